// Package merge makes one stream of what several stations heard of a spacecraft. It has no clock, socket or goroutine.
//
// Each station's frames of one channel form a chain, in the order heard. A frame that several chains hold ties them
// together, so the order comes from the frames themselves; counts, and last of all clocks, settle what that leaves open.
package merge

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// The limits that docs/stations.md states.
const (
	MaxHeld    = 256 << 20        // octets; beyond it frames leave before their window ends
	MaxChains  = 4096             // stations times channels; beyond it the one longest unheard is forgotten
	Remembered = 1 << 20          // merged frames that a late copy can be checked against
	MaxSkew    = 10 * time.Minute // equal frames further apart than this, by corrected clocks, are two frames
)

// What a held frame and each station's copy of it cost beside the octets.
const (
	frameOverhead = 400
	copyOverhead  = 150
)

// Config sets up a Merger.
type Config struct {
	Window   time.Duration // how long a frame waits for other stations
	Stations []string      // if not empty, a frame that all of these have heard waits no longer
}

// Source is one receiver. Its frames come in the order in which it heard them, with rising ids.
type Source struct {
	Station, Link string
	Origin        uint64 // changes when the ids start anew
}

// Copy is one source's report of a frame.
type Copy struct {
	Source
	Frame       *record.Frame // on loan; its address, count and idle flag must be filled in
	CountLength int           // octets; 0 if the frame has no count
	Master      bool          // MasterCount is given
	MasterCount uint8         // runs over all channels
	Position    uint64        // of the message that brought it, from 1
}

// Outcome says how a frame left.
type Outcome uint8

// The outcomes.
const (
	InOrder   Outcome = iota
	Late              // frames after it had already left
	LateAgain         // late, and its station heard it right after the last late one of its channel
	TooLate           // older than all that is remembered, so it may be a repeat
)

// Counters follow the copies. Each ends in one of the six counters after it, or is still held.
type Counters struct {
	Copies     uint64 `json:"copies"`
	Merged     uint64 `json:"merged"`
	Duplicates uint64 `json:"duplicates"` // another station's copy of a frame
	Resent     uint64 `json:"resent"`     // the same station's copy again, after a restart of either end
	Late       uint64 `json:"late"`
	TooLate    uint64 `json:"too_late"`
	Refused    uint64 `json:"refused"` // over MaxChains
	Held       uint64 `json:"held"`
	Hurried    uint64 `json:"hurried"` // of the merged ones, those that left early because of MaxHeld
}

// Merger serves one goroutine.
type Merger struct {
	config   Config
	maxHeld  int
	now      time.Duration
	counters Counters

	sources map[Source]*source
	lanes   map[channel]*lane
	chains  int
	busy    []*lane // those that hold something

	arrivals fifo[*node]      // by the coming of their first copy
	index    map[uint64]*node // the newest held frame of each fingerprint
	memory   memory
	octets   int
	urgent   int // held frames that need not wait
	master   uint8
}

// New returns a Merger that has heard nothing.
func New(c Config) *Merger {
	c.Stations = slices.Compact(slices.Sorted(slices.Values(c.Stations)))
	return &Merger{config: c, maxHeld: MaxHeld, memory: memory{size: Remembered},
		sources: map[Source]*source{}, lanes: map[channel]*lane{}, index: map[uint64]*node{}}
}

// Advance lets time pass.
func (m *Merger) Advance(d time.Duration) { m.now += d }

// Add takes a copy. Next must then be called until it has nothing more.
func (m *Merger) Add(in Copy) {
	m.counters.Copies++
	c := m.chainOf(in.Source, channel{in.Frame.SCID, in.Frame.VCID, in.Frame.QoS, uint8(min(in.CountLength, 7))})
	switch {
	case c == nil:
		m.counters.Refused++
		return
	case c.hasHad(in.Frame):
		m.counters.Resent++
		return
	}
	h := c.hear(in.Frame, m.now)
	c.source.hear(h, m.now, m.config.Window)
	fingerprint := xxhash.Sum64(in.Frame.Frame)
	switch found := m.match(h, in.Frame, fingerprint); {
	case found.node != nil:
		m.join(found.node, h, in.Frame)
	case found.trace != nil:
		m.trail(found.trace, h)
	default:
		m.create(h, in, fingerprint)
	}
	m.enqueue(h)
	h.meetOthers()
}

