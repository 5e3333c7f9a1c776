// Package datalink is the gateway's one face on the link layer, whatever the protocol. Every frame takes the form of a
// USLP frame on its way in or out, so one receiver and one sender from link/uslp do the work for all.
package datalink

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// framing holds the parameters of a side that never change, so it is safe for concurrent use.
type framing struct {
	side      *config.Side
	fecf      link.FECF
	proximity bool // frames of Version 3 and of Version 4 may come
	truncated [64]int
	fixed     [64]int
}

// NewFraming returns what the coding sublayer needs to know of a side's frames.
func NewFraming(side *config.Side) cs.Framing { return newFraming(side) }

func newFraming(side *config.Side) *framing {
	f := &framing{side: side, fecf: link.FECF(side.FECF.Octets()), proximity: side.Protocol == record.Prox1 || side.Mode == "pltu"}
	for _, c := range side.Channels {
		if c.VCID != nil {
			f.truncated[*c.VCID] = cmp.Or(c.TruncatedLength, f.truncated[*c.VCID])
			f.fixed[*c.VCID] = cmp.Or(c.FrameLength, f.fixed[*c.VCID])
		}
	}
	return f
}

func (f *framing) protocolOf(frame []byte) record.Protocol {
	switch {
	case !f.proximity || len(frame) == 0:
		return f.side.Protocol
	case frame[0]>>6 == 0b11:
		return record.USLP
	}
	return record.Prox1
}

// outline is what a header says of its frame.
type outline struct {
	length int // 0 where the header does not say
	scid   uint16
	fecf   link.FECF
}

// outline takes care to allocate nothing for the noise that a marker search offers it.
func (f *framing) outline(b []byte) (o outline, ok bool) {
	o.fecf = f.fecf
	switch p := f.protocolOf(b); {
	case p == record.Raw:
		return o, len(b) > 0
	case len(b) < prox1.HeaderLength:
		return o, false
	case p == record.Prox1 && b[0]>>6 == 0b10:
		n, err := prox1.Length(b)
		return outline{length: n, scid: uint16(b[0]&3)<<8 | uint16(b[1])}, err == nil && n >= prox1.HeaderLength
	case p == record.TC && b[0]>>6 == 0:
		h, n, err := tc.ParseHeader(b)
		return outline{n, h.SCID, f.fecf}, err == nil && n >= tc.HeaderLength+int(f.fecf)
	case p == record.TM && b[0]>>6 == 0:
		o.scid = uint16(b[0])<<4 | uint16(b[1]>>4)
		return o, len(b) >= tm.HeaderLength+int(f.fecf)
	case p == record.AOS && (b[0]>>6 == 0b01 || f.side.HeaderCheck):
		h, err := aos.ParseHeader(b, f.side.HeaderCheck)
		o.scid = uint16(h.SCID)
		return o, err == nil && len(b) >= aos.HeaderLength+int(f.fecf)
	case p == record.USLP && b[0]>>4 == 0b1100:
		h, n, err := uslp.ParseHeader(b)
		if h.Truncated {
			return outline{length: f.truncated[h.VCID], scid: h.SCID}, f.truncated[h.VCID] > 0
		}
		return outline{n, h.SCID, f.fecf}, err == nil && n >= uslp.HeaderLength+int(f.fecf) && n == cmp.Or(f.fixed[h.VCID], n)
	}
	return o, false
}

func (f *framing) allows(length int) bool {
	return length == f.side.FrameLength || f.side.FrameLength == 0 && length <= f.side.MaxFrameLength
}

// Length implements cs.Framing.
func (f *framing) Length(head []byte) int {
	if f.side.FrameLength > 0 {
		return f.side.FrameLength
	}
	if o, ok := f.outline(head); ok && f.allows(o.length) {
		return o.length
	}
	return 0
}

// Judge implements cs.Framing.
func (f *framing) Judge(frame []byte) cs.Verdict {
	o, ok := f.outline(frame)
	switch {
	case !ok || !f.allows(len(frame)) || len(frame) != cmp.Or(o.length, len(frame)):
		return cs.Implausible
	case !o.fecf.Valid(frame):
		return cs.BadCRC
	case len(f.side.SCID) > 0 && !slices.Contains(f.side.SCID, o.scid):
		return cs.Foreign
	case o.fecf == link.CRC16:
		return cs.Verified16
	case o.fecf == link.CRC32:
		return cs.Verified32
	}
	return cs.Plausible
}

// check says why a frame cannot travel on this side. Any spacecraft's may.
func (f *framing) check(frame []byte) error {
	o, ok := f.outline(frame)
	switch s := f.side; {
	case s.FrameLength > 0 && len(frame) != s.FrameLength:
		return fmt.Errorf("the frame has %d octets, but this link's have %d; change frame_length, or send packets", len(frame), s.FrameLength)
	case !f.allows(len(frame)):
		return fmt.Errorf("the frame has %d octets, and this link's at most %d; raise max_frame_length, or send packets", len(frame), s.MaxFrameLength)
	case !ok:
		return fmt.Errorf("the frame does not start with a %s header that this link allows; check protocol and channels", s.Protocol)
	case len(frame) != cmp.Or(o.length, len(frame)):
		return fmt.Errorf("the frame has %d octets, but its header says %d; give it whole, with no marker or fill", len(frame), o.length)
	case !o.fecf.Valid(frame):
		return fmt.Errorf("the frame does not end in a right %s; add one, or set fecf to none", s.FECF)
	}
	return nil
}

// Repetitions returns how often a frame's CLTU is to be sent, by its channel (table 5-3). Expedited data goes once,
// since the receiver would deliver every copy.
func Repetitions(side *config.Side, frame []byte) int {
	if !slices.ContainsFunc(side.Channels, func(c config.Channel) bool { return c.Repetitions+c.CommandRepetitions > 0 }) {
		return 1
	}
	h, _, err := uslp.ParseHeader(frame)
	if side.Protocol == record.TC {
		var own tc.Header
		own, _, err = tc.ParseHeader(frame)
		h.VCID, h.Bypass, h.Command = own.VCID, own.Bypass, own.Command
	}
	switch c := side.ChannelFor(h.VCID, 0); {
	case err == nil && h.Command:
		return max(c.CommandRepetitions, 1)
	case err == nil && !h.Bypass:
		return max(c.Repetitions, 1)
	}
	return 1
}
