// Package link holds what the CCSDS data link protocols share. Each standard has a package below it.
//
// All of them follow two rules. A parser borrows: the slices in its result point into its input. An encoder appends
// to the slice that it is given, and refuses a value too wide for its field instead of masking it.
//
// What a frame does not signal, such as its FECF or insert zone, is an argument and is never guessed.
package link

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/cs/crc"
)

// Every error of a parser or encoder wraps one of these.
var (
	ErrLength  = errors.New("wrong length")
	ErrVersion = errors.New("wrong version")
	ErrCheck   = errors.New("check failed")
	ErrField   = errors.New("impossible field")
)

// FECF is the kind of frame error control field on a physical channel. Its value is the field's length in octets.
type FECF int

// CRC32 belongs to USLP issues 1 and 2 only.
const (
	NoFECF FECF = 0
	CRC16  FECF = 2
	CRC32  FECF = 4
)

// Append adds the field to the frame that starts at dst[start].
func (f FECF) Append(dst []byte, start int) []byte {
	switch f {
	case CRC16:
		return binary.BigEndian.AppendUint16(dst, crc.Sum16(dst[start:]))
	case CRC32:
		return binary.BigEndian.AppendUint32(dst, crc.Sum32(dst[start:]))
	}
	return dst
}

// Valid reports whether frame ends in the right field. Without a field, every frame is valid.
func (f FECF) Valid(frame []byte) bool {
	switch f {
	case CRC16:
		return len(frame) >= 2 && crc.Sum16(frame) == 0
	case CRC32:
		return len(frame) >= 4 && crc.Sum32(frame) == 0
	}
	return f == NoFECF
}

// Sequence says where a segment lies in its unit. TC, Proximity-1 and Space Packets all code it this way.
type Sequence uint8

// The values of the sequence flags.
const (
	Continuing Sequence = iota
	First
	Last
	Whole
)

func (s Sequence) String() string {
	if s > Whole {
		return fmt.Sprintf("Sequence(%d)", uint8(s))
	}
	return [...]string{"continuing segment", "first segment", "last segment", "unsegmented"}[s]
}
