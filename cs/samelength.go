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
	s.guessLength(guess, c)
	need := s.need(guess, guess.bits+s.tracebackBits())
	arrived := need <= s.end
	shared := s.pool.holdsGuess(c, guess.octets)
	if shared {
		if r := s.pool.decode(guess); s.takeGuess(c, r) {
			return r
		}
	}
	guessFirst := shared || arrived && s.pool.empty()
	if guessFirst && !shared && s.tryGuess(c) {
		return &s.guess.result
	}
	r := s.decodeByHead(c)
	switch {
	case guessFirst, r.genuine(), c.octets == guess.octets:
	case arrived && s.tryGuess(c):
		return &s.guess.result
	case !arrived && s.inputState == flowing && r.outcome != cutShort:
		s.waitFor = need
		return s.pool.undecoded(cutShort)
	}
	return r
}

// guessLength sets guess to a candidate at the length of the run.
func (s *synchronizer) guessLength(guess, c *candidate) {
	*guess = *c
	guess.markerErrors = 0
	guess.lengthGuessed = true
	s.ch.setSize(guess, s.lengths.octets)
}

// prepareAhead is prepare for the lookahead. A marker where the run's length would end saves it reading the head.
func (s *synchronizer) prepareAhead(c *candidate) outcome {
	if !s.expectsSameLength(c) {
		return s.prepare(c)
	}
	var guess candidate
	s.guessLength(&guess, c)
	next := s.ch.after(guess.position, guess.bits)
	if max(next.at+s.reach(), s.need(&guess, guess.bits+s.tracebackBits())) > s.end {
		return s.prepare(c)
	}
	if _, _, found := s.matchAt(next, s.ch.differential); !found {
		return s.prepare(c)
	}
	*c = guess
	return accepted
}

// tryGuess decodes the guess, and takes it if it can.
func (s *synchronizer) tryGuess(c *candidate) bool {
	s.pool.local().decode(&s.guess.candidate, &s.guess.result)
	return s.takeGuess(c, &s.guess.result)
}

// takeGuess puts the guess in the candidate's place, if its result is a frame of its length.
func (s *synchronizer) takeGuess(c *candidate, r *result) bool {
	if !r.genuine() || s.pool.local().framing.Length(r.buffer) != len(r.data) {
		return false
	}
	*c = s.guess.candidate
	s.waitFor = 0 // whatever length the head claimed
	return true
}
