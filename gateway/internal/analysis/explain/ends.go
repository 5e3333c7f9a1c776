package explain

import (
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

const ocfLength = 4

// length reads a frame length field, which in every protocol holds the octets less one.
func (r *reader) length(width int) {
	n := int(r.number("frame length", width)) + 1
	r.mean("%s", amount(n, "octet"))
	r.violateIf(n != len(r.frame), "the frame has %s", amount(len(r.frame), "octet"))
}

func (r *reader) insertZone() {
	r.part = "insert zone"
	r.data("insert data", r.InsertZone, "")
}

func (r *reader) fecf() link.FECF {
	switch {
	case r.FECF != "":
		return link.FECF(r.FECF.Octets())
	case r.left() >= int(link.CRC16) && link.CRC16.Valid(r.frame):
		r.guess("the last 2 octets are a right CRC-16, so they are taken as the FECF (fecf)")
		return link.CRC16
	case r.left() >= int(link.CRC32) && r.out.Protocol == record.USLP && link.CRC32.Valid(r.frame):
		r.guess("the last 4 octets are a right CRC-32, so they are taken as the FECF (fecf)")
		return link.CRC32
	}
	r.guess("the frame does not end in a right CRC, so it is taken to have no FECF; it may be damaged instead (fecf)")
	return link.NoFECF
}

// trailed reads the data field with read, and then the OCF and the FECF.
func (r *reader) trailed(ocf bool, read func()) {
	if r.short {
		return
	}
	fecf := r.fecf()
	tail := int(fecf)
	if ocf {
		tail += ocfLength
	}
	if r.within(r.left()-tail, read); ocf {
		r.ocf()
	}
	if fecf == link.NoFECF {
		return
	}
	r.part = "trailer"
	if r.data("FECF", int(fecf), "right"); !r.short && !fecf.Valid(r.frame) {
		body := len(r.frame) - int(fecf)
		r.mean("")
		r.violate("the frame's CRC is %x", fecf.Append(slices.Clone(r.frame[:body]), 0)[body:])
	}
}

func (r *reader) ocf() {
	switch r.part = "OCF"; {
	case r.left() < ocfLength:
		r.data("OCF", ocfLength, "")
	case r.rest()[0]&0x83 == 0x01:
		r.clcw()
	case r.rest()[0]>>4 == 0b1100:
		r.securityReport()
	default:
		r.data("OCF", ocfLength, "neither a CLCW of COP-1 nor a security report")
	}
}

func (r *reader) clcw() {
	r.part = "CLCW"
	r.constant("control word type", 1, 0, "CLCW")
	r.constant("version", 2, 0, "")
	r.number("status", 3)
	r.constant("COP in effect", 2, 1, "COP-1")
	r.number("VCID", 6)
	r.mean("the channel reported on")
	r.spare(2)
	r.flag("no RF available", "RF is available", "no RF")
	r.flag("no bit lock", "bits are locked", "no bit lock")
	r.flag("lockout", "", "the FARM needs an Unlock")
	r.flag("wait", "", "the FARM has no room")
	r.flag("retransmit", "", "frames are missing")
	r.number("FARM-B counter", 2)
	r.spare(1)
	r.number("report value", 8)
	r.mean("N(R), the frame expected next")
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
	r.mean("its low octet")
}

// secured reads a data field with read, inside the SDLS header and trailer if the channel has them.
func (r *reader) secured(c config.Channel, read func()) {
	if len(c.SDLS) == 0 {
		read()
		return
	}
	s := c.SDLS[0]
	for _, other := range c.SDLS {
		if r.left() >= 2 && other.SPI == binary.BigEndian.Uint16(r.rest()) {
			s = other
		}
	}
	trailer, readable := s.TrailerLength, s.Plaintext
	if r.part = "security header"; s.KeyFile == "" {
		r.data("security header", s.HeaderLength, "")
	} else {
		a := s.Baseline(r.out.Protocol)
		r.violateIf(r.number("SPI", 16) != uint64(a.SPI), "the channel has no such security association")
		r.data("IV", a.IVLength, "")
		r.number("sequence number", 8*a.SequenceLength)
		r.number("pad length", 8*a.PadLength)
		trailer, readable = a.MACLength, a.Algorithm != "aes-gcm"
	}
	if !readable {
		read = func() {
			r.part = "data field"
			r.data("protected data", r.left(), "")
		}
	}
	r.within(r.left()-trailer, read)
	r.part = "security trailer"
	r.data("MAC", trailer, "not verified here")
}
