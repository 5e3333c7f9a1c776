package packet

import (
	"bytes"
	"errors"

	"github.com/uslpgw/uslpgw/link"
)

// The standards fill a zone with an idle packet. Many spacecraft repeat an octet or a word instead, and seven zeros
// would pass for a Space Packet.

// ErrFill comes with octets that only fill a zone. Nothing was lost.
var ErrFill = errors.New("fill")

const shortestSpace = spaceHeader + 1 // octets

const longestFillWord = 4 // octets

// IsFill reports whether b is one octet any number of times, or a word of up to four that repeats for the length of
// a packet's header. Of the packets in use, none is so.
func IsFill(b []byte) bool {
	if len(b) == 1 || len(b) > 1 && repeats(b, 1) {
		return true
	}
	for word := 2; word <= longestFillWord && word+spaceHeader <= len(b); word++ {
		if repeats(b, word) {
			return measure(b) != word // the shortest Encapsulation Packets may well be all alike
		}
	}
	return false
}

func repeats(b []byte, period int) bool {
	return b[0] == b[period] && bytes.Equal(b[period:], b[:len(b)-period])
}

// endsInFill reports whether the rest of a zone, from where a packet would start, is fill for certain.
// A few octets that could begin a packet are left for the next pointer to judge.
func endsInFill(rest []byte) bool {
	const oneOctetIdle = VersionEncapsulation << 5 // each of which is a packet
	if rest[0] == oneOctetIdle || !IsFill(rest) {
		return false
	}
	return len(rest) >= shortestSpace || measure(rest) == impossibleLength
}

func startsWithZeroFill(b []byte) bool {
	return len(b) >= shortestSpace && [shortestSpace]byte(b) == [shortestSpace]byte{}
}

// skipZeroFill returns the length of the zero fill that starts b, where something else follows it. ok is false if no
// packet can be found behind it.
//
// A header may itself begin with two zeros. Of the three places, the one is taken from which the packets fit the zone.
// Failing that, the zeros must be a whole number of seven-octet packets.
func skipZeroFill(b []byte) (length int, ok bool) {
	const headerZeros = 2
	zeros := len(b) - len(bytes.TrimLeft(b, "\x00"))
	fitting := 0
	for start := zeros - headerZeros; start <= zeros; start++ {
		if fitsZone(b[start:]) {
			length = start
			fitting++
		}
	}
	switch spare := zeros % shortestSpace; {
	case fitting == 1:
		return length, true
	case spare <= headerZeros:
		return zeros - spare, true
	}
	return zeros, false
}

// fitsZone reports whether b starts with unsegmented Space Packets that lead exactly to its end, or to fill.
func fitsZone(b []byte) bool {
	for len(b) >= shortestSpace && b[0]>>5 == VersionSpace && link.Sequence(b[2]>>6) == link.Whole {
		n := measure(b)
		if n > len(b) {
			return false
		}
		b = b[n:]
		if len(b) == 0 || startsWithZeroFill(b) || IsFill(b) {
			return true
		}
	}
	return false
}
