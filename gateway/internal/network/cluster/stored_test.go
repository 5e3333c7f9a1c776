package cluster

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
)

// The expected values in this file were printed by the first release. Stores hold them, so they must never change.

func TestPlaceIsSpelledAsStored(t *testing.T) {
	cases := []struct {
		name   string
		change func(*config.Side)
		want   string
	}{
		{
			name:   "one spacecraft",
			change: func(*config.Side) {},
			want:   "frames tm 1115 0 crc16 [42]",
		},
		{
			name:   "any spacecraft",
			change: func(s *config.Side) { s.SCID = nil },
			want:   "frames tm 1115 0 crc16 []",
		},
		{
			name: "frames of any length from two spacecraft",
			change: func(s *config.Side) {
				s.Protocol = "uslp"
				s.FrameLength = 0
				s.MaxFrameLength = 2048
				s.FECF = config.NoFECF
				s.SCID = []uint16{7, 300}
			},
			want: "frames uslp 0 2048 none [7 300]",
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			plan, db := setUp(t, "nats://127.0.0.1:1/frames") // nothing connects to it
			link := plan.Links["all"]
			var out batchSink
			rx, err := pipeline.NewReceiver(link.Name, link.Receive, db, &out)
			require.NoError(t, err)
			r, err := NewReceiver(link, db, rx, &out)
			require.NoError(t, err)

			c.change(link.Receive)
			r.Resume(Extent{Created: time.Unix(1e9, 5).UTC(), First: 1, Last: 20})
			r.Take(Delivery{Sequence: 11, Subject: "a", Data: appendHead(nil, 1, "rx")})
			r.Checkpoint(&out.Batch)
			require.NoError(t, db.Commit(&out.Batch))

			stored, err := db.Get("link/all/merge/place")
			require.NoError(t, err)
			want := `{"reading":"` + c.want + `","created":"2001-09-09T01:46:40.000000005Z","next":"12"}`
			assert.Equal(t, want, string(stored))
		})
	}
}

// Were an output's origin to change in an upgrade, the merge would not know the frames that it publishes again.
func TestOriginOutlastsAnUpgrade(t *testing.T) {
	plan, db := setUp(t, "nats://127.0.0.1:1/frames")
	require.NoError(t, db.Put("cluster/origin", []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZ")))
	output := plan.Outputs["up"]
	origin, err := originOf(output, db)
	require.NoError(t, err)
	assert.Equal(t, uint64(0xc5c82e7e9ac81334), origin)

	output.Since.Time = time.Unix(1e9, 0)
	output.Until.Time = time.Unix(2e9, 0)
	origin, err = originOf(output, db)
	require.NoError(t, err)
	assert.Equal(t, uint64(0x41f15e2aa5ada591), origin)
}
