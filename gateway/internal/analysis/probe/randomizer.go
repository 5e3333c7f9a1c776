package probe

import (
	"bytes"
	"crypto/subtle"
	"sync"

	"github.com/uslpgw/uslpgw/cs"
)

// sequences holds each randomizer's octets, which are what a transmitter makes of a frame of zeros.
var sequences = sync.OnceValue(func() map[cs.Randomizer][]byte {
	all := map[cs.Randomizer][]byte{}
	for _, randomizer := range allRandomizers {
		// Neither call can fail on an uncoded channel.
		tx, _ := cs.NewTransmitter(cs.Config{Randomizer: randomizer, FrameLength: longestFrame})
		bits, _ := tx.AppendFrames(nil, make([]byte, longestFrame))
		sequence := make([]byte, longestFrame)
		for i, bit := range bits[8*len(markerTM):] {
			sequence[i/8] |= bit << (7 - i%8)
		}
		all[randomizer] = sequence
	}
	return all
})

// derandomize returns a copy of b with a randomizer's sequence taken off.
func derandomize(b []byte, randomizer cs.Randomizer) []byte {
	out := bytes.Clone(b)
	subtle.XORBytes(out, out, sequences()[randomizer])
	return out
}

// isShortPattern reports whether a frame is a few octets repeated, with or without a randomizer. Such a frame is a
// codeword of many codes, and a sparse frame is "corrected" to it, so it proves nothing.
func isShortPattern(frame []byte) bool {
	const longestPeriod = 8
	for _, randomizer := range allRandomizers {
		b := derandomize(frame, randomizer)
		for period := 1; period <= min(longestPeriod, len(b)/2); period++ {
			if bytes.Equal(b[period:], b[:len(b)-period]) {
				return true
			}
		}
	}
	return false
}
