package link

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/uslpgw/uslpgw/cs/crc"
)

// CRC16Variant says how a mission's CRC-16 departs from the standard's. The zero value is the standard's.
type CRC16Variant struct {
	PresetZero bool   // the register starts at zero, not at all ones
	LowFirst   bool   // the low octet is sent first
	Inverted   bool   // the result is complemented
	Reflected  bool   // the bits of each octet, and of the result, are taken lowest first, as in X.25
	Covers     []byte // what the CRC takes in before the frame, such as the marker
}

// Standard reports whether the variant departs in nothing.
func (v *CRC16Variant) Standard() bool {
	return !v.PresetZero && !v.LowFirst && !v.Inverted && !v.Reflected && len(v.Covers) == 0
}

// Append adds the field to the frame that starts at dst[start].
func (v *CRC16Variant) Append(dst []byte, start int) []byte {
	return binary.BigEndian.AppendUint16(dst, v.field(dst[start:]))
}

// Valid reports whether frame ends in the right field.
func (v *CRC16Variant) Valid(frame []byte) bool {
	end := len(frame) - int(CRC16)
	return end >= 0 && v.field(frame[:end]) == binary.BigEndian.Uint16(frame[end:])
}

// field returns the two octets that follow body, the first in the high half.
func (v *CRC16Variant) field(body []byte) uint16 {
	if v.Standard() {
		return crc.Sum16(body)
	}
	sum := uint16(0xFFFF)
	if v.PresetZero {
		sum = 0
	}
	sum = v.update(sum, v.Covers)
	sum = v.update(sum, body)
	if v.Reflected {
		sum = bits.Reverse16(sum)
	}
	if v.Inverted {
		sum = ^sum
	}
	if v.LowFirst {
		sum = bits.ReverseBytes16(sum)
	}
	return sum
}

// update feeds b to a register.
func (v *CRC16Variant) update(register uint16, b []byte) uint16 {
	if !v.Reflected {
		return crc.Update16(register, b)
	}
	var reflected [256]byte
	for piece := range slices.Chunk(b, len(reflected)) {
		copy(reflected[:], piece)
		for at := 0; at < len(piece); at += 8 { // reversing a word, and then its octets, reverses each octet
			word := reflected[at:]
			binary.LittleEndian.PutUint64(word, bits.Reverse64(binary.BigEndian.Uint64(word)))
		}
		register = crc.Update16(register, reflected[:len(piece)])
	}
	return register
}
