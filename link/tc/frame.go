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
	Bypass  bool
	Command bool
	SCID    uint16
	VCID    uint8
	Number  uint8
}

// Frame is a TC transfer frame. Its segment header, if it has one, is: bits 0-1 sequence flags | 2-7 MAP.
type Frame struct {
	Header
	Sequence link.Sequence // link.Whole where there is no segment header
	MAP      uint8
	Data     []byte // without the segment header
}

// ParseHeader reads the header that starts b, and the length of its frame.
func ParseHeader(b []byte) (h Header, length int, err error) {
	if err := wire.Opens(b, "TC", HeaderLength, 0b00, 2); err != nil {
		return h, 0, err
	}
	w := binary.BigEndian.Uint32(b)
	h = Header{Bypass: w>>29&1 != 0, Command: w>>28&1 != 0, SCID: uint16(w >> 16 & 0x3FF), VCID: uint8(w >> 10 & 63), Number: b[4]}
	return h, int(w&0x3FF) + 1, nil
}

// DataOffset returns where the data starts in a frame with this header. Control commands have no segment header.
func (h Header) DataOffset(p Params) int {
	return HeaderLength + int(wire.Bit(p.SegmentHeader && !h.Command))
}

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
	if err = cmp.Or(err, wire.Claimed(size, b)); err != nil {
		return Frame{}, err
	}
	f, head := Frame{Header: h, Sequence: link.Whole}, h.DataOffset(p)
	if f.Data, _, err = (wire.Ends{FECF: p.FECF, Checked: p.Checked}).Cut(b, head); err != nil {
		return f, err
	}
	if head > HeaderLength {
		f.Sequence, f.MAP = link.Sequence(b[HeaderLength]>>6), b[HeaderLength]&63
	}
	return f, h.checkType()
}

// Append adds the frame to dst.
func (f *Frame) Append(dst []byte, p Params) ([]byte, error) {
	head := f.DataOffset(p)
	size := head + len(f.Data) + int(p.FECF)
	err := cmp.Or(wire.Fits("the spacecraft id", f.SCID, 10), wire.Fits("the VCID", f.VCID, 6), wire.Fits("the MAP", f.MAP, 6),
		wire.Fits("the sequence flags", f.Sequence, 2), wire.AtMost("the TC frame", size, MaxFrameLength), f.checkType())
	if err != nil {
		return dst, err
	}
	if !p.SegmentHeader && !f.Command && (f.MAP != 0 || f.Sequence != link.Whole) {
		return dst, fmt.Errorf("%w: without a segment header a frame must be unsegmented and on MAP 0; this is MAP %d, %v",
			link.ErrField, f.MAP, f.Sequence)
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint32(dst, wire.Bit(f.Bypass)<<29|wire.Bit(f.Command)<<28|uint32(f.SCID)<<16|uint32(f.VCID)<<10|uint32(size-1))
	if dst = append(dst, f.Number); head > HeaderLength {
		dst = append(dst, byte(f.Sequence)<<6|f.MAP)
	}
	return p.FECF.Append(append(dst, f.Data...), start), nil
}
