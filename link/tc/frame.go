// Package tc reads and writes the transfer frames of the TC Space Data Link Protocol (CCSDS 232.0).
// The control commands and the CLCW are in package cop1.
package tc

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The sizes of a TC frame, in octets.
const (
	HeaderLength   = 5
	MaxFrameLength = 1024
)

// Params are the managed parameters that a frame does not signal.
type Params struct {
	SegmentHeader bool // on this virtual channel
	FECF          link.FECF
	Checked       bool // the FECF was verified already, so Parse need not
}

// Header is the primary header.
//
//	bits 0-1 version 00 | 2 bypass | 3 control command | 4-5 spare | 6-15 SCID | 16-21 VCID | 22-31 octets - 1
//	32-39 N(S)
type Header struct {
	Bypass  bool   // type B, which a FARM passes whatever its number; otherwise type A
	Command bool   // the data is a control command for the FARM; needs Bypass
	SCID    uint16 // the spacecraft ID, 0 to 1023
	VCID    uint8  // the virtual channel, 0 to 63
	Number  uint8  // N(S), the frame sequence number
}

// Frame is a TC transfer frame. Its segment header, if it has one, is: bits 0-1 sequence flags | 2-7 MAP.
type Frame struct {
	Header
	Sequence link.Sequence // link.Whole where there is no segment header
	MAP      uint8         // 0 to 63; 0 where there is no segment header
	Data     []byte        // without the segment header
}

// ParseHeader reads the header that starts b, and the length of its frame.
func ParseHeader(b []byte) (h Header, length int, err error) {
	if err := wire.CheckStart(b, "TC", HeaderLength, 0b00, 2); err != nil {
		return h, 0, err
	}
	word := binary.BigEndian.Uint32(b)
	h = Header{
		Bypass:  word>>29&1 != 0,
		Command: word>>28&1 != 0,
		SCID:    uint16(word >> 16 & 0x3FF),
		VCID:    uint8(word >> 10 & 63),
		Number:  b[4],
	}
	return h, int(word&0x3FF) + 1, nil
}

// DataOffset returns where the data starts in a frame with this header. Control commands have no segment header.
func (h Header) DataOffset(p Params) int {
	return HeaderLength + wire.Optional(h.hasSegmentHeader(p), 1)
}

func (h Header) hasSegmentHeader(p Params) bool { return p.SegmentHeader && !h.Command }

func (h Header) checkType() error {
	if h.Command && !h.Bypass {
		return fmt.Errorf("%w: a control command must have the bypass flag set", link.ErrField)
	}
	return nil
}

// Parse reads b, which must be exactly one frame. When only the frame's type is impossible, the error wraps
// link.ErrField and the fields are still returned.
func Parse(b []byte, p Params) (Frame, error) {
	h, size, err := ParseHeader(b)
	if err != nil {
		return Frame{}, err
	}
	if err := wire.CheckLength(size, b); err != nil {
		return Frame{}, err
	}
	f := Frame{Header: h, Sequence: link.Whole}
	trailer := wire.Trailer{FECF: p.FECF, Checked: p.Checked}
	f.Data, _, err = trailer.Cut(b, h.DataOffset(p))
	if err != nil {
		return f, err
	}
	if h.hasSegmentHeader(p) {
		f.Sequence = link.Sequence(b[HeaderLength] >> 6)
		f.MAP = b[HeaderLength] & 63
	}
	return f, h.checkType()
}

// Append adds the frame to dst.
func (f *Frame) Append(dst []byte, p Params) ([]byte, error) {
	size := f.DataOffset(p) + len(f.Data) + int(p.FECF)
	if err := f.check(p, size); err != nil {
		return dst, err
	}
	start := len(dst)
	flags := wire.Bit(f.Bypass)<<29 | wire.Bit(f.Command)<<28
	dst = binary.BigEndian.AppendUint32(dst, flags|uint32(f.SCID)<<16|uint32(f.VCID)<<10|uint32(size-1))
	dst = append(dst, f.Number)
	if f.hasSegmentHeader(p) {
		dst = append(dst, byte(f.Sequence)<<6|f.MAP)
	}
	dst = append(dst, f.Data...)
	return p.FECF.Append(dst, start), nil
}

// check refuses a frame whose fields do not fit the format or the managed parameters.
func (f *Frame) check(p Params, size int) error {
	err := cmp.Or(
		wire.Fits("the spacecraft id", f.SCID, 10),
		wire.Fits("the VCID", f.VCID, 6),
		wire.Fits("the MAP", f.MAP, 6),
		wire.Fits("the sequence flags", f.Sequence, 2),
		wire.AtMost("the TC frame", size, MaxFrameLength),
		f.checkType(),
	)
	if err != nil {
		return err
	}
	needsSegmentHeader := !f.Command && (f.MAP != 0 || f.Sequence != link.Whole)
	if needsSegmentHeader && !p.SegmentHeader {
		return fmt.Errorf("%w: without a segment header a frame must be unsegmented and on MAP 0; this is MAP %d, %v",
			link.ErrField, f.MAP, f.Sequence)
	}
	return nil
}
