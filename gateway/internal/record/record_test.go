package record

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

func sample() Frame {
	return Frame{ID: 7, Link: `<b>"x"`, Time: time.Date(2026, 3, 1, 12, 0, 0, 500, time.UTC), TimeSource: FromTag, Offset: 1 << 40,
		Check: CheckCRC, Quality: Quality{MarkerErrors: 1, Corrected: 300, Iterations: 4, EsN0: -2.25, Inverted: true},
		HeardBy: []string{"a", "b"}, Protocol: Prox1, Address: Address{SCID: 1023, VCID: 1, MAP: 7, QoS: Sequenced},
		Count: 1<<56 - 1, Repeat: true, Security: Opaque, Frame: []byte{1, 2, 3, 4, 0xAB}, USLP: []byte{0xC0}}
}

func TestFrameAsJSON(t *testing.T) {
	f := sample()
	text := string(f.AppendJSON(nil))
	assert.JSONEq(t, `{"id":"7","link":"<b>\"x\"","time":"2026-03-01T12:00:00.0000005Z","time_source":"tag","offset":1099511627776,
		"protocol":"prox1","scid":1023,"vcid":1,"map":7,"pcid":1,"port":7,"qos":"sequence","count":72057594037927935,
		"idle":false,"repeat":true,"check":"crc","security":"opaque","heard_by":["a","b"],"frame":"01020304ab","uslp":"c0",
		"quality":{"esn0":-2.25,"marker_errors":1,"corrected":300,"iterations":4,"inverted":true,"recovered":false}}`, text)
	assert.NotContains(t, text, "<")

	f.USLP, f.Quality.EsN0 = nil, math.NaN()
	assert.True(t, json.Valid(f.AppendJSON(nil)))
	assert.Contains(t, string(f.AppendJSON(nil)), `"uslp":null`)
}

func TestStoredFramesComeBackWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	octets := func(n, alphabet int) []byte {
		b := make([]byte, n)
		for i := range b {
			b[i] = byte(random.IntN(alphabet))
		}
		return b
	}
	for range 2000 {
		want, alphabet := sample(), []int{1, 2, 256}[random.IntN(3)]
		data := octets(random.IntN(400), alphabet)
		want.ID, want.Link = 0, ""
		want.Frame = append(append(octets(1+random.IntN(20), alphabet), data...), octets(random.IntN(7), alphabet)...)
		want.USLP = append(append(octets(1+random.IntN(20), alphabet), data...), octets(random.IntN(7), alphabet)...)
		packed := want.Pack(nil)
		var got Frame
		rest, err := got.Unpack(append(packed, 9))
		require.NoError(t, err)
		require.Equal(t, []byte{9}, rest)
		require.Equal(t, want, got)
		require.Equal(t, hex.EncodeToString(data), string(AppendHex(nil, data)))
		if alphabet == 256 && len(data) > 100 {
			require.Less(t, len(packed), len(data)+120, "the data field is kept once")
		}
	}
}

func FuzzUnpack(f *testing.F) {
	frame := sample()
	f.Add(frame.Pack(nil))
	f.Add((&Packet{Kind: KindBitstream, SpareBits: 3, Loss: true, Data: []byte{1}}).Pack(nil))
	f.Add((&Event{Event: events.Event{Kind: "gap", Text: "\xff"}}).Pack(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, r := range []interface {
			Unpack([]byte) ([]byte, error)
			AppendJSON([]byte) []byte
		}{&Frame{}, &Packet{}, &Event{}} {
			if _, err := r.Unpack(b); err == nil {
				require.True(t, json.Valid(r.AppendJSON(nil)))
			}
		}
	})
}
