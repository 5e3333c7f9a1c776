package uslp

import (
	"hash/crc32"
	"slices"
)

const (
	window    = 128 // no COP has this many frames unacknowledged
	maxParked = 32
)

// The states of a recent count.
const (
	unknown  = iota
	missing  // skipped in a gap
	heard    // received
	finished // received, and the unit that ran into it from earlier frames was delivered
)

type mark struct {
	sum   uint32
	state uint8
}

// parking is the unfinished units as they stood when the frame with this count failed to come.
type parking struct {
	count uint64
	lanes []lane
	run   uint64
}

// virtual is the receiving state of one virtual channel and quality of service.
type virtual struct {
	Status
	countLength int    // 0 until a counted frame came
	cursor      uint64 // the count that would continue the lanes; behind Count+1 while a retransmission is read
	run         uint64 // frames that the lanes have had in a row
	marks       [window]mark
	lanes       []lane
	parked      []parking
	lossy       bool // there was a gap, so a lane that starts now may have missed something
	governed    bool
	heard       uint64
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// fingerprint leaves out the OCF, which changes when a frame is sent again.
func fingerprint(f *Frame) uint32 {
	return crc32.Checksum(f.Zone, castagnoli) ^ uint32(f.MAP)<<24 ^ uint32(f.Rule)<<16 ^ uint32(f.Pointer)
}

// counts reports whether the frame's count means anything. Expedited frames that came from TC are all numbered 0.
func (v *virtual) counts(f *Frame) bool {
	stuck := f.Bypass && f.CountLength == 1 && v.countLength == 1 && f.Count|v.Count == 0 && (f.Opaque || !f.Rule.Fixed())
	return f.CountLength > 0 && !stuck
}

// recent returns the mark of a count that a repeated frame could bear, or nil.
func (v *virtual) recent(f *Frame) *mark {
	back := (v.Count - f.Count) & countMask(v.countLength)
	if f.CountLength != v.countLength || back >= window-1 || f.Bypass && back > 0 {
		return nil
	}
	return &v.marks[f.Count%window]
}

func (v *virtual) repeats(f *Frame) bool {
	m := v.recent(f)
	return m != nil && m.state >= heard && m.sum == fingerprint(f)
}

// follow places a frame in the channel's sequence. It returns false if nothing can be gained from reading it.
func (v *virtual) follow(f *Frame, a *Arrival, d *delivery) bool {
	d.mark = &v.marks[f.Count%window]
	switch m := v.recent(f); {
	case v.governed || m == nil:
		v.advance(f, a)
	case v.repeats(f):
		if a.Outcome, d.replay = Repeat, true; f.Count != v.cursor && v.parkedAt(f.Count) < 0 {
			return false
		}
	case m.state >= heard: // a count used again for other data: the sender started anew
		v.forget()
		v.Count, a.Gap = f.Count, true
	case m.state == missing:
		a.Late = true
		v.Lost -= min(v.Lost, 1)
	default:
		a.Gap = f.Count != v.cursor
	}
	if a.Gap {
		v.Gaps, v.Lost = v.Gaps+1, v.Lost+a.Lost
	}
	if a.Gap || f.Count != v.cursor {
		if restart := a.Gap && a.Lost == 0; !v.Bypass && !v.governed && !restart {
			v.park()
		}
		if open := v.interrupt(); a.Gap {
			d.counters.Incomplete += open
		}
	}
	v.resume(f.Count)
	v.run++
	if v.cursor = (f.Count + 1) & countMask(v.countLength); !d.replay {
		*d.mark = mark{fingerprint(f), heard}
	}
	return true
}

// advance makes f the newest frame.
func (v *virtual) advance(f *Frame, a *Arrival) {
	mask := countMask(f.CountLength)
	skipped := (f.Count - v.Count - 1) & mask
	switch {
	case v.countLength == 0:
		v.cursor = f.Count
	case v.countLength != f.CountLength || skipped == mask || skipped > mask/2 && (f.CountLength > 1 || v.governed):
		a.Gap = true
		v.forget()
	case skipped > 0:
		a.Gap, a.Lost = true, skipped
		for i := range min(skipped, window) {
			v.marks[(f.Count-1-i)%window] = mark{state: missing}
		}
	}
	v.countLength, v.Count = f.CountLength, f.Count
	v.parked = slices.DeleteFunc(v.parked, func(p parking) bool { return (f.Count-p.count)&mask >= window })
}

func (v *virtual) forget() { v.marks, v.parked = [window]mark{}, nil }

func (v *virtual) parkedAt(count uint64) int {
	return slices.IndexFunc(v.parked, func(p parking) bool { return p.count == count })
}

// park keeps a copy of the unfinished units, since the frame that they wait for may yet be retransmitted.
// Of two copies that wait for one frame, the one that has seen more of what came before it knows all that the other does.
func (v *virtual) park() {
	i := v.parkedAt(v.cursor)
	if !slices.ContainsFunc(v.lanes, lane.open) || i >= 0 && v.parked[i].run >= v.run {
		return
	}
	kept := parking{v.cursor, slices.Clone(v.lanes), v.run}
	for i := range kept.lanes {
		kept.lanes[i].own()
	}
	switch {
	case i >= 0:
		v.parked[i] = kept
	case len(v.parked) < maxParked:
		v.parked = append(v.parked, kept)
	default: // go-back-N resumes at the oldest gap, so the newest gives way
		v.parked[maxParked-1] = kept
	}
}

// resume takes up the units that were parked to wait for this count.
func (v *virtual) resume(count uint64) {
	i := v.parkedAt(count)
	if i < 0 {
		return
	}
	if p := v.parked[i]; p.run > v.run {
		v.lanes, v.run = p.lanes, p.run
	}
	v.parked = slices.Delete(v.parked, i, i+1)
}

// interrupt gives up the unfinished units and returns how many there were.
func (v *virtual) interrupt() (open uint64) {
	v.lossy, v.run = true, 0
	for i := range v.lanes {
		if v.lanes[i].loss = true; v.lanes[i].reset() {
			open++
		}
	}
	return open
}

func (v *virtual) held() int {
	n := held(v.lanes)
	for _, p := range v.parked {
		n += held(p.lanes)
	}
	return n
}

func held(lanes []lane) (n int) {
	for i := range lanes {
		n += cap(lanes[i].spanning.Partial) + cap(lanes[i].segments.Partial)
	}
	return n
}
