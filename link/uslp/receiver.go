package uslp

import (
	"cmp"
	"slices"
)

// A Receiver's memory is bounded by these.
const (
	maxVirtualChannels = 1024     // beyond it, the one longest unheard is forgotten
	maxMemory          = 24 << 20 // octets of unfinished units
	memoryCheckPeriod  = 4 << 20  // octets received between checks of maxMemory
)

// ReceiverConfig sets up a Receiver. The zero value takes whatever the headers say.
type ReceiverConfig struct {
	Channel  func(Address) Channel // asked once for each channel heard
	DataOn63 bool                  // VCID 63 is an ordinary channel, as in TC

	KeepIncomplete bool // packets whose end was lost are kept for TakeIncomplete, which must follow each frame
}

// Outcome is what a Receiver made of a frame.
type Outcome uint8

// Every frame has exactly one outcome.
const (
	UserData  Outcome = iota // units, or parts of units
	OnlyIdle                 // idle data, or no data field
	Control                  // commands or reports for the protocol
	Repeat                   // heard before
	Unread                   // its data field is opaque
	Malformed                // some or all of its data field is impossible
)

// Arrival tells of one frame.
type Arrival struct {
	Outcome Outcome // what it held
	Gap     bool    // its count does not follow that of the frame before
	Lost    uint64  // frames missing in the gap; 0 if the count went back, so that their number is unknown
	Late    bool    // it was missing in an earlier gap
	Doubted bool    // its channel is in doubt, as in Status
}

// Counters say what became of the units that a Receiver met.
type Counters struct {
	Delivered  uint64 // handed to emit
	Idle       uint64 // idle packets
	Incomplete uint64 // given up with their end missing
	Orphans    uint64 // segments whose unit had no start
	Malformed  uint64 // not packets, or behind an impossible pointer
	TooLong    uint64 // over the channel's MaxLength, or given up to bound memory
	Unwanted   uint64 // packets of a version that the channel does not allow
	Withheld   uint64 // packets that nothing vouched for, on a channel whose pointers kept disagreeing

	Fill       uint64 // runs of one octet that filled a zone in place of an idle packet
	FillOctets uint64 // in those

	// A pointer, or the end of a zone of whole packets, agrees if the lengths of the packets before it lead there.
	Agreed    uint64
	Disagreed uint64
}

// Status describes one virtual channel and quality of service.
type Status struct {
	Address        // MAP is 0
	Frames  uint64 // received, whatever their outcome
	Units   uint64 // delivered
	Gaps    uint64 // breaks in the count
	Lost    uint64 // frames missing in those, less the ones that came late
	Count   uint64 // of the newest frame
	Doubted bool   // its pointers and packet lengths keep disagreeing, so a managed parameter is probably wrong
}

// Receiver is the receiving end (§4.3): it sorts frames by channel, sees gaps in their counts, and gets the units out.
// It never joins data across a gap. It allocates only for a new channel, a longer unit than before, or a gap.
type Receiver struct {
	config    ReceiverConfig
	channels  []*vcReceiver          // in the order first heard; at most maxVirtualChannels
	byAddress map[uint32]*vcReceiver // the same channels, by vcKey
	counters  Counters
	frames    uint64 // received so far
	unchecked int    // octets received since memory was last checked

	incomplete []Unit // see TakeIncomplete
}

// vcKey names a virtual channel by one number, which a map finds several times faster than it does a struct.
// Each quality of service counts its frames apart, so it is part of the name.
func vcKey(a Address) uint32 {
	key := uint32(a.SCID)<<16 | uint32(a.VCID)<<8
	if a.Bypass {
		key++
	}
	return key
}

// NewReceiver returns a Receiver that has heard nothing.
func NewReceiver(c ReceiverConfig) *Receiver {
	return &Receiver{config: c, byAddress: make(map[uint32]*vcReceiver)}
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
	v := r.byAddress[vcKey(f.Address)]
	return v != nil && v.isCounted(f) && v.isRepeat(f)
}

