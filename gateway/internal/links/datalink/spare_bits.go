package datalink

import (
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/link/aos"
)

// spareBits is what is known of bits 42 and 43 of AOS headers. Issue 5 made them the top of the spacecraft id.
// Before that they were spare, and not every mission has kept them zero.
type spareBits struct {
	issue int // 0 while the bits are believed for want of a key

	latest [vcidCount]aos.Header // by VCID
	next   [vcidCount][4]uint32  // the count that would follow on, by VCID and the two bits; 0 if none is known
}

// clearSpareBits takes each frame's header, and clears the two bits unless they belong to the spacecraft id.
func (r *Receiver) clearSpareBits(h *aos.Header) {
	s := &r.spareBits
	if s.issue == 0 && s.changeWithinRun(*h) {
		s.issue = 4
		r.engine.MaskSCIDs(protocol.MaxSCIDOfAOS4)
	}
	if s.issue == 4 {
		h.SCIDHigh = 0
	}
}

// changeWithinRun reports whether a frame's count follows on from that of a frame with other bits, and from no other.
func (s *spareBits) changeWithinRun(h aos.Header) bool {
	before := s.latest[h.VCID]
	next := &s.next[h.VCID]
	changed := h.SCID == before.SCID && h.SCIDHigh != before.SCIDHigh && h.VCID != aos.IdleVCID
	withinRun := h.Count != 0 && h.Count == next[before.SCIDHigh] && h.Count != next[h.SCIDHigh]
	s.latest[h.VCID] = h
	next[h.SCIDHigh] = h.Count + 1
	return changed && withinRun
}