func (m *Merger) create(h *hearing, in Copy, fingerprint uint64) {
	c := h.chain
	n := &node{frame: *in.Frame, fingerprint: fingerprint, position: in.Position, due: m.now + m.config.Window,
		front: c.lane.front, periodic: c.periodicAt(h), hasMaster: in.Master, master: in.MasterCount, stampedBy: c.source.Station}
	n.frame.Frame, n.frame.USLP, n.frame.HeardBy = bytes.Clone(in.Frame.Frame), nil, nil
	if n.older = m.index[fingerprint]; n.older != nil {
		n.older.newer = n
	}
	m.index[fingerprint] = n
	m.arrivals.push(n)
	m.octets += len(n.frame.Frame) + frameOverhead
	m.counters.Held++
	m.attach(n, h)
}

var timeRank = map[record.TimeSource]int{record.FromSymbols: 1, record.FromTag: 2}

// join adds a copy to a held frame, which keeps the best of the time stamps, and the quality that came with it.
func (m *Merger) join(n *node, h *hearing, f *record.Frame) {
	m.counters.Duplicates++
	station, own := h.chain.source.Station, &n.frame
	better := station < n.stampedBy
	if f.TimeSource != own.TimeSource {
		better = timeRank[f.TimeSource] > timeRank[own.TimeSource]
	}
	if better {
		own.Time, own.TimeSource, own.Quality, n.stampedBy = f.Time, f.TimeSource, f.Quality, station
	}
	if own.Check == record.CheckNone {
		own.Check = f.Check
	}
	m.attach(n, h)
}

func (m *Merger) attach(n *node, h *hearing) {
	h.node, n.copies = n, append(n.copies, h)
	m.octets += copyOverhead
	station := h.chain.source.Station
	if i, found := slices.BinarySearch(n.frame.HeardBy, station); !found {
		n.frame.HeardBy = slices.Insert(n.frame.HeardBy, i, station)
		if h.chain.source.awaited {
			if n.awaited++; n.awaited == len(m.config.Stations) {
				m.hurry(n)
			}
		}
	}
}

// trail takes a copy of a frame that has left. What its station heard before it has then missed its place.
func (m *Merger) trail(t *trace, h *hearing) {
	m.counters.Duplicates++
	c := h.chain
	if t.lateBy != 0 {
		return
	}
	h.out = tie{set: true, own: h.line, other: t.line}
	c.out = h.out
	for _, earlier := range slices.Backward(c.queue.all()) {
		if earlier.out.set {
			break
		}
		if earlier.held() {
			earlier.node.late = true
			m.hurry(earlier.node)
		}
	}
}

func (m *Merger) hurry(n *node) {
	if !n.urgent {
		n.urgent = true
		m.urgent++
	}
}

func (m *Merger) enqueue(h *hearing) {
	c, l := h.chain, h.chain.lane
	if h.node == nil && c.queue.len() == 0 {
		c.finish(h)
		return
	}
	if l.first = nil; c.queue.len() == 0 {
		if l.busy = append(l.busy, c); len(l.busy) == 1 {
			m.busy = append(m.busy, l)
		}
	} else if h.node != nil {
		h.node.blocked++
	}
	if c.queue.push(h); h.node != nil {
		c.source.queue.push(h)
	}
}

// Next returns the next frame that may leave, or nil. The frame is the caller's.
func (m *Merger) Next() (*record.Frame, Outcome) {
	if m.counters.Held == 0 {
		return nil, InOrder
	}
	due := m.urgent > 0 || m.arrivals.head().due <= m.now
	if !due && m.octets <= m.maxHeld {
		return nil, InOrder
	}
	h := m.first()
	n, outcome := h.node, InOrder
	switch {
	case !n.late:
		m.passInOrder(n, h.chain.lane)
		if !due {
			m.counters.Hurried++
		}
	case m.memory.forgot(n.time()):
		m.counters.TooLate++
		outcome = TooLate
	default:
		outcome = m.passLate(h)
	}
	m.remove(n, h.chain.lane)
	return &n.frame, outcome
}

