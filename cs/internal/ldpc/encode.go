package ldpc

import (
	"crypto/subtle"
	"math/bits"
	"slices"
	"strings"
)

// maxSize is the size of the largest circulant.
const maxSize = 2048

// generator holds the parity of the first bit of each circulant of information. Bit j of octet i is place i of
// circulant j of the parity, and each row is there twice over, so that a slice of it is a rotation of them all.
type generator [][]byte

// add appends a row, given as the lowest bits of octets.
func (g generator) add(parity []byte, size int) generator {
	row := make([]byte, size)
	for i, bit := range parity {
		row[i%size] |= bit & 1 << (i / size)
	}
	return append(g, slices.Repeat(row, 2))
}

// parseGenerator reads rows in hex, where zeros before each circulant make it up to whole digits.
func parseGenerator(rows []string, size int) (g generator) {
	width := (size + 3) &^ 3
	for _, digits := range rows {
		var parity []byte
		for i := range 4 * len(digits) {
			if i%width >= width-size {
				parity = append(parity, byte(strings.IndexByte("0123456789ABCDEF", digits[i/4]))>>(3-i%4)&1)
			}
		}
		g = g.add(parity, size)
	}
	return g
}

// Append appends the codeword of K/8 octets to dst: those octets, then the parity that is sent.
func (c *Code) Append(dst, data []byte) []byte {
	data = data[: c.k/8 : len(data)]
	var room [maxSize]byte
	g := c.generator()
	parity := room[:c.size]
	for i, octet := range data {
		for ; octet != 0; octet &= octet - 1 {
			place := c.shortened + 8*i + 7 - bits.TrailingZeros8(octet)
			subtle.XORBytes(parity, parity, g[place/c.size][c.size-place%c.size:])
		}
	}
	dst = append(dst, data...)
	var octet byte
	column := 0
	place := 0
	for i := range c.n - c.k { // the padding comes from a circulant that is not there
		octet = octet<<1 | parity[place]>>column&1
		if i%8 == 7 {
			dst = append(dst, octet)
		}
		place++
		if place == c.size {
			column++
			place = 0
		}
	}
	return dst
}
