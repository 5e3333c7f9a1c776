package uslp

import "slices"

// Restart says that the sender of the matching virtual channels counts anew. Their unfinished units are given up,
// and the next frame of each follows no gap.
func (r *Receiver) Restart(matches func(Address) bool) {
	for _, v := range r.channels {
		if !matches(v.Address) {
			continue
		}
		wasInterrupted := v.interrupted
		unfinished := v.interrupt()
		r.counters.Incomplete += unfinished
		if unfinished == 0 { // nothing is known to be lost
			v.interrupted = wasInterrupted
			v.maps = v.maps[:0]
		}
		v.forget()
		v.countLength = 0
	}
}

// UnfinishedFrom reports whether a matching virtual channel has an unfinished unit that may have begun before
// the frame with a recent count, so that to go back to that frame would lose it.
func (r *Receiver) UnfinishedFrom(count uint64, matches func(Address) bool) bool {
	return slices.ContainsFunc(r.channels, func(v *vcReceiver) bool {
		return matches(v.Address) && v.record(count-1).received() && slices.ContainsFunc(v.maps, mapReceiver.unfinished)
	})
}

// Follow says that f is the next frame of its virtual channel, whatever its count. Call it before Accept where
// several virtual channels share one count, as those of a PCID do under COP-P (annex C).
func (r *Receiver) Follow(f *Frame) { r.FollowAfter(f, 0) }

// FollowAfter is Follow where the caller knows that so many frames were lost before f.
// It reports false for a channel's first frame, which can follow no gap.
func (r *Receiver) FollowAfter(f *Frame, lost uint64) bool {
	v := r.byAddress[vcKey(f.Address)]
	if v == nil || v.countLength != f.CountLength {
		return false
	}
	v.Count = (f.Count - 1 - lost) & countMask(f.CountLength)
	v.expected = (f.Count - lost) & countMask(f.CountLength)
	return true
}

// Interrupt gives up the unfinished units of a's virtual channel. It is for a loss that may have been of that
// channel, and that its own count will not show.
func (r *Receiver) Interrupt(a Address) {
	if v := r.byAddress[vcKey(a)]; v != nil {
		r.giveUp(v)
		v.checkpoints = nil
	}
}

// MaskSCIDs clears bits in the spacecraft ID of every channel heard so far, once they have proved to be no part of it.
// A channel whose new address is taken stays as it is.
func (r *Receiver) MaskSCIDs(keep uint16) {
	for _, v := range r.channels {
		masked := v.Address
		masked.SCID &= keep
		if r.byAddress[vcKey(masked)] == nil {
			delete(r.byAddress, vcKey(v.Address))
			v.Address = masked
			r.byAddress[vcKey(masked)] = v
		}
	}
}

// RestartCounts has every virtual channel count from 0 again.
func (s *Sender) RestartCounts() {
	for _, vc := range s.channels {
		vc.nextCount = 0
	}
}
