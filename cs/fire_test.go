package cs

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The CRC-32 is a Fire code, (x^21+1)(x^11+x^2+1), and a few short bursts pass its first factor far more often than random
// errors do. Passing both is too rare to count, so the first is counted, and the second taken to pass one in 2047.

// fireWatch is a Framing that knows the frame, and sorts the wrong paths that it is shown.
type fireWatch struct {
	frame        []byte
	wrong, risky int
}

func (*fireWatch) Length([]byte) int { return 0 }

func (w *fireWatch) Judge(path []byte) Verdict {
	if bytes.Equal(path, w.frame) {
		return Verified32
	}
	var rest uint32 // of the errors, over x^21+1
	for i, octet := range path {
		rest = (rest<<8|rest>>13)&(1<<21-1) ^ uint32(octet^w.frame[i])
	}
	if w.wrong++; rest == 0 && !w.hasTwinBursts(path) {
		w.risky++
	}
	return BadCRC
}

// hasTwinBursts says whether the errors are one pattern twice. That passes the second factor only if the pattern
// itself does, or if the two lie a multiple of 42987 bits apart.
func (w *fireWatch) hasTwinBursts(path []byte) bool {
	const longestBurst = 11 // bits; no shorter one is a multiple of the second factor
	var at []int
	for i := range 8 * len(path) {
		if bitOf(path, i) != bitOf(w.frame, i) {
			at = append(at, i)
		}
	}
	first, second := at[:len(at)/2], at[len(at)/2:]
	return first[len(first)-1]-first[0] < longestBurst &&
		slices.EqualFunc(first, second, func(a, b int) bool { return b-a == second[0]-first[0] })
}

// docs/coding.md has the counts.
func TestListDecodingSeldomComesCloseToFoolingTheCRC(t *testing.T) {
	c := Config{Conv: Rate1of2, FrameLength: 256}
	for _, esn0 := range []float64{-1.5, -1, -0.5} {
		rng := seeded(1)
		w := &fireWatch{frame: uslp{fecf: 4}.frame(rng, c.FrameLength)}
		period := 16 * (len(markerTM) + c.FrameLength)
		s, clean := newStation(t, c, w), transmit(t, c, w.frame, w.frame)[period:2*period]
		for range setting(t, "USLPGW_LIST_FRAMES", sized("100", "50000")) {
			s.PushFloat(addNoise(rng, slices.Clone(clean), esn0), func(*Frame) {})
		}
		damaged := s.Stats().CRCFailed + s.Stats().Recovered
		chance := float64(w.risky) / 2047 / float64(damaged)
		t.Logf("%v dB: %d damaged frames, %d wrong paths, %d pass x^21+1, chance %.1e", esn0, damaged, w.wrong, w.risky, chance)
		assert.Positive(t, s.Stats().Recovered)
		assert.Less(t, chance, 1e-6)
	}
}
