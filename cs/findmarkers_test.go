package cs

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFindMarkersSeesWhatAReceiverDoes(t *testing.T) {
	for _, l := range links() {
		if l.Mode != "" || l.Code == CodeTurbo && l.FrameLength > 223 {
			continue
		}
		rng := seeded(1)
		symbols := append(noise(rng, chunkSymbols-10), transmit(t, l.Config, l.frame(rng), l.frame(rng))...)
		seen, err := FindMarkers(l.Config, symbols)
		require.NoError(t, err)
		frames := newStation(t, l.Config, l.framing()).receive(t, symbols).frames
		require.Len(t, frames, 2, l.name)
		for _, f := range frames {
			require.True(t, slices.ContainsFunc(seen, func(s Sighting) bool { return s.Offset == f.Offset && s.Evidence > 24 }), l.name)
		}
	}
	_, err := FindMarkers(Config{}, nil)
	require.ErrorContains(t, err, "frame_length")
}

func TestFindMarkersSkipsFillThatLooksLikeTheMarker(t *testing.T) {
	marker := []byte{0x1D, 0x1D, 0x1D, 0x1D}
	const fillBits = 8 * 32 * 1024
	symbols := slices.Concat(
		modulate(unpack(slices.Repeat(marker, fillBits/32))),
		make([]float32, 2*skippedBits),
		modulate(unpack(marker)),
	)
	seen, err := FindMarkers(Config{Marker: marker, FrameLength: 100}, symbols)
	require.NoError(t, err)
	require.Less(t, len(seen), 2*crowdSightings*fillBits/skippedBits)
	lone := int64(fillBits + 2*skippedBits)
	require.True(t, slices.ContainsFunc(seen, func(s Sighting) bool { return s.Offset == lone }))
}
