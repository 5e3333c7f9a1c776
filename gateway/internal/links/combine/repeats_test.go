package combine

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestASourceThatJumpsCostsNoFrameAndRepeatsNone(t *testing.T) {
	const (
		n    = 14
		seam = 5 * frameSymbols // so that no frame of the source is broken, which would show that it jumped
		jump = 3 * frameSymbols
	)
	sent := numberedFrames(t, n)
	steady := heard(sent, enoughForOne, 1)
	other := heard(sent, enoughForOne, 2)
	cases := map[string][]float32{
		"loses frames":   slices.Concat(other[:seam], other[seam+jump:]),
		"loses a little": slices.Concat(other[:seam-40], other[seam+43:]),
		"repeats frames": slices.Concat(other[:seam], other[seam-jump:]),
		"gains noise":    slices.Concat(other[:seam], noise(jump, 3), other[seam:]),
		"gains zeros":    slices.Concat(other[:seam], make([]float32, jump), other[seam:]),
	}
	for name, jumps := range cases {
		t.Run(name, func(t *testing.T) {
			orders := [][2][]float32{{jumps, steady}, {steady, jumps}}
			for _, sources := range orders[:sized(1, 2)] {
				s := simulateFiles(t, sources[0], sources[1])
				assert.Empty(t, s.missing(n))
				assert.True(t, s.inOrder(), s.frames)
			}
		})
	}
}

func TestARecordingBeyondTheDelayRepeatsNoFrame(t *testing.T) {
	const n = 8
	sent := numberedFrames(t, n)
	near := heard(sent[:6*frameSymbols+100], enoughForOne, 1)
	far := slices.Concat(make([]float32, 2*symbolRate), heard(sent, enoughForOne, 2))
	for _, s := range []*simulation{simulateFiles(t, near, far), simulateFiles(t, far, near)} {
		assert.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7}, s.frames)
	}
}

func simulateFiles(t *testing.T, a, b []float32) *simulation {
	return simulate(t, true, paced(a, -time.Hour, len(a)), paced(b, -time.Hour, len(b)))
}

func TestALaterJumpDoesNotHideAnEarlierOne(t *testing.T) {
	const n = 45
	sent := numberedFrames(t, n)
	a := slices.Insert(heard(sent, enoughForOne, 1), 4*frameSymbols+900, make([]float32, 11*frameSymbols+70)...)
	b := slices.Insert(heard(sent, enoughForOne, 2), 20*frameSymbols+500, make([]float32, 9*frameSymbols)...)
	s := simulateFiles(t, a, b)
	assert.Empty(t, s.missing(n))
	assert.True(t, s.inOrder(), s.frames)
}
