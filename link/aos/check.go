package aos

import (
	"encoding/binary"
	"sync"
)

// The header error control is a Reed-Solomon (10,6) code over GF(16), on octets 0, 1 and 5. The count is not covered.

// multiply is the product in GF(16), modulo x⁴ + x + 1.
func multiply(a, b uint16) (p uint16) {
	for ; b != 0; b >>= 1 {
		p ^= a * (b & 1)
		a = a<<1 ^ 0b10011*(a>>3)
	}
	return p
}

// feedback holds each symbol times the low terms of the generator x⁴ + 8x³ + 2x² + 8x + 1.
var feedback = func() (t [16]uint16) {
	for s := range uint16(16) {
		t[s] = multiply(s, 8)<<12 | multiply(s, 2)<<8 | multiply(s, 8)<<4 | s
	}
	return t
}()

// parity returns the four check symbols of the three covered octets.
func parity(a, b, c byte) (register uint16) {
	for _, symbol := range [...]byte{a >> 4, a & 15, b >> 4, b & 15, c >> 4, c & 15} {
		register = register<<4 ^ feedback[byte(register>>12)^symbol]
	}
	return register
}

// errorPatterns maps the syndrome of every error of one or two symbols to its part in the three covered octets.
var errorPatterns = sync.OnceValue(func() map[uint16][3]byte {
	const symbols = 10
	table := make(map[uint16][3]byte)
	for high := range symbols {
		for low := range high {
			for values := range uint64(256) { // of the two symbols; either may be 0
				pattern := values>>4<<(4*high) | values&15<<(4*low)
				covered := [3]byte{byte(pattern >> 32), byte(pattern >> 24), byte(pattern >> 16)}
				syndrome := parity(covered[0], covered[1], covered[2]) ^ uint16(pattern)
				table[syndrome] = covered
			}
		}
	}
	return table
})

// correct mends a header that is followed by its error control. ok is false if the errors are too many.
func correct(h [HeaderLength + headerCheckLength]byte) (fixed [HeaderLength + headerCheckLength]byte, ok bool) {
	syndrome := parity(h[0], h[1], h[5]) ^ binary.BigEndian.Uint16(h[HeaderLength:])
	if syndrome == 0 {
		return h, true
	}
	pattern, ok := errorPatterns()[syndrome]
	h[0] ^= pattern[0]
	h[1] ^= pattern[1]
	h[5] ^= pattern[2]
	return h, ok
}
