package cs

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func dataOf(sent []sentFrame) (all [][]byte) {
	for _, f := range sent {
		all = append(all, f.data)
	}
	return all
}

// briefLinks leaves out the long codewords, which add nothing to a test of the receiver around them.
func briefLinks() []link {
	return slices.DeleteFunc(links(), func(l link) bool { return l.Mode == "" && l.Modulation == "" && l.softCoded() && l.FrameLength > 223 })
}

func TestFlushGivesEachFrameAtItsLastSymbol(t *testing.T) {
	for _, l := range briefLinks() {
		rng := seeded(1)
		symbols, sent := broadcast(t, rng, l, 12)
		symbols = addNoise(rng, symbols, l.esn0+5)
		s, pushed := newStation(t, l.Config, l.framing()), 0
		for i, f := range sent {
			s.PushFloat(symbols[pushed:f.to], s.keep)
			s.Flush(s.keep)
			require.Greater(t, len(s.frames), i, l.name)
			pushed = f.to
		}
		assert.Equal(t, dataOf(sent), s.receive(t, symbols[pushed:]).data(), l.name)
	}
}

func TestAnyAmplitudeGivesTheSameFrames(t *testing.T) {
	for _, l := range briefLinks() {
		rng := seeded(2)
		symbols, sent := broadcast(t, rng, l, 6)
		symbols = addNoise(rng, symbols, l.esn0+1)
		for _, scale := range []float32{1e-38, 1e-6, 32767, 3e37} {
			assert.Equal(t, dataOf(sent), newStation(t, l.Config, l.framing()).receive(t, scaled(symbols, scale)).data(), "%s at %g", l.name, scale)
		}
		for _, scale := range []float32{3, 127} {
			s := newStation(t, l.Config, l.framing())
			s.Push(quantize(symbols, scale), s.keep)
			assert.Equal(t, dataOf(sent), s.receive(t, nil).data(), "%s at %g", l.name, scale)
		}
	}
}

// Each burst follows rubbish, or noise of quite another level, and has to decode from its first frame on.
func TestRubbishBetweenBurstsCostsNoFrame(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, l := range briefLinks() {
		rng := seeded(3)
		var symbols []float32
		var want [][]byte
		for _, rubbish := range [][]float32{
			{nan}, {inf, -inf}, {0}, {math.MaxFloat32, 1, -math.MaxFloat32}, {nan, 1e-45, 3},
			scaled(noise(rng, 900), 1000), scaled(noise(rng, 900), 0.001),
		} {
			burst, sent := broadcast(t, rng, l, 2)
			symbols = slices.Concat(symbols, slices.Repeat(rubbish, 900)[:500+rng.IntN(400)], addNoise(rng, burst, l.esn0+2))
			want = append(want, dataOf(sent)...)
		}
		s := newStation(t, l.Config, l.framing()).receive(t, append(symbols, nan, inf, 1e30))
		assert.True(t, slices.EqualFunc(want, s.data(), slices.Equal), "%s: %d frames of %d", l.name, len(s.frames), len(want))
	}
}

func TestCodesBridgeSpikesAndNaN(t *testing.T) {
	for _, l := range briefLinks() {
		if l.Code == CodeBCH || l.Code == "" && l.Conv == "" && l.Blocks == nil {
			continue
		}
		rng := seeded(4)
		symbols, sent := broadcast(t, rng, l, 6)
		symbols = addNoise(rng, symbols, l.esn0+2)
		for i := 100; i < len(symbols); i += 401 {
			symbols[i] *= []float32{float32(math.NaN()), float32(math.Inf(-1)), 1e20}[i%3]
		}
		s := newStation(t, l.Config, l.framing()).receive(t, symbols)
		require.True(t, slices.EqualFunc(dataOf(sent), s.data(), slices.Equal), "%s: %+v", l.name, s.Stats())
		for _, f := range s.frames {
			assert.False(t, math.IsNaN(f.Quality.EsN0) || math.IsInf(f.Quality.EsN0, 0), l.name)
		}
	}
}

