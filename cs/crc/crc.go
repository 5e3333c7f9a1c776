// Package crc computes the two checks that CCSDS puts on transfer frames.
// Both are sent high octet first, and a frame followed by its check leaves zero.
package crc

import "encoding/binary"

var crc16, crc32 = newDivisor(0x1021 << 16), newDivisor(0x00A00805)

// Sum16 returns the frame error control field of TM, TC, AOS and USLP (732.1-B-3 annex B).
func Sum16(b []byte) uint16 { return Update16(0xFFFF, b) }

// Update16 returns the register of the CRC-16 after it has taken in b.
func Update16(register uint16, b []byte) uint16 {
	return uint16(crc16.update(uint32(register)<<16, b) >> 16)
}

// Sum32 returns the CRC-32 of a Proximity-1 PLTU (211.2-B-3), which was also the long FECF of USLP issues 1 and 2.
func Sum32(b []byte) uint32 { return crc32.update(0, b) }

// divisor holds the remainders of division by a polynomial of degree 32. A shorter one is multiplied up to that.
type divisor struct {
	octets  [8][256]uint32 // of each octet, with 0 to 7 more behind it
	factors factors
}

// factors is what a kernel multiplies by.
type factors = struct {
	folds   [4][2]uint64 // the remainders of x^n and x^(n+64), for n = 512, 384, 256 and 128
	narrow  [2]uint64    // those of x^64 and x^96
	barrett [2]uint64    // the quotient of x^64, and the polynomial
}

// newDivisor takes a polynomial less its leading term.
func newDivisor(poly uint32) *divisor {
	shift := func(r uint32, bits int) uint32 {
		for range bits {
			r = r<<1 ^ r>>31*poly
		}
		return r
	}
	d := new(divisor)
	for v := range 256 {
		r := uint32(v) << 24
		for i := range d.octets {
			r = shift(r, 8)
			d.octets[i][v] = r
		}
	}
	for i := range d.factors.folds {
		n := 512 - 128*i
		d.factors.folds[i] = [2]uint64{uint64(shift(1, n)), uint64(shift(1, n+64))}
	}
	d.factors.narrow = [2]uint64{uint64(shift(1, 64)), uint64(shift(1, 96))}
	var quotient uint64
	for n := 31; n < 64; n++ { // long division, which takes off the polynomial whenever a one is shifted out
		quotient = quotient<<1 | uint64(shift(1, n)>>31)
	}
	d.factors.barrett = [2]uint64{quotient, 1<<32 | uint64(poly)}
	return d
}

// updateGo feeds b to a register that holds r.
func (d *divisor) updateGo(r uint32, b []byte) uint32 {
	t := &d.octets
	for ; len(b) >= 8; b = b[8:] {
		r ^= binary.BigEndian.Uint32(b)
		r = t[3][b[4]] ^ t[2][b[5]] ^ t[1][b[6]] ^ t[0][b[7]] ^
			t[7][r>>24] ^ t[6][byte(r>>16)] ^ t[5][byte(r>>8)] ^ t[4][byte(r)]
	}
	for _, v := range b {
		r = r<<8 ^ t[0][byte(r>>24)^v]
	}
	return r
}
