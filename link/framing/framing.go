// Package framing gives a cs.Receiver what it needs to know of each data link protocol: how long a frame is, and
// whether its header, its frame error control field (FECF) and its spacecraft ID are right.
//
// Pass the result of [Proximity1], [TM], [TC], [AOS], [USLP] or [Raw] to cs.NewReceiver. This is the only package under
// link that imports package cs, so a program that only parses frames links no decoder.
package framing

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Params are the managed parameters of a physical channel, which its frames do not signal.
// The zero value takes frames of any length and any spacecraft, with no FECF.
type Params struct {
	// FECF ends every frame, except for Version-3 frames and truncated USLP frames, which have none.
	FECF link.FECF
	// FrameLength is the octets in every frame, with the FECF. 0 lets the length vary.
	// TM, AOS and raw frames do not state their length, so they need it here or in the cs.Config.
	FrameLength int
	// MaxFrameLength bounds a frame whose length varies. 0 takes whatever a header can state.
	MaxFrameLength int
	// SCIDs lists the spacecraft to accept. A sound frame of any other is cs.Foreign. An empty list accepts all.
	SCIDs []uint16

	// HeaderCheck says that AOS frames carry header error control.
	HeaderCheck bool
	// TenBitSCID says that AOS frames are of issue 5, which has two more bits of spacecraft ID.
	TenBitSCID bool
	// TruncatedLength is the octets in a truncated USLP frame, by VCID. 0 means that the channel has no such frames.
	TruncatedLength [64]int
	// ChannelLength is the octets in every other USLP frame, by VCID. 0 lets the length vary.
	ChannelLength [64]int

	// The rest is for missions that depart from the standards.

	// Variant is how a CRC-16 is worked out.
	Variant link.CRC16Variant
	// Trailer is the octets behind the FECF that are not read, such as parity. FrameLength counts them.
	// A frame's length field must count them only if nothing else says where they end.
	Trailer int
	// Padded lets fill follow a frame that states its length.
	Padded bool
}

// Framing is the cs.Framing of one physical channel. It never changes, so it is safe for concurrent use.
type Framing struct {
	protocol protocol
	params   Params // MaxFrameLength is never 0
}

type protocol uint8

const (
	protocolRaw protocol = iota
	protocolProximity1
	protocolTM
	protocolTC
	protocolAOS
	protocolUSLP
)

// Proximity1 returns the Framing of a Proximity-1 link, whose PLTUs hold Version-3 frames, USLP frames or both.
// The CRC-32 of a PLTU is not an FECF: package cs checks it.
func Proximity1(p Params) *Framing { return newFraming(protocolProximity1, p) }

// TM returns the Framing of TM transfer frames (CCSDS 132.0).
func TM(p Params) *Framing { return newFraming(protocolTM, p) }

// TC returns the Framing of TC transfer frames (CCSDS 232.0).
func TC(p Params) *Framing { return newFraming(protocolTC, p) }

// AOS returns the Framing of AOS transfer frames (CCSDS 732.0).
func AOS(p Params) *Framing { return newFraming(protocolAOS, p) }

// USLP returns the Framing of USLP transfer frames (CCSDS 732.1).
func USLP(p Params) *Framing { return newFraming(protocolUSLP, p) }

// Raw returns the Framing of frames whose header is unknown. It checks their length and their FECF.
// Such frames name no spacecraft, so leave SCIDs empty.
func Raw(p Params) *Framing { return newFraming(protocolRaw, p) }

func newFraming(protocol protocol, p Params) *Framing {
	p.MaxFrameLength = cmp.Or(p.MaxFrameLength, uslp.MaxFrameLength)
	p.SCIDs = slices.Clone(p.SCIDs)
	p.Variant.Covers = slices.Clone(p.Variant.Covers)
	return &Framing{protocol: protocol, params: p}
}

// Length returns the octets in the frame that begins with head, or 0 if no frame of this channel begins so.
// Where all frames have one length, it returns that without reading head.
func (f *Framing) Length(head []byte) int {
	if f.params.FrameLength > 0 {
		return f.params.FrameLength
	}
	h, ok := f.Peek(head)
	if !ok || !f.allowsLength(h.Length) {
		return 0
	}
	return h.Length
}

// Judge checks a whole frame: first its header and length, then its FECF, then its spacecraft ID.
func (f *Framing) Judge(frame []byte) cs.Verdict {
	h, ok := f.Peek(frame)
	end, lengthAgrees := f.end(h, frame)
	switch {
	case !ok || !lengthAgrees || !f.allowsLength(len(frame)):
		return cs.Implausible
	case !f.passesFECF(h.FECF, frame[:end]):
		return cs.BadCRC
	case len(f.params.SCIDs) > 0 && !slices.Contains(f.params.SCIDs, h.SCID):
		return cs.Foreign
	case h.FECF == link.CRC16:
		return cs.Verified16
	case h.FECF == link.CRC32:
		return cs.Verified32
	}
	return cs.Plausible
}

// Bounds says where a frame that Judge has accepted ends in b. Its FECF ends at end, and its length field, or else
// its FECF, at stated. Between the two is a trailer that the length field counts.
func (f *Framing) Bounds(b []byte) (end, stated int) {
	h, _ := f.Peek(b)
	end, ok := f.end(h, b)
	if !ok {
		return len(b), len(b)
	}
	return end, max(end, h.Length)
}

// end returns where the FECF of a frame with this header ends in b. ok is false if the frame does not fit b.
func (f *Framing) end(h Header, b []byte) (end int, ok bool) {
	end = len(b) - f.params.Trailer
	switch {
	case end <= 0:
		return 0, false
	case h.Length == 0 || h.Length == len(b) || h.Length == end:
		return end, true
	case h.Length < end && f.params.Padded && packet.IsFill(b[h.Length:end]):
		return h.Length, true
	}
	return 0, false
}

func (f *Framing) passesFECF(fecf link.FECF, frame []byte) bool {
	if fecf == link.CRC16 {
		return f.params.Variant.Valid(frame)
	}
	return fecf.Valid(frame)
}

func (f *Framing) allowsLength(octets int) bool {
	if f.params.FrameLength > 0 {
		return octets == f.params.FrameLength
	}
	return octets <= f.params.MaxFrameLength
}
