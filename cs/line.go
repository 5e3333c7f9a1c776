package cs

import "github.com/uslpgw/uslpgw/cs/internal/conv"

// A lineEncoder turns bits into channel symbols, by the differential code and then the convolutional code, where the
// channel has them.
type lineEncoder struct {
	ch     *channel
	levels byte             // the last outputs of the differential code, the newest lowest
	conv   [2]*conv.Encoder // nil for none; the second serves the Q rail

	// For a paired channel.
	holding bool // the first bit of a pair waits for the second
	held    byte
}

// newLineEncoder returns an encoder whose first bit has that phase. If that is the second of a pair, the first is 0.
func (ch *channel) newLineEncoder(phase int) *lineEncoder {
	l := &lineEncoder{ch: ch}
	if ch.paired {
		l.holding = phase%2 != 0
		phase /= 2
	}
	if ch.conv != nil {
		l.conv = [2]*conv.Encoder{ch.conv.NewEncoder(phase), ch.conv.NewEncoder(phase)}
	}
	return l
}

// appendBits appends the symbols of the first n bits of octets.
func (l *lineEncoder) appendBits(dst, octets []byte, n int) []byte {
	nrz := l.ch.nrzLag > 0
	paired := l.ch.paired
	for i := range n {
		bit := bitOf(octets, i)
		if nrz {
			bit = l.nextLevel(bit)
		}
		switch {
		case paired:
			dst = l.appendPaired(dst, bit)
		case l.conv[0] == nil:
			dst = append(dst, bit)
		default:
			dst = l.conv[0].Append(dst, bit)
		}
	}
	return dst
}

// nextLevel returns what NRZ-M or NRZ-S makes of the next bit.
func (l *lineEncoder) nextLevel(bit byte) byte {
	level := (bit ^ l.ch.nrzComplement ^ l.levels>>(l.ch.nrzLag-1)) & 1
	l.levels = l.levels<<1 | level
	return level
}

// appendPaired holds the first bit of a pair, and appends the symbols of both when it has the second.
func (l *lineEncoder) appendPaired(dst []byte, bit byte) []byte {
	l.holding = !l.holding
	if l.holding {
		l.held = bit
		return dst
	}
	pair := l.held<<1 | bit
	if l.ch.DQPSK {
		pair = (l.levels ^ turnOf(pair, l.levels)) & 3
		l.levels = pair
	}
	return l.appendPair(dst, pair)
}

// appendPair appends the symbols of a level for I, in bit 1, and one for Q.
func (l *lineEncoder) appendPair(dst []byte, pair byte) []byte {
	if l.conv[0] == nil {
		return append(dst, pair>>1, pair&1)
	}
	var room [2][2]byte
	i := l.conv[0].Append(room[0][:0], pair>>1)
	q := l.conv[1].Append(room[1][:0], pair&1)
	for n := range i {
		dst = append(dst, i[n], q[n])
	}
	return dst
}

// bitOf returns bit i of octets, where bit 0 is the highest of the first.
func bitOf(octets []byte, i int) byte { return octets[i/8] >> (7 - i%8) & 1 }
