package framing

import (
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The transfer frame version numbers, which are a frame's first bits.
const (
	versionTMAndTC    = 0b00
	versionAOS        = 0b01
	versionProximity1 = 0b10
	versionUSLP       = 0b1100 // four bits
)

// shortestFrame is the shortest of any protocol: a Version-3 header with no data.
const shortestFrame = prox1.HeaderLength

// Header is what the start of a frame says about the whole of it, in any protocol.
type Header struct {
	Length int       // octets in the frame; 0 for TM, AOS and raw frames, which do not say
	SCID   uint16    // the spacecraft ID
	FECF   link.FECF // what this frame ends in
}

// Peek reads the header that starts b. ok is false if the header is not one of this channel's protocol, or leaves no
// room for the FECF. For TM and AOS, whose headers state no length, b must be the whole frame.
func (f *Framing) Peek(b []byte) (h Header, ok bool) {
	if f.protocol == protocolRaw {
		return Header{FECF: f.params.FECF}, len(b) > 0
	}
	if len(b) < shortestFrame {
		return Header{}, false
	}
	// A marker search offers mostly noise. The version is tested here, since a parser would allocate an error for it.
	version := b[0] >> 6
	switch {
	case f.protocol == protocolProximity1 && version == versionProximity1:
		return peekVersion3(b)
	case f.protocol == protocolTM && version == versionTMAndTC:
		return f.peekTM(b)
	case f.protocol == protocolTC && version == versionTMAndTC:
		return f.peekTC(b)
	case f.protocol == protocolAOS && (version == versionAOS || f.params.HeaderCheck): // which can correct the version
		return f.peekAOS(b)
	case (f.protocol == protocolUSLP || f.protocol == protocolProximity1) && b[0]>>4 == versionUSLP:
		return f.peekUSLP(b)
	}
	return Header{}, false
}

func peekVersion3(b []byte) (Header, bool) {
	length, err := prox1.Length(b)
	scid := uint16(b[0]&3)<<8 | uint16(b[1]) // bits 6-15
	return Header{Length: length, SCID: scid}, err == nil && length >= prox1.HeaderLength
}

func (f *Framing) peekTM(b []byte) (Header, bool) {
	scid := uint16(b[0])<<4 | uint16(b[1]>>4) // bits 2-11, behind a version of 00
	return Header{SCID: scid, FECF: f.params.FECF}, len(b) >= tm.HeaderLength+int(f.params.FECF)
}

func (f *Framing) peekTC(b []byte) (Header, bool) {
	primary, length, err := tc.ParseHeader(b)
	h := Header{Length: length, SCID: primary.SCID, FECF: f.params.FECF}
	return h, err == nil && length >= tc.HeaderLength+int(h.FECF)
}

func (f *Framing) peekAOS(b []byte) (Header, bool) {
	primary, err := aos.ParseHeader(b, f.params.HeaderCheck)
	if !f.params.TenBitSCID {
		primary.SCIDHigh = 0
	}
	h := Header{SCID: primary.SpacecraftID(), FECF: f.params.FECF}
	return h, err == nil && len(b) >= aos.HeaderLength+int(h.FECF)
}

func (f *Framing) peekUSLP(b []byte) (Header, bool) {
	primary, length, err := uslp.ParseHeader(b)
	if primary.Truncated { // 732.1-B-3 annex D: its length is managed, and it has no FECF
		length = f.params.TruncatedLength[primary.VCID]
		return Header{Length: length, SCID: primary.SCID}, length > 0
	}
	h := Header{Length: length, SCID: primary.SCID, FECF: f.params.FECF}
	if err != nil || length < uslp.HeaderLength+int(h.FECF) {
		return h, false
	}
	fixed := f.params.ChannelLength[primary.VCID]
	return h, fixed == 0 || length == fixed
}
