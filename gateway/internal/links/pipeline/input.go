package pipeline

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Options says how sdr must read this link's input.
func (r *Receiver) Options() sdr.Options {
	o := Options(r.side.Format, r.side, r.framing)
	o.Wrapping = r.side.ForReading()
	rules := frameRules{side: r.side, framing: r.framing}
	if r.side.Protocol != record.Raw || r.side.FECF != config.NoFECF { // or else any octets are a frame
		o.Alignment = &sdr.Alignment{
			Variable: r.side.FrameLength == 0,
			Sender:   rules.sender,
			Follows:  rules.follows,
			Usual:    rules.usual,
			Verify:   rules.verify,
		}
	}
	return o
}

// Options says how sdr must read a side's frames or symbols in the given format, with nothing around them.
func Options(format sdr.Format, side *config.Side, framing cs.Framing) sdr.Options {
	if fixed := side.FrameLength; fixed > 0 {
		return sdr.Options{Format: format, FrameLength: func([]byte) int { return fixed }}
	}
	return sdr.Options{Format: format, FrameLength: framing.Length}
}

// frameRules has the functions of an sdr.Alignment.
type frameRules struct {
	side    *config.Side
	framing cs.Framing
}

func (f frameRules) peek(head []byte) (protocol.Header, bool) {
	switch {
	case f.side.Protocol == record.Prox1:
		return protocol.InPLTU(head).Peek(head)
	case f.side.HeaderCheck:
		return protocol.PeekCorrected(head)
	}
	return protocol.Of(f.side.Protocol).Peek(head)
}

func (f frameRules) sender(head []byte) (id int, expected, ok bool) {
	const shortestHeader = 5
	if f.side.Protocol == record.Raw {
		return -1, false, true
	}
	h, ok := f.peek(head)
	if !ok || bytes.Count(head[:min(len(head), shortestHeader+2)], head[:1]) >= shortestHeader+2 { // fill
		return 0, false, false
	}
	id = int(h.SCID)
	expected = slices.Contains(f.side.SCID, h.SCID)
	if f.side.Protocol == record.TM && head[4]&0x58 == 0 { // packets without the segment length 11 (132.0 §4.1.2.7.5)
		return id | 1<<16, false, true // so zeros in the data do not pass for spacecraft 0
	}
	return id, expected, true
}

func (f frameRules) follows(earlier, later []byte) bool {
	a, aSound := f.peek(earlier)
	b, bSound := f.peek(later)
	if !aSound || !bSound || a.CountBits == 0 || a.CountBits != b.CountBits {
		return false
	}
	channelFollows := a.VCID == b.VCID && (b.Count-a.Count)%(1<<a.CountBits) == 1
	if f.side.Protocol != record.TM {
		return channelFollows
	}
	// The header of a Space Packet reads as that of a TM frame whose master count stands still.
	looksLikePacket := a.MasterCount == b.MasterCount && a.MasterCount >= 0xC0
	// Read one octet late, a TM header has its channel's count for a master count, and its status for a count.
	const statusMask, usualStatus = 0x78, 0x18
	looksShifted := a.Count&statusMask == usualStatus && b.Count&statusMask == usualStatus
	return channelFollows && !looksLikePacket || b.MasterCount-a.MasterCount == 1 && !looksShifted
}

// usual looks at TM's status and pointer, and at the spare bits of AOS.
func (f frameRules) usual(head []byte) (fields int) {
	const headerOctets, idlePointer = 6, 0x7FE
	switch {
	case len(head) < headerOctets:
	case f.side.Protocol == record.AOS && head[5]&0x0F == 0:
		fields++
	case f.side.Protocol == record.TM:
		if head[4]&0x78 == 0x18 {
			fields++
		}
		if pointer := int(head[4]&7)<<8 | int(head[5]); pointer < f.side.FrameLength || pointer >= idlePointer {
			fields++
		}
	}
	return fields
}

func (f frameRules) verify(frame []byte) (sound, checked bool) {
	if f.side.FrameLength > 0 && len(frame) != f.side.FrameLength {
		return false, false
	}
	switch f.framing.Judge(frame) {
	case cs.Plausible:
		return true, false
	case cs.Verified16, cs.Verified32:
		return true, true
	case cs.Foreign: // its CRC has passed, if it has one
		return true, f.side.FECF != config.NoFECF
	}
	return false, false
}

// misaligned counts a frame that was cut from a stream out of step, or is damaged.
func (r *Receiver) misaligned(d sdr.Data) {
	r.stampLike(&record.Frame{})
	r.decoded.Markers++
	if r.framing.Judge(d.Frame) != cs.BadCRC {
		r.decoded.Implausible++
		return
	}
	r.decoded.CRCFailed++
	r.keepDecoded(d.Frame)
}
