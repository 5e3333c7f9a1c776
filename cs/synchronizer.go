package cs

// minFlywheelCorrelation is the least with which a marker that the search missed is tried after a variable frame.
const minFlywheelCorrelation = 0.4

// An inputState says what may follow the symbols in the buffer.
type inputState int

const (
	flowing inputState = iota // more will come, so wait for whatever a decision needs
	paused                    // more may come, so go as far as possible but commit only to success
	ended                     // no more will come, so decide everything
)

// A synchronizer picks candidates from the input in order, has them decoded, and decides what became of each.
// While the input flows, its decisions depend only on the symbols, and never on how many have come.
type synchronizer struct {
	searcher
	syncState
	lookahead  syncState // the state that is guessed to follow the pool's last job
	pool       pool
	mayDefer   bool       // during the present run, blocks may be left to the workers until a later one
	inputState inputState // during the present run
	end        int64      // of the input; after it, the buffer may hold padding
	picked     candidate  // what next returns; it is worked on in place, as copies would cost more than the work
	guess      decodeJob  // that candidate at the length of the frames before (samelength.go)

	deliver   func(*candidate, *result)
	isSpliced func(candidate) bool // nil unless the input is reassembled from slices

	// These are nil unless failures are reported.
	describe      func(*Frame, *candidate, *result)
	reportFailure func(*Frame)
}

// syncState is all that a synchronizer remembers, so that a copy can be taken and put back.
type syncState struct {
	failures []Frame // counted, and not yet reported

	stats   Stats
	cursor  int64 // nothing before it is still to be searched
	waitFor int64 // nothing more can be decided until the input reaches it

	expected      candidate // where the next block should begin, or the next frame of a CLTU
	flywheel      int       // expected positions still to be tried; 0 if none is expected
	expectedFirst bool      // the last block was good, so the expected position is looked at before any search

	lastEnd          int64 // of the last block that was counted; a failure before it is that block's data
	lastUnchecked    bool  // that block was accepted with nothing to vouch for it
	lastMarkerErrors int   // of the last good block
	lengths          lengthRun

	wastedUntil int64 // the input up to here pays for the candidates that came to nothing (crowd.go)
}

func newSynchronizer(ch *channel, framing Framing, deliver func(*candidate, *result)) *synchronizer {
	input := new(symbolBuffer)
	s := &synchronizer{searcher: newSearcher(ch, input), deliver: deliver}
	s.pool.decoder = &decoder{ch: ch, input: input, framing: framing, retries: &retryPolicy{on: true}}
	s.restart(0)
	return s
}

// restart forgets the stream, whose next symbol has that offset. The counters go on.
func (s *synchronizer) restart(offset int64) {
	s.unlock()
	s.input.restart(offset)
	s.syncState = syncState{stats: s.stats, cursor: offset, lastEnd: offset}
}

// run deals with every candidate that the input allows.
func (s *synchronizer) run(state inputState) {
	s.inputState = state
	s.end = s.input.end()
	if state == flowing && s.end < s.waitFor {
		return
	}
	s.waitFor = 0
	s.searched.forget()
	unpadded := len(s.input.symbols)
	if state != flowing {
		s.pool.clear()
		s.lookahead = syncState{}
		s.input.pad(s.reach() + 1) // so that the search can go right to the end
	}
	if state == paused {
		s.flush()
	} else {
		s.concludeAll()
	}
	s.input.symbols = s.input.symbols[:unpadded]
}

// concludeAll decides one candidate after another, until one has to wait for more symbols.
func (s *synchronizer) concludeAll() {
	for {
		s.lookAhead()
		if s.defers() {
			return
		}
		c := s.next()
		if c == nil {
			return
		}
		r := s.evaluate(c)
		if r.outcome == cutShort && s.inputState == flowing {
			return
		}
		s.conclude(c, r)
	}
}

