package pipeline

import (
	"github.com/uslpgw/uslpgw/cs"
)

// SetCoding decodes the symbols to come under the coding that a Proximity-1 session has agreed.
// From the first call on, the Receiver also looks for the idle sequence.
func (r *Receiver) SetCoding(coding string) error {
	if r.coder == nil || coding == r.coding {
		return nil
	}
	channel := r.side.Coded(coding)
	if r.coding != "" || coding != r.side.SessionCoding() {
		coder, err := cs.NewReceiver(channel, r.framing)
		if err != nil {
			return err
		}
		lendCores(coder)
		r.coder.Break(0, r.emit)
		r.earlier = r.stats()
		r.coder = coder
		r.origin = r.position
		r.unflushed = false
	}
	r.coding = coding
	r.idle = newIdleDetector(channel)
	return nil
}

// HeardIdle reports whether the idle sequence has come since the last call.
func (r *Receiver) HeardIdle() bool {
	heard := r.idle.heard
	r.idle.heard = false
	return heard
}

// sumStats adds the counts of earlier decoders to those of the present one.
func sumStats(s, earlier cs.Stats) cs.Stats {
	s.Symbols += earlier.Symbols
	s.Markers += earlier.Markers
	s.Frames += earlier.Frames
	s.CodeFailed += earlier.CodeFailed
	s.CRCFailed += earlier.CRCFailed
	s.Implausible += earlier.Implausible
	s.Foreign += earlier.Foreign
	s.Cut += earlier.Cut
	s.Overlapped += earlier.Overlapped
	s.Recovered += earlier.Recovered
	s.Corrected += earlier.Corrected
	s.LockLosses += earlier.LockLosses
	return s
}

// SetCoding codes the frames to come as a Proximity-1 session has agreed. Nothing must be gathered.
func (t *Transmitter) SetCoding(coding string) error {
	if coding == t.coding {
		return nil
	}
	coder, err := cs.NewTransmitter(t.side.Coded(coding))
	if err != nil {
		return err
	}
	t.Transmitter = coder
	t.coding = coding
	return nil
}
