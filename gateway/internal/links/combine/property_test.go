package combine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// troubled returns what one receiver makes of some symbols, with a few troubles at random, and says which.
func troubled(sent []float32, random *rand.Rand) (symbols []float32, story string) {
	esN0 := []float64{-9, -5, enoughForTwo, enoughForTwo, enoughForOne, enoughForOne, 6}[random.IntN(7)]
	symbols = heard(sent, esN0, random.Uint64())
	story = fmt.Sprintf("%v dB", esN0)
	for range random.IntN(4) {
		at := random.IntN(len(symbols))
		n := min(1+random.IntN(1<<random.IntN(17)), len(symbols)-at-1)
		trouble := []string{"fades", "zeros", "flips", "scales", "loses", "gains", "slips"}[random.IntN(7)]
		switch trouble {
		case "fades":
			copy(symbols[at:], noise(n, random.Uint64()))
		case "zeros":
			clear(symbols[at:][:n])
		case "flips":
			scale(symbols[at:], -1)
		case "scales":
			scale(symbols[at:], []float32{0.1, 0.5, 3}[n%3])
		case "loses":
			symbols = slices.Delete(symbols, at, at+n/8)
		case "gains":
			symbols = slices.Insert(symbols, at, noise(n/8, random.Uint64())...)
		case "slips":
			symbols = slices.Delete(symbols, at, at+1)
		}
		story += fmt.Sprintf(", %s %d at %d", trouble, n, at)
	}
	delay := random.IntN(8000)
	return slices.Concat(noise(delay, random.Uint64()), symbols), fmt.Sprintf("%s, delay %d\n", story, delay)
}

func TestTroubledSourcesGiveAsManyFramesAsTheBest(t *testing.T) {
	const n = 40
	sent := numberedFrames(t, n)
	for seed := range sized(4, 300) {
		for _, recorded := range []bool{true, false} {
			t.Run(fmt.Sprint(seed, " ", recorded), func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(seed), 2))
				var sources [][]message
				var stories string
				var best int
				for range 2 + random.IntN(5)/2 {
					symbols, story := troubled(sent, random)
					sources = append(sources, paced(symbols, 0, 100+random.IntN(2000)))
					stories += story
					best = max(best, len(framesAlone(t, symbols)))
				}
				s := simulate(t, recorded, sources...)
				assert.GreaterOrEqual(t, len(s.frames), best, "missing %v of\n%s", s.missing(n), stories)
				assert.True(t, s.inOrder(), "%v of\n%s", s.frames, stories)
			})
		}
	}
}

func framesAlone(t *testing.T, symbols []float32) []frame {
	var d decoder
	require.NoError(t, d.open(new(testConfig(t)), 1))
	return d.decodeAll(symbols, 0).frames
}

func TestRecordingsMayBeCutAnywhere(t *testing.T) {
	sent := numberedFrames(t, 20)
	for seed := range sized(3, 100) {
		random := rand.New(rand.NewPCG(uint64(seed), 3))
		a, _ := troubled(sent, random)
		b, _ := troubled(sent, random)
		whole := simulate(t, true, paced(a, -time.Hour, len(a)), paced(b, -time.Hour, len(b)))
		cut := simulate(t, true, paced(a, time.Second, 1+random.IntN(3000)), paced(b, 0, 1+random.IntN(300)))
		require.NotEmpty(t, whole.symbols)
		assert.True(t, slices.Equal(whole.symbols, cut.symbols), "seed %d", seed)
	}
}
