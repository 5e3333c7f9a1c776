package conv

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
)

// noisy returns random octets, and their symbols in noise of that deviation.
func noisy(rng *rand.Rand, c *Code, phase, octets int, sigma float64) (data []byte, symbols []int8, wrong int) {
	data = make([]byte, octets)
	e := c.NewEncoder(phase)
	var hard []byte
	for i := range 8 * octets {
		bit := byte(rng.IntN(2))
		data[i/8] |= bit << (7 - i%8)
		hard = e.Append(hard, bit)
	}
	for i, h := range hard {
		v := int8(max(-127, min(127, math.Round(22*(2*float64(h)-1+sigma*rng.NormFloat64())))))
		if symbols = append(symbols, v); v > 0 != (h == 1) && i >= c.Symbols(phase, 8) {
			wrong++
		}
	}
	return data, symbols, wrong
}

func distance(a, b []byte) (n int) {
	for i := range a {
		n += bits.OnesCount8(a[i] ^ b[i])
	}
	return n
}

func TestEveryRatePhaseAndLengthDecodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for rate := range rates {
		c := New(rate, len(rates[rate].c1)%2 == 0, rate == "1/2", false)
		d := c.NewDecoder()
		for octets := 6; octets < 90; octets++ {
			phase := octets % c.Period()
			data, symbols, _ := noisy(rng, c, phase, octets, 0)
			require.Len(t, symbols, c.Symbols(phase, 8*octets))
			d.Load(symbols, phase, octets)
			d.Pin(0, data[0])
			require.Equal(t, data[:octets-2], d.Decode()[:octets-2], "rate %s, %d octets", rate, octets)
		}
		data, symbols, wrong := noisy(rng, c, c.Period()-1, 500, 0.7)
		d.Load(symbols, c.Period()-1, 500)
		assert.Equal(t, wrong, d.Errors(data), rate)
	}
}

func TestErrorsAndItsTwinsCountTheWrongSigns(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for octets := 1; octets < 80; octets++ {
		c := New("1/2", octets&1 != 0, octets&2 != 0, false)
		data, symbols, wrong := noisy(rng, c, 0, octets, 0.7)
		for level := range cpu.Each() {
			d := c.NewDecoder()
			d.Load(symbols, 0, octets)
			require.Equal(t, wrong, d.Errors(data), "%s, %d octets", level, octets)
		}
	}
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	c := New("1/2", false, true, false)
	for octets := 1; octets < 200; octets += 23 {
		_, symbols, _ := noisy(rng, c, 0, octets, float64(octets%5))
		var want *Decoder
		for level := range cpu.Each() {
			d := c.NewDecoder()
			d.Load(symbols, 0, octets)
			d.Pin(octets/2, 0xA7)
			plain := slices.Clone(d.Decode())
			d.List(octets, 3, func([]byte) bool { return false })
			if level == cpu.Go {
				want = d
			}
			require.Equal(t, want.costs, d.costs, level)
			require.Equal(t, want.decisions, d.decisions, level)
			require.Equal(t, want.history, d.history, level)
			require.Equal(t, want.paths, d.paths, level)
			require.Equal(t, want.paths[:octets], plain, level)
		}
	}
}

func TestUnpinnedKernelsAgreeWithTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for octets := 1; octets < 200; octets += 13 {
		c := New([]string{"1/2", "1/2", "3/4"}[rng.IntN(3)], octets&1 != 0, octets&2 != 0, false)
		_, symbols, _ := noisy(rng, c, 0, octets, float64(octets%5))
		var want *Decoder
		for level := range cpu.Each() {
			d := c.NewDecoder()
			d.Load(symbols, 0, octets)
			d.Decode()
			if d.paired {
				d.decisions = inNaturalOrder(d.decisions, level)
			}
			if level == cpu.Go {
				want = d
			}
			require.Equal(t, want.decisions, d.decisions, level)
			require.Equal(t, want.path[want.lead/8:], d.path[d.lead/8:], level)
		}
	}
}

// inNaturalOrder rearranges the paired kernel's decisions.
func inNaturalOrder(paired []uint64, level cpu.Level) []uint64 {
	natural := make([]uint64, len(paired))
	for i := range natural {
		for state := range byte(states) {
			entry := i
			bit := int(pairedBit(state))
			if level == cpu.AVX2 { // two lanes share each mask
				entry = i&^1 + bit/32
				bit = bit/16%2*32 + i%2*16 + bit%16
			}
			natural[i] |= paired[entry] >> bit & 1 << state
		}
	}
	return natural
}

