package cs

import "github.com/uslpgw/uslpgw/cs/internal/soft"

// A differential code puts the bits in the changes between levels, so that they survive a turn of the carrier.
//
//   - NRZ-M changes the level for a 1, and NRZ-S for a 0. With a coder on each rail, the level before is two bits back.
//   - Differential QPSK takes the bits in pairs, and steps the levels of I and Q along the cycle 00, 01, 11, 10. The
//     pair's own place in that cycle is the number of steps.

// The bits of an octet that are the first and the second of their pairs.
const (
	firstOfPairs  = 0xAA
	secondOfPairs = 0x55
)

// setDifferential notes what the channel's differential code, if it has one, asks of the encoder and the decoder.
func (ch *channel) setDifferential() {
	ch.differential = ch.NRZM || ch.NRZS || ch.DQPSK
	if ch.NRZM || ch.NRZS {
		ch.nrzLag = 1
		if ch.PerRail == PerRailAll {
			ch.nrzLag = 2
		}
	}
	if ch.NRZS {
		ch.nrzComplement = 0xFF
	}
}

// levelsOf returns what NRZ-M or NRZ-S gives for some octets, starting from level 0. With neither, that is the octets.
func (ch *channel) levelsOf(octets []byte) []byte {
	if ch.nrzLag == 0 {
		return octets
	}
	l := lineEncoder{ch: ch}
	levels := make([]byte, len(octets))
	for i := range 8 * len(octets) {
		levels[i/8] |= l.nextLevel(bitOf(octets, i)) << (7 - i%8)
	}
	return levels
}

// undoDifferential turns levels into bits, in place. last is the octet of levels before them.
func (ch *channel) undoDifferential(octets []byte, last byte) {
	switch {
	case ch.nrzLag == 1:
		soft.Differentiate(octets, last)
	case ch.differential:
		for i, levels := range octets {
			before := last<<6 | levels>>2
			octets[i] = levels ^ before
			if ch.DQPSK {
				octets[i] = turnOf(octets[i], before)
			}
			last = levels
		}
	}
	if ch.NRZS {
		for i := range octets {
			octets[i] ^= ch.nrzComplement
		}
	}
}

// turnOf converts between the pairs of bits of differential QPSK and the changes of level that carry them, in either
// direction. The two are the same, but exchanged within a pair where the levels before it were 01 or 10.
func turnOf(pairs, before byte) byte {
	unequal := (before ^ before>>1) & secondOfPairs
	unequal |= unequal << 1
	return pairs&^unequal | exchangePairs(pairs)&unequal
}

func exchangePairs(octet byte) byte { return octet&firstOfPairs>>1 | octet&secondOfPairs<<1 }

// twin returns the other alignment that gives the same bits as a, or else a. Where a differential code has two levels
// to remember, which of the two a marker appears in depends on the data before it, as its polarity does.
func (ch *channel) twin(a alignment) alignment {
	if ch.DQPSK { // a quarter turn
		a.swapped = !a.swapped
	}
	if ch.DQPSK || ch.nrzLag == 2 {
		a.alternate = !a.alternate
	}
	return a
}
