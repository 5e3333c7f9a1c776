// Package tm reads and writes the transfer frames of the TM Space Data Link Protocol (CCSDS 132.0).
package tm

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The sizes of a TM frame, in octets.
const (
	HeaderLength       = 6
	maxSecondaryHeader = 63 // without its identification octet
	MaxFrameLength     = 2048
)

// The first header pointers that are not offsets (§4.1.2.7.6).
const (
	NoStart  = 0x7FF // no packet starts in the frame
	OnlyIdle = 0x7FE
)

// Params are the managed parameters that a frame does not signal.
type Params struct {
	FECF    link.FECF
	Checked bool // the FECF was verified already, so Parse need not

	// SecondaryHeaderLength, if not nil, is the octets of a secondary header with its identification octet.
	// Parse then ignores the length in that octet, which some spacecraft get wrong.
	SecondaryHeaderLength *int
}

// Frame is a TM transfer frame (§4.1).
//
//	bits 0-1 version 00 | 2-11 SCID | 12-14 VCID | 15 OCF | 16-23 master count | 24-31 count | 32 secondary header
//	33 private | 34 packet order | 35-36 segment length | 37-47 first header pointer
type Frame struct {
	SCID        uint16 // the spacecraft ID, 0 to 1023
	VCID        uint8  // the virtual channel, 0 to 7
	MasterCount uint8  // of the spacecraft's frames
	Count       uint8  // of the virtual channel's frames

	// Private is the synchronization flag: Data is one access unit, and the next three fields are the user's own.
	Private       bool
	PacketOrder   bool   // with packets it is reserved, and should be false
	SegmentLength uint8  // with packets, Append sends 11 whatever this holds
	Pointer       uint16 // offset in Data of the first packet header, or NoStart or OnlyIdle

	SecondaryHeader []byte // without its identification octet; empty for none
	Data            []byte // the data field
	OCF             []byte // four octets, or none
}

// Parse reads b, which must be exactly one frame. If b holds a header, its fields are returned even with an error.
func Parse(b []byte, p Params) (f Frame, err error) {
	if err := wire.CheckStart(b, "TM", HeaderLength, 0b00, 2); err != nil {
		return f, err
	}
	id := binary.BigEndian.Uint16(b)
	status := binary.BigEndian.Uint16(b[4:])
	f = Frame{
		SCID:          id >> 4 & 0x3FF,
		VCID:          uint8(id >> 1 & 7),
		MasterCount:   b[2],
		Count:         b[3],
		Private:       status>>14&1 != 0,
		PacketOrder:   status>>13&1 != 0,
		SegmentLength: uint8(status >> 11 & 3),
		Pointer:       status & 0x7FF,
	}
	dataOffset := HeaderLength
	if hasSecondaryHeader := status>>15 != 0; hasSecondaryHeader {
		dataOffset += p.secondaryHeaderLength(b[HeaderLength:])
	}
	trailer := wire.Trailer{OCF: id&1 != 0, FECF: p.FECF, Checked: p.Checked}
	f.Data, f.OCF, err = trailer.Cut(b, dataOffset)
	if err != nil {
		return f, err
	}
	f.SecondaryHeader = wire.Slice(b, HeaderLength+1, dataOffset-HeaderLength-1)
	return f, nil
}

// secondaryHeaderLength returns the octets of the secondary header that starts b, with its identification octet.
func (p Params) secondaryHeaderLength(b []byte) int {
	if p.SecondaryHeaderLength != nil {
		return max(*p.SecondaryHeaderLength, 0)
	}
	if len(b) == 0 {
		return 1 // the frame is too short, as the caller will find
	}
	return 1 + int(b[0]&63) // §4.1.3.2.3
}

// Append adds the frame to dst. The caller sizes Data so that all frames of a channel are equally long.
func (f *Frame) Append(dst []byte, p Params) ([]byte, error) {
	if err := f.check(p); err != nil {
		return dst, err
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, f.SCID<<4|uint16(f.VCID)<<1|uint16(wire.Bit(len(f.OCF) > 0)))
	dst = append(dst, f.MasterCount, f.Count)
	dst = binary.BigEndian.AppendUint16(dst, f.dataFieldStatus())
	if len(f.SecondaryHeader) > 0 {
		dst = append(dst, byte(len(f.SecondaryHeader)))
		dst = append(dst, f.SecondaryHeader...)
	}
	dst = append(dst, f.Data...)
	dst = append(dst, f.OCF...)
	return p.FECF.Append(dst, start), nil
}

// check refuses a frame whose fields do not fit the format.
func (f *Frame) check(p Params) error {
	secondary := wire.Optional(len(f.SecondaryHeader) > 0, 1+len(f.SecondaryHeader))
	size := HeaderLength + secondary + len(f.Data) + len(f.OCF) + int(p.FECF)
	err := cmp.Or(
		wire.Fits("the spacecraft id", f.SCID, 10),
		wire.Fits("the VCID", f.VCID, 3),
		wire.OCF(f.OCF),
		wire.Fits("the segment length", f.SegmentLength, 2),
		wire.Fits("the pointer", f.Pointer, 11),
		wire.AtMost("the secondary header's data", len(f.SecondaryHeader), maxSecondaryHeader),
		wire.AtMost("the TM frame", size, MaxFrameLength),
	)
	if err != nil {
		return err
	}
	if !f.Private && f.Pointer < OnlyIdle && int(f.Pointer) >= len(f.Data) {
		return fmt.Errorf("%w: the pointer %d lies beyond the %d octets of data", link.ErrField, f.Pointer, len(f.Data))
	}
	return nil
}

// dataFieldStatus returns bits 32 to 47 of the header (§4.1.2.7).
func (f *Frame) dataFieldStatus() uint16 {
	segmentLength := uint16(0b11)
	if f.Private {
		segmentLength = uint16(f.SegmentLength)
	}
	flags := wire.Bit(len(f.SecondaryHeader) > 0)<<15 | wire.Bit(f.Private)<<14 | wire.Bit(f.PacketOrder)<<13
	return uint16(flags) | segmentLength<<11 | f.Pointer
}
