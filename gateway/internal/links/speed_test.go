package links

import (
	"bytes"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// BenchmarkShortFrames stores frames that need no decoding, so that what each costs the link and its pass shows.
func BenchmarkShortFrames(b *testing.B) {
	const frames = 256 * 256
	db, err := store.Open(b.TempDir(), store.Options{})
	require.NoError(b, err)
	defer func() { require.NoError(b, db.Close()) }()
	keys, err := tree.Parse([]byte("{" + frameKeys + "}"))
	require.NoError(b, err)
	c, err := config.ResolveLink("a", keys)
	require.NoError(b, err)
	l, err := NewGateway(db, slog.New(slog.DiscardHandler)).Start(c, nil)
	require.NoError(b, err)
	defer l.Stop()
	body := tmFrames(0, frames)
	b.ReportAllocs()
	for b.Loop() {
		_, err := l.Feed(bytes.NewReader(body))
		require.NoError(b, err)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*frames), "ns/frame")
}
