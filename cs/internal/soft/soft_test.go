package soft

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
)

func bpsk(rng *rand.Rand, n int, scale, esn0 float64) []float32 {
	sigma := math.Sqrt(0.5 / math.Pow(10, esn0/10))
	symbols := make([]float32, n)
	for i := range symbols {
		symbols[i] = float32(scale * (float64(2*rng.IntN(2)-1) + sigma*rng.NormFloat64()))
	}
	return symbols
}

func integers(x []float32) []int8 {
	out := make([]int8, len(x))
	for i, v := range x {
		out[i] = int8(max(-128, min(v, 127)))
	}
	return out
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var floats []float32
	for _, scale := range []float64{1, 3, 40, 200, 1e-20, 1e20} {
		floats = append(floats, bpsk(rng, 700, scale, 3)...)
	}
	floats[100], floats[101], floats[900] = 0, float32(math.Copysign(0, -1)), float32(math.NaN())
	type results struct {
		levelled [2][]int8
		moved    [][]int8
		packed   [][]byte
		moments  []Moments
	}
	var want results
	for level := range cpu.Each() {
		got := results{levelled: [2][]int8{new(Leveller).AppendFloat(nil, floats), new(Leveller).Append(nil, integers(floats))}}
		src, signs := got.levelled[1][1401:], slices.Repeat([]int8{1, -1, -1}, 50)
		for n := 0; n < 140; n += 3 {
			flipped, woven, evens, packed := make([]int8, n+1), make([]int8, n+1), make([]int8, n+1), make([]byte, n+1)
			Flip(flipped, src[:n], signs)
			Weave(woven[:n], src, src[4:])
			Evens(evens[:n], src)
			Pack(packed[:n], src)
			got.moved, got.packed = append(got.moved, flipped, woven, evens), append(got.packed, packed)
			got.moments = append(got.moments, Measure(src[:n]), Measure(src[:9*n]))
		}
		if level == cpu.Go {
			want = got
		}
		require.Equal(t, want, got, level)
	}
}

func TestTwinsFollowALevelThatDriftsAndJumps(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var floats []float32
	for range 60 { // some steps are steady and some are not, and they fall anywhere in a batch
		floats = append(floats, bpsk(rng, rng.IntN(80*block), 20+40*rng.Float64(), 3)...)
	}
	var want []int8
	var wantEstimate estimate
	for level := range cpu.Each() {
		var l Leveller
		got := l.Append(nil, integers(floats))
		if level == cpu.Go {
			want = got
			wantEstimate = l.estimate
		}
		require.True(t, slices.Equal(want, got), level)
		require.Equal(t, wantEstimate, l.estimate, level)
	}
}

func TestAnyScaleComesToOneAmplitudeAndKeepsItsSigns(t *testing.T) {
	for _, scale := range []float64{1e-40, 1e-9, 1, 32767, 1e37} {
		x := bpsk(rand.New(rand.NewPCG(2, 2)), 8192, scale, 4)
		levelled := new(Leveller).AppendFloat(nil, x)
		m := Measure(levelled)
		assert.InDelta(t, Amplitude, float64(m.Magnitude)/float64(m.Count), 1.5, scale)
		assert.InDelta(t, 4, m.EsN0(), 0.5, scale)
		for i, v := range levelled {
			require.True(t, v > 0 == (x[i] > 0) && v < 0 == (x[i] < 0), "scale %g, symbol %d", scale, i)
		}
	}
}

func BenchmarkLevel(b *testing.B) {
	src := integers(bpsk(rand.New(rand.NewPCG(3, 3)), 1<<16, 32, 0))
	dst := make([]int8, len(src))
	for level := range cpu.Each() {
		b.Run(level.String(), func(b *testing.B) {
			var l Leveller
			b.SetBytes(int64(len(src)))
			for b.Loop() {
				l.Append(dst[:0], src)
			}
		})
	}
}
