package merge

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// node is a held frame.
type node struct {
	frame        record.Frame
	stampedBy    string // the station whose time and quality the frame has
	fingerprint  uint64
	older, newer *node // held frames with the same fingerprint
	copies       []*hearing
	blocked      int // copies that are not at the head of their chain
	awaited      int // listed stations that have heard it
	position     uint64
	due          time.Duration
	front        mark // the last of its channel to have left when it came
	master       uint8

	hasMaster, periodic, urgent, late, gone bool
}

// time is when the frame was heard, by the common clock.
func (n *node) time() int64 { return n.copies[0].time - n.copies[0].chain.source.offset }

// witnesses are the copies that others are compared with. A few are enough, and keep the cost of a copy constant.
func (n *node) witnesses() []*hearing { return n.copies[:min(len(n.copies), 4)] }

// mark is a frame's place in a chain or in the merged stream. Times are in nanoseconds.
type mark struct {
	set          bool
	id, count    uint64
	time, latest int64 // latest is the greatest time up to here
	place        int64 // the count unwrapped, as if no step were over a whole turn
	line         int64 // place, moved far on wherever the time shows that turns were missed
}

// tie says that two lines met in one frame.
type tie struct {
	set        bool
	own, other int64
}

// hearing is one station's copy of a frame.
type hearing struct {
	mark
	chain *chain
	node  *node   // nil if the frame had already left
	gap   float64 // about how many frames after the one before it
	out   tie     // to the merged stream, once the frame has left in order

	step      int64 // gap, by the counts alone
	leap      int64 // what the time added to its line
	onArrival bool
	stalled   bool // so gap is step, and leap means nothing
}

func (h *hearing) held() bool { return h.node != nil && !h.node.gone }

// source is the state of a Source.
type source struct {
	Source
	tag     uint32 // stands for it in traces; never 0
	awaited bool
	queue   fifo[*hearing] // over all its channels
	chains  int

	offset       int64         // its clock less the common one
	since, until time.Duration // its present spell of sending
	lastFrame    int64

	heard, alone, late uint64
}

func (s *source) hear(h *hearing, now, window time.Duration) {
	if s.heard == 0 || now-s.until > window {
		s.since = now
	}
	s.heard, s.until, s.lastFrame = s.heard+1, now, h.time
}

// channel is frames that share a count.
type channel struct {
	scid        uint16
	vcid        uint8
	qos         record.QoS
	countLength uint8
}

// lane is the state of a channel.
type lane struct {
	channel
	chains   map[*source]*chain
	busy     []*chain // those that hold something
	first    *hearing // what choose last found; nil after any change
	front    mark     // the last frame to leave in order
	period   int64    // the least time after which its frames have been seen to recur
	lastLate lateMark
}

type lateMark struct {
	chain *chain
	id    uint64
}

func (l *lane) counted() bool { return l.countLength > 0 }

// short reports whether the count may well come full circle within one fade.
func (l *lane) short() bool { return l.countLength == 1 }

// forward is how far the count goes from one frame to a later one, whole turns aside. It is at least 1.
func (l *lane) forward(from, to uint64) uint64 { return (to-from-1)&(1<<(8*l.countLength)-1) + 1 }

// step is forward, bounded so that sums of steps cannot overflow.
func (l *lane) step(from, to uint64) int64 { return int64(min(l.forward(from, to), 1<<24)) }

// chain is what one source heard of one channel.
type chain struct {
	source *source
	lane   *lane
	queue  fifo[*hearing]
	last   mark // the newest copy
	done   mark // the newest to have left the queue, which is where a restart goes on from
	heard  time.Duration
	pace   float64 // usual time from one count to the next
	paused int64   // the line of the newest copy that came after a pause

	ties         map[*chain]meeting
	out, doneOut tie  // to the merged stream, as of last and as of done
	astray       bool // the last copy to leave was not in order
	recurrence   mark // the newest copy whose octets it had heard before
}

// halfTurn is the step beyond which a one-octet count no longer tells ahead from behind.
const halfTurn = 128

// hasHad goes by the time too, so that a station restored from a backup, which uses ids again, is not ignored.
func (c *chain) hasHad(f *record.Frame) bool {
	return c.last.set && f.ID <= c.last.id && f.Time.UnixNano() <= c.last.latest
}

