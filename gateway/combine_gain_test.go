package gateway_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTwoSourcesGiveFramesThatNeitherGivesAlone(t *testing.T) {
	n := sized(8, 300)
	tx := concatenated(t, 42, n, nil)
	for _, ebN0 := range [][2]float64{{-0.5, -0.5}, {1.4, -4}, {-4, 1.4}}[:sized(2, 3)] {
		steady := tx.heard(ebN0[0]+concatenatedRate, 1)
		other := tx.heard(ebN0[1]+concatenatedRate, 2)
		slip := len(other)/3 + 777
		flip := 2*len(other)/3 + 99
		other = delayedBy(30_001, slices.Concat(scaled(other[:slip], -50), scaled(other[slip+1:flip], -50),
			scaled(other[flip:], 50)))
		assert.LessOrEqual(t, tx.receive(t, steady).frames+tx.receive(t, other).frames, n/100)
		for _, sources := range [][][]float32{{steady, other}, {other, steady}} {
			got := tx.receive(t, sources...)
			t.Logf("Eb/N0 %v dB: %d of %d frames", ebN0, got.frames, n)
			assert.GreaterOrEqual(t, float64(got.frames), 0.97*float64(n), got.summary)
			assert.Equal(t, []string{"combined", "combined"}, got.states)
			assert.Regexp(t, `delay -?30000 symbols`, got.summary)
		}
	}
}

// gainCase is one code. Its frames are short where they can be, to keep the test quick.
type gainCase struct {
	name, keys string
	bursts     bool
	always     bool // it is run without USLPGW_LONG too
}

const shortTM = "--protocol tm --fecf crc16 --frame-length "

var gainCases = []gainCase{
	{name: "uncoded", keys: shortTM + "223"},
	{name: "conv-1:2", keys: "--protocol uslp --fecf crc32 --frame-length 223 --conv 1/2"},
	{name: "conv-2:3", keys: "--protocol uslp --fecf crc32 --frame-length 223 --conv 2/3"},
	{name: "conv-3:4", keys: "--protocol uslp --fecf crc32 --frame-length 223 --conv 3/4"},
	{name: "conv-5:6", keys: "--protocol uslp --fecf crc32 --frame-length 223 --conv 5/6"},
	{name: "conv-7:8", keys: "--protocol uslp --fecf crc32 --frame-length 223 --conv 7/8"},
	{name: "rs223", keys: shortTM + "223 --code rs223"},
	{name: "rs239", keys: shortTM + "239 --code rs239"},
	{name: "concatenated", keys: shortTM + "223 --code rs223 --conv 1/2"},
	{name: "turbo-1:2", keys: shortTM + "223 --code turbo --code-rate 1/2"},
	{name: "turbo-1:3", keys: shortTM + "223 --code turbo --code-rate 1/3"},
	{name: "turbo-1:4", keys: shortTM + "223 --code turbo --code-rate 1/4"},
	{name: "turbo-1:6", keys: shortTM + "223 --code turbo --code-rate 1/6"},
	{name: "ar4ja-1:2", keys: "--profile tm-ldpc", always: true},
	{name: "ar4ja-4:5", keys: shortTM + "128 --code ldpc --code-rate 4/5"},
	{name: "ar4ja-2:3", keys: shortTM + "128 --code ldpc --code-rate 2/3"},
	{name: "c2", keys: "--profile aos-c2"},
	{name: "sliced", keys: "--profile uslp-sliced"},
	{name: "bch", keys: "--profile tc-bch"},
	{name: "tc-ldpc-128", keys: "--profile tc-ldpc-128"},
	{name: "tc-ldpc-512", keys: "--profile tc-ldpc-512"},
	{name: "prox1-uncoded", keys: "--profile prox1-uncoded"},
	{name: "prox1-conv", keys: "--profile prox1-conv"},
	{name: "prox1-ldpc", keys: "--profile prox1-ldpc"},
	{name: "qpsk", keys: shortTM + "223 --code rs223 --conv 1/2 --modulation qpsk"},
	{name: "biphase", keys: shortTM + "223 --code rs223 --conv 1/2 --modulation biphase"},
	{name: "bch-bursts", keys: "--profile tc-bch", bursts: true, always: true},
	{name: "tc-ldpc-bursts", keys: "--profile tc-ldpc-128", bursts: true},
	{name: "prox1-bursts", keys: "--profile prox1-conv", bursts: true},
}

func (c gainCase) transmission(t *testing.T) transmission {
	const flags = "--input packets --scid 42"
	packets := spacePackets(0, sized(24, 300), 300)
	if !c.bursts {
		return transmit(t, c.keys, flags, hexLines(packets))
	}
	all := transmission{keys: c.keys}
	for i, packet := range spacePackets(0, sized(24, 200), 60) {
		burst := transmit(t, c.keys, flags+" --idle 32", hexLines([][]byte{packet}))
		all.frames = append(all.frames, burst.frames...)
		all.symbols = slices.Concat(all.symbols, make([]float32, 500+i*397%3000), burst.symbols)
	}
	return all
}

// A diversity is one signal at several antennas, each with its own noise, delay, polarity and scale.
type diversity struct {
	transmission
	noises [][]float32
}

func newDiversity(tx transmission, sources int) diversity {
	d := diversity{transmission: tx}
	for i := range sources {
		d.noises = append(d.noises, whiteNoise(len(tx.symbols), uint64(100+i)))
	}
	return d
}

