package explain

import (
	"bytes"
	"encoding/binary"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/tm"
)

func (r *reader) tm() {
	r.constant("version", 2, 0, "TM, Version 1")
	scid, vcid := r.number("spacecraft id", 10), r.number("VCID", 3)
	c, ocf := r.channel(vcid, 0), r.flag("OCF flag", "no OCF", "an OCF follows the data")
	r.number("master channel count", 8)
	r.summarize("SCID %d, VCID %d, count %d", scid, vcid, r.number("virtual channel count", 8))
	secondary := r.flag("secondary header flag", "none", "one follows")
	private, first := r.flag("synchronization flag", "packets", "private data"), 0
	if private {
		r.number("status, the user's own", 14)
	} else {
		r.constant("packet order flag", 1, 0, "")
		r.constant("segment length id", 2, 0b11, "packets are not segmented")
		first = r.firstHeader(11, tm.NoStart, tm.OnlyIdle)
	}
	if secondary {
		r.part = "secondary header"
		r.constant("version", 2, 0, "")
		n := int(r.number("length", 6))
		r.mean("%s", amount(n+1, "octet"))
		r.data("data", n, "")
	}
	r.trailed(ocf, func() {
		r.secured(c, func() {
			if r.part = "data field"; private || !carriesPackets(c) {
				r.accessUnit()
			} else {
				r.zone(first)
			}
		})
	})
}

func (r *reader) accessUnit() {
	r.data("access unit", r.left(), "")
	r.summarize("an access unit")
}

func (r *reader) tc() {
	r.constant("version", 2, 0, "TC, Version 1")
	command := r.frameType("control command")
	r.spare(2)
	scid, vcid := r.number("spacecraft id", 10), r.number("VCID", 6)
	r.length(10)
	r.summarize("SCID %d, VCID %d, number %d", scid, vcid, r.number("frame sequence number", 8))
	r.trailed(false, func() {
		if command {
			r.command()
			return
		}
		c, place := r.channel(vcid, 0), link.Whole
		if *c.SegmentHeader {
			r.part = "segment header"
			place = r.sequenceFlags()
			c = r.channel(vcid, r.number("MAP", 6))
		}
		r.secured(c, func() {
			if r.part = "data field"; carriesPackets(c) {
				r.segment(place)
			} else {
				r.accessUnit()
			}
		})
	})
}

// command reads a control command of COP-1.
func (r *reader) command() {
	switch r.part = "control command"; {
	case bytes.Equal(r.rest(), []byte{0}):
		r.data("command", 1, "Unlock")
		r.summarize("Unlock")
	case r.left() == 3 && bytes.HasPrefix(r.rest(), []byte{0x82, 0}):
		r.data("command", 2, "Set V(R)")
		r.summarize("Set V(R) to %d", r.number("V(R)", 8))
	default:
		r.data("command", r.left(), "")
		r.violate("a control command is 00 (Unlock), or 8200 and a value (Set V(R))")
	}
}

func (r *reader) aos() {
	check := headerCheckOf(r.frame)
	r.constant("version", 2, 1, "AOS, Version 2")
	scid, vcid := r.number("spacecraft id", 8), r.vcid(6, aos.IdleVCID)
	r.summarize("SCID %d, VCID %d, count %d", scid, vcid, r.number("virtual channel count", 24))
	r.flag("replay flag", "real time", "played back")
	r.flag("count cycle in use", "no", "yes")
	r.spare(2)
	r.number("count cycle", 4)
	right := check != nil && bytes.HasPrefix(r.rest(), check)
	if right && !r.HeaderCheck && !r.bare {
		r.HeaderCheck = true
		r.guess("octets 6 and 7 are right as header error control, so they are taken as that (header_check)")
	}
	if r.HeaderCheck {
		if r.data("header error control", 2, "right"); !right {
			r.mean("")
			r.violate("it does not match the header")
		}
	}
	c := r.channel(vcid, 0)
	if r.insertZone(); !r.bare && r.InsertZone == 0 && !*c.OCF {
		r.guess("AOS frames do not signal an insert zone or an OCF; this one is taken to have neither (insert_zone, ocf)")
	}
	r.trailed(*c.OCF, func() { r.secured(c, func() { r.aosData(vcid, c.Service) }) })
}

// headerCheckOf returns the header error control that belongs to an AOS frame's header, if it has one.
func headerCheckOf(frame []byte) []byte {
	h, err := aos.ParseHeader(frame, false)
	if err != nil {
		return nil
	}
	again, _ := (&aos.Frame{Header: h}).Append(nil, aos.Params{HeaderCheck: true}) // a parsed header fits its fields
	return again[aos.HeaderLength:]
}

func (r *reader) aosData(vcid uint64, service string) {
	switch r.part = "data field"; {
	case vcid == aos.IdleVCID:
		r.idle()
	case service == "access":
		r.accessUnit()
	case service == "stream" || service == "bitstream":
		b, err := aos.ParseBPDU(r.rest())
		r.spare(2)
		r.number("bitstream data pointer", 14)
		r.mean("%s valid", amount(b.Bits, "bit"))
		r.violateIf(err != nil, "it lies beyond the zone")
		r.data("bitstream", r.left(), "")
		r.summarize("a bitstream")
	case r.left() >= 2 && binary.BigEndian.Uint16(r.rest()) >= 0xFFFE: // issue 5 widens the pointer
		r.spanning(16, 0xFFFF, 0xFFFE)
	default:
		r.spare(5)
		r.spanning(11, aos.NoStart, aos.OnlyIdle)
	}
}
