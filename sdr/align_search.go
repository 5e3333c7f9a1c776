package sdr

import (
	"slices"
	"unicode"
)

const (
	maxHeld     = 16   // frames that wait for a search to end
	strayPiece  = 4096 // octets in which no frame starts, that are passed on together
	flywheelOff = -1
)

// search is the state of an aligner that has lost its lock. Either a frame was damaged in its place, or octets were
// lost or added. So a flywheel goes on cutting records as before, while every other offset is tried as a candidate.
// Whichever first comes to a true frame ends the search.
type search struct {
	from     int64    // the start of the record that failed
	flywheel int64    // the start of the flywheel's next record, or flywheelOff if it has met no length
	passed   int64    // the octets before this have been passed on or held
	next     int64    // the first offset that has not been tried
	waiting  []int64  // earlier offsets that need more input; they hold up no other
	held     [][]byte // the flywheel's frames, from the first that only its place can vouch for
	heldAt   []int64  // the offsets of their records
}

func newSearch(at int64) *search { return &search{from: at, flywheel: at, passed: at, next: at + 1} }

// earliest returns the first offset that is still needed.
func (s *search) earliest() int64 {
	first := min(s.passed, s.next)
	if len(s.waiting) > 0 {
		first = min(first, s.waiting[0])
	}
	return first
}

// find goes on with the search, and reports whether it has regained the lock.
func (a *aligner) find() bool {
	s := a.search
	for s.flywheel != flywheelOff {
		if a.tryCandidates(s.flywheel) {
			return true
		}
		frame, size := a.record(s.flywheel)
		if size == noFrame {
			s.flywheel = flywheelOff
		}
		if size <= 0 {
			break
		}
		if a.flywheelIsRight(frame) {
			a.regainLock(s.flywheel)
			return true
		}
		a.hold(frame)
		s.flywheel += int64(size)
		s.passed = s.flywheel
	}
	if a.tryCandidates(a.limit()) {
		return true
	}
	if a.ranOutInStep() {
		a.regainLock(s.flywheel)
		return true
	}
	a.passStrayOctets()
	return false
}

func (a *aligner) flywheelIsRight(frame []byte) bool {
	s := a.search
	sound, checked := a.Verify(frame)
	switch {
	case !sound || checked:
		return sound
	case len(s.held) == maxHeld && (a.trustHeld() || a.heldOneNewSender()): // senders take turns, or counts are odd
		return true
	case len(s.held) == maxHeld && a.trustAnySender():
		return true
	case s.flywheel == s.from && a.look(s.from).trusted: // what follows it began the search
		return false
	}
	return a.chainConvinces(s.flywheel, flywheelEvidence) == confirmed
}

// ranOutInStep reports whether the input stops in a way that speaks for the frames that are held.
func (a *aligner) ranOutInStep() bool {
	s := a.search
	if len(s.held) == 0 || s.flywheel == flywheelOff {
		return false
	}
	wholeRecords := s.flywheel == a.limit()
	stopped := a.ended || a.paused(s.flywheel)
	const fewestWeighed = 4 // frames
	return a.ended && wholeRecords || stopped && (a.heldOneNewSender() || len(s.held) >= fewestWeighed && a.trustHeld())
}

// heldOneNewSender reports whether the frames that are held are the first of the stream, and nearly all of one sender.
func (a *aligner) heldOneNewSender() bool {
	held := a.search.held
	if len(a.senders) > 0 || a.search.from > 0 {
		return false
	}
	first, _, _ := a.Sender(headOf(held[0]))
	same := 0
	for _, frame := range held {
		if sender, _, ok := a.Sender(headOf(frame)); ok && sender == first {
			same++
		}
	}
	return 4*same >= 3*len(held)
}

// trustAnySender reports whether the length in each frame that is held has led to a sound header, most of them of a
// new sender. Data that repeats does not do that, and other data hardly ever.
func (a *aligner) trustAnySender() bool {
	senders := map[int]bool{}
	for _, frame := range a.search.held {
		sender, _, ok := a.Sender(headOf(frame))
		if !ok {
			return false
		}
		senders[sender] = true
	}
	a.anySender = a.Variable && len(senders) > len(a.search.held)/2
	return a.anySender
}

func headOf(frame []byte) []byte { return frame[:min(len(frame), longHead)] }

