package cs

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func startGoroutine(work func()) { go work() }

// The stream is long enough to fill the pool, and to move the input to its spare memory several times.
func TestWorkersGiveTheSameFramesFromALongWeakSignal(t *testing.T) {
	for _, l := range briefLinks() {
		rng := seeded(8)
		clean, _ := broadcast(t, rng, l, 24)
		var part []float32
		for _, below := range []float64{0, 1.5, 3} {
			part = append(part, addNoise(rng, clean[rng.IntN(len(clean)/4):], l.esn0-below)...)
			part = append(part, noise(rng, rng.IntN(9000))...)
		}
		size := setting(t, "USLPGW_WORKER_SYMBOLS", sized("400000", "6000000"))
		if l.Code == CodeNone || l.Code == "" {
			size *= 8
		}
		symbols := slices.Repeat(quantize(part, 24), size/len(part)+1)
		alone := newStation(t, l.Config, l.framing())
		alone.Push(symbols, alone.keep)
		shared := newStation(t, l.Config, l.framing())
		shared.SetWorkers(3, startGoroutine)
		shared.SetGather(true)
		for piece := range slices.Chunk(symbols, 1+rng.IntN(100_000)) {
			shared.Push(piece, shared.keep)
		}
		require.NotEmpty(t, alone.receive(t, nil).frames, l.name)
		require.Equal(t, alone.Stats(), shared.receive(t, nil).Stats(), l.name)
		require.True(t, assert.ObjectsAreEqual(alone.frames, shared.frames), l.name)
	}
}

// countingFraming counts the blocks that are decoded, on a channel with no block code.
type countingFraming struct {
	Framing
	judged *int
}

func (f countingFraming) Judge(frame []byte) Verdict {
	*f.judged++
	return f.Framing.Judge(frame)
}

func TestWorkersDecodeAWeakSignalAndWasteLittle(t *testing.T) {
	l := link{Config: Config{FrameLength: 223}}
	rng := seeded(6)
	symbols, sent := broadcast(t, rng, l, 600)
	symbols = addNoise(rng, symbols, 6.5)

	var alone, inAll, byWorkers int
	good := len(newStation(t, l.Config, countingFraming{l.framing(), &alone}).receive(t, symbols).frames)
	require.Less(t, good, len(sent)/2, "most frames fail")

	s := newStation(t, l.Config, countingFraming{l.framing(), &inAll})
	s.SetWorkers(2, func(work func()) {
		before := inAll
		work()
		byWorkers += inAll - before
	})
	assert.Len(t, s.receive(t, symbols).frames, good)
	assert.Greater(t, byWorkers, len(sent)*9/10)
	assert.InDelta(t, alone, inAll, float64(len(sent))/20)
}
