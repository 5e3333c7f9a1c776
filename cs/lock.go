package cs

const (
	flywheelBlocks = 3       // of fixed length that are tried in a row although their markers are not seen
	maxSlip        = 8       // symbols by which a marker may be off its expected position and still be preferred to that
	lockTimeout    = 1 << 16 // symbols without a frame after which a channel of variable frames is no longer locked
)

// conclude counts a candidate, delivers it if it is good, and moves on.
func (s *synchronizer) conclude(c *candidate, r *result) {
	if !r.genuine() {
		counted := s.isRealFailure(c, r)
		if counted {
			s.count(c, r)
			s.noteFailure(c, r)
		}
		s.afterBad(c, r, counted)
		return
	}
	s.reportFailures()
	s.count(c, r)
	s.afterGood(c, r)
	if r.outcome == accepted {
		s.deliver(c, r)
	}
}

func (s *synchronizer) count(c *candidate, r *result) {
	s.lengths.note(c, r)
	stats := &s.stats
	stats.Markers++
	if r.failedWords != 0 {
		stats.CodeFailed++
	} else {
		*stats.counter(r.outcome)++
	}
	if r.outcome == accepted {
		stats.Corrected += uint64(r.quality.Corrected)
		if r.quality.Recovered {
			stats.Recovered++
		}
	}
	if r.crc16 {
		s.pool.local().retries.sawCRC16 = true
	}
}

// counter returns that of an outcome, which must not be falseSync.
func (s *Stats) counter(o outcome) *uint64 {
	return [...]*uint64{
		accepted:    &s.Frames,
		foreign:     &s.Foreign,
		codeFailed:  &s.CodeFailed,
		crcFailed:   &s.CRCFailed,
		implausible: &s.Implausible,
		cutShort:    &s.Cut,
		overlapped:  &s.Overlapped,
	}[o]
}

// afterGood moves on from a good block. In case no marker follows it, the cursor goes only as far as the block's
// checks prove that the next block had not begun.
func (s *synchronizer) afterGood(c *candidate, r *result) {
	k := s.ch.codecs[c.codec]
	proven := k.markerBits()
	// After a bad codeword, the rest of a sliced codeblock may never have been sent.
	if r.checked != unchecked && r.failedWords == 0 {
		proven = max(proven, c.bits-maxSlip-k.overrun)
	}
	s.cursor = max(s.cursor, s.ch.after(c.position, proven).at)
	s.expectAfter(c)
	s.expectedFirst = s.flywheel > 0
	s.lastUnchecked = r.checked == unchecked
	s.lastMarkerErrors = c.markerErrors
	s.stats.Locked = true
}

// afterBad moves on from a bad candidate by one symbol, since nothing has proved its length.
func (s *synchronizer) afterBad(c *candidate, r *result, counted bool) {
	s.noteWaste(c)
	s.cursor = max(s.cursor, c.at+1)
	s.expectedFirst = false
	s.expected.skip = 0
	switch {
	case s.ch.Mode == ModeCLTU && counted && r.outcome == crcFailed:
		// Its codewords were good, so the frames after it may be. The cursor keeps up, or the buffer would grow.
		frameStart := s.ch.after(c.position, s.ch.codecs[0].span(c.skip))
		s.cursor = max(s.cursor, frameStart.at-history/4)
		s.expectAfter(c)
	case !s.ch.periodic():
		if c.locked {
			s.flywheel = 0
		}
	case counted && r.outcome != overlapped: // a true marker before a damaged block gives the lock all the same
		s.ch.setSize(c, s.ch.FrameLength)
		s.expectAfter(c)
		s.lastUnchecked = false
		s.stats.Locked = true
	case c.locked: // the flywheel found nothing here, and turns once more
		s.ch.setSize(c, s.ch.FrameLength)
		s.expected.position = s.ch.after(c.position, c.bits)
		s.flywheel--
		if s.flywheel == 0 {
			s.unlock()
		}
	}
}

// expectAfter notes that the next block should begin where this one ends.
func (s *synchronizer) expectAfter(c *candidate) {
	end := s.ch.after(c.position, c.bits)
	s.lastEnd = end.at
	if s.ch.Mode == ModeCLTU {
		s.expected = candidate{
			position:     c.position,
			skip:         c.skip + c.octets,
			markerErrors: c.markerErrors,
			evidence:     evidenceAfterFrame,
		}
		return
	}
	s.expected = candidate{position: end}
	s.flywheel = 1
	if s.ch.periodic() {
		s.flywheel = flywheelBlocks
	}
}

// matchExpected picks the candidate at the expected position, and says whether a search would have found it.
func (s *synchronizer) matchExpected() (*candidate, bool) {
	a, m, ok := s.matchAt(s.expected.position, s.ch.differential)
	s.picked = candidate{locked: true}
	s.picked.setMatch(s.expected.at, a, m)
	return &s.picked, ok
}

// isExpected says whether p is the expected position, with any of the channel's markers.
func (s *synchronizer) isExpected(p position) bool {
	expected := s.expected.position
	expected.codec = p.codec
	if s.ch.differential { // the polarity is that of the last level sent, which depends on the data
		expected.inverted = p.inverted
	}
	if p.alignment != expected.alignment {
		expected.alignment = s.ch.twin(expected.alignment)
	}
	return p == expected
}

// advance moves the cursor forward over symbols that hold no marker.
func (s *synchronizer) advance(to int64) {
	s.cursor = max(s.cursor, to)
	if s.flywheel == 0 && s.cursor > s.lastEnd+lockTimeout {
		s.stats.Locked = false // a pause between variable frames is not counted as a loss
	}
}

func (s *synchronizer) unlock() {
	if s.stats.Locked {
		s.stats.LockLosses++
	}
	s.stats.Locked = false
}
