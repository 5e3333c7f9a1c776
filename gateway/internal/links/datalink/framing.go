// Package datalink is the gateway's one face on the link layer, whatever the protocol. Every frame takes the form of a
// USLP frame on its way in or out, so one receiver and one sender from link/uslp do the work for all.
package datalink

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	linkframing "github.com/uslpgw/uslpgw/link/framing"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// framing holds the parameters of a side that never change, so it is safe for concurrent use.
type framing struct {
	side        *config.Side
	fecf        link.FECF
	mayEndEarly bool                 // a trailer or fill may follow a frame
	proximity   bool                 // frames of Version 3 and of Version 4 may come
	rules       *linkframing.Framing // the checks of header, length and FECF
}

// NewFraming returns what the coding sublayer needs to know of a side's frames.
func NewFraming(side *config.Side) cs.Framing { return newFraming(side).rules }

func newFraming(side *config.Side) *framing {
	params := framingParams(side)
	f := &framing{
		side:        side,
		fecf:        params.FECF,
		mayEndEarly: params.Trailer > 0 || params.Padded,
		proximity:   side.Protocol == record.Prox1 || side.Mode == "pltu",
	}
	switch {
	case f.proximity:
		f.rules = linkframing.Proximity1(params)
	case side.Protocol == record.TM:
		f.rules = linkframing.TM(params)
	case side.Protocol == record.TC:
		f.rules = linkframing.TC(params)
	case side.Protocol == record.AOS:
		f.rules = linkframing.AOS(params)
	case side.Protocol == record.USLP:
		f.rules = linkframing.USLP(params)
	default:
		f.rules = linkframing.Raw(params)
	}
	return f
}

func framingParams(side *config.Side) linkframing.Params {
	p := linkframing.Params{
		FECF:           link.FECF(side.FECF.Octets()),
		FrameLength:    side.FrameLength,
		MaxFrameLength: side.MaxFrameLength,
		SCIDs:          side.SCID,
		HeaderCheck:    side.HeaderCheck,
		TenBitSCID:     side.AOSIssue != 4,
		Variant:        side.CRC16Variant(),
		Trailer:        side.Trailer,
	}
	// Among symbols, only an FECF tells a padded frame from one whose length field was damaged.
	decoded := side.Mode == ""
	p.Padded = protocol.Of(side.Protocol).LengthField && (decoded || side.FrameLength > 0 && p.FECF != link.NoFECF)
	if len(side.SCID) > 0 {
		p.SCIDs = slices.Concat(side.SCID, side.OtherSCIDs)
	}
	for _, c := range side.Channels {
		if c.VCID != nil {
			p.TruncatedLength[*c.VCID] = cmp.Or(c.TruncatedLength, p.TruncatedLength[*c.VCID])
			p.ChannelLength[*c.VCID] = cmp.Or(c.FrameLength, p.ChannelLength[*c.VCID])
		}
	}
	return p
}

// followsAnnexC reports whether USLP frames are sent as Proximity-1 needs them (732.1-B-3 C1.11, C3.2.3).
// That holds too for bare frames, which a radio of its own puts into PLTUs.
func (f *framing) followsAnnexC() bool { return f.proximity || f.side.RunsProximity }

// protocolOf tells Version 3 from Version 4 on a Proximity-1 link. Any other link has one protocol.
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

func (f *framing) outline(frame []byte) (outline, bool) {
	h, ok := f.rules.Peek(frame)
	return outline{length: h.Length, scid: h.SCID, fecf: h.FECF}, ok
}

// check says why a frame cannot travel on this side. Any spacecraft's may.
func (f *framing) check(frame []byte) error {
	side := f.side
	header, ok := f.rules.Peek(frame)
	switch {
	case side.FrameLength > 0 && len(frame) != side.FrameLength:
		return fmt.Errorf("the frame has %d octets, but this link's have %d; change frame_length, or send packets",
			len(frame), side.FrameLength)
	case side.FrameLength == 0 && len(frame) > side.MaxFrameLength:
		return fmt.Errorf("the frame has %d octets, and this link's at most %d; "+
			"raise max_frame_length, or send packets", len(frame), side.MaxFrameLength)
	case !ok:
		return fmt.Errorf("the frame does not start with a %s header that this link allows; "+
			"check protocol and channels", side.Protocol)
	case header.Length != 0 && header.Length != len(frame):
		return fmt.Errorf("the frame has %d octets, but its header says %d; give it whole, with no marker or fill",
			len(frame), header.Length)
	case f.rules.Judge(frame) == cs.BadCRC:
		return fmt.Errorf("the frame does not end in a right %s; add one, or set fecf to none", side.FECF)
	}
	return f.checkMasterChannel(header.SCID, frame)
}

// checkMasterChannel refuses a frame whose master channel has a fixed length, and another than the frame's.
func (f *framing) checkMasterChannel(scid uint16, frame []byte) error {
	if length := f.side.FrameLengthOf(scid); length > 0 && len(frame) != length {
		return fmt.Errorf("%w: the frame has %d octets, but master_channels gives SCID %d frames of %d",
			link.ErrLength, len(frame), scid, length)
	}
	return nil
}

// MayShareCLTU reports whether two frames may go in one CLTU. A truncated frame and a full one may not (732.1-B-3
// D1.2.5). Nor may two with different repetitions, or an expedited command would be carried out several times.
func MayShareCLTU(side *config.Side, a, b []byte) bool {
	isTruncated := func(frame []byte) bool {
		h, _, err := uslp.ParseHeader(frame)
		return side.Protocol == record.USLP && err == nil && h.Truncated
	}
	return isTruncated(a) == isTruncated(b) && Repetitions(side, a) == Repetitions(side, b)
}

// Repetitions returns how often a frame's CLTU is to be sent, by its channel (table 5-3). Expedited data goes once,
// since the receiver would deliver every copy.
func Repetitions(side *config.Side, frame []byte) int {
	repeats := func(c config.Channel) bool { return c.Repetitions+c.CommandRepetitions > 0 }
	if !slices.ContainsFunc(side.Channels, repeats) {
		return 1
	}
	h, _, err := uslp.ParseHeader(frame)
	if side.Protocol == record.TC {
		var own tc.Header
		own, _, err = tc.ParseHeader(frame)
		h.VCID = own.VCID
		h.Bypass = own.Bypass
		h.Command = own.Command
	}
	channel := side.ChannelFor(h.VCID, 0)
	switch {
	case err == nil && h.Command:
		return max(channel.CommandRepetitions, 1)
	case err == nil && !h.Bypass:
		return max(channel.Repetitions, 1)
	}
	return 1
}
