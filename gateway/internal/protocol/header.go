package protocol

import (
	"encoding/binary"

	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Header is what the primary headers of all protocols have in common.
type Header struct {
	SCID      uint16
	VCID      uint8
	Length    int  // octets of the whole frame; 0 where the header does not say
	Truncated bool // a truncated USLP frame, whose length is a parameter of its channel
	Bypass    bool // expedited; true in protocols without HasQoS
	Command   bool // the data is for the protocol itself

	// Count is the channel's frame count, of CountBits bits. CountBits is 0 if the frame has no count,
	// or if Peek was not given that much of it.
	Count       uint64
	CountBits   int
	MasterCount uint8 // in protocols with MasterCount
}

// HasVersion reports whether a frame starts with this protocol's version number. TM and TC share theirs.
func (t *Traits) HasVersion(frame []byte) bool {
	return len(frame) > 0 && frame[0]>>(8-t.VersionBits) == t.Version
}

// Peek reads the header at the start of frame, of which the rest may be missing. It fails if the header is
// cut short, has another version, or gives a length less than its own. Any octet starts a raw frame.
//
// A marker search offers it mostly noise, so it allocates nothing.
func (t *Traits) Peek(frame []byte) (Header, bool) {
	if !t.HasVersion(frame) {
		return Header{}, false
	}
	if t.peek == nil {
		return Header{Bypass: true}, true
	}
	return t.peek(frame)
}

// PeekCorrected is Peek for AOS frames with header error control, which it applies first.
func PeekCorrected(frame []byte) (Header, bool) {
	h, err := aos.ParseHeader(frame, true)
	return fromAOS(h), err == nil
}

// InPLTU returns the protocol of a frame from a PLTU, which may be of Version 3 or of Version 4.
func InPLTU(frame []byte) *Traits {
	const extendedVersion = 0b11 // USLP's four bits start so
	if len(frame) > 0 && frame[0]>>6 == extendedVersion {
		return &uslpTraits
	}
	return &prox1Traits
}

// peekProx1 reads: bits 0-1 version | 2 QoS | 3 PDU type | 4-5 construction | 6-15 SCID | 16 PCID | 17-19 port |
// 20 destination | 21-31 octets-1 | 32-39 number.
func peekProx1(frame []byte) (Header, bool) {
	if len(frame) < prox1.HeaderLength {
		return Header{}, false
	}
	length, err := prox1.Length(frame)
	return Header{
		SCID:      binary.BigEndian.Uint16(frame) & 0x3FF,
		VCID:      frame[2] >> 7,
		Length:    length,
		Bypass:    frame[0]&0x20 != 0,
		Command:   frame[0]&0x10 != 0,
		Count:     uint64(frame[4]),
		CountBits: 8,
	}, err == nil && length >= prox1.HeaderLength
}

// peekTM reads: bits 0-1 version | 2-11 SCID | 12-14 VCID | 15 OCF | 16-23 master count | 24-31 channel count.
func peekTM(frame []byte) (Header, bool) {
	if len(frame) < tm.HeaderLength {
		return Header{}, false
	}
	return Header{
		SCID:        binary.BigEndian.Uint16(frame) >> 4,
		VCID:        frame[1] >> 1 & 7,
		Bypass:      true,
		Count:       uint64(frame[3]),
		CountBits:   8,
		MasterCount: frame[2],
	}, true
}

func peekTC(frame []byte) (Header, bool) {
	if len(frame) < tc.HeaderLength {
		return Header{}, false
	}
	own, length, err := tc.ParseHeader(frame)
	h := Header{SCID: own.SCID, VCID: own.VCID, Length: length, Bypass: own.Bypass, Command: own.Command}
	if !own.Bypass { // the number of a type-B frame means nothing
		h.Count = uint64(own.Number)
		h.CountBits = 8
	}
	return h, err == nil && length >= tc.HeaderLength
}

func peekAOS(frame []byte) (Header, bool) {
	if len(frame) < aos.HeaderLength {
		return Header{}, false
	}
	h, err := aos.ParseHeader(frame, false)
	return fromAOS(h), err == nil
}

func fromAOS(h aos.Header) Header {
	return Header{SCID: h.SpacecraftID(), VCID: h.VCID, Bypass: true, Count: uint64(h.Count), CountBits: 24}
}

func peekUSLP(frame []byte) (Header, bool) {
	const truncatedHeaderLength = 4
	if len(frame) < truncatedHeaderLength {
		return Header{}, false
	}
	truncated := frame[3]&1 != 0
	if !truncated && len(frame) < uslp.HeaderLength {
		return Header{}, false
	}
	own, length, err := uslp.ParseHeader(frame)
	h := Header{
		SCID:      own.SCID,
		VCID:      own.VCID,
		Length:    length,
		Truncated: truncated,
		Bypass:    own.Bypass,
		Command:   own.Command,
	}
	if end := uslp.HeaderLength + own.CountLength; end <= len(frame) {
		for _, octet := range frame[uslp.HeaderLength:end] {
			h.Count = h.Count<<8 | uint64(octet)
		}
		h.CountBits = 8 * own.CountLength
	}
	return h, err == nil && (truncated || length >= uslp.HeaderLength)
}
