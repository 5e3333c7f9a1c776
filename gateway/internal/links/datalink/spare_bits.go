package datalink

import "github.com/uslpgw/uslpgw/link/aos"

// spareBits decides whether bits 42 and 43 of AOS headers are the top of the spacecraft id, as in issue 5.
// Before that they were spare, and not every mission has kept them zero.
type spareBits struct {
	issue int // 0 while the bits are believed for want of a key

	latest [vcidCount]aos.Header // by VCID
	next   [vcidCount][4]uint32  // the count that would follow on, by VCID and the two bits; 0 if none is known
}

// areSpare takes each frame's header. Without a key, the bits prove spare once they change within a run of counts.
func (s *spareBits) areSpare(h aos.Header) bool {
	if s.issue != 0 {
		return s.issue == 4
	}
	latest := &s.latest[h.VCID]
	next := &s.next[h.VCID]
	changed := h.SCID == latest.SCID && h.SCIDHigh != latest.SCIDHigh && h.VCID != aos.IdleVCID
	if changed && h.Count != 0 && h.Count == next[latest.SCIDHigh] && h.Count != next[h.SCIDHigh] {
		s.issue = 4
	}
	*latest = h
	next[h.SCIDHigh] = h.Count + 1
	return s.issue == 4
}
