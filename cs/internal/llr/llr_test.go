package llr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
)

func TestSignsAndScale(t *testing.T) {
	s, ratios := Scaler{mean: [3]int64{10 * 256, 7 * 256}, limit: 25}, make([]int8, 8)
	for _, gain := range []int8{1, 5, 31} {
		soft := []int8{gain, -gain, 0, 0, 4 * gain, -2 * gain, 0, 0}
		require.Equal(t, Soft, s.Scale(ratios, soft))
		assert.Equal(t, []int8{-10, 10, 0, 0, -25, 20, 0, 0}, ratios)
	}
	octets := []byte{0}
	Pack(octets, ratios)
	assert.Equal(t, []byte{0x88}, octets)
	corrected, undecided := Compare(ratios, []int8{1, 1, 0, -1, -128, -1, 0, 0})
	assert.Equal(t, 2, corrected)
	assert.True(t, undecided)
	assert.Equal(t, Erased, s.Scale(ratios, make([]int8, 8)))

	require.Equal(t, Hard, s.Scale(ratios, []int8{127, -128, 127}))
	assert.Equal(t, []int8{-7, 7, -7}, ratios[:3])
}

func TestTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(n int) []int8 {
		s := make([]int8, n)
		for i := range s {
			s[i] = []int8{-128, 0, 127, int8(rng.Int()), int8(rng.Int())}[rng.IntN(5)]
		}
		return s
	}
	for range cpu.Each() {
		for n := range 300 {
			soft, want := random(n), random(n+2)
			var counts [2][2]int
			for _, s := range [][]int8{soft, slices.Insert(make([]int8, 70), n%70, -9)} {
				counts[0][0], counts[0][1] = measureGo(s)
				counts[1][0], counts[1][1] = measure(s)
				require.Equal(t, counts[0], counts[1])
			}

			loneZero := slices.Insert(slices.Repeat([]int8{-128, 1, 127}, 100), rng.IntN(300), 0)
			for _, ratios := range [][]int8{want, loneZero} {
				corrected, undecided := Compare(ratios, soft)
				wantCorrected, _ := compareGo(ratios, soft)
				require.Equal(t, wantCorrected, corrected)
				require.Equal(t, slices.Contains(ratios[:n], 0), undecided)
			}

			got, gain, limit := slices.Clone(want), rng.IntN(2<<rng.IntN(15)), rng.IntN(128)
			scaleGo(want[1:], soft, gain, limit)
			scale(got[1:], soft, gain, limit)
			require.Equal(t, want, got)

			var octets [2][40]byte
			packGo(octets[0][:n/8], soft)
			Pack(octets[1][:n/8], soft)
			require.Equal(t, octets[0], octets[1])
		}
	}
}
