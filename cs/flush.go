package cs

import "math"

// An openBlock is a candidate whose end has not come. It may be a false sync that claims a great length, and good
// frames behind it should not have to wait for that.
type openBlock struct {
	candidate
	ifFalse syncState // the state to go on from if it proves a false sync
	skipped bool      // a good frame inside it has been passed over
}

// flush goes as far as a paused input allows. It keeps a change of state only up to the last frame that it delivered,
// so whatever lies beyond that is tried again when more symbols come.
func (s *synchronizer) flush() {
	committed := s.syncState
	var open openBlock // the first credible one, or else the last
	isOpen := false
	for {
		c := s.next()
		if c == nil {
			break
		}
		r := s.evaluate(c)
		if s.blocksLaterFrames(r) {
			break
		}
		switch {
		case r.outcome == cutShort:
			s.conclude(c, s.pool.undecoded(overlapped)) // which is what it will be, if this is ever committed
			if !isOpen || (!open.skipped && open.tooWeakAlone()) {
				open = openBlock{candidate: *c, ifFalse: s.syncState}
				isOpen = true
			}
		case !r.genuine():
			s.conclude(c, r)
		case isOpen && !s.disproves(c, r, &open.candidate):
			s.afterGood(c, r)
			open.skipped = true
		case isOpen && open.skipped: // the open block was a false sync, so go back for the frames passed over
			s.syncState = open.ifFalse
			isOpen = false
		default:
			s.conclude(c, r)
			committed = s.syncState
			isOpen = false
		}
	}
	s.syncState = committed
}

// blocksLaterFrames says whether a result has to wait for more symbols, and no later block can be delivered before it.
func (s *synchronizer) blocksLaterFrames(r *result) bool {
	if r.genuine() {
		return r.provisional || r.failedWords != 0
	}
	// Where all blocks have one length, a later one cannot end sooner.
	return r.outcome == cutShort && s.ch.periodic() && len(s.ch.codecs) == 1
}

// disproves says whether a good frame shows that an earlier candidate, whose end has not come, was a false sync.
func (s *synchronizer) disproves(c *candidate, r *result, open *candidate) bool {
	if r.checked < checkedByLDPC {
		return false
	}
	// A frame carried as data would not decode from inside a CLTU's codewords, or from under a randomizer.
	if s.ch.Mode == ModeCLTU || s.ch.sequence != nil || open.tooWeakAlone() {
		return true
	}
	return !s.ch.onOctetOf(open.position, c.at)
}

// onOctetOf says whether an offset lies a whole number of octets after a position.
func (ch *channel) onOctetOf(p position, offset int64) bool {
	symbolsPerOctet := float64(ch.after(p, 8*punctureCycle).at-p.at) / punctureCycle
	octets := int(math.Round(float64(offset-p.at) / symbolsPerOctet))
	return ch.after(p, 8*octets).at == offset
}
