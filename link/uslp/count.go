package uslp

import "hash/crc32"

// historyLength is how many counts a virtual channel remembers. No COP has this many frames unacknowledged.
const historyLength = 128

// countState says what is known of a recent count. Snapshots store these values.
type countState uint8

const (
	countUnknown   countState = iota
	countMissing              // skipped in a gap
	countReceived             // its frame came
	countDelivered            // its frame came, and the unit that ran into it from earlier frames was delivered
)

// countRecord is the memory of one recent count.
type countRecord struct {
	checksum uint32 // of the frame, if it came
	state    countState
}

func (r *countRecord) received() bool { return r.state >= countReceived }

// vcReceiver is the receiving state of one virtual channel and quality of service.
type vcReceiver struct {
	Status
	agreement
	countLength int // octets of the count; 0 until a counted frame came

	// expected is the count that would continue the unfinished units. It is Count+1, except while frames that were
	// sent again are being read.
	expected uint64
	inARow   uint64 // frames that the MAPs have read since they were last interrupted

	history     [historyLength]countRecord // by count, modulo historyLength
	maps        []mapReceiver              // one for each MAP heard
	checkpoints []checkpoint               // at most maxCheckpoints, and at most one for a count

	interrupted bool   // frames were lost at some time, so a MAP that starts now may have missed something
	resumed     bool   // no counted frame has come since Resume
	afterFARM   bool   // the latest frame was put in order by a FARM
	lastHeard   uint64 // the Receiver's frames when the latest came
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum leaves out the OCF, which changes when a frame is sent again.
func checksum(f *Frame) uint32 {
	return crc32.Checksum(f.Zone, castagnoli) ^ uint32(f.MAP)<<24 ^ uint32(f.Rule)<<16 ^ uint32(f.Pointer)
}

// isCounted reports whether the frame's count means anything. Expedited frames that came from TC are all numbered 0.
func (v *vcReceiver) isCounted(f *Frame) bool {
	couldBeTC := f.Bypass && f.CountLength == 1 && (f.Opaque || !f.Rule.Fixed())
	stuckAtZero := v.countLength == 1 && v.Count == 0 && f.Count == 0
	alwaysZero := couldBeTC && stuckAtZero
	return f.CountLength > 0 && !alwaysZero
}

func (v *vcReceiver) record(count uint64) *countRecord { return &v.history[count%historyLength] }

// isRecent reports whether a frame that was sent again could bear f's count. Nobody sends an expedited frame again
// later, so there only the newest count is recent.
func (v *vcReceiver) isRecent(f *Frame) bool {
	if f.CountLength != v.countLength {
		return false
	}
	behind := (v.Count - f.Count) & countMask(v.countLength)
	if f.Bypass {
		return behind == 0
	}
	return behind < historyLength-1
}

// isRepeat reports whether f has the count and the data of a recent frame.
func (v *vcReceiver) isRepeat(f *Frame) bool {
	record := v.record(f.Count)
	return v.isRecent(f) && record.received() && record.checksum == checksum(f)
}

// place finds where a counted frame lies in the channel's sequence, and notes any gap. For a repeat the Outcome is
// Repeat; otherwise the Outcome is left for the reading of the frame to settle.
func (v *vcReceiver) place(f *Frame) (a Arrival) {
	record := v.record(f.Count)
	switch {
	case v.afterFARM || !v.isRecent(f):
		a = v.advance(f)
	case v.isRepeat(f):
		a.Outcome = Repeat
	case record.received(): // a count used again for other data: the sender started anew
		v.forget()
		v.Count = f.Count
		a.Gap = true
	case record.state == countMissing:
		a.Late = true
		v.Lost -= min(v.Lost, 1)
	default: // from before the first frame that was heard
		a.Gap = f.Count != v.expected
	}
	if a.Gap {
		v.Gaps++
		v.Lost += a.Lost
	}
	return a
}

// resume readies the channel for its first frame after Resume, and returns how many unfinished units that has cost.
func (v *vcReceiver) resume(f *Frame) (incomplete uint64) {
	v.resumed = false
	if v.goesOn(f) {
		return 0
	}
	v.forget()
	v.countLength = 0 // as before its first frame
	return v.interrupt()
}

// goesOn reports whether f takes up where the channel left off: it is the next frame, or one that is sent again.
func (v *vcReceiver) goesOn(f *Frame) bool {
	isNext := f.CountLength == v.countLength && f.Count == (v.Count+1)&countMask(f.CountLength)
	fillsGap := v.isRecent(f) && v.record(f.Count).state == countMissing
	return v.countLength == 0 || isNext || !v.afterFARM && (v.isRepeat(f) || fillsGap)
}

// advance makes f the newest frame, and reports the gap before it, if there is one.
func (v *vcReceiver) advance(f *Frame) (a Arrival) {
	skipped := (f.Count - v.Count - 1) & countMask(f.CountLength)
	switch {
	case v.countLength == 0: // the first counted frame
		v.expected = f.Count
	case v.countLength != f.CountLength || v.wentBack(f, skipped):
		a.Gap = true
		v.forget()
	case skipped > 0:
		a.Gap = true
		a.Lost = skipped
		for i := range min(skipped, historyLength) {
			*v.record(f.Count - 1 - i) = countRecord{state: countMissing}
		}
	}
	v.countLength = f.CountLength
	v.Count = f.Count
	v.expireCheckpoints()
	return a
}

// wentBack reports whether a count that seems to have skipped ahead has rather stood still or gone back, which is so
// from half of its range on. A count of one octet is the exception, unless a FARM has ordered the frames: a fade can
// cost more than 128 of them.
func (v *vcReceiver) wentBack(f *Frame, skipped uint64) bool {
	mask := countMask(f.CountLength)
	if skipped == mask {
		return true
	}
	return skipped > mask/2 && (f.CountLength > 1 || v.afterFARM)
}

// awaits reports whether the frame with this count could continue an unfinished unit, in the MAPs or in a checkpoint.
func (v *vcReceiver) awaits(count uint64) bool {
	return count == v.expected || v.findCheckpoint(count) >= 0
}

// moveTo readies the MAPs to read a frame that has been placed. It returns how many unfinished units a gap has cost.
func (v *vcReceiver) moveTo(f *Frame, a Arrival) (incomplete uint64) {
	if a.Gap || f.Count != v.expected {
		senderRestarted := a.Gap && a.Lost == 0
		mayBeSentAgain := !v.Bypass && !v.afterFARM && !senderRestarted
		if mayBeSentAgain {
			v.saveCheckpoint()
		}
		unfinished := v.interrupt()
		if a.Gap {
			incomplete = unfinished
		}
	}
	v.resumeCheckpoint(f.Count)
	v.inARow++
	v.expected = (f.Count + 1) & countMask(v.countLength)
	if a.Outcome != Repeat {
		*v.record(f.Count) = countRecord{checksum: checksum(f), state: countReceived}
	}
	return incomplete
}

// forget drops all memory of recent frames.
func (v *vcReceiver) forget() {
	clear(v.history[:])
	v.checkpoints = nil
}

// interrupt gives up the unfinished units and returns how many there were.
func (v *vcReceiver) interrupt() (unfinished uint64) {
	v.interrupted = true
	v.inARow = 0
	for i := range v.maps {
		m := &v.maps[i]
		if m.unfinished() {
			unfinished++
		}
		m.reset()
		m.loss = true
	}
	return unfinished
}

// memory returns the octets that the channel holds for unfinished units.
func (v *vcReceiver) memory() int {
	octets := memoryOf(v.maps)
	for _, c := range v.checkpoints {
		octets += memoryOf(c.maps)
	}
	return octets
}

func memoryOf(maps []mapReceiver) (octets int) {
	for i := range maps {
		octets += cap(maps[i].spanning.Partial) + cap(maps[i].segments.Partial)
	}
	return octets
}
