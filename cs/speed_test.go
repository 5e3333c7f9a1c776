//go:build unix

package cs

import (
	"math"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A figure is a link, the Eb/N0 at which its speed is measured, and the Eb/N0 by which it loses under 1% of frames.
type figure struct {
	name string
	Config
	octets      int
	fast, limit float64
	frames      int // enough to measure that
}

var figures = []figure{
	{"concatenated", concatenated, 1115, 3, 2.1, 600},
	{"pltu", Config{Mode: ModePLTU, Conv: Rate1of2}, 256, 5, 3.1, 3000},
	{"ar4ja", Config{Coding: ldpcOf(0, Rate1of2), FrameLength: 128}, 128, 2.5, 1.55, 4000},
	{"c2", Config{Coding: ldpcOf(0, Rate7of8), FrameLength: 892}, 892, 4.3, 3.75, 1000},
	{"turbo", Config{Coding: Coding{Code: CodeTurbo}, FrameLength: 1115}, 1115, 1.5, 1.1, 400},
}

func (f *figure) framing() uslp { return link{Config: f.Config}.framing() }

// signal returns frames and their symbols. Eb is per frame bit, but for turbo and LDPC the marker is left out of it.
func (f *figure) signal(t testing.TB, rng *rand.Rand, count int, ebn0 float64) (sent [][]byte, symbols []int8) {
	for range count {
		sent = append(sent, f.framing().frame(rng, f.octets))
	}
	tx := newTransmitter(t, f.Config)
	rate := tx.Rate(f.octets)
	if k := tx.ch.codecs[0]; k.family.soft {
		rate = float64(k.CodeBits) / float64(k.wordBits)
	}
	return sent, quantize(addNoise(rng, transmit(t, f.Config, sent...), ebn0+10*math.Log10(rate)), 32)
}

// losses returns the frames lost among so many, and fails on a wrong one.
func (f *figure) losses(t *testing.T, seed uint64, count int, ebn0 float64, s *station) int {
	sent, symbols := f.signal(t, seeded(seed), count, ebn0)
	s.frames = nil
	s.Push(symbols, s.keep)
	s.Flush(s.keep)
	got := s.data()
	for _, frame := range sent {
		if len(got) > 0 && string(got[0]) == string(frame) {
			got = got[1:]
		}
	}
	require.Empty(t, got, "frames that were not sent")
	return count - len(s.frames)
}

// USLPGW_SENSITIVITY_ROUNDS=20 measures each rate over 20 times the frames.
func TestSensitivity(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits")
	}
	rounds := setting(t, "USLPGW_SENSITIVITY_ROUNDS", "1")
	for _, f := range figures {
		s, lost := newStation(t, f.Config, f.framing()), 0
		for round := range rounds {
			lost += f.losses(t, uint64(round), f.frames, f.limit, s)
		}
		rate := float64(lost) / float64(rounds*f.frames)
		t.Logf("%s at %g dB: frame error rate %.2g, %+v", f.name, f.limit, rate, s.Stats())
		assert.LessOrEqual(t, rate, 1e-2, f.name)
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure reports the speed of a receiver for each second of CPU time.
func measure(b *testing.B, c Config, f Framing, symbols []int8) {
	r, err := NewReceiver(c, f)
	require.NoError(b, err)
	bits := 0
	emit := func(f *Frame) { bits += 8 * len(f.Data) }
	start := cpuTime(b)
	for b.Loop() {
		r.Push(symbols, emit)
	}
	micros := float64((cpuTime(b) - start).Microseconds())
	b.ReportMetric(float64(r.Stats().Symbols)/micros, "Msym/s")
	b.ReportMetric(float64(bits)/micros, "Mbit/s")
}

func BenchmarkFigures(b *testing.B) {
	for _, f := range figures {
		b.Run(f.name, func(b *testing.B) {
			_, symbols := f.signal(b, seeded(1), 200000/f.octets, f.fast)
			measure(b, f.Config, f.framing(), symbols)
		})
	}
}

func BenchmarkSignalAndNoise(b *testing.B) {
	hiss := quantize(noise(seeded(2), 1<<21), 32)
	for _, l := range links() {
		b.Run(l.name+"/signal", func(b *testing.B) {
			rng := seeded(3)
			clean, _ := broadcast(b, rng, l, 60)
			measure(b, l.Config, l.framing(), quantize(addNoise(rng, clean, l.esn0), 32))
		})
		b.Run(l.name+"/noise", func(b *testing.B) { measure(b, l.Config, l.framing(), hiss) })
	}
}
