package cluster

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// example is written by hand from the tables of docs/stations.md.
const example = `5546 01 0102030405060708 0002 7278
	0000000000000007 0000000069a42a40 1dcd6500 02 01 02 ff6a 0001 0010 0003 00000003 aabbcc`

func TestMessageFormat(t *testing.T) {
	frame := record.Frame{ID: 7, Time: time.Date(2026, 3, 1, 12, 0, 0, 5e8, time.UTC), TimeSource: record.FromTag, Check: record.CheckCode,
		Quality: record.Quality{EsN0: -1.5, MarkerErrors: 1, Corrected: 16, Iterations: 3, Recovered: true}, Frame: []byte{0xAA, 0xBB, 0xCC}}
	octets := fixture.Octets(t, example)
	require.Equal(t, octets, appendFrame(appendHead(nil, 0x0102030405060708, "rx"), &frame))
	var m message
	require.NoError(t, m.parse(octets))
	require.Equal(t, message{0x0102030405060708, "rx", []record.Frame{frame}}, m)
	for n := range octets {
		if n != headSize+2 {
			require.Error(t, m.parse(octets[:n]), "cut at %d", n)
		}
	}
}

func FuzzMessage(f *testing.F) {
	f.Add(fixture.Octets(f, example))
	f.Fuzz(func(t *testing.T, b []byte) {
		var m, again message
		if m.parse(b) != nil {
			return
		}
		built := appendHead(nil, m.origin, m.link)
		for i := range m.frames {
			built = appendFrame(built, &m.frames[i])
		}
		require.Len(t, built, len(b))
		require.NoError(t, again.parse(built))
		require.Equal(t, m, again)
	})
}
