package aos

import (
	"encoding/binary"
	"sync"
)

// The header error control is a Reed-Solomon (10,6) code over GF(16), on octets 0, 1 and 5. The count is not covered.

// times multiplies in GF(16), modulo x⁴ + x + 1.
func times(a, b uint16) (p uint16) {
	for ; b != 0; b >>= 1 {
		p ^= a * (b & 1)
		a = a<<1 ^ 0b10011*(a>>3)
	}
	return p
}

// feedback holds each symbol times the low terms of the generator x⁴ + 8x³ + 2x² + 8x + 1.
var feedback = func() (t [16]uint16) {
	for s := range uint16(16) {
		t[s] = times(s, 8)<<12 | times(s, 2)<<8 | times(s, 8)<<4 | s
	}
	return t
}()

func parity(a, b, c byte) (r uint16) {
	for _, s := range [...]byte{a >> 4, a & 15, b >> 4, b & 15, c >> 4, c & 15} {
		r = r<<4 ^ feedback[byte(r>>12)^s]
	}
	return r
}

// patterns maps the syndrome of every error of one or two symbols to its part in the three covered octets.
var patterns = sync.OnceValue(func() map[uint16][3]byte {
	m := make(map[uint16][3]byte)
	for i := 0; i < 40; i += 4 {
		for j := range i / 4 {
			for v := range uint64(256) {
				e := v>>4<<i | v&15<<(4*j)
				covered := [3]byte{byte(e >> 32), byte(e >> 24), byte(e >> 16)}
				m[parity(covered[0], covered[1], covered[2])^uint16(e)] = covered
			}
		}
	}
	return m
})

func correct(h [HeaderLength + 2]byte) (fixed [HeaderLength + 2]byte, ok bool) {
	syndrome := parity(h[0], h[1], h[5]) ^ binary.BigEndian.Uint16(h[6:])
	if syndrome == 0 {
		return h, true
	}
	e, ok := patterns()[syndrome]
	h[0], h[1], h[5] = h[0]^e[0], h[1]^e[1], h[5]^e[2]
	return h, ok
}
