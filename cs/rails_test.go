package cs

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lineCodings lists every differential code in every arrangement of encoders, at some rates.
func lineCodings(rates ...Rate) (all []Config) {
	for _, rate := range rates {
		for _, c := range []Config{{}, {NRZM: true}, {NRZS: true}, {DQPSK: true}} {
			for _, c.PerRail = range perRails {
				c.Modulation, c.Conv, c.FrameLength = QPSK, rate, 40
				standard := c.PerRail == PerRailNone && !c.NRZS && !c.DQPSK
				same := c.PerRail == PerRailConv && !c.NRZM && !c.NRZS
				if _, err := c.Resolve(); err == nil && !standard && !same {
					all = append(all, c)
				}
			}
		}
	}
	return all
}

func lineName(c Config) string {
	return fmt.Sprintf("%s %s conv %s per_rail %s", c.Modulation, c.differentialKey(), c.Conv, c.PerRail)
}

// byTheBook codes bits as the textbooks write it, with none of the package's encoders.
func byTheBook(c Config, bits []byte) []byte {
	nrz := func(in []byte) (out []byte) {
		level := byte(0)
		for _, bit := range in {
			if bit == 1 && c.NRZM || bit == 0 && c.NRZS {
				level = 1 - level
			}
			out = append(out, level)
		}
		return out
	}
	convolve := func(in []byte) (out []byte) {
		if c.Conv == RateNone {
			return in
		}
		mask := map[Rate]string{
			Rate1of2: "11", Rate2of3: "1101", Rate3of4: "110110", Rate5of6: "1101100110", Rate7of8: "11010101100110",
		}[c.Conv]
		u := append(make([]byte, 6), in...)
		for t := 6; t < len(u); t++ {
			c1 := u[t] ^ u[t-1] ^ u[t-2] ^ u[t-3] ^ u[t-6]
			c2 := u[t] ^ u[t-2] ^ u[t-3] ^ u[t-5] ^ u[t-6]
			if c.Conv == Rate1of2 {
				c2 ^= 1
			}
			for i, symbol := range []byte{c1, c2} {
				if mask[(2*(t-6)+i)%len(mask)] == '1' {
					out = append(out, symbol)
				}
			}
		}
		return out
	}
	hasNRZ := c.NRZM || c.NRZS
	if hasNRZ && c.PerRail != PerRailAll {
		bits = nrz(bits)
	}
	if c.PerRail == PerRailNone && !c.DQPSK {
		return convolve(bits)
	}
	gray := []byte{0, 1, 3, 2}
	var i, q []byte
	quadrant := byte(0)
	for pair := range slices.Chunk(bits[:len(bits)&^1], 2) {
		levels := 2*pair[0] + pair[1]
		if c.DQPSK {
			quadrant = (quadrant + gray[levels]) % 4
			levels = gray[quadrant]
		}
		i, q = append(i, levels>>1), append(q, levels&1)
	}
	if hasNRZ && c.PerRail == PerRailAll {
		i, q = nrz(i), nrz(q)
	}
	i, q = convolve(i), convolve(q)
	var woven []byte
	for n := range i {
		woven = append(woven, i[n], q[n])
	}
	return woven
}

// markedBits returns some frames, and their bits behind markers with random bits before and after.
func markedBits(rng *rand.Rand, before int) (frames [][]byte, bits []byte) {
	random := func(n int) {
		for range n {
			bits = append(bits, byte(rng.IntN(2)))
		}
	}
	random(before)
	for range 4 {
		frame := uslp{fecf: 2}.frame(rng, 40)
		frames = append(frames, frame)
		bits = append(bits, unpack(append([]byte(markerTM), frame...))...)
	}
	random(200)
	return frames, bits
}

func TestLineCodingsAreSentByTheBook(t *testing.T) {
	for _, c := range lineCodings(convRates...) {
		c.Randomizer = RandomizerNone
		frames, bits := markedBits(seeded(1), 0)
		sent, err := newTransmitter(t, c).AppendFrames(nil, frames...)
		require.NoError(t, err)
		assert.True(t, bytes.Equal(byTheBook(c, bits[:len(bits)-200]), sent), lineName(c))
	}
}

// lock leaves symbols as one of 32 locks would: the bits of way choose the rails' signs, whether they are swapped,
// and which is late.
func lock(symbols []float32, way int) []float32 {
	out := make([]float32, len(symbols)+4)
	for n, v := range symbols {
		rail := n & 1
		late := 2 * (way >> (3 + rail) & 1)
		out[n^way>>2&1+late] = v * float32(1-2*(way>>rail&1))
	}
	return out
}

