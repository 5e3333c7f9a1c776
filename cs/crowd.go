package cs

// Fill that resembles the marker gives a crowd of candidates, and each would cost the decoding of a whole block.

// wasteRatio is how many times over the input may be decoded in vain, before a crowd is thinned out.
const wasteRatio = 32

// span returns the symbols that a candidate takes, as far as it has been sized.
func (s *synchronizer) span(c *candidate) int64 { return s.ch.after(c.position, c.bits).at - c.at }

// overspent says whether the candidates that came to nothing have used up the input to the end of this one.
func (s *synchronizer) overspent(c *candidate) bool { return s.wastedUntil > c.at+s.span(c) }

// noteWaste takes each candidate that came to nothing. The debt has a bound, so it ends soon after its crowd.
func (s *synchronizer) noteWaste(c *candidate) {
	if !s.overspent(c) {
		s.wastedUntil = max(s.wastedUntil, c.at) + s.span(c)/wasteRatio
	}
}

// isCrowdedOut says whether a candidate, whose whole block has come, is not worth decoding. The best of a crowd always
// are, and so are those within a marker's length of its end, where fill would give way to a true marker.
func (s *synchronizer) isCrowdedOut(c *candidate) bool {
	if s.wastedUntil <= c.at || c.locked || c.skip > 0 || !s.overspent(c) {
		return false
	}
	span := s.span(c)
	from := c.at + int64(s.correlator.Reach())
	to := min(from+span/wasteRatio, c.at+span-s.reach()-maxSkew)
	for {
		other, ok := s.firstMatch(from, to)
		if !ok || other.evidence >= c.evidence {
			return ok
		}
		from = other.at + 1
	}
}
