// Package crc computes the two checks that CCSDS puts on transfer frames.
// Both are sent high octet first, and a frame followed by its check leaves zero.
package crc

var table16, table32 = table[uint16](0x1021, 16), table[uint32](0x00A00805, 32)

// Sum16 returns the frame error control field of TM, TC, AOS and USLP (732.1-B-3 annex B).
func Sum16(b []byte) uint16 {
	r := uint16(0xFFFF)
	for _, v := range b {
		r = r<<8 ^ table16[byte(r>>8)^v]
	}
	return r
}

// Sum32 returns the CRC-32 of a Proximity-1 PLTU (211.2-B-3), which was also the long FECF of USLP issues 1 and 2.
func Sum32(b []byte) uint32 {
	var r uint32
	for _, v := range b {
		r = r<<8 ^ table32[byte(r>>24)^v]
	}
	return r
}

func table[T uint16 | uint32](poly T, width int) (t [256]T) {
	for i := range t {
		r := T(i) << (width - 8)
		for range 8 {
			r = r<<1 ^ poly*(r>>(width-1))
		}
		t[i] = r
	}
	return t
}
