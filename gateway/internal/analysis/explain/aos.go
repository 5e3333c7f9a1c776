package explain

import (
	"bytes"
	"encoding/binary"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/aos"
)

// aos reads an AOS frame (732.0-B §4.1).
func (r *reader) aos() {
	r.constant("version", 2, 1, "AOS, Version 2")
	scid := r.number("spacecraft id", 8)
	// The header is read ahead, since the id's top bits come last.
	h, _ := aos.ParseHeader(r.frame, false)
	tenBits := r.AOSIssue == 5 || r.AOSIssue == 0 && h.SCIDHigh != 0
	if tenBits {
		scid = uint64(h.SpacecraftID())
		r.setMeaning("the low eight bits of %d", scid)
	}
	vcid := r.vcid(6, aos.IdleVCID)
	frameCount := r.number("virtual channel count", 24)
	r.summarize("SCID %d, VCID %d, count %d", scid, vcid, frameCount)
	r.flag("replay flag", "real time", "played back")
	r.flag("count cycle in use", "no", "yes")
	if tenBits {
		r.spacecraftIDExtension(scid)
	} else {
		r.spare(2)
	}
	r.number("count cycle", 4)
	r.headerErrorControl()
	r.insertZone()

	c := r.channel(vcid, 0)
	if !r.fromLink && r.InsertZone == 0 && !*c.OCF {
		r.guess("AOS frames do not signal an insert zone or an OCF; " +
			"this one is taken to have neither (insert_zone, ocf)")
	}
	dataField := func() { r.aosData(vcid, c) }
	r.withTrailer(*c.OCF, func() { r.withSDLS(c, dataField) })
}

func (r *reader) spacecraftIDExtension(scid uint64) {
	r.number("spacecraft id extension", 2)
	r.setMeaning("the top two bits of %d", scid)
	if r.AOSIssue == 0 {
		r.guess("bits 42 and 43 are not zero, so they are taken as the top of the spacecraft id of issue 5 (aos_issue)")
	}
}

// headerErrorControl reads that field if the hints say that it is there, or if the next octets are right for it.
func (r *reader) headerErrorControl() {
	want := headerCheckOf(r.frame)
	right := want != nil && bytes.HasPrefix(r.rest(), want)
	if !r.HeaderCheck {
		if !right || r.fromLink {
			return
		}
		r.guess("octets 6 and 7 are right as header error control, so they are taken as that (header_check)")
	}
	r.data("header error control", 2, "right")
	if !right {
		r.setMeaning("")
		r.violate("it does not match the header")
	}
}

// headerCheckOf returns the header error control that belongs to an AOS frame's header, or nil if it has no header.
func headerCheckOf(frame []byte) []byte {
	h, err := aos.ParseHeader(frame, false)
	if err != nil {
		return nil
	}
	withCheck, _ := (&aos.Frame{Header: h}).Append(nil, aos.Params{HeaderCheck: true}) // a parsed header always fits
	return withCheck[aos.HeaderLength:]
}

func (r *reader) aosData(vcid uint64, c config.Channel) {
	const ( // issue 5 of the standard widens the first header pointer to 16 bits
		wideNoStart  = 0xFFFF
		wideOnlyIdle = 0xFFFE
	)
	r.part = "data field"
	switch {
	case vcid == aos.IdleVCID:
		r.idle()
	case c.Service == "access" || c.Service == config.NoService:
		r.accessUnit()
	case c.Service == "stream" || c.Service == "bitstream":
		r.bitstream()
	case *c.NoPointer:
		r.packetZone(0)
	case r.left() >= 2 && binary.BigEndian.Uint16(r.rest()) >= wideOnlyIdle:
		r.pointerAndPackets(16, wideNoStart, wideOnlyIdle)
	default:
		r.spare(5)
		r.pointerAndPackets(11, aos.NoStart, aos.OnlyIdle)
	}
}

func (r *reader) bitstream() {
	pdu, err := aos.ParseBPDU(r.rest())
	r.spare(2)
	r.number("bitstream data pointer", 14)
	r.setMeaning("%s valid", count(pdu.Bits, "bit"))
	r.violateIf(err != nil, "it lies beyond the zone")
	r.data("bitstream", r.left(), "")
	r.summarize("a bitstream")
}
