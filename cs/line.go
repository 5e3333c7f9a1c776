package cs

import "github.com/uslpgw/uslpgw/cs/internal/conv"

// A lineEncoder turns bits into channel symbols, by NRZ-M and then the convolutional code where the channel has them.
type lineEncoder struct {
	nrzm  bool
	level byte          // the last output of NRZ-M
	conv  *conv.Encoder // nil for none
}

// newLineEncoder returns an encoder whose first bit has that puncturing phase.
func (ch *channel) newLineEncoder(phase int) *lineEncoder {
	l := &lineEncoder{nrzm: ch.NRZM}
	if ch.conv != nil {
		l.conv = ch.conv.NewEncoder(phase)
	}
	return l
}

// appendBits appends the symbols of the first n bits of octets.
func (l *lineEncoder) appendBits(dst, octets []byte, n int) []byte {
	for i := range n {
		bit := bitOf(octets, i)
		if l.nrzm {
			l.level ^= bit
			bit = l.level
		}
		if l.conv == nil {
			dst = append(dst, bit)
		} else {
			dst = l.conv.Append(dst, bit)
		}
	}
	return dst
}

// bitOf returns bit i of octets, where bit 0 is the highest of the first.
func bitOf(octets []byte, i int) byte { return octets[i/8] >> (7 - i%8) & 1 }

// encodeNRZM returns the levels that NRZ-M gives for some octets, starting from level 0.
func encodeNRZM(octets []byte) []byte {
	levels := make([]byte, len(octets))
	var level byte
	for i := range 8 * len(octets) {
		level ^= bitOf(octets, i)
		levels[i/8] |= level << (7 - i%8)
	}
	return levels
}
