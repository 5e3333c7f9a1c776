package cs

import "math"

const (
	powerSampleBits = 512 // at the end of a block, from which powerBonus is judged
	// cleanEsN0 is the dB at which the last bits of a convolutional frame are sure without the symbols after them.
	cleanEsN0 = 7
)

// verify decides whether a block that decoded was really sent, by what its marker adds to its checks.
func (s *synchronizer) verify(c *candidate, r *result) outcome {
	if !s.hasEvidence(c, r.needed) {
		return falseSync
	}
	if o := s.verifyNotStuck(c, r); o != accepted {
		return o
	}
	switch r.checked {
	case checkedByRS:
		return s.verifyCyclic(c, r)
	case unchecked:
		return s.verifyUnchecked(c, r)
	}
	return r.outcome
}

// hasEvidence says whether a candidate has the bits of evidence that are needed, or all that its short marker can give.
func (s *synchronizer) hasEvidence(c *candidate, needed float64) bool {
	if needed > lockBonus && !c.locked {
		needed += math.Log2(float64(len(s.alignments))) // each alignment is one more chance for noise
	}
	if s.ch.Mode != ModeCLTU { // there the codewords add evidence too
		needed = min(needed, float64(s.ch.codecs[c.codec].markerBits()+powerBonus))
	}
	switch shortfall := needed - c.totalEvidence(); {
	case shortfall <= 0:
		return true
	case shortfall > powerBonus:
		return false
	}
	return s.looksLikeSignal(c)
}

// looksLikeSignal says whether the end of a candidate has an Es/N0 above 0 dB.
func (s *synchronizer) looksLikeSignal(c *candidate) bool {
	bits := min(c.bits, powerSampleBits)
	from := s.ch.after(c.position, c.bits-bits)
	return s.input.esn0(s.ch, from, bits, &s.pool.local().symbols) > 0
}

// verifyUnchecked decides on a block for which only its marker and its header speak.
func (s *synchronizer) verifyUnchecked(c *candidate, r *result) outcome {
	if s.isSpliced != nil && s.isSpliced(*c) {
		return implausible
	}
	if s.ch.conv != nil {
		if !c.locked && c.markerErrors > 1 { // coded data often comes within a few symbols of a coded marker
			return falseSync
		}
		if s.inputState == paused && r.quality.EsN0 < cleanEsN0 {
			r.provisional = !s.await(c, c.bits+8*s.ch.tracebackOctets())
		}
	}
	mayBeData := !c.locked && s.insideLastBlock(c) && s.lastUnchecked && c.markerErrors >= s.lastMarkerErrors
	if mayBeData {
		return s.verifyByNextMarker(c, r)
	}
	return r.outcome
}

// verifyByNextMarker decides on a marker inside an unchecked frame whose own marker was as good. It is that frame's
// data, unless another marker follows one block later.
func (s *synchronizer) verifyByNextMarker(c *candidate, r *result) outcome {
	if !s.ch.periodic() {
		return falseSync
	}
	next := s.ch.after(c.position, c.bits)
	if need := next.at + s.reach(); s.inputState == flowing && need > s.end {
		s.waitFor = need
		return cutShort
	}
	if next.at >= s.end {
		return cutShort
	}
	if _, _, ok := s.matchAt(next, s.ch.differential); !ok {
		return falseSync
	}
	return r.outcome
}

// isRealFailure says whether a bad candidate was a block that was sent and lost, and so should be counted.
func (s *synchronizer) isRealFailure(c *candidate, r *result) bool {
	switch {
	case r.outcome == falseSync:
		return false
	case !c.locked && s.insideLastBlock(c):
		return false
	case s.isIdle(c):
		return false
	}
	return s.hasEvidence(c, credibleEvidence)
}

// insideLastBlock says whether a marker lies well before the end of the last block that was counted.
func (s *synchronizer) insideLastBlock(c *candidate) bool {
	const margin = 8 * maxSlip // symbols
	return c.skip == 0 && c.at+margin < s.lastEnd
}

// isIdle says whether a candidate is the idle that follows a variable frame. Proximity-1's idle resembles its marker
// once both are coded, but differs in half its bits once decoded.
func (s *synchronizer) isIdle(c *candidate) bool {
	wrongBits := s.ch.codecs[c.codec].markerBits() / 2
	if s.ch.twin(c.alignment) != c.alignment { // the best of four forms of the marker comes closer
		wrongBits /= 2
	}
	return !s.ch.periodic() && c.markerErrors >= wrongBits
}