// next returns the next candidate, or nil if that takes more symbols. It returns the same one until that is concluded.
// The candidate is valid until the next call.
func (s *synchronizer) next() *candidate {
	if s.expected.skip > 0 { // a further frame of a CLTU has no marker of its own
		s.picked = s.expected
		return &s.picked
	}
	limit := s.end
	if s.inputState == flowing {
		limit -= s.reach()
	}
	switch {
	case s.expectedFirst && s.expected.at < limit:
		if c, ok := s.matchExpected(); ok {
			return c
		}
		s.expectedFirst = false
	case s.expectedFirst && s.inputState == flowing:
		return nil
	}
	return s.search(limit)
}

// search returns the first marker before limit. If there is none up to just past the expected position, the flywheel
// offers that position instead.
func (s *synchronizer) search(limit int64) *candidate {
	if deadline := s.expected.at + maxSlip; s.flywheel > 0 && deadline < limit {
		if c := s.searchUpTo(deadline); c != nil {
			return c
		}
		c, _ := s.matchExpected()
		if s.ch.periodic() || c.correlation > minFlywheelCorrelation {
			return c
		}
		s.flywheel = 0
	}
	return s.searchUpTo(limit)
}

// searchUpTo moves the cursor to the first marker before an offset, or else to that offset.
func (s *synchronizer) searchUpTo(to int64) *candidate {
	c, ok := s.find(s.cursor, to)
	if !ok {
		s.advance(to)
		return nil
	}
	s.advance(c.at)
	c.locked = s.flywheel > 0 && s.isExpected(c.position)
	s.picked = c
	return &s.picked
}

// evaluate returns what a candidate comes to. The result is valid until the next call.
func (s *synchronizer) evaluate(c *candidate) *result {
	var r *result
	if s.expectsSameLength(c) {
		r = s.decodeExpectingLength(c)
	} else {
		r = s.decodeByHead(c)
	}
	c.evidence += r.evidence
	if r.genuine() {
		r.outcome = s.verify(c, r)
	}
	return r
}

// decodeByHead decodes a candidate at the length that its head gives.
func (s *synchronizer) decodeByHead(c *candidate) *result {
	if !s.pool.recall(c) {
		if o := s.prepare(c); o != accepted {
			return s.pool.undecoded(o)
		}
	}
	if s.isCrowdedOut(c) {
		return s.pool.undecoded(falseSync)
	}
	return s.pool.decode(c)
}

// prepare reads the head of a candidate and sizes it. It returns accepted if the whole block is there to be decoded.
func (s *synchronizer) prepare(c *candidate) outcome {
	traceback := s.tracebackBits()
	c.bits = s.ch.headBits(c)
	if s.inputState == flowing && !s.await(c, c.bits+traceback) {
		return cutShort
	}
	wholeHead := s.await(c, c.bits)
	switch o := s.pool.local().readHead(c, s.end); {
	case o == falseSync:
		return falseSync
	case o != accepted && wholeHead:
		return o
	case o != accepted: // the head is wrong only because part of it is missing
		return cutShort
	}
	if !s.await(c, c.bits+traceback) {
		return cutShort
	}
	return accepted
}

// await says whether the first so many bits of a candidate have come. If not, and the input flows, it notes how far
// the input must get before the next run is worth making.
func (s *synchronizer) await(c *candidate, bits int) bool {
	need := s.need(c, bits)
	if need > s.end && s.inputState == flowing {
		s.waitFor = need
	}
	return need <= s.end
}

// need returns how far the input must get for the first so many bits of a candidate.
func (s *synchronizer) need(c *candidate, bits int) int64 {
	end := s.ch.after(c.position, s.ch.wholePairs(c.position, bits))
	switch {
	case s.inputState != flowing:
		return s.ch.offset(end)
	case end.skew != 0:
		return end.at + maxSkew
	}
	return end.at
}

// tracebackBits is how many bits after a block are worth waiting for.
func (s *synchronizer) tracebackBits() int {
	if s.inputState != flowing {
		return 0
	}
	return 8 * s.ch.tracebackOctets()
}