func TestEveryWayThatADemodulatorCanLock(t *testing.T) {
	for _, m := range []Modulation{BPSK, QPSK, OQPSK, Biphase} {
		for _, c := range []Config{
			{FrameLength: 50}, {Conv: Rate1of2, Coding: rs223(1), FrameLength: 51}, {Conv: Rate5of6, NRZM: true, FrameLength: 51},
			{Coding: Coding{Code: CodeTurbo, CodeRate: Rate1of3}, FrameLength: 223}, {Mode: ModePLTU, Conv: Rate1of2},
			{Mode: ModeCLTU}, {Mode: ModeSliced, Coding: ldpcOf(1024, Rate1of2)},
		} {
			c.Modulation = m
			l, rng := link{Config: c}, seeded(5)
			for try := range map[Modulation]int{BPSK: 2, Biphase: 4, QPSK: 16, OQPSK: 32}[m] {
				symbols, sent := broadcast(t, rng, l, 3)
				symbols = slices.Concat(make([]float32, 4+try&1), addNoise(rng, symbols, 14), make([]float32, 4))
				turn(rng, m, symbols)
				s := newStation(t, c, l.framing()).receive(t, symbols)
				require.True(t, slices.EqualFunc(dataOf(sent), s.data(), slices.Equal), "%+v, try %d: %+v", c, try, s.Stats())
			}
		}
	}
}

func TestCLTUHoldsSeveralFramesAndIsRepeated(t *testing.T) {
	for _, l := range links() {
		if l.Mode != ModeCLTU {
			continue
		}
		rng := seeded(6)
		l.Repetitions = 2
		frames := [][]byte{l.framing().frame(rng, 8), l.frame(rng), l.framing().frame(rng, 9), l.frame(rng)}
		hard, err := newTransmitter(t, l.Config).AppendFrames(nil, frames...)
		require.NoError(t, err)
		s := newStation(t, l.Config, l.framing()).receive(t, addNoise(rng, modulate(hard), l.esn0))
		require.Equal(t, slices.Repeat(frames, 2), s.data(), l.name)
		assert.Equal(t, []int64{0, int64(len(hard) / 2)}, []int64{s.frames[3].Offset, s.frames[4].Offset}, l.name)
	}
}

// FuzzReceiver writes arbitrary symbols over a signal, and lets them choose how the input is cut.
func FuzzReceiver(f *testing.F) {
	all := briefLinks()
	for i := range all {
		f.Add(uint8(i), uint16(97*i), []byte("\x80\x7f\x00\x01\xff\x1a\xcf\xfc\x1d"))
	}
	f.Fuzz(func(t *testing.T, which uint8, at uint16, damage []byte) {
		l := all[int(which)%len(all)]
		clean, _ := broadcast(t, seeded(1), l, 3)
		symbols := quantize(clean, 32)
		for i, v := range damage {
			symbols[(int(at)+i)%len(symbols)] = int8(v)
		}
		whole := newStation(t, l.Config, l.framing())
		whole.Push(symbols, whole.keep)
		cut, flushed := newStation(t, l.Config, l.framing()), newStation(t, l.Config, l.framing())
		for piece := range slices.Chunk(symbols, 1+len(symbols)/200+int(at)%500) {
			cut.Push(piece, cut.keep)
			flushed.Push(piece, flushed.keep)
			flushed.Flush(flushed.keep)
		}
		require.Equal(t, whole.receive(t, nil).frames, cut.receive(t, nil).frames)
		for _, frame := range slices.Concat(whole.data(), flushed.receive(t, nil).data()) {
			require.Contains(t, []Verdict{Plausible, Verified16}, l.framing().Judge(frame))
		}
	})
}

func TestLockHoldsThroughDamagedMarkers(t *testing.T) {
	for _, l := range briefLinks() {
		if l.Mode != "" || l.Code == "" {
			continue
		}
		rng := seeded(7)
		symbols, sent := broadcast(t, rng, l, 9)
		for _, f := range sent[2:7] {
			copy(symbols[f.from:], noise(rng, (f.markerEnd-f.from)/2))
		}
		s := newStation(t, l.Config, l.framing()).receive(t, addNoise(rng, symbols, l.esn0+1))
		assert.True(t, slices.EqualFunc(dataOf(sent), s.data(), slices.Equal), "%s: %+v", l.name, s.Stats())
		assert.Zero(t, s.Stats().LockLosses, l.name)
	}
}

func TestAPauseBetweenVariableFramesIsNoLossOfLock(t *testing.T) {
	for _, l := range briefLinks() {
		if l.Mode != ModePLTU || l.Code != "" {
			continue
		}
		rng := seeded(7)
		symbols, sent := broadcast(t, rng, l, 2)
		s := newStation(t, l.Config, l.framing()).receive(t, slices.Concat(symbols, noise(rng, 2*lockTimeout), symbols))
		assert.Len(t, s.frames, 2*len(sent), l.name)
		assert.Zero(t, s.Stats().LockLosses, l.name)
	}
}
