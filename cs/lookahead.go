package cs

// maxDeferred bounds how far the input may run ahead of the cursor while blocks are left to the workers, in symbols.
const maxDeferred = 1 << 22

func (s *synchronizer) setWorkers(w *workers) {
	s.pool.setWorkers(w)
	s.lookahead = syncState{}
}

// lookAhead gives the workers the candidates that are likely to follow, for as long as a signal seems to go on. It
// guesses each one's outcome from its marker, in a state of its own, so a wrong guess wastes only time.
func (s *synchronizer) lookAhead() {
	if s.pool.workers == nil || s.inputState != flowing {
		return
	}
	s.pool.dropBefore(s.cursor)
	worthSharing := s.mayDefer || s.end-s.cursor > batchSymbols
	if s.pool.empty() && s.lookahead.cursor <= s.cursor && worthSharing {
		s.lookahead = s.syncState
	}
	if !s.isLookingAhead() || s.pool.full() || s.end < s.lookahead.waitFor {
		return
	}
	decided := s.syncState
	s.syncState = s.lookahead
	s.lengths = decided.lengths // which only decoding can tell
	s.guessAll()
	s.lookahead = s.syncState
	s.syncState = decided
}

func (s *synchronizer) isLookingAhead() bool {
	return s.lookahead.stats.Locked && s.lookahead.cursor >= s.cursor
}

// guessAll is concludeAll without the decoding.
func (s *synchronizer) guessAll() {
	for s.stats.Locked && !s.pool.full() {
		asFound := s.next()
		if asFound == nil {
			s.waitFor = s.end + 1
			return
		}
		c := *asFound
		o := s.prepareAhead(&c)
		if o == cutShort {
			return
		}
		if o == accepted && s.isCrowdedOut(&c) {
			o = falseSync
		}
		if o == accepted {
			s.pool.add(asFound, &c)
		}
		// Where frames vary in length, a head that makes sense speaks for a weak marker.
		if o == accepted && (!c.tooWeakAlone() || !s.ch.periodic()) {
			s.afterGood(&c, &result{checked: checkedByCRC})
		} else {
			s.afterBad(&c, &result{outcome: falseSync}, false)
		}
	}
}

// defers says whether to go back for more input rather than wait for the workers, so that they never run out of work.
func (s *synchronizer) defers() bool {
	if !s.mayDefer || !s.pool.pending() {
		return false
	}
	return s.isLookingAhead() && !s.pool.full() && s.end-s.cursor < maxDeferred
}