// The marker begins on either rail and at any phase of the puncturing, and the input begins with either rail.
func TestLineCodingsAtEveryLock(t *testing.T) {
	rng := seeded(2)
	step := setting(t, "USLPGW_LOCK_STEP", sized("3", "1"))
	for _, c := range lineCodings(convRates...) {
		c.Randomizer = RandomizerNone
		for way := rng.IntN(step); way < 24; way += step {
			c.Modulation = QPSK
			if way >= 8 || rng.IntN(2) == 0 {
				c.Modulation = OQPSK
			}
			frames, bits := markedBits(rng, 150+rng.IntN(14))
			symbols := addNoise(rng, lock(modulate(byTheBook(c, bits)), way)[rng.IntN(2):], 12)
			s := newStation(t, c, uslp{fecf: 2}).receive(t, symbols)
			require.True(t, slices.EqualFunc(frames, s.data(), bytes.Equal), "%s, lock %d: %+v", lineName(c), way, s.Stats())
		}
	}
}

// With no check to speak for them, frames have only their markers, from the first symbol of the input on.
func TestLineCodingsCarryUncheckedFrames(t *testing.T) {
	for _, c := range lineCodings(convRates...) {
		rng := seeded(3)
		symbols, sent := broadcast(t, rng, link{Config: c}, 5)
		s := newStation(t, c, nil).receive(t, addNoise(rng, symbols, 12))
		assert.True(t, slices.EqualFunc(dataOf(sent), s.data(), bytes.Equal), "%s: %+v", lineName(c), s.Stats())
	}
}

func TestLineCodingsThroughEveryFault(t *testing.T) {
	esn0 := map[Rate]float64{RateNone: 9, Rate1of2: 2.5, Rate2of3: 4.5, Rate3of4: 5.5, Rate5of6: 6.5, Rate7of8: 7.5}
	step := setting(t, "USLPGW_LINE_STEP", sized("5", "1"))
	for i, c := range lineCodings(convRates...) {
		if i%step != 0 {
			continue
		}
		c.Coding, c.FrameLength = rs223(1), 75
		if i%2 != 0 {
			c.Modulation = OQPSK
		}
		t.Run(lineName(c), func(t *testing.T) {
			for round := range setting(t, "USLPGW_FAULT_ROUNDS", "1") {
				throughFaults(t, seeded(uint64(1000*round+i)), link{Config: c, esn0: esn0[c.Conv]})
			}
		})
	}
}

// NRZ-S is NRZ-M of the complemented bits, so second tries must gain as much under it.
func TestSecondTriesWorkUnderNRZS(t *testing.T) {
	for _, l := range []link{
		{"rs", Config{Conv: Rate1of2, NRZS: true, Coding: rs223(5), FrameLength: 1115}, -1.5},
		{"list", Config{Mode: ModePLTU, Conv: Rate1of2, NRZS: true}, -0.3},
	} {
		rng := seeded(4)
		symbols, sent := broadcast(t, rng, l, 40)
		s := newStation(t, l.Config, l.framing()).receive(t, addNoise(rng, symbols, l.esn0))
		assert.Positive(t, s.Stats().Recovered, l.name)
		assert.Empty(t, strays(s.frames, sent), l.name)
	}
}

// The codewords are another program's. Their information, derandomized, is the frame.
func TestRandomizerInsideKnownCodewords(t *testing.T) {
	for k, v := range knownCodewords(t) {
		if k.Interleave == 0 {
			continue
		}
		for randomize, plain := range map[Randomize]int{RandomizeFrame: 0, RandomizeAfterHeader: 6} {
			frame := bytes.Clone(v.Input)
			s := bytes.Repeat([]byte{1}, 8)
			for n := range 8 * (len(frame) - plain) {
				s = append(s, s[n+7]^s[n+5]^s[n+3]^s[n])
				frame[plain+n/8] ^= s[n] << (7 - n%8)
			}
			c := Config{Coding: k, FrameLength: len(frame), Randomize: randomize}
			want := append(unpack([]byte(markerTM)), v.symbols()...)
			sent, err := newTransmitter(t, c).AppendFrames(nil, frame)
			require.NoError(t, err)
			require.True(t, bytes.Equal(want, sent), v.Name)
			want[500] ^= 1
			require.Equal(t, [][]byte{frame}, newStation(t, c, nil).receive(t, modulate(want)).data(), v.Name)
		}
	}
}

func TestC2DumpsWithTheMarkerReversed(t *testing.T) {
	l := link{Config: Config{Coding: ldpcOf(0, Rate7of8), FrameLength: 892, Randomizer: RandomizerNone}}
	symbols, sent := broadcast(t, seeded(1), l, 3)
	require.Equal(t, modulate(unpack([]byte(markerTM))), symbols[:32])
	for _, f := range sent {
		copy(symbols[f.from:], modulate(unpack([]byte{0x1D, 0xFC, 0xCF, 0x1A})))
	}
	s := newStation(t, l.Config, l.framing()).receive(t, symbols)
	assert.Equal(t, dataOf(sent), s.data())
	assert.Zero(t, s.frames[0].Quality.MarkerErrors)
}
