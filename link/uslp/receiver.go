package uslp

import (
	"cmp"
	"slices"
)

// A Receiver's memory is bounded by these.
const (
	maxVirtualChannels = 1024     // beyond it, the one longest unheard is forgotten
	maxHeld            = 24 << 20 // octets of unfinished units
	auditEvery         = 4 << 20  // octets received between checks of maxHeld
)

// ReceiverConfig sets up a Receiver. The zero value takes whatever the headers say.
type ReceiverConfig struct {
	Channel  func(Address) Channel // asked once for each channel heard
	DataOn63 bool                  // VCID 63 is an ordinary channel, as in TC
}

// Outcome is what a Receiver made of a frame.
type Outcome uint8

// Every frame has exactly one outcome.
const (
	UserData  Outcome = iota
	OnlyIdle          // idle data, or no data field
	Control           // commands or reports for the protocol
	Repeat            // heard before
	Unread            // its data field is opaque
	Malformed         // some or all of its data field is impossible
)

// Arrival tells of one frame.
type Arrival struct {
	Outcome Outcome
	Gap     bool   // its count does not follow that of the frame before
	Lost    uint64 // frames missing in the gap; 0 if the count went back, so that their number is unknown
	Late    bool   // it was missing in an earlier gap
}

// Counters say what became of the units that a Receiver met.
type Counters struct {
	Delivered  uint64
	Idle       uint64 // idle packets
	Incomplete uint64 // given up with their end missing
	Orphans    uint64 // segments whose unit had no start
	Malformed  uint64
	TooLong    uint64 // over the channel's MaxLength, or given up to bound memory
	Unwanted   uint64 // packets of a version that the channel does not allow
}

// Status describes one virtual channel and quality of service.
type Status struct {
	Address                   // MAP is 0
	Frames, Units, Gaps, Lost uint64
	Count                     uint64 // of the newest frame
}

// Receiver is the receiving end (§4.3): it sorts frames by channel, sees gaps in their counts, and gets the units out.
// It never joins data across a gap. It allocates only for a new channel, a longer unit than before, or a gap.
type Receiver struct {
	config   ReceiverConfig
	byID     map[Address]*virtual
	all      []*virtual
	counters Counters
	clock    uint64
	fed      int
}

// NewReceiver returns a Receiver that has heard nothing.
func NewReceiver(c ReceiverConfig) *Receiver {
	return &Receiver{config: c, byID: make(map[Address]*virtual)}
}

// Receive takes the next frame heard, and hands emit each unit that it completes, on loan until emit returns.
//
// It is for a receiver that only listens. A retransmitted frame yields no unit twice. If one fills an earlier gap,
// its units come out then, after later ones, with Loss set.
func (r *Receiver) Receive(f *Frame, emit func(Unit)) Arrival { return r.receive(f, false, emit) }

// Accept is Receive for a frame that a FARM has accepted. The FARM has dealt with retransmissions and vouches for
// the order of sequence-controlled frames, even across a Break.
func (r *Receiver) Accept(f *Frame, emit func(Unit)) Arrival { return r.receive(f, !f.Bypass, emit) }

// Repeats reports whether Receive would find that f was heard before. It changes nothing.
func (r *Receiver) Repeats(f *Frame) bool {
	v := r.byID[f.virtual()]
	return v != nil && v.counts(f) && v.repeats(f)
}

func (r *Receiver) receive(f *Frame, governed bool, emit func(Unit)) (a Arrival) {
	v := r.virtual(f.virtual())
	r.clock++
	v.heard, v.governed = r.clock, governed
	v.Frames++
	// The count of a channel that has carried nothing but idle data often means little.
	if f.Idle() && !r.config.DataOn63 || f.UPID == UPIDIdle && !f.Opaque && v.countLength == 0 {
		return Arrival{Outcome: OnlyIdle}
	}
	d := delivery{Receiver: r, vc: v}
	if v.counts(f) && !v.follow(f, &a, &d) {
		return a
	}
	if a.Outcome = d.frame(f, emit); d.replay {
		a.Outcome = Repeat
	}
	if r.fed += len(f.Zone); r.fed >= auditEvery {
		r.audit()
	}
	return a
}

func (r *Receiver) virtual(id Address) *virtual {
	v := r.byID[id]
	if v != nil {
		return v
	}
	if len(r.all) == maxVirtualChannels {
		old := slices.MinFunc(r.all, func(a, b *virtual) int { return cmp.Compare(a.heard, b.heard) })
		r.counters.Incomplete += old.interrupt()
		r.all = slices.DeleteFunc(r.all, func(v *virtual) bool { return v == old })
		delete(r.byID, old.Address)
	}
	v = &virtual{Status: Status{Address: id}}
	r.byID[id], r.all = v, append(r.all, v)
	return v
}

// audit frees the channels that hold most until the rest fit the bound.
func (r *Receiver) audit() {
	r.fed = 0
	held := 0
	for _, v := range r.all {
		held += v.held()
	}
	for held > maxHeld {
		v := slices.MaxFunc(r.all, func(a, b *virtual) int { return cmp.Compare(a.held(), b.held()) })
		held -= v.held()
		r.counters.TooLong += v.interrupt()
		v.lanes, v.parked = nil, nil
	}
}

// Break says that an unknown number of frames was lost, as when a source reconnects. Unfinished units are given up
// where the count is so short that it could have come full circle.
func (r *Receiver) Break() {
	for _, v := range r.all {
		if !v.governed && v.countLength < 3 {
			r.counters.Incomplete += v.interrupt()
			v.parked = nil
		}
	}
}

// Missed says that a frame came and could not be read, as when its FECF is wrong. Unfinished units are given up on the
// channels that have no count to show whether it was theirs.
func (r *Receiver) Missed() {
	for _, v := range r.all {
		if v.countLength == 0 || v.Bypass && v.countLength == 1 && v.Count == 0 {
			r.counters.Incomplete += v.interrupt()
		}
	}
}

// Forget drops the memory of which sequence-controlled frames were heard on a's virtual channel.
// Call it when the sender starts counting anew, so that a frame equal to an old one is not taken for a repeat.
func (r *Receiver) Forget(a Address) {
	if v := r.byID[Address{SCID: a.SCID, VCID: a.VCID}]; v != nil {
		v.forget()
	}
}

// Counters returns the totals so far.
func (r *Receiver) Counters() Counters { return r.counters }

// Channels lists the virtual channels in the order in which they were first heard.
func (r *Receiver) Channels() []Status {
	list := make([]Status, len(r.all))
	for i, v := range r.all {
		list[i] = v.Status
	}
	return list
}
