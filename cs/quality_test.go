package cs

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestQualityCountsWhatWasWrong(t *testing.T) {
	for _, c := range []struct {
		link
		markerErrors int // a convolutional code corrects those too
		iterates     bool
	}{
		{link{"rs", Config{Coding: rs223(1), FrameLength: 223}, 0}, 2, false},
		{link{"conv", Config{Conv: Rate1of2, FrameLength: 223}, 0}, 0, false},
		{link{"conv 3/4", Config{Conv: Rate3of4, FrameLength: 223}, 0}, 0, false},
		{link{"ldpc", Config{Coding: ldpcOf(0, Rate1of2), FrameLength: 128}, 0}, 2, true},
		{link{"turbo", Config{Coding: Coding{Code: CodeTurbo}, FrameLength: 223}, 0}, 2, true},
		{link{"bch", Config{Mode: ModeCLTU, FrameLength: 100}, 0}, 1, false},
	} {
		symbols, sent := broadcast(t, seeded(1), c.link, 3)
		end := sent[1].markerEnd
		for _, at := range []int{end - 5, end - 14}[:max(1, c.markerErrors)] {
			symbols[at] *= -1
		}
		for i := range 5 {
			symbols[end+40+100*i] *= -1
		}
		s := newStation(t, c.Config, c.framing()).receive(t, scaled(symbols, -1))
		require.Len(t, s.frames, 3, c.name)
		q := s.frames[1].Quality
		assert.Equal(t, Quality{MarkerErrors: c.markerErrors, Corrected: 5, Iterations: q.Iterations, EsN0: q.EsN0, Inverted: true}, q, c.name)
		assert.Equal(t, c.iterates, q.Iterations > 0, c.name)
		assert.EqualValues(t, 5, s.Stats().Corrected, c.name)
	}
}

func TestEsN0IsEstimatedOnEveryLink(t *testing.T) {
	for _, l := range briefLinks() {
		rng := seeded(2)
		symbols, _ := broadcast(t, rng, l, 20)
		s, sum, want := newStation(t, l.Config, l.framing()).receive(t, addNoise(rng, symbols, l.esn0)), 0.0, l.esn0
		for _, f := range s.frames {
			sum += f.Quality.EsN0
		}
		if l.Modulation == Biphase { // a symbol is two halves
			want += 3
		}
		assert.InDelta(t, want, sum/float64(len(s.frames)), 0.7, l.name)
	}
}

func TestEffortRecoversFramesAndCanBeTurnedOff(t *testing.T) {
	differential := concatenated
	differential.NRZM = true
	for _, l := range []link{{"rs", concatenated, -1.55}, {"rs nrzm", differential, -1.55}, {"list", Config{Mode: ModePLTU, Conv: Rate1of2}, -0.3}} {
		rng := seeded(3)
		symbols, sent := broadcast(t, rng, l, 100)
		symbols = addNoise(rng, symbols, l.esn0)
		keen, plain := newStation(t, l.Config, l.framing()), newStation(t, l.Config, l.framing())
		plain.SetEffort(false)
		with, without := keen.receive(t, symbols).Stats(), plain.receive(t, symbols).Stats()
		assert.Zero(t, without.Recovered, l.name)
		assert.Greater(t, with.Recovered, uint64(5), l.name)
		assert.InDelta(t, without.Frames+with.Recovered, with.Frames, 1, l.name)
		assert.Empty(t, strays(keen.frames, sent), l.name)
		for _, f := range keen.frames {
			assert.Equal(t, f.Quality.Recovered, f.Quality.Iterations > 0, "%s: only a frame that failed costs time", l.name)
		}
	}
}

func TestListDecodingKeepsToItsLimits(t *testing.T) {
	for _, c := range []struct {
		fecf, octets int
		recovers     bool
	}{{4, 200, true}, {2, 200, false}, {4, maxListOctets, true}, {4, maxListOctets + 1, false}} {
		rng, framing, config := seeded(4), uslp{c.fecf}, Config{Conv: Rate1of2, FrameLength: c.octets}
		symbols := transmit(t, config, framing.frame(rng, c.octets))
		for i, v := range unpack([]byte{0xEF, 0x1C}) { // the symbols that one bit changes, made to favour the wrong one
			if v != 0 {
				symbols[1000+i] *= -0.2
			}
		}
		s := newStation(t, config, framing).receive(t, symbols)
		assert.Equal(t, c.recovers, len(s.frames) == 1, "%+v", c)
	}
}

func TestSteadyReceptionAllocatesNothing(t *testing.T) {
	for _, l := range briefLinks() {
		rng := seeded(5)
		clean, _ := broadcast(t, rng, l, 10)
		symbols := quantize(append(addNoise(rng, clean, l.esn0-1.5), noise(rng, 5000)...), 32)
		r, err := NewReceiver(l.Config, l.framing())
		require.NoError(t, err)
		r.SetWorkers(2, func(work func()) { work() })
		ignore := func(*Frame) {}
		receive := func() {
			r.Push(symbols, ignore)
			r.Flush(ignore)
		}
		for range 10 {
			receive()
		}
		assert.Zero(t, testing.AllocsPerRun(10, receive), l.name)
		assert.Positive(t, r.Stats().Frames, l.name)
		assert.Less(t, len(r.sync.input.symbols), 1<<21, l.name)
	}
}