// combined counts the frames of all the sources, each at an Es/N0.
func (d diversity) combined(t *testing.T, esN0 float64) reception {
	delays := []int{300, 4321, 0, 1000}
	gains := []float32{1, -7, 0.01, -1}
	var sources [][]float32
	for i, noise := range d.noises {
		symbols := withNoise(d.symbols, noise, esN0)
		sources = append(sources, scaled(delayedBy(delays[i], symbols), gains[i]))
	}
	return d.receive(t, sources...)
}

// single counts the frames of one source. Its noise is the mean of the others' at its own power, so that the luck of
// the draw is the same on both sides of a comparison.
func (d diversity) single(t *testing.T, esN0 float64) int {
	noise := make([]float32, len(d.symbols))
	for _, each := range d.noises {
		for i, v := range each {
			noise[i] += v / float32(math.Sqrt(float64(len(d.noises))))
		}
	}
	return d.receive(t, withNoise(d.symbols, noise, esN0)).frames
}

// threshold returns the least Es/N0 between two, to a precision, at which something holds.
func threshold(low, high, precision float64, holds func(esN0 float64) bool) float64 {
	for high-low > precision {
		middle := (low + high) / 2
		if holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// requireGain finds where one source gives three quarters of the frames, and requires as many of the sources that
// much weaker. At full size it also measures the gain.
func (d diversity) requireGain(t *testing.T, gain float64) {
	const precision = 0.05
	enough := (3*len(d.frames) + 3) / 4
	coarse := float64(sized(8, 1)) * precision
	alone := threshold(-10, 15, coarse, func(esN0 float64) bool { return d.single(t, esN0) >= enough })
	require.Less(t, alone, 15.0)
	got := d.combined(t, alone-gain)
	assert.GreaterOrEqual(t, got.frames, enough, "%d sources at %.1f dB\n%s", len(d.noises), alone-gain, got.summary)
	if fullSize {
		together := threshold(alone-gain-1.1, alone-gain+0.45, precision, func(esN0 float64) bool {
			return d.combined(t, esN0).frames >= enough
		})
		t.Logf("%d sources gain %.2f dB; one needs Es/N0 %.2f dB", len(d.noises), alone-together, alone)
	}
}

func TestCombiningGainsForEveryCode(t *testing.T) {
	for _, c := range gainCases {
		if !fullSize && !c.always {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			tx := c.transmission(t)
			newDiversity(tx, 2).requireGain(t, 2.6)
			newDiversity(tx, 4).requireGain(t, 5.3)
		})
	}
}

// The recording's own noise is in every source, and only what is added is independent. So the gain is in how much
// noise may be added.
func TestCombiningGainsOnRealRecordings(t *testing.T) {
	files := []string{"trisat.f32", "by70-1.f32", "astrocast.f32", "meteor-m2.s8", "meteor-m2-2.s8"}
	for _, file := range files[:sized(1, len(files))] {
		name, format, _ := strings.Cut(file, ".")
		t.Run(name, func(t *testing.T) {
			recording := airFile(t, file)
			tx := transmission{keys: "--format f32 --profile " + name, symbols: floatsOf(recording)}
			if format == "s8" {
				tx.symbols = nil
				for _, octet := range []byte(recording) {
					tx.symbols = append(tx.symbols, float32(int8(octet))/64)
				}
			}
			tx.frames = strings.Fields(must(t, string(f32Of(tx.symbols)), "decode - "+tx.keys))
			newDiversity(tx, 2).requireGain(t, 2.6)
			if fullSize {
				newDiversity(tx, 4).requireGain(t, 5.3)
			}
		})
	}
}

func TestEightSourcesAreCombined(t *testing.T) {
	tx := concatenated(t, 42, sized(6, 100), nil)
	var sources [][]float32
	for i := range 8 {
		sources = append(sources, delayedBy(i*3001%10_000, tx.heard(-6.3+concatenatedRate, uint64(i))))
	}
	got := tx.receive(t, sources...)
	assert.Len(t, tx.frames, got.frames, got.summary)
	assert.Equal(t, slices.Repeat([]string{"combined"}, 8), got.states)
}

// A QPSK demodulator may lock in any quarter turn, with its spectrum either way round, and turn again later.
func TestRotatedSourcesAreCombined(t *testing.T) {
	turns := map[string]func(i, q, lastQ float32) (float32, float32){
		"quarter":       func(i, q, _ float32) (float32, float32) { return -q, i },
		"swapped":       func(i, q, _ float32) (float32, float32) { return q, i },
		"mirrored":      func(i, q, _ float32) (float32, float32) { return i, -q },
		"one rail late": func(i, _, lastQ float32) (float32, float32) { return i, lastQ },
	}
	for name, turn := range turns {
		modulation := "qpsk"
		if name == "one rail late" {
			modulation = "oqpsk"
		}
		tx := transmit(t, concatenatedKeys+" --modulation "+modulation, "", tmFrames(42, sized(3, 50), 1115, nil))
		for _, from := range []int{0, 30_000} {
			other := tx.heard(-0.3+concatenatedRate, 2)
			var lastQ float32
			for i := from; i+1 < len(other); i += 2 {
				q := other[i+1]
				other[i], other[i+1] = turn(other[i], q, lastQ)
				lastQ = q
			}
			got := tx.receive(t, tx.heard(-0.3+concatenatedRate, 1), delayedBy(2000, other))
			assert.Len(t, tx.frames, got.frames, "%s from %d: %s", name, from, got.summary)
			assert.Contains(t, got.summary, "rotated")
		}
	}
}
