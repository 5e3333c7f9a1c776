package record

import (
	"encoding/binary"
	"slices"
)

// hexPairs holds the two digits of each octet, the first in the low half.
var hexPairs = func() (pairs [256]uint16) {
	const digits = "0123456789abcdef"
	for i := range pairs {
		pairs[i] = uint16(digits[i>>4]) | uint16(digits[i&15])<<8
	}
	return pairs
}()

// AppendHex appends b in lower-case hex. It takes four octets a step, which is several times the speed of encoding/hex.
func AppendHex(dst, b []byte) []byte {
	start := len(dst)
	dst = slices.Grow(dst, 2*len(b))[:start+2*len(b)]
	out := dst[start:]
	for len(b) >= 4 && len(out) >= 8 { // the second test lets the compiler drop a bounds check
		digits := uint64(hexPairs[b[0]]) |
			uint64(hexPairs[b[1]])<<16 |
			uint64(hexPairs[b[2]])<<32 |
			uint64(hexPairs[b[3]])<<48
		binary.LittleEndian.PutUint64(out, digits)
		b = b[4:]
		out = out[8:]
	}
	for i, octet := range b {
		binary.LittleEndian.PutUint16(out[2*i:], hexPairs[octet])
	}
	return dst
}
