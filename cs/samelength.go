package cs

// Inside a convolutional code, reading the length of a PLTU costs a sixth as much as decoding one of 256 octets. After
// a run of frames of one length, the next is therefore decoded at that length first, and its CRC-32 and its own header
// say whether that was right.

// minSameLength frames in a row make it worth risking a wasted decoding.
const minSameLength = 16

// A lengthRun is the latest frames that had one length, and that plain decoding got right.
type lengthRun struct {
	octets int
	frames int
}

// note takes each candidate that is counted.
func (l *lengthRun) note(c *candidate, r *result) {
	if c.octets != l.octets || !r.genuine() || r.quality.Recovered {
		*l = lengthRun{octets: c.octets}
	}
	l.frames++
}

// expectsSameLength says whether a candidate follows such a run, with a marker that needs no closer look.
func (s *synchronizer) expectsSameLength(c *candidate) bool {
	codedPLTU := s.ch.Mode == ModePLTU && s.ch.conv != nil && !s.ch.periodic()
	return codedPLTU && s.lengths.frames >= minSameLength && c.isBeyondDoubt()
}

// decodeExpectingLength is decodeByHead for such a candidate. The guess goes first where that saves time. Elsewhere it
// is tried if the head leads to no frame, so that the frames depend neither on the pushes nor on the workers.
func (s *synchronizer) decodeExpectingLength(c *candidate) *result {
	guess := &s.guess.candidate
	*guess = *c
	guess.markerErrors = 0
	guess.lengthGuessed = true
	s.ch.setSize(guess, s.lengths.octets)
	need := s.need(guess, guess.bits+s.tracebackBits())
	arrived := need <= s.end
	guessFirst := arrived && s.pool.empty()
	if guessFirst && s.takeGuess(c) {
		return &s.guess.result
	}
	r := s.decodeByHead(c)
	switch {
	case guessFirst, r.genuine(), c.octets == guess.octets:
	case arrived && s.takeGuess(c):
		return &s.guess.result
	case !arrived && s.inputState == flowing && r.outcome != cutShort:
		s.waitFor = need
		return s.pool.undecoded(cutShort)
	}
	return r
}

// takeGuess decodes the guess. If that gives a frame of its length, it takes the candidate's place.
func (s *synchronizer) takeGuess(c *candidate) bool {
	d := s.pool.local()
	r := &s.guess.result
	d.decode(&s.guess.candidate, r)
	if !r.genuine() || d.framing.Length(r.buffer) != len(r.data) {
		return false
	}
	*c = s.guess.candidate
	s.waitFor = 0 // whatever length the head claimed
	return true
}