func (m *Merger) passInOrder(n *node, l *lane) {
	m.counters.Merged++
	l.front = mark{set: true, count: n.frame.Count, time: n.time(), line: l.front.line + l.step(l.front.count, n.frame.Count)}
	m.master = n.master
	m.memory.add(trace{fingerprint: n.fingerprint, time: l.front.time, line: l.front.line, periodic: n.periodic})
	for _, h := range n.copies {
		h.out = tie{set: true, own: h.line, other: l.front.line}
		h.chain.out = h.out
	}
	if len(n.copies) == 1 {
		n.copies[0].chain.source.alone++
	}
}

func (m *Merger) passLate(h *hearing) Outcome {
	m.counters.Late++
	c, n := h.chain, h.node
	c.source.late++
	m.memory.add(trace{fingerprint: n.fingerprint, time: n.time(), periodic: n.periodic, lateBy: c.source.tag})
	follows := c.lane.lastLate == lateMark{c, c.done.id}
	if c.lane.lastLate = (lateMark{c, h.id}); follows {
		return LateAgain
	}
	return Late
}

func (m *Merger) remove(n *node, l *lane) {
	n.gone, l.first = true, nil
	m.counters.Held--
	m.octets -= len(n.frame.Frame) + frameOverhead + len(n.copies)*copyOverhead
	if n.urgent {
		m.urgent--
	}
	m.unindex(n)
	for _, h := range n.copies {
		h.chain.settle()
		for q := &h.chain.source.queue; q.len() > 0 && !q.head().held(); {
			q.pop()
		}
	}
	for m.arrivals.len() > 0 && m.arrivals.head().gone {
		m.arrivals.pop()
	}
	if l.busy = slices.DeleteFunc(l.busy, func(c *chain) bool { return c.queue.len() == 0 }); len(l.busy) == 0 {
		m.busy = slices.DeleteFunc(m.busy, func(other *lane) bool { return other == l })
	}
}

func (m *Merger) unindex(n *node) {
	if n.older != nil {
		n.older.newer = n.newer
	}
	switch {
	case n.newer != nil:
		n.newer.older = n.older
	case n.older != nil:
		m.index[n.fingerprint] = n.older
	default:
		delete(m.index, n.fingerprint)
	}
	n.older, n.newer = nil, nil
}

// Oldest returns the position of the earliest message that brought a frame still held.
// A Merger restored from this one's state must be given the messages from there on.
func (m *Merger) Oldest() (position uint64, ok bool) {
	if m.arrivals.len() == 0 {
		return 0, false
	}
	return m.arrivals.head().position, true
}

// Rewind says that positions start anew.
func (m *Merger) Rewind() {
	for _, n := range m.arrivals.all() {
		n.position = 1
	}
}

// Counters returns the totals since the Merger was made.
func (m *Merger) Counters() Counters { return m.counters }

// StationStatus describes one receiver of a station.
type StationStatus struct {
	Station     string    `json:"station"`
	Link        string    `json:"link"`
	Heard       uint64    `json:"heard"`
	Alone       uint64    `json:"alone"` // merged frames that nobody else heard
	Late        uint64    `json:"late"`
	LastFrame   time.Time `json:"last_frame"`   // by its own clock
	ClockOffset float64   `json:"clock_offset"` // seconds that it stamps a frame later than the others
}

// Stations lists the receivers, by name.
func (m *Merger) Stations() []StationStatus {
	list := []StationStatus{}
	for _, s := range m.sources {
		list = append(list, StationStatus{s.Station, s.Link, s.heard, s.alone, s.late,
			time.Unix(0, s.lastFrame).UTC(), time.Duration(s.offset).Seconds()})
	}
	slices.SortFunc(list, func(a, b StationStatus) int {
		return cmp.Or(cmp.Compare(a.Station, b.Station), cmp.Compare(a.Link, b.Link), a.LastFrame.Compare(b.LastFrame))
	})
	return list
}
