package cs

import "slices"

// OnFailure has the Receiver call report, in order with the good frames, for each frame that is counted as CodeFailed
// or CRCFailed. Its Data is what decoding left: the whole codeblock if Reed-Solomon failed, and otherwise the frame.
// Where a failed codeword hides a frame's extent, as in a CLTU or among slices, there is nothing to report.
// Call it before the first Push.
func (r *Receiver) OnFailure(report func(*Frame)) {
	s := r.sync
	s.describe = s.ch.describe
	if r.reassembler != nil {
		s = r.reassembler.inner
		s.describe = r.reassembler.describe
	}
	s.reportFailure = report
}

// noteFailure keeps a counted failure until it is final. A flush may yet take it back.
func (s *synchronizer) noteFailure(c *candidate, r *result) {
	if s.reportFailure == nil || len(r.data) == 0 || r.outcome != codeFailed && r.outcome != crcFailed {
		return
	}
	s.failures = append(s.failures, Frame{})
	f := &s.failures[len(s.failures)-1]
	s.describe(f, c, r)
	if r.outcome == codeFailed && s.ch.codecs[c.codec].rs != nil {
		f.Data = r.buffer
	}
	f.Data = slices.Clone(f.Data)
	f.Check = CheckNone
	if s.inputState != paused {
		s.reportFailures()
	}
}

func (s *synchronizer) reportFailures() {
	for i := range s.failures {
		s.reportFailure(&s.failures[i])
	}
	s.failures = nil
}
