package cs

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// The lengths in the table must be those that the encoders give, and every entry must carry a frame there and back.
func TestEveryListedCodeCarriesFrames(t *testing.T) {
	counts := map[Mode]int{ModeCADU: 51, ModeStream: 51, ModeCLTU: 3, ModeSliced: 50, ModePLTU: 2}
	for mode, count := range counts {
		require.Len(t, Codes(mode), count, mode)
		for _, info := range Codes(mode) {
			l := link{Config: Config{Mode: mode, Coding: info.Coding}}
			if mode == ModeCADU {
				l.FrameLength = max(info.DataOctets, 100)
			}
			k := newTransmitter(t, l.Config).ch.codecs[0]
			require.Equal(t, info.Marker, k.marker, info)
			if info.Code != CodeNone {
				require.Len(t, k.encode(nil, make([]byte, info.DataOctets)), (info.CodewordBits+7)/8, info)
			}
			frame := l.frame(seeded(1))
			got := newStation(t, l.Config, l.framing()).receive(t, transmit(t, l.Config, frame))
			require.Equal(t, [][]byte{frame}, got.data(), info)
		}
	}
	require.Empty(t, Codes("tm"))
}
