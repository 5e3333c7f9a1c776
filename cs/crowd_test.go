package cs

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFillLikeTheMarkerIsNotDecodedAtEverySymbol(t *testing.T) {
	const (
		frameOctets = 2000
		fillOctets  = 4 * frameOctets
	)
	for _, marker := range []string{"\xff\xff\xff\xff", "\x55\x55\x55\x55", "\x1a\xcf\xfc\x1d"} {
		c := Config{Marker: []byte(marker), FrameLength: frameOctets}
		framing := countingFraming{Framing: uslp{fecf: 2}, judged: new(int)}
		frame := uslp{fecf: 2}.frame(seeded(1), frameOctets)
		fill := modulate(unpack(slices.Repeat(c.Marker, fillOctets/len(marker))))
		got := newStation(t, c, framing).receive(t, append(fill, transmit(t, c, frame)...))
		assert.True(t, slices.EqualFunc([][]byte{frame}, got.data(), bytes.Equal), "%X", marker)
		assert.Less(t, *framing.judged, 4*wasteRatio*fillOctets/frameOctets, "%X", marker)
	}
}

func TestTheSearchForSidelobesRemembersWhatAFreshOneFinds(t *testing.T) {
	c := Config{Marker: []byte{0x55, 0x55, 0x55, 0x57}, Conv: Rate1of2, Modulation: QPSK, FrameLength: 100}
	ch, err := newChannel(c)
	require.NoError(t, err)
	rng := seeded(1)
	input := new(symbolBuffer)
	input.restart(0)
	symbols := addNoise(rng, transmit(t, c, slices.Repeat([][]byte{make([]byte, 100)}, 3)...), 3)
	input.symbols = append(input.symbols, quantize(symbols, 32)...)
	kept := newSearcher(ch, input)
	fresh := newSearcher(ch, input)
	seen := 0
	for from := int64(0); from+2*kept.reach() < input.end(); from = max(0, from+int64(rng.IntN(20))-3) {
		fresh.searched.forget()
		want := fresh.bestEvidence(from, from+fresh.sidelobes)
		require.InDelta(t, want, kept.bestEvidence(from, from+kept.sidelobes), 0, "from %d", from)
		if want > 0 {
			seen++
		}
	}
	assert.Positive(t, seen)
}
