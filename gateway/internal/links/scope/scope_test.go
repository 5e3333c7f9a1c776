package scope

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func second(n int) time.Time { return epoch.Add(time.Duration(n) * time.Second) }

func TestSlowLinkKeepsEverySymbol(t *testing.T) {
	var s Scope
	assert.Nil(t, s.Symbols(epoch))
	s.See(sdr.Data{Frame: []byte{1, 2, 3}})
	assert.Nil(t, s.Symbols(epoch), "frames are not symbols")

	s.See(sdr.Data{Soft: []int8{10, -10, 70}})
	s.Tick(second(1), Totals{})
	s.See(sdr.Data{Soft: []int8{-70}})
	s.Tick(second(2), Totals{})
	s.Tick(second(3), Totals{})
	assert.Equal(t, &Symbols{Time: second(2), Level: 50, Values: []float32{0.2, -0.2, 1.4, -1.4}}, s.Symbols(second(9)))
}

func TestPairsSurviveAnyCut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	stream := slices.Repeat([]float32{3, -3}, 2*SampleSize)
	var s Scope
	for i, at := 0, 0; i < 500; i++ {
		n := 2 + random.IntN(1<<random.IntN(14))
		s.See(sdr.Data{Float: stream[at : at+n]})
		if at = (at + n) % 2; random.IntN(4) == 0 {
			s.Tick(second(i), Totals{})
		}
		values := s.Symbols(epoch).Values
		require.LessOrEqual(t, len(values), SampleSize)
		require.True(t, slices.Equal(slices.Repeat([]float32{1, -1}, len(values)/2), values), "after cut %d", i)
	}
}

func TestFastLinkIsSampledOnceASecond(t *testing.T) {
	var s Scope
	s.See(sdr.Data{Soft: slices.Repeat([]int8{5}, 1<<16)})
	s.See(sdr.Data{Soft: slices.Repeat([]int8{9}, 1<<16)})
	assert.InDelta(t, 5, s.Symbols(epoch).Level, 0)
	s.Tick(epoch, Totals{})
	s.See(sdr.Data{Soft: slices.Repeat([]int8{9}, 1<<16)})
	assert.InDelta(t, 9, s.Symbols(epoch).Level, 0)
}

func TestWrongFormatStillMarshals(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, in := range [][]float32{{nan, inf, -inf, 1}, {math.MaxFloat32, -math.MaxFloat32}, {0, 0}, {1e-45, 0}} {
		var s Scope
		s.See(sdr.Data{Float: in})
		s.Frame(float64(in[0]))
		s.Tick(epoch, Totals{})
		s.Tick(epoch, Totals{Frames: 1})
		_, err := json.Marshal(s.Symbols(epoch))
		require.NoError(t, err, in)
		_, err = json.Marshal(s.History(epoch, time.Minute))
		require.NoError(t, err, in)
	}
}

func TestHistory(t *testing.T) {
	var s Scope
	s.Frame(3)
	s.Frame(4)
	s.Tick(second(1), Totals{Frames: 2, Locked: true})
	s.Tick(second(3), Totals{Frames: 2, Failed: 5, Lost: 7})
	assert.Equal(t, []Point{
		{Time: second(1), Seconds: 1, FrameRate: 2, EsN0: new(float32(3.5)), Locked: 1},
		{Time: second(3), Seconds: 2, FailureRate: 2.5, LostFrames: 7},
	}, s.History(second(3), time.Minute))
	assert.Len(t, s.History(second(3), 2*time.Second), 1)
	assert.Equal(t, []Point{{Time: second(3), Seconds: 3, FrameRate: 0.67, FailureRate: 1.67, LostFrames: 7, EsN0: new(float32(3.5)), Locked: 0.33}},
		s.History(second(3), time.Hour), "a long span shows the step that is still open")
}

func TestHistoryIsBounded(t *testing.T) {
	var s Scope
	const twoDays = 48 * 3600
	for i := 1; i <= twoDays; i++ {
		s.Tick(second(i), Totals{Frames: 10 * uint64(i)})
	}
	for span, step := range map[time.Duration]int{FineSpan: 1, MaxSpan: 30, 100 * time.Hour: 30} {
		points := s.History(second(twoDays), span)
		require.Len(t, points, int(min(span, MaxSpan).Seconds())/step)
		for i, p := range points {
			require.Equal(t, Point{Time: second(twoDays - step*(len(points)-1-i)), Seconds: float32(step), FrameRate: 10}, p)
		}
	}
	steps := cap(s.history.fine.steps) + cap(s.history.coarse.steps)
	assert.Less(t, int(unsafe.Sizeof(s))+steps*int(unsafe.Sizeof(step{})), 160<<10)
}

func TestWatchingAllocatesNothing(t *testing.T) {
	var s Scope
	d := sdr.Data{Float: make([]float32, 100)}
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		s.See(d)
		s.Frame(3)
	}))
}

// BenchmarkSecond is all that a scope costs in a second of a link with 100,000 frames, each in its own message.
func BenchmarkSecond(b *testing.B) {
	var s Scope
	d := sdr.Data{Soft: make([]int8, 2048)}
	for b.Loop() {
		for range 100_000 {
			s.See(d)
			s.Frame(3)
		}
		s.Tick(time.Now(), Totals{})
	}
}
