package marker

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
)

func randomSigns(rng *rand.Rand, n int) []int8 {
	signs := make([]int8, n)
	for i := range signs {
		signs[i] = int8(2*rng.IntN(2) - 1)
	}
	return signs
}

func randomSymbols(rng *rand.Rand, n int) []int8 {
	symbols := make([]int8, n)
	for i := range symbols {
		symbols[i] = int8((rng.IntN(255) - 127) / (1 + rng.IntN(40)))
	}
	return symbols
}

// shapes returns a marker as it is, with its odd signs complemented and late, and with gaps between its signs.
func shapes(signs []int8) []*Pattern {
	turned, spaced := make([]int8, len(signs)+2), make([]int8, 2*len(signs))
	for i, sign := range signs {
		turned[i+i%2*2], spaced[2*i+1] = sign*int8(1-i%2*2), sign
	}
	return []*Pattern{New(signs, 12), New(turned, 12), New(spaced, 12)}
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, taps := range []int{16, 23, 32, 52, 64, 192} {
		patterns, symbols := shapes(randomSigns(rng, taps)), randomSymbols(rng, 2*chunk)
		for i := range 12 { // each pattern in each polarity, with more and more errors
			for j, sign := range patterns[i%3].signs {
				if sign != 0 && rng.IntN(20) >= i {
					symbols[150*i+j] = sign * int8(1-i%2*2) * 30
				}
			}
		}
		var want [][chunk / 64]uint64
		for level := range cpu.Each() {
			f := NewFinder(patterns)
			if f.screen(f.window(symbols, chunk), chunk); level == cpu.Go {
				want = f.near
			}
			require.Equal(t, want, f.near, "%d taps, %v", taps, level)
			for at := range 200 {
				require.Equal(t, patterns[at%3].tallyGo(symbols[at:]), patterns[at%3].tally(symbols[at:]), level)
			}
		}
		assert.Equal(t, uint64(1), want[0][0]&1)
	}
}

func TestMarkerIsFoundAtEveryPositionInEitherPolarity(t *testing.T) {
	patterns := shapes(randomSigns(rand.New(rand.NewPCG(2, 2)), 32))
	f := NewFinder(patterns)
	for at := 0; at < 3*chunk; at += 1 + at/100 {
		which, inverted := at%3, at%2 == 1
		symbols := make([]int8, at+1+f.Reach())
		for i, sign := range patterns[which].signs {
			symbols[at+i] = sign * int8(1-at%2*2) * 24
		}
		hit, ok := f.Find(slices.Clip(symbols), at+1)
		require.True(t, ok, at)
		require.Equal(t, Hit{at, which, Match{Correlation: 1, Inverted: inverted, Taps: 32}}, hit)
		_, ok = f.Find(symbols, at)
		require.False(t, ok, at)
	}
}