func (c *chain) hear(f *record.Frame, now time.Duration) *hearing {
	t := f.Time.UnixNano()
	h := &hearing{mark: mark{set: true, id: f.ID, count: f.Count, time: t, latest: t}, chain: c, gap: math.Inf(1),
		onArrival: f.TimeSource == record.FromArrival}
	if was := c.last; was.set {
		step, elapsed := c.lane.step(was.count, f.Count), max(t-was.time, 0)
		h.latest, h.place, h.step, h.gap = max(t, was.latest), was.place+step, step, float64(step)
		if c.pace > 0 && float64(elapsed) > c.pace*float64(step+halfTurn) {
			h.gap = float64(elapsed) / c.pace
			if !h.onArrival || elapsed > int64(time.Second) { // a shorter pause may be the station's own
				h.leap = elapsed / 1000
			}
		}
		if h.line = was.line + step + h.leap; h.gap > float64(step) {
			c.paused = h.line
		}
		c.learnPace(float64(elapsed) / float64(step))
	}
	c.last, c.heard = h.mark, now
	return h
}

// learnPace follows the interval between counts, and is hardly moved by one fade.
func (c *chain) learnPace(interval float64) {
	if c.pace == 0 {
		c.pace = interval
	}
	c.pace += (min(interval, 4*c.pace) - c.pace) / 16
}

// settle drops the frames that have left from the head of the queue.
func (c *chain) settle() {
	if c.queue.len() == 0 || c.queue.head().held() {
		return
	}
	for c.queue.len() > 0 && !c.queue.head().held() {
		c.finish(c.queue.pop())
	}
	if c.queue.len() > 0 {
		c.queue.head().node.blocked--
	}
}

func (c *chain) finish(h *hearing) {
	if c.done, c.astray = h.mark, !h.out.set; h.out.set {
		c.doneOut = h.out
	}
}

// tag stands for a source in stored pages, so its spelling must not change. It is never 0.
func (s Source) tag() uint32 {
	return uint32(xxhash.Sum64String(fmt.Sprintf("{%s %s %d}", s.Station, s.Link, s.Origin))) | 1
}

// chainOf returns nil when there is no room for another.
func (m *Merger) chainOf(from Source, ch channel) *chain {
	if l := m.lanes[ch]; l != nil {
		if c := l.chains[m.sources[from]]; c != nil {
			return c
		}
	}
	if m.chains >= MaxChains && !m.forgetChain() {
		return nil
	}
	s, l := m.sources[from], m.lanes[ch]
	if s == nil {
		s = &source{Source: from, tag: from.tag(), awaited: slices.Contains(m.config.Stations, from.Station)}
		m.sources[from] = s
	}
	if l == nil {
		l = &lane{channel: ch, chains: map[*source]*chain{}}
		m.lanes[ch] = l
	}
	l.chains[s] = &chain{source: s, lane: l, ties: map[*chain]meeting{}}
	s.chains++
	m.chains++
	return l.chains[s]
}

// forgetChain drops the chain that has been silent longest, of those that hold nothing.
func (m *Merger) forgetChain() bool {
	var old *chain
	for _, l := range m.lanes {
		for _, c := range l.chains {
			if c.queue.len() == 0 && (old == nil || c.heard < old.heard) {
				old = c
			}
		}
	}
	if old == nil {
		return false
	}
	delete(old.lane.chains, old.source)
	for _, c := range old.lane.chains {
		delete(c.ties, old)
	}
	if len(old.lane.chains) == 0 {
		delete(m.lanes, old.lane.channel)
	}
	if old.source.chains--; old.source.chains == 0 {
		delete(m.sources, old.source.Source)
	}
	m.chains--
	return true
}

// fifo is a queue. Appending moves what is left of it now and then, which frees the rest.
type fifo[T any] struct{ items []T }

func (q *fifo[T]) len() int { return len(q.items) }
func (q *fifo[T]) all() []T { return q.items }
func (q *fifo[T]) head() T  { return q.items[0] }
func (q *fifo[T]) push(v T) { q.items = append(q.items, v) }

func (q *fifo[T]) pop() T {
	v := q.items[0]
	clear(q.items[:1])
	q.items = q.items[1:]
	return v
}
