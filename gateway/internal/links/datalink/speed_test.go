package datalink_test

import (
	"crypto/sha256"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// tally is a Sink that only counts.
type tally struct{ translated, packets, events int }

func (t *tally) Frame(f *record.Frame) { t.translated += min(len(f.USLP), 1) }
func (t *tally) Packet(*record.Packet) { t.packets++ }
func (t *tally) Event(events.Event)    { t.events++ }

// translation returns a full turn of the count of TM frames, and a function that checks their CRC, makes USLP
// frames with a CRC of their own, and takes out their packets.
func translation(t testing.TB, out *tally) (frames [][]byte, translate func()) {
	s := side(t, "protocol: tm, scid: 9, frame_length: 1115, uslp_fecf: crc16")
	units, _ := packets(record.Address{}, slices.Repeat([]int{80, 420, 1714}, 128)...)
	frames = send(t, sender(t, s), units...)
	require.Len(t, frames, 256)
	rx, framing := listen(t, s).Receiver, datalink.NewFraming(s)
	return frames, func() {
		for _, f := range frames {
			if framing.Judge(f) == cs.Verified16 {
				rx.Receive(f, out)
			}
		}
	}
}

func TestTranslationAllocatesNothing(t *testing.T) {
	var out tally
	_, translate := translation(t, &out)
	assert.Zero(t, testing.AllocsPerRun(3, translate))
	assert.Equal(t, tally{translated: 4 * 256, packets: 4 * 384}, out)
}

// BenchmarkTMToUSLP takes turns with SHA-256 over the same frames. The quickest turn of each counts, so that other
// work on the machine does not.
func BenchmarkTMToUSLP(b *testing.B) {
	frames, translate := translation(b, &tally{})
	hash := func() {
		for _, f := range frames {
			sha256.Sum256(f)
		}
	}
	translate()
	b.ReportAllocs()
	quickest := [2]time.Duration{math.MaxInt64, math.MaxInt64}
	for b.Loop() {
		for range 200 {
			for i, run := range [...]func(){translate, hash} {
				start := time.Now()
				run()
				quickest[i] = min(quickest[i], time.Since(start))
			}
		}
	}
	b.ReportMetric(float64(quickest[0].Nanoseconds())/float64(len(frames)), "ns/frame")
	b.ReportMetric(quickest[1].Seconds()/quickest[0].Seconds(), "x-SHA-256")
}
