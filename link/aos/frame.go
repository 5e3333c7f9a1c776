// Package aos reads and writes the transfer frames of the AOS Space Data Link Protocol (CCSDS 732.0).
// Frames of issue 5 are read too, up to the 2048 octets of issue 4.
package aos

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The sizes of an AOS frame, in octets.
const (
	HeaderLength   = 6 // without header error control
	MaxFrameLength = 2048

	headerCheckLength = 2
)

// IdleVCID is the virtual channel of frames that hold only idle data.
const IdleVCID = 63

// Params are the managed parameters. An AOS frame signals none of its options.
type Params struct {
	HeaderCheck bool // two octets of header error control follow the header
	InsertZone  int
	OCF         bool // on this virtual channel
	FECF        link.FECF
	Checked     bool // the FECF was verified already, so Parse need not
}

// DataOffset returns where the data field starts.
func (p Params) DataOffset() int {
	return HeaderLength + wire.Optional(p.HeaderCheck, headerCheckLength) + p.InsertZone
}

// Header is the primary header.
//
//	bits 0-1 version 01 | 2-9 SCID | 10-15 VCID | 16-39 count | 40 replay | 41 cycle in use | 42-43 SCIDHigh
//	44-47 cycle
type Header struct {
	SCID     uint8  // the spacecraft ID or, from issue 5 on, its low eight bits
	VCID     uint8  // the virtual channel, 0 to 63
	Count    uint32 // of the virtual channel's frames, in 24 bits
	Replay   bool   // the frame comes from a recorder, not in real time
	UseCycle bool   // Cycle is in use
	Cycle    uint8  // how often Count has wrapped, modulo 16
	SCIDHigh uint8  // the top two bits of the spacecraft ID; spare before issue 5
}

// SpacecraftID returns all ten bits of the spacecraft ID.
func (h Header) SpacecraftID() uint16 { return uint16(h.SCIDHigh)<<8 | uint16(h.SCID) }

// Frame is an AOS transfer frame.
type Frame struct {
	Header
	Insert []byte // the insert zone, of Params.InsertZone octets
	Data   []byte // an M_PDU, a B_PDU or an access unit
	OCF    []byte // four octets if Params.OCF is set, else none
}

// ParseHeader reads the header that starts b. With header error control it corrects up to two wrong half-octets in
// the result, and leaves b as it is.
func ParseHeader(b []byte, headerCheck bool) (Header, error) {
	if !headerCheck {
		return parseHeader(b)
	}
	const checkedLength = HeaderLength + headerCheckLength
	if len(b) < checkedLength {
		return Header{}, wire.Short("the AOS header", checkedLength, len(b))
	}
	fixed, ok := correct([checkedLength]byte(b))
	if !ok {
		return Header{}, fmt.Errorf("%w: the header error control %X does not match the header",
			link.ErrCheck, b[HeaderLength:checkedLength])
	}
	return parseHeader(fixed[:])
}

func parseHeader(b []byte) (Header, error) {
	if err := wire.CheckStart(b, "AOS", HeaderLength, 0b01, 2); err != nil {
		return Header{}, err
	}
	return Header{
		SCID:     b[0]<<2 | b[1]>>6,
		VCID:     b[1] & 63,
		Count:    uint32(wire.Uint(b[2:5])),
		Replay:   b[5]&0x80 != 0,
		UseCycle: b[5]&0x40 != 0,
		Cycle:    b[5] & 15,
		SCIDHigh: b[5] >> 4 & 3,
	}, nil
}

// Parse reads b, which must be exactly one frame.
func Parse(b []byte, p Params) (f Frame, err error) {
	f.Header, err = ParseHeader(b, p.HeaderCheck)
	if err != nil {
		return f, err
	}
	trailer := wire.Trailer{OCF: p.OCF, FECF: p.FECF, Checked: p.Checked}
	f.Data, f.OCF, err = trailer.Cut(b, p.DataOffset())
	if err != nil {
		return f, err
	}
	f.Insert = wire.Slice(b, p.DataOffset()-p.InsertZone, p.InsertZone)
	return f, nil
}

// Append adds the frame to dst. The caller sizes Data so that all frames of a channel are equally long.
func (f *Frame) Append(dst []byte, p Params) ([]byte, error) {
	if err := f.check(p); err != nil {
		return dst, err
	}
	start := len(dst)
	signalling := wire.Bit(f.Replay)<<7 | wire.Bit(f.UseCycle)<<6 | uint32(f.SCIDHigh)<<4 | uint32(f.Cycle)
	dst = binary.BigEndian.AppendUint16(dst, 0b01<<14|uint16(f.SCID)<<6|uint16(f.VCID))
	dst = binary.BigEndian.AppendUint32(dst, f.Count<<8|signalling)
	if p.HeaderCheck {
		dst = binary.BigEndian.AppendUint16(dst, parity(dst[start], dst[start+1], dst[start+5]))
	}
	dst = append(dst, f.Insert...)
	dst = append(dst, f.Data...)
	dst = append(dst, f.OCF...)
	return p.FECF.Append(dst, start), nil
}

// check refuses a frame whose fields do not fit the format or the managed parameters.
func (f *Frame) check(p Params) error {
	size := p.DataOffset() + len(f.Data) + len(f.OCF) + int(p.FECF)
	return cmp.Or(
		wire.Fits("the top of the spacecraft id", f.SCIDHigh, 2),
		wire.Fits("the VCID", f.VCID, 6),
		wire.Fits("the count", f.Count, 24),
		wire.Fits("the count cycle", f.Cycle, 4),
		wire.Sized("the insert zone", f.Insert, p.InsertZone),
		wire.Sized("the OCF", f.OCF, wire.Optional(p.OCF, wire.OCFLength)),
		wire.AtMost("the AOS frame", size, MaxFrameLength),
	)
}
