package cs

import (
	"bytes"
	"slices"
)

// A Reed-Solomon codeblock with no virtual fill also decodes, to a wrong frame, when it is complemented or taken a few
// whole octets early or late. Where no FECF would show that, the markers on either side of the block have to.

// ends says how far in from each end of a codeblock the corrections run.
type ends struct{ head, tail int }

// correctedEnds compares a codeblock with what was received. A run goes on over one octet that was right by chance.
func correctedEnds(received, block []byte) (e ends) {
	for i := 0; i < min(e.head+2, len(block)); i++ { //nolint:intrange // the bound grows with the run
		if received[i] != block[i] {
			e.head = i + 1
		}
	}
	for i, last := 0, len(block)-1; i < min(e.tail+2, len(block)); i++ {
		if received[last-i] != block[last-i] {
			e.tail = i + 1
		}
	}
	return e
}

// misread says whether a derandomized block that decoded shows by itself that it was never sent. A phase flip just
// after the marker is "corrected" into the complement of the frame, and a bare carrier or tone into a short
// pattern under the randomizer's sequence.
func (d *decoder) misread(received, block []byte) bool {
	if received[0]^block[0] == 0xFF && received[1]^block[1] == 0xFF && !d.ch.NRZM {
		return true
	}
	if d.ch.sequence == nil {
		return false
	}
	const period = 255 // octets after which a randomized block may well repeat
	d.octets = append(d.octets[:0], block...)
	d.ch.sequence.Apply(d.octets, 0)
	half := len(block) / 2
	return bytes.Contains(d.octets[1:min(len(block), half+period-1)], d.octets[:half])
}

// weighCyclic decides whether a block that only Reed-Solomon vouches for was read from the right place.
func (f *finder) weighCyclic(c *candidate, r *result) fate {
	if c.correlation < 0.3 {
		return mirage
	}
	if (c.locked && c.evidence < searchHard || !c.locked && c.markerErrors > 0) && f.outdone(c) {
		return overlapped
	}
	k := f.ch.codecs[c.codec]
	mayBeTurned := r.ends.head > 0 || f.pattern(c.shape).EndsBadly(f.tape.from(c.at+f.origin), c.inverted)
	if k.hasVirtualFill() || !mayBeTurned && r.ends.tail == 0 {
		return r.fate
	}
	if need := f.ch.after(c.place, c.bits+8*r.ends.head).at + f.reach(); f.supply != ended && need > f.end {
		f.need = max(f.need, need)
		return cut
	}
	if f.disowned(c, r.ends, mayBeTurned) {
		return implausible
	}
	return r.fate
}

// outdone says whether a better marker lies a few whole octets from this one.
func (s *searcher) outdone(c *candidate) bool {
	octets, whole := s.ch.codecs[c.codec].correctable(), 1
	if s.ch.conv != nil {
		whole = 2 * s.ch.conv.Period() // so many octets later, the shape is the same
	}
	back := (octets + whole - 1) / whole * whole
	start := c.place
	start.at -= s.ch.after(c.place, 8*back).at - c.at
	for i := back - octets; i <= back+octets; i++ {
		if s.beats(s.ch.after(start, 8*i), c.evidence) {
			return true
		}
	}
	return false
}

// disowned says whether the next marker shows that the stream slipped or turned just after this block's own. Octets
// lost there come back as corrections at the block's end, and octets gained as corrections at its start.
func (s *searcher) disowned(c *candidate, e ends, mayBeTurned bool) bool {
	next := s.ch.after(c.place, c.bits)
	if !s.holds(next) {
		return false
	}
	due, _ := s.try(next, s.ch.NRZM)
	for i := -e.tail; i <= e.head; i++ {
		if (i != 0 || mayBeTurned) && s.beats(s.ch.after(c.place, c.bits+8*i), due.evidence) {
			return true
		}
	}
	return false
}

func (s *searcher) holds(p place) bool {
	return p.at >= s.tape.base+farthestSkew && p.at+s.reach() <= s.tape.end()
}

// beats says whether a marker with clearly more than that evidence lies at a place, with either rail or both
// complemented or not: any constant is a codeword.
func (s *searcher) beats(p place, evidence float64) bool {
	for _, p.alternate = range [...]bool{false, true} {
		if s.holds(p) && slices.Contains(s.shapes, p.shape) {
			if rival, ok := s.try(p, true); ok && rival.evidence > evidence+1 {
				return true
			}
		}
	}
	return false
}
