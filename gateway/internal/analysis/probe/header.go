package probe

import (
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// header is what the primary headers of all protocols have in common.
type header struct {
	scid      uint16
	vcid      uint8
	length    int // 0 where the header does not say
	count     uint64
	countBits int
	fixedBits int // beside the version, that are as the standard prescribes
}

// readHeader reads the start of a frame, and says whether it has the protocol's version.
func readHeader(protocol record.Protocol, b []byte) (h header, ok bool) {
	if len(b) < prox1.HeaderLength {
		return h, false
	}
	switch version := b[0] >> 6; {
	case protocol == record.Prox1 && version == 0b10:
		n, err := prox1.Length(b)
		return header{scid: binary.BigEndian.Uint16(b) & 0x3FF, length: n}, err == nil && n >= prox1.HeaderLength
	case protocol == record.TC && version == 0:
		t, n, err := tc.ParseHeader(b)
		return header{scid: t.SCID, vcid: t.VCID, length: n}, err == nil && n > tc.HeaderLength
	case protocol == record.USLP && b[0]>>4 == 0b1100:
		u, n, err := uslp.ParseHeader(b)
		return header{scid: u.SCID, vcid: u.VCID, length: n}, err == nil && n >= uslp.HeaderLength
	case protocol == record.TM && version == 0 && len(b) >= shortestFrame:
		h = header{scid: binary.BigEndian.Uint16(b) >> 4, vcid: b[1] >> 1 & 7, count: uint64(b[3]), countBits: 8}
		if b[4]&0x78 == 0x18 { // with packets: no order, and segment length 11 (132.0 §4.1.2.7)
			h.fixedBits = 4
		}
		return h, true
	case protocol == record.AOS && version == 0b01 && len(b) >= shortestFrame:
		a, err := aos.ParseHeader(b, false)
		h = header{scid: uint16(a.SCID), vcid: a.VCID, count: uint64(a.Count), countBits: 24}
		if b[5]&0x7F == 0 {
			h.fixedBits = 7
		}
		return h, err == nil
	}
	return h, false
}

// soundHeader says whether more than its version speaks for a frame of fixed length.
func soundHeader(frame []byte) bool {
	return slices.ContainsFunc([]record.Protocol{record.TM, record.AOS, record.USLP}, func(p record.Protocol) bool {
		return tally(p, [][]byte{frame}).bits > 2
	})
}

// A census is how well some frames fit a protocol.
type census struct {
	valid    int            // frames with its version and, where it has the field, the right length
	followed int            // frames whose count is one more than that of the last on their channel
	scids    map[uint16]int // frames of each spacecraft
	bits     float64        // of evidence
}

func tally(protocol record.Protocol, frames [][]byte) census {
	c := census{scids: map[uint16]int{}}
	type channel struct {
		scid uint16
		vcid uint8
	}
	last, fixedBits := map[channel]uint64{}, 0
	for _, f := range frames {
		h, ok := readHeader(protocol, f)
		if !ok || h.length != 0 && h.length != len(f) {
			continue
		}
		c.valid, fixedBits = c.valid+1, fixedBits+h.fixedBits+2
		c.scids[h.scid]++
		if h.length != 0 {
			c.bits += 12
			continue
		}
		at := channel{h.scid, h.vcid}
		if before, seen := last[at]; seen && (h.count-before)%(1<<h.countBits) == 1 {
			c.followed, c.bits = c.followed+1, c.bits+8
		}
		last[at] = h.count
	}
	c.bits += float64(fixedBits) / float64(max(1, c.valid)) // these may be the same in every frame, so they count once
	return c
}