func (r *Receiver) receive(f *Frame, afterFARM bool, emit func(Unit)) (a Arrival) {
	r.frames++
	v := r.vcFor(f.virtualChannel())
	v.lastHeard = r.frames
	v.afterFARM = afterFARM
	v.Frames++
	if r.isUncountedIdle(f, v) {
		return Arrival{Outcome: OnlyIdle}
	}
	reader := frameReader{receiver: r, vc: v}
	if v.isCounted(f) {
		if v.resumed {
			r.counters.Incomplete += v.resume(f)
		}
		a = v.place(f)
		reader.repeat = a.Outcome == Repeat
		if reader.repeat && !v.awaits(f.Count) {
			return a // nothing can be gained from reading it again
		}
		if a.Gap {
			r.keepAllIncomplete(v)
		}
		r.counters.Incomplete += v.moveTo(f, a)
		reader.record = v.record(f.Count)
	}
	outcome := reader.read(f, emit)
	if !reader.repeat {
		a.Outcome = outcome
	}
	a.Doubted = v.Doubted
	r.unchecked += len(f.Zone)
	if r.unchecked >= memoryCheckPeriod {
		r.limitMemory()
	}
	return a
}

// isUncountedIdle reports whether f is idle, on a channel that has carried nothing else. There the count often means
// little, so it is not followed.
func (r *Receiver) isUncountedIdle(f *Frame, v *vcReceiver) bool {
	onIdleChannel := f.Idle() && !r.config.DataOn63
	return onIdleChannel || f.hasIdleData() && v.countLength == 0
}

// vcFor returns the state of a virtual channel, which it makes when that channel is first heard.
func (r *Receiver) vcFor(a Address) *vcReceiver {
	if v := r.byAddress[vcKey(a)]; v != nil {
		return v
	}
	if len(r.channels) == maxVirtualChannels {
		r.dropLongestUnheard()
	}
	v := &vcReceiver{Status: Status{Address: a}}
	r.byAddress[vcKey(a)] = v
	r.channels = append(r.channels, v)
	return v
}

func (r *Receiver) dropLongestUnheard() {
	oldest := slices.MinFunc(r.channels, func(a, b *vcReceiver) int { return cmp.Compare(a.lastHeard, b.lastHeard) })
	r.giveUp(oldest)
	r.channels = slices.DeleteFunc(r.channels, func(v *vcReceiver) bool { return v == oldest })
	delete(r.byAddress, vcKey(oldest.Address))
}

// limitMemory frees the channels that hold most until the rest fit maxMemory.
func (r *Receiver) limitMemory() {
	r.unchecked = 0
	total := 0
	for _, v := range r.channels {
		total += v.memory()
	}
	for total > maxMemory {
		largest := slices.MaxFunc(r.channels, func(a, b *vcReceiver) int { return cmp.Compare(a.memory(), b.memory()) })
		total -= largest.memory()
		r.counters.TooLong += largest.interrupt()
		largest.maps = nil
		largest.checkpoints = nil
	}
}

// Break says that an unknown number of frames was lost, as when a source reconnects. Unfinished units are given up
// where the count is so short that it could have come full circle.
func (r *Receiver) Break() {
	const trustedCountLength = 3 // octets
	for _, v := range r.channels {
		if !v.afterFARM && v.countLength < trustedCountLength {
			r.giveUp(v)
			v.checkpoints = nil
		}
	}
}

// Missed says that a frame came and could not be read, as when its FECF is wrong. Unfinished units are given up on the
// channels that have no count to show whether it was theirs.
func (r *Receiver) Missed() {
	for _, v := range r.channels {
		mayStayAtZero := v.Bypass && v.countLength == 1 && v.Count == 0 // see isCounted
		if v.countLength == 0 || mayStayAtZero {
			r.giveUp(v)
		}
	}
}

// Forget drops the memory of which sequence-controlled frames were heard on a's virtual channel.
// Call it when the sender starts counting anew, so that a frame equal to an old one is not taken for a repeat.
func (r *Receiver) Forget(a Address) {
	if v := r.byAddress[vcKey(Address{SCID: a.SCID, VCID: a.VCID})]; v != nil {
		v.forget()
	}
}

// Resume says that a's virtual channel is heard again after a time in which nobody listened, as between two passes.
// If the count of its next frame does not follow, that is no gap, though unfinished units are given up. If it does,
// they go on.
func (r *Receiver) Resume(a Address) {
	if v := r.byAddress[vcKey(a)]; v != nil {
		v.resumed = true
	}
}

// Counters returns the totals so far.
func (r *Receiver) Counters() Counters { return r.counters }

// Channels lists the virtual channels in the order in which they were first heard.
func (r *Receiver) Channels() []Status {
	list := make([]Status, len(r.channels))
	for i, v := range r.channels {
		list[i] = v.Status
	}
	return list
}
