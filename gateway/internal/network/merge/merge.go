package merge

import (
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// The limits that docs/stations.md states.
const (
	MaxHeld    = 256 << 20        // octets; beyond it frames leave before their window ends
	MaxChains  = 4096             // feeds, or stations times channels; beyond it the one silent longest is forgotten
	Remembered = 1 << 20          // released frames that a late copy can be checked against
	MaxSkew    = 10 * time.Minute // equal frames further apart than this, by corrected clocks, are two frames
)

// Config sets up a Merger.
type Config struct {
	Window   time.Duration // how long a frame waits for other stations
	Stations []string      // if not empty, a frame that all of these have heard waits no longer
}

// Source is one receiver. Its frames come in the order in which it heard them, with rising ids.
type Source struct {
	Station string
	Link    string
	Origin  uint64 // changes when the ids start anew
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

// Outcome says how a frame was released.
type Outcome uint8

// The outcomes.
const (
	InOrder   Outcome = iota
	Late              // frames after it had already been released
	LateAgain         // late, and its station heard it right after the last late one of its channel
	TooLate           // older than all that is remembered, so it may be a repeat
)

// Counters follow the copies. Each ends in one of the six counters after Copies, or is still held.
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
	config   Config        // its stations are sorted, and each is there once
	maxHeld  int           // MaxHeld, except in tests
	now      time.Duration // the sum of all calls of Advance
	counters Counters

	sources   map[Source]*source     // each has at least one feed
	channels  map[channelID]*channel // each has at least one feed
	feedCount int                    // at most MaxChains
	busy      []*channel             // those with a held frame

	arrivals   fifo[*heldFrame]      // by the arrival of their first copies; the head has not been released
	byHash     map[uint64]*heldFrame // the newest held frame with each hash
	heldOctets int                   // of all held frames and their copies, with the overhead of each
	urgent     int                   // how many held frames need not wait for their window

	history    history
	lastMaster uint8 // the master channel count of the last frame merged
}

// New returns a Merger that has heard nothing.
func New(c Config) *Merger {
	c.Stations = slices.Compact(slices.Sorted(slices.Values(c.Stations)))
	return &Merger{
		config:   c,
		maxHeld:  MaxHeld,
		sources:  map[Source]*source{},
		channels: map[channelID]*channel{},
		byHash:   map[uint64]*heldFrame{},
		history:  history{size: Remembered},
	}
}

// Advance lets time pass.
func (m *Merger) Advance(d time.Duration) { m.now += d }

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
	for _, held := range m.arrivals.all() {
		held.position = 1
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
		list = append(list, StationStatus{
			Station:     s.Station,
			Link:        s.Link,
			Heard:       s.heard,
			Alone:       s.alone,
			Late:        s.late,
			LastFrame:   time.Unix(0, s.lastFrameTime).UTC(),
			ClockOffset: time.Duration(s.clockOffset).Seconds(),
		})
	}
	slices.SortFunc(list, func(a, b StationStatus) int {
		return cmp.Or(cmp.Compare(a.Station, b.Station), cmp.Compare(a.Link, b.Link), a.LastFrame.Compare(b.LastFrame))
	})
	return list
}
