package gateway_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/bits"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// airCase is one recording of a real spacecraft, as index.json describes it.
type airCase struct {
	Name, File string
	Frames     struct {
		File, Compare string
		Count         int
		Compared      int   `json:"compared_bytes"`
		GNURadio      []int `json:"gnuradio_bit_errors"`
		Float         []int `json:"float_viterbi_bit_errors"`
	}
	Packets *struct {
		File     string
		Rejected []struct{ Index int } `json:"rejected_frames"`
	}
}

func airFile(t *testing.T, name string) string {
	data, err := os.ReadFile(fixture.Shared(t, "vectors/air/"+name))
	require.NoError(t, err)
	return string(data)
}

func TestOffAirRecordings(t *testing.T) {
	var index struct{ Cases []airCase }
	require.NoError(t, json.Unmarshal([]byte(airFile(t, "index.json")), &index))
	require.NotEmpty(t, index.Cases)
	for _, c := range index.Cases {
		t.Run(c.Name, func(t *testing.T) {
			decode := func(flags string) string {
				return must(t, "", "decode "+flags+" --profile "+strings.TrimSuffix(c.Name, "-2vc"), fixture.Shared(t, "vectors/air/"+c.File))
			}
			c.judgeFrames(t, strings.Fields(decode("")))
			if c.Packets == nil {
				return
			}
			assert.Equal(t, airFile(t, c.Packets.File), packetList(t, decode("--emit packets --output jsonl")))
			fromUSLP := must(t, decode("--emit uslp"), "decode - --format hex --protocol uslp --fecf none --emit packets")
			assert.Equal(t, decode("--emit packets"), fromUSLP, "the USLP carries the same packets")
		})
	}
}

func (c airCase) judgeFrames(t *testing.T, got []string) {
	if c.Frames.File == "" {
		assert.Len(t, got, c.Frames.Count-len(c.Packets.Rejected))
		return
	}
	want := strings.Fields(airFile(t, c.Frames.File))
	t.Logf("%d frames, %d listed", len(got), len(want))
	switch c.Frames.Compare {
	case "exact":
		assert.Equal(t, want, got)
	case "at-least":
		for i, frame := range want {
			at := slices.Index(got, frame)
			require.GreaterOrEqual(t, at, 0, "frame %d is missing or out of order", i)
			got = got[at+1:]
		}
	default:
		require.Len(t, got, len(want))
		for i := range want {
			a, b, wrong := fixture.Octets(t, want[i]), fixture.Octets(t, got[i]), 0
			for j := range c.Frames.Compared {
				wrong += bits.OnesCount8(a[j] ^ b[j])
			}
			assert.LessOrEqual(t, wrong, max(c.Frames.GNURadio[i], c.Frames.Float[i]), "bit errors in frame %d", i)
		}
	}
}

// packetList rewrites JSON lines in the form of the lists that come with the recordings.
func packetList(t *testing.T, lines string) string {
	var list strings.Builder
	for _, r := range fixture.Lines[fixture.Record](t, fixture.Write(t, "packets.jsonl", lines)) {
		p, sum := r.Packet, sha256.Sum256(r.Packet)
		fmt.Fprintf(&list, "%d %d %d %d %x\n", r.VCID, int(p[0]&7)<<8|int(p[1]), int(p[2]&63)<<8|int(p[3]), len(p), sum[:8])
	}
	return list.String()
}
