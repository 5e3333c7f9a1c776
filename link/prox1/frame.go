// Package prox1 reads and writes the Version-3 transfer frames of Proximity-1 (CCSDS 211.0) and the supervisory data
// that they carry. The marker and the CRC-32 belong to the coding sublayer, package cs.
package prox1

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The sizes of a Version-3 frame, in octets.
const (
	HeaderLength   = 5
	MaxFrameLength = 2048
)

// Construction is the data field construction identifier, which says what a U-frame holds (table 3-1).
type Construction uint8

// The constructions.
const (
	Packets     Construction = 0
	Segment     Construction = 1
	UserDefined Construction = 3

	reservedConstruction Construction = 2
)

// Frame is a Version-3 transfer frame (§3.2).
//
//	bits 0-1 version 10 | 2 expedited | 3 supervisory | 4-5 construction | 6-15 SCID | 16 PCID | 17-19 port
//	20 destination | 21-31 octets - 1 | 32-39 number | in a segment: 40-41 sequence flags | 42-47 pseudo packet ID
type Frame struct {
	Expedited    bool          // otherwise sequence-controlled, under COP-P
	Supervisory  bool          // a P-frame, whose Data is SPDUs; otherwise a U-frame, of user data
	Construction Construction  // of a U-frame
	SCID         uint16        // the spacecraft ID, 0 to 1023
	PCID         uint8         // the physical channel, 0 or 1
	Port         uint8         // where the receiver routes the data, 0 to 7
	Destination  bool          // SCID names the receiver, not the sender
	Number       uint8         // the frame sequence number
	Sequence     link.Sequence // of a segment
	PseudoID     uint8         // of a segment; the segments of one packet share it
	Data         []byte        // without the segment header
}

// Length returns the length of the frame that starts b, from its first four octets.
func Length(b []byte) (int, error) {
	if err := wire.CheckStart(b, "Proximity-1", 4, 0b10, 2); err != nil {
		return 0, err
	}
	return int(binary.BigEndian.Uint16(b[2:])&0x7FF) + 1, nil
}

// Parse reads b, which must be exactly one frame. When only the frame's contents are impossible, the error wraps
// link.ErrField and the header's fields are still returned.
func Parse(b []byte) (Frame, error) {
	if err := wire.CheckStart(b, "Proximity-1", HeaderLength, 0b10, 2); err != nil {
		return Frame{}, err
	}
	word := binary.BigEndian.Uint32(b)
	if err := wire.CheckLength(int(word&0x7FF)+1, b); err != nil {
		return Frame{}, err
	}
	f := Frame{
		Expedited:    word>>29&1 != 0,
		Supervisory:  word>>28&1 != 0,
		Construction: Construction(word >> 26 & 3),
		SCID:         uint16(word >> 16 & 0x3FF),
		PCID:         uint8(word >> 15 & 1),
		Port:         uint8(word >> 12 & 7),
		Destination:  word>>11&1 != 0,
		Number:       b[4],
		Data:         b[HeaderLength:len(b):len(b)],
	}
	if f.segmented() {
		if len(f.Data) == 0 {
			return f, fmt.Errorf("%w: the frame announces a segment and has no segment header", link.ErrField)
		}
		f.Sequence = link.Sequence(f.Data[0] >> 6)
		f.PseudoID = f.Data[0] & 63
		f.Data = f.Data[1:]
	}
	return f, f.checkKind()
}

// segmented is false for a P-frame, whose construction identifier is not used (§3.2.2.5).
func (f *Frame) segmented() bool { return f.Construction == Segment && !f.Supervisory }

func (f *Frame) checkKind() error {
	switch {
	case f.Supervisory && !f.Expedited:
		return fmt.Errorf("%w: a P-frame must be expedited (§3.2.4.1)", link.ErrField)
	case !f.Supervisory && f.Construction == reservedConstruction:
		return fmt.Errorf("%w: data field construction 10 is reserved (§3.2.3.4)", link.ErrField)
	}
	return nil
}

// Append adds the frame to dst.
func (f *Frame) Append(dst []byte) ([]byte, error) {
	size := HeaderLength + wire.Optional(f.segmented(), 1) + len(f.Data)
	if err := f.check(size); err != nil {
		return dst, err
	}
	kind := wire.Bit(f.Expedited)<<29 | wire.Bit(f.Supervisory)<<28 | uint32(f.Construction)<<26
	address := uint32(f.SCID)<<16 | uint32(f.PCID)<<15 | uint32(f.Port)<<12 | wire.Bit(f.Destination)<<11
	dst = binary.BigEndian.AppendUint32(dst, 0b10<<30|kind|address|uint32(size-1))
	dst = append(dst, f.Number)
	if f.segmented() {
		dst = append(dst, byte(f.Sequence)<<6|f.PseudoID)
	}
	return append(dst, f.Data...), nil
}

// check refuses a frame whose fields do not fit the format.
func (f *Frame) check(size int) error {
	return cmp.Or(
		wire.Fits("the spacecraft id", f.SCID, 10),
		wire.Fits("the PCID", f.PCID, 1),
		wire.Fits("the port", f.Port, 3),
		wire.Fits("the construction", f.Construction, 2),
		wire.Fits("the sequence flags", f.Sequence, 2),
		wire.Fits("the pseudo packet ID", f.PseudoID, 6),
		wire.AtMost("the Version-3 frame", size, MaxFrameLength),
		f.checkKind(),
	)
}