// Noise, erasures and a steady tone make the tracks slow to meet.
func TestTracksAndTheirTwinsGiveThePathOfOneTrace(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for octets := 1; octets < 300; octets += 7 {
		c := New([]string{"1/2", "7/8"}[octets%2], false, true, false)
		_, symbols, _ := noisy(rng, c, 0, octets, float64(octets%4))
		for i := range octets % 3 * len(symbols) / 3 {
			symbols[i] = int8(octets % 5 * (i%3 - 1))
		}
		for level := range cpu.Each() {
			d := c.NewDecoder()
			d.Load(symbols, 0, octets)
			got := d.Decode()
			if d.paired {
				d.decisions = inNaturalOrder(d.decisions, level)
			}
			want := make([]byte, d.span()/8)
			state := 0
			for step := d.span() - 1; step >= 0; step-- {
				want[step/8] |= byte(state>>5) << (7 - step%8)
				state = state<<1&63 | int(d.decision(step, state))
			}
			require.Equal(t, want[:octets], got, "%s, %d octets", level, octets)
		}
	}
}

// The code's bit error rate at Eb/N0 3 dB is about 4e-4 with an ideal decoder.
func TestErrorRateIsNearTheIdeal(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	c := New("1/2", false, true, false)
	d, wrong := c.NewDecoder(), 0
	for range 200 {
		data, symbols, _ := noisy(rng, c, 0, 640, math.Pow(10, -3.0/20))
		d.Load(symbols, 0, 640)
		wrong += distance(data[7:632], d.Decode()[7:632])
	}
	assert.InDelta(t, 4e-4, float64(wrong)/1e6, 1.5e-4)
}

func TestListFindsTheSentPathAndRepeatsNone(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	c := New("1/2", false, true, false)
	d, failed, found := c.NewDecoder(), 0, 0
	for range 300 {
		data, symbols, _ := noisy(rng, c, 0, 270, math.Pow(10, -3.0/20))
		d.Load(symbols, 0, 270)
		d.Pin(0, data[0])
		seen := map[string]bool{string(d.Decode()): true}
		if bytes.Equal(d.Decode()[:264], data[:264]) {
			continue
		}
		failed++
		if _, ok := d.List(264, 32, func(octets []byte) bool {
			require.False(t, seen[string(octets)])
			seen[string(octets)] = true
			return bytes.Equal(octets[:264], data[:264])
		}); ok {
			found++
		}
	}
	assert.Greater(t, failed, 20)
	assert.Greater(t, found, failed*9/10)
}

func BenchmarkViterbi(b *testing.B) {
	c := New("1/2", false, true, false)
	for _, octets := range []int{16, 269, 1285} { // the head of a Proximity-1 frame, such a frame, and a codeblock
		_, symbols, _ := noisy(rand.New(rand.NewPCG(5, 5)), c, 0, octets, 0.7)
		for level := range cpu.Each() {
			b.Run(fmt.Sprintf("%d/%s", octets, level), func(b *testing.B) {
				d := c.NewDecoder()
				b.SetBytes(int64(octets))
				for b.Loop() {
					d.Load(symbols, 0, octets)
					d.Decode()
				}
			})
		}
	}
}

// Near the threshold of the concatenated code, a seam that goes wrong is a burst of errors that can cost the frame.
func TestSeamsBetweenLanesSeldomChangeThePath(t *testing.T) {
	const octets = 64
	rng := rand.New(rand.NewPCG(9, 9))
	c := New("1/2", false, true, false)
	oneLane := *c
	oneLane.depth = 8 * (octets + 2)
	decoders := []*Decoder{c.NewDecoder(), oneLane.NewDecoder()}
	var changed int
	for range 2000 {
		_, symbols, _ := noisy(rng, c, 0, octets, 0.85)
		for _, d := range decoders {
			d.Load(symbols, 0, octets)
		}
		if !bytes.Equal(decoders[0].Decode(), decoders[1].Decode()) {
			changed++
		}
	}
	assert.LessOrEqual(t, changed, 20, "with an overlap of only the depth, it is 45")
}
