package cs

import "slices"

// Reed-Solomon is a cyclic code, and any constant is one of its codewords. So a codeblock with no virtual fill also
// decodes, to a wrong frame, when it is complemented or read a few whole octets early or late. Where no FECF would show
// that, the markers on either side of the block have to.

const (
	minCyclicCorrelation = 0.3 // below it a marker says too little of the polarity, even at the expected position
	rivalMargin          = 1   // bits of evidence by which one marker must beat another
)

// edgeRuns says how many octets in from each end of a codeblock the corrections run.
type edgeRuns struct{ head, tail int }

// correctedEdges compares a codeblock with what was received. A run goes on over one octet that was right by chance.
func correctedEdges(received, block []byte) edgeRuns {
	var e edgeRuns
	for i := 0; i < min(e.head+2, len(block)); i++ { //nolint:intrange // the bound grows with the run
		if received[i] != block[i] {
			e.head = i + 1
		}
	}
	last := len(block) - 1
	for i := 0; i < min(e.tail+2, len(block)); i++ { //nolint:intrange // likewise
		if received[last-i] != block[last-i] {
			e.tail = i + 1
		}
	}
	return e
}

// startsComplemented says whether a block that decoded had its first octets complemented. A phase flip just after the
// marker is "corrected" so, into the complement of the frame.
func startsComplemented(received, block []byte) bool {
	return received[0]^block[0] == 0xFF && received[1]^block[1] == 0xFF
}

// verifyCyclic decides whether a block that only Reed-Solomon vouches for was read from the right position.
func (s *synchronizer) verifyCyclic(c *candidate, r *result) outcome {
	if c.correlation < minCyclicCorrelation {
		return falseSync
	}
	doubtfulMarker := c.markerErrors > 0
	if c.locked {
		doubtfulMarker = c.evidence < searchHard
	}
	if doubtfulMarker && s.betterMarkerNearby(c) {
		return overlapped
	}
	if s.ch.codecs[c.codec].hasVirtualFill() {
		return r.outcome
	}
	mayBeFlipped := r.edges.head > 0 || s.pattern(c.alignment).EndsBadly(s.input.from(c.at+s.origin), c.inverted)
	if !mayBeFlipped && r.edges.tail == 0 {
		return r.outcome
	}
	need := s.ch.after(c.position, c.bits+8*r.edges.head).at + s.reach()
	if s.inputState != ended && need > s.end {
		s.waitFor = max(s.waitFor, need)
		return cutShort
	}
	if s.nextMarkerDisplaced(c, r.edges, mayBeFlipped) {
		return implausible
	}
	return r.outcome
}

// betterMarkerNearby says whether a better marker lies a whole number of octets away, within what the code can correct.
func (s *searcher) betterMarkerNearby(c *candidate) bool {
	octets := s.ch.codecs[c.codec].correctable()
	period := 1 // so many octets later, the alignment is the same
	if s.ch.conv != nil {
		period = 2 * s.ch.conv.Period()
	}
	// Positions can only be stepped forward, so start from a whole number of periods back.
	back := (octets + period - 1) / period * period
	start := c.position
	start.at -= s.ch.after(c.position, 8*back).at - c.at
	for i := back - octets; i <= back+octets; i++ {
		if s.betterMarkerAt(s.ch.after(start, 8*i), c.evidence) {
			return true
		}
	}
	return false
}

// nextMarkerDisplaced says whether the next marker shows that the stream slipped or flipped just after this block's
// own. Octets lost there come back as corrections at the block's end, and octets gained as corrections at its start.
func (s *searcher) nextMarkerDisplaced(c *candidate, e edgeRuns, mayBeFlipped bool) bool {
	next := s.ch.after(c.position, c.bits)
	if !s.canMatchAt(next) {
		return false
	}
	_, inPlace, _ := s.matchAt(next, s.ch.differential)
	for shift := -e.tail; shift <= e.head; shift++ {
		if shift == 0 && !mayBeFlipped {
			continue
		}
		if s.betterMarkerAt(s.ch.after(c.position, c.bits+8*shift), inPlace.Evidence()) {
			return true
		}
	}
	return false
}

// betterMarkerAt says whether a marker with clearly more than that evidence lies at a position, with neither rail
// complemented, either, or both.
func (s *searcher) betterMarkerAt(p position, evidence float64) bool {
	if !s.canMatchAt(p) {
		return false
	}
	for _, alternate := range [...]bool{false, true} {
		p.alternate = alternate
		if !slices.Contains(s.alignments, p.alignment) {
			continue
		}
		if _, rival, ok := s.matchAt(p, true); ok && rival.Evidence() > evidence+rivalMargin {
			return true
		}
	}
	return false
}

// canMatchAt says whether the buffer holds all the symbols of a marker at a position.
func (s *searcher) canMatchAt(p position) bool {
	return p.at >= s.input.base+maxSkew && p.at+s.reach() <= s.input.end()
}