// hold keeps a frame of the flywheel until the search ends. One that is plainly bad goes on at once, to be counted.
func (a *aligner) hold(frame []byte) {
	s := a.search
	if sound, _ := a.Verify(frame); !sound && len(s.held) == 0 {
		deliverFrame(a.h, Data{Frame: frame, Misaligned: true})
		return
	}
	if len(s.held) == maxHeld {
		deliverFrame(a.h, Data{Frame: s.held[0], Misaligned: true})
		s.held = slices.Delete(s.held, 0, 1)
		s.heldAt = slices.Delete(s.heldAt, 0, 1)
	}
	s.heldAt = append(s.heldAt, s.flywheel)
	s.held = append(s.held, slices.Clone(frame))
}

// release passes on the frames that are held.
func (a *aligner) release(aligned bool) {
	for _, frame := range a.search.held {
		deliverFrame(a.h, Data{Frame: frame, Misaligned: !aligned})
	}
	a.search.held = nil
	a.search.heldAt = nil
}

// passStrayOctets shows the Handler that input is coming, where the flywheel cannot.
func (a *aligner) passStrayOctets() {
	s := a.search
	for s.flywheel == flywheelOff && s.next-s.passed >= strayPiece {
		a.release(false)
		deliverFrame(a.h, Data{Frame: a.buf[s.passed-a.base:][:strayPiece], Misaligned: true})
		s.passed += strayPiece
	}
}

// tryCandidates tries the offsets before limit, and reports whether it has regained the lock.
func (a *aligner) tryCandidates(limit int64) bool {
	s := a.search
	earlier := s.waiting
	s.waiting = s.waiting[:0]
	for _, at := range earlier {
		if a.tryCandidate(at) {
			return true
		}
	}
	for s.next < limit && a.look(s.next).head != nil {
		if a.tryCandidate(s.next) {
			return true
		}
		s.next++
	}
	return false
}

func (a *aligner) tryCandidate(at int64) bool {
	found := a.judge(at)
	if found == confirmed {
		a.regainLock(at)
	} else if found == undecided && !a.ended {
		a.search.waiting = append(a.search.waiting, at)
	}
	return found == confirmed
}

func (a *aligner) regainLock(at int64) {
	s := a.search
	if i := slices.Index(s.heldAt, at); i >= 0 { // the flywheel was right, and ran on while the evidence was coming
		s.held = s.held[:i]
		s.flywheel = at
	}
	if at == s.flywheel && len(s.held) > 0 && len(a.senders) == 0 && a.heldOneNewSender() {
		sender, _, _ := a.Sender(headOf(s.held[0]))
		a.trust(sighting{sender: sender, sound: true})
	}
	a.release(at == s.flywheel || a.onlyVersionWasDamaged(at))
	if at != s.flywheel {
		report(a.h, Malformed, "octet %d: the frames fell out of step, and were found again %d octets on; "+
			"octets were lost or added, or the input began inside a frame", s.from, at-s.from)
	}
	a.search = nil
	a.at = at
}

// onlyVersionWasDamaged reports whether the record that stopped the flywheel would end at an offset, if it began as the
// frame before it does.
func (a *aligner) onlyVersionWasDamaged(end int64) bool {
	s := a.search
	if s.flywheel != flywheelOff || len(s.held) == 0 || end <= s.passed+int64(a.header) {
		return false
	}
	mended := slices.Clone(a.buf[s.passed-a.base : end-a.base])
	mended[a.header] = s.held[len(s.held)-1][0]
	_, size := a.cut(mended, true)
	return size == len(mended)
}

// giveUp ends a search at the end of the input.
func (a *aligner) giveUp() {
	s := a.search
	if a.endsInFooter() {
		deliverFrame(a.h, Data{Frame: s.held[0]})
		report(a.h, Malformed, "octet %d: the frame that starts here is the last; the text after it was skipped", s.from)
		a.search = nil
		return
	}
	a.release(false)
	rest := a.limit() - s.passed
	switch {
	case s.flywheel == flywheelOff:
		report(a.h, Malformed, "octet %d: skipped %d octets in which no frame starts; %s",
			s.from, a.limit()-s.from, a.cure)
	case rest > 0:
		report(a.h, Malformed, endsInsideFrame, s.passed, rest, a.cure)
	}
	a.search = nil
}

// endsInFooter reports whether the search began at a frame that has only text behind it.
func (a *aligner) endsInFooter() bool {
	s := a.search
	if len(s.held) == 0 || s.heldAt[0] != s.from {
		return false
	}
	sender, expected, ok := a.Sender(headOf(s.held[0]))
	rest := append(slices.Concat(s.held[1:]...), a.buf[s.passed-a.base:]...)
	isBinary := func(octet byte) bool { return octet > '~' || octet < ' ' && !unicode.IsSpace(rune(octet)) }
	return ok && (expected || a.senders[sender]) && !slices.ContainsFunc(rest, isBinary)
}
