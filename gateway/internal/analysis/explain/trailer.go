package explain

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

// withTrailer reads the data field with read, and then the OCF, the FECF and what a mission has put around them.
func (r *reader) withTrailer(hasOCF bool, read func()) {
	if r.exhausted {
		return
	}
	unread := min(r.Trailer+r.padding, r.left())
	r.frame = r.frame[:len(r.frame)-unread]
	r.within(r.left()-unread, func() { r.withOCFAndFECF(hasOCF, read) })
	r.frame = r.frame[:len(r.frame)+unread]
	r.part = "trailer"
	r.data("padding", min(r.padding, r.left()), "not part of the frame")
	r.data("trailer", r.Trailer, "not read")
}

func (r *reader) withOCFAndFECF(hasOCF bool, read func()) {
	fecf := r.findFECF()
	trailerOctets := r.DataTrailer + int(fecf)
	if hasOCF {
		trailerOctets += protocol.OCFLength
	}
	r.within(r.left()-trailerOctets, read)
	if r.DataTrailer > 0 {
		r.part = "trailer"
		r.data("data trailer", r.DataTrailer, "not read")
	}
	if hasOCF {
		r.ocf()
	}
	if fecf != link.NoFECF {
		r.fecf(fecf)
	}
}

// rightFECF returns the field that belongs at the end of the frame.
func (r *reader) rightFECF(fecf link.FECF) []byte {
	body := slices.Clone(r.frame[:len(r.frame)-int(fecf)])
	if variant := r.CRC16Variant(); fecf == link.CRC16 {
		return variant.Append(body, 0)[len(body):]
	}
	return fecf.Append(body, 0)[len(body):]
}

// findFECF returns the FECF of the hints, or else guesses it.
func (r *reader) findFECF() link.FECF {
	endsIn := func(fecf link.FECF) bool { return r.left() >= int(fecf) && bytes.HasSuffix(r.frame, r.rightFECF(fecf)) }
	switch {
	case r.FECF != "":
		return link.FECF(r.FECF.Octets())
	case endsIn(link.CRC16):
		r.guess("the last 2 octets are a right CRC-16, so they are taken as the FECF (fecf)")
		return link.CRC16
	case r.out.Protocol == record.USLP && endsIn(link.CRC32):
		r.guess("the last 4 octets are a right CRC-32, so they are taken as the FECF (fecf)")
		return link.CRC32
	}
	r.guess("the frame does not end in a right CRC, so it is taken to have no FECF; it may be damaged instead (fecf)")
	return link.NoFECF
}

func (r *reader) fecf(fecf link.FECF) {
	r.part = "trailer"
	r.data("FECF", int(fecf), "right")
	if r.exhausted || bytes.HasSuffix(r.frame, r.rightFECF(fecf)) {
		return
	}
	r.setMeaning("")
	r.violate("the frame's CRC is %x", r.rightFECF(fecf))
}

func (r *reader) ocf() {
	const (
		clcwMask           = 0b1_00_000_11 // the type, the version and the COP in effect
		clcwOfCOP1         = 0b0_00_000_01
		securityReportType = 0b1100
	)
	r.part = "OCF"
	switch {
	case r.left() < protocol.OCFLength:
		r.data("OCF", protocol.OCFLength, "")
	case r.rest()[0]&clcwMask == clcwOfCOP1:
		r.clcw()
	case r.rest()[0]>>4 == securityReportType:
		r.securityReport()
	default:
		r.data("OCF", protocol.OCFLength, "neither a CLCW of COP-1 nor a security report")
	}
}

func (r *reader) clcw() {
	r.part = "CLCW"
	r.constant("control word type", 1, 0, "CLCW")
	r.constant("version", 2, 0, "")
	r.number("status", 3)
	r.constant("COP in effect", 2, 1, "COP-1")
	r.number("VCID", 6)
	r.setMeaning("the channel reported on")
	r.spare(2)
	r.flag("no RF available", "RF is available", "no RF")
	r.flag("no bit lock", "bits are locked", "no bit lock")
	r.flag("lockout", "", "the FARM needs an Unlock")
	r.flag("wait", "", "the FARM has no room")
	r.flag("retransmit", "", "frames are missing")
	r.number("FARM-B counter", 2)
	r.spare(1)
	r.number("report value", 8)
	r.setMeaning("N(R), the frame expected next")
}

func (r *reader) securityReport() {
	r.part = "security report"
	r.constant("control word type and version", 4, 0b1100, "frame security report")
	r.flag("alarm", "", "a frame has failed since the last reset")
	r.flag("bad sequence number", "", "the last frame was a replay")
	r.flag("bad MAC", "", "the last frame failed authentication")
	r.flag("bad SA", "", "the last frame's SPI is unknown")
	r.number("last SPI", 16)
	r.number("sequence number", 8)
	r.setMeaning("its low octet")
}
