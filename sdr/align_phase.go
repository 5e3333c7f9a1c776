package sdr

import "slices"

// A phase is the heads that one way of cutting a stream gives. Frames without a CRC are full of octets that look like
// headers, so the flywheel's phase is left only for one that fits clearly better.
type phase struct {
	heads     int
	sound     int
	recurring []int // the sender of each head that is trusted, or that has another of the same sender
	score     int   // by senders and counts
	shape     int   // by what a shift of an octet or two spoils: trusted senders and usual fields
}

const (
	comparedRecords = 8 // of two phases
	smallShift      = 2 // octets by which a header can be shifted and still show a sender and a count
)

// weigh scores some heads by their senders and counts.
func (a *aligner) weigh(heads [][]byte) phase {
	p := phase{heads: len(heads)}
	bySender := map[int][][]byte{}
	following := map[int][][]byte{} // those of bySender whose count follows on
	trusted := map[int]bool{}
	for _, head := range heads {
		sender, expected, ok := a.Sender(head)
		if !ok || sender < 0 {
			continue
		}
		p.sound++
		if a.Usual != nil {
			p.shape += a.Usual(head)
		}
		trusted[sender] = expected || a.senders[sender]
		if a.followsAny(following[sender], head) { // a run of three; any field with few values has runs of two
			p.score += 3
		}
		if a.followsAny(bySender[sender], head) {
			following[sender] = append(following[sender], head)
		}
		bySender[sender] = append(bySender[sender], head)
	}
	for sender, own := range bySender {
		if trusted[sender] {
			p.score += len(own)
			p.shape += len(own)
		}
		if trusted[sender] || len(own) > 1 {
			p.score += len(own)
			p.recurring = append(p.recurring, slices.Repeat([]int{sender}, len(own))...)
		}
	}
	return p
}

// inStep reports whether the heads could well be those of frames, a few of them damaged.
func (p phase) inStep() bool {
	return p.heads > 0 && 4*p.sound >= 3*p.heads && 2*len(p.recurring) >= p.heads
}

// headsFrom returns the heads of records of one size, as far as they have come.
func (a *aligner) headsFrom(at int64, size int) (heads [][]byte) {
	for i := range comparedRecords {
		if head := a.look(at + int64(i*size)).head; head != nil {
			heads = append(heads, head)
		}
	}
	return heads
}

// fitsBest tells whether the records from an offset fit better than those just behind, and than the flywheel's.
func (a *aligner) fitsBest(at int64) answer {
	s := a.search
	_, size := a.record(at)
	if a.Variable || s.flywheel == flywheelOff || size <= 0 {
		return confirmed
	}
	shift := int(((s.flywheel-at)%int64(size) + int64(size)) % int64(size))
	if shift == 0 {
		return confirmed
	}
	own := a.weigh(a.headsFrom(at, size))
	for later := at + 1; later <= at+smallShift; later++ {
		if rival := a.weigh(a.headsFrom(later, size)); rival.inStep() && rival.shape > own.shape {
			return refuted
		}
	}
	flywheel := a.weigh(a.headsFrom(at+int64(shift), size))
	better := 2*own.score >= 3*flywheel.score
	if min(shift, size-shift) <= smallShift && own.shape != flywheel.shape {
		better = own.shape > flywheel.shape
	}
	switch {
	case flywheel.heads < comparedRecords && !a.ended && flywheel.heads-flywheel.sound <= comparedRecords/4:
		return undecided
	case flywheel.inStep() && !better:
		return refuted
	}
	return confirmed
}

// trustHeld reports whether the frames that are held are in step, and then trusts their senders.
func (a *aligner) trustHeld() bool {
	var heads [][]byte
	for _, frame := range a.search.held {
		heads = append(heads, headOf(frame))
	}
	held := a.weigh(heads)
	if !held.inStep() {
		return false
	}
	for _, sender := range held.recurring {
		a.senders[sender] = true
	}
	return true
}
