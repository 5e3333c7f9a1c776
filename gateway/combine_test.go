package gateway_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// Es/N0 of the concatenated link, in dB.
var (
	justEnough = 2.5 + concatenatedRate  // for one source
	halfEnough = -0.3 + concatenatedRate // for two
)

const frameSymbols = 2 * 8 * (4 + 1275)

func constant(n int, value float32) []float32 { return slices.Repeat([]float32{value}, n) }

func TestAUselessSourceCostsNothing(t *testing.T) {
	tx := concatenated(t, 42, sized(4, 200), nil)
	good := tx.heard(justEnough, 1)
	n := len(good)
	threeBits := func(v float32) float32 { return max(-3.5, min(float32(math.Floor(float64(2*v)))+0.5, 3.5)) }
	uniform := func(v float32) float32 { return float32(math.Erf(float64(v) / math.Sqrt2)) }
	cases := []struct {
		name, state string
		symbols     []float32
	}{
		{"noise", "noise", scaled(whiteNoise(n, 2), 100)},
		{"hard noise", "noise", hardened(whiteNoise(n, 2))},
		{"uniform noise", "noise", mapped(whiteNoise(n, 2), uniform)},
		{"zeros", "silent", constant(n, 0)},
		{"stuck", "silent", constant(n, 3)},
		{"not numbers", "silent", constant(n, float32(math.NaN()))},
		{"empty", "waiting", nil},
		{"delayed copy", "copy", delayedBy(777, scaled(good, -1e6))},
		{"hard copy", "copy", hardened(good)},
		{"coarse copy", "copy", mapped(good, threeBits)},
		{"noisier copy", "copy", withNoise(good, whiteNoise(n, 3), -2)},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got := tx.receive(t, good, c.symbols)
			assert.Len(t, tx.frames, got.frames, got.summary)
			assert.Equal(t, []string{"alone", c.state}, got.states)

			got = tx.receive(t, c.symbols, good)
			assert.Len(t, tx.frames, got.frames, "first: %s", got.summary)
			assert.ElementsMatch(t, []string{"alone", c.state}, got.states)
		})
	}
}

func TestNoiseIsCalledNoiseWhereNoSourceHasASignal(t *testing.T) {
	got := concatenated(t, 42, 1, nil).receive(t, whiteNoise(50_000, 1), whiteNoise(50_000, 2))
	assert.Equal(t, []string{"noise", "noise"}, got.states)
}

func TestACopyDoesNotCountTwice(t *testing.T) {
	tx := concatenated(t, 42, sized(6, 100), nil)
	first := tx.heard(halfEnough, 1)
	second := tx.heard(halfEnough, 2)
	got := tx.receive(t, whiteNoise(len(first), 3), first, delayedBy(99, first), hardened(first), second)
	assert.Len(t, tx.frames, got.frames, got.summary)
	assert.Equal(t, []string{"noise", "combined", "copy", "copy", "combined"}, got.states)
}

func TestAnotherSpacecraftIsLeftOut(t *testing.T) {
	patterns := map[string]func(int) bool{
		"no idle":   nil,
		"some idle": func(i int) bool { return i%4 != 3 },
		"all idle":  func(int) bool { return true },
	}
	for name, idle := range patterns {
		if idle != nil && !fullSize {
			continue
		}
		t.Run(name, func(t *testing.T) {
			n := sized(4, 60)
			tx := concatenated(t, 42, n, idle)
			other := concatenated(t, 77, n+3, idle).heard(8, 3)
			good := tx.heard(justEnough, 1)
			weak := [][]float32{tx.heard(halfEnough, 1), delayedBy(5000, tx.heard(halfEnough, 2))}

			got := tx.receive(t, good, other)
			assert.Equal(t, n, got.frames, "with no scid, the first source wins: %s", got.summary)
			assert.Equal(t, []string{"alone", "other_spacecraft"}, got.states)
			got = tx.receive(t, weak[0], weak[1], other)
			assert.Equal(t, n, got.frames, got.summary)

			tx.keys += " --scid 42"
			got = tx.receive(t, other, good)
			assert.Equal(t, n, got.frames, got.summary)
			assert.Equal(t, []string{"other_spacecraft", "alone"}, got.states)
			got = tx.receive(t, other, weak[0], weak[1])
			assert.Equal(t, n, got.frames, got.summary)
			assert.Equal(t, []string{"other_spacecraft", "combined", "combined"}, got.states)
		})
	}
}

func TestRepeatingFramesGiveNoFalseDelay(t *testing.T) {
	n := sized(10, 200)
	for _, keys := range []string{"", " --randomizer none"}[:sized(1, 2)] {
		tx := transmit(t, concatenatedKeys+keys, "", tmFrames(42, n, 1115, func(i int) bool { return i != n-2 }))
		const delay = 3*frameSymbols + 5
		got := tx.receive(t, tx.heard(halfEnough+0.5, 1), delayedBy(delay, tx.heard(halfEnough+0.5, 2)))
		assert.Equal(t, n, got.frames, got.summary)
		assert.Contains(t, got.summary, fmt.Sprintf("delay %d symbols", delay))
	}
}

func TestSourcesComeAndGo(t *testing.T) {
	n := sized(9, 120)
	tx := concatenated(t, 42, n, nil)
	a := tx.heard(justEnough, 1)
	b := tx.heard(justEnough+6, 2)
	third := len(a)/3 + 1234
	faded := func(symbols []float32, from, to int) []float32 {
		return slices.Concat(symbols[:from], whiteNoise(to-from, 4), symbols[to:])
	}
	spiky := slices.Clone(b)
	for i := 0; i < len(spiky); i += 701 {
		spiky[i] = []float32{1e30, float32(math.Inf(-1)), float32(math.NaN())}[i%3]
	}
	var slipping []float32
	for part := range slices.Chunk(b, 3000) {
		slipping = append(slipping, part[1:]...)
	}
	cases := map[string][2][]float32{
		"starts late":    {b[third:], a},
		"ends early":     {b[:third], a},
		"hands over":     {b[:2*third], a[third:]},
		"fades":          {faded(b, third, 2*third), a},
		"fade in turn":   {faded(b, third/2, third), faded(a, 2*third, len(a))},
		"loses symbols":  {slices.Concat(b[:third], b[third+5000:]), a},
		"gains symbols":  {slices.Concat(b[:third], whiteNoise(3000, 5), b[third:]), a},
		"changes scale":  {slices.Concat(b[:third], scaled(b[third:], 1e-4)), a},
		"keeps slipping": {slipping, a},
		"has spikes":     {spiky, a},
		"hard decisions": {hardened(tx.heard(justEnough-2, 2)), a},
		"both hard":      {hardened(tx.heard(justEnough-4, 3)), hardened(tx.heard(justEnough+2.2, 2))},
		"has an offset":  {mapped(tx.heard(justEnough-2, 2), func(v float32) float32 { return v + 2 }), a},
		"much weaker":    {tx.heard(justEnough-14, 2), a},
	}
	for name, sources := range cases {
		t.Run(name, func(t *testing.T) {
			got := tx.receive(t, sources[0], sources[1])
			assert.Equal(t, n, got.frames, got.summary)
			if fullSize {
				got = tx.receive(t, sources[1], sources[0])
				assert.Equal(t, n, got.frames, "second: %s", got.summary)
			}
		})
	}
}

// Two channels of one receiver lose the same samples.
func TestAMajorityThatSlipsIsMended(t *testing.T) {
	tx := concatenated(t, 42, 4, nil)
	slipped := func(seed uint64) []float32 { return slices.Delete(tx.heard(justEnough, seed), 30_000, 30_001) }
	got := tx.receive(t, slipped(1), slipped(2), tx.heard(justEnough, 3))
	assert.Equal(t, 4, got.frames, got.summary)
	assert.Equal(t, 2, strings.Count(got.summary, "slips 1"), got.summary)
}

func TestTheDelayIsFoundUpToItsBound(t *testing.T) {
	tx := concatenated(t, 42, 4, nil)
	tx.keys += " --symbol-rate 100000"
	first := tx.heard(halfEnough, 1)
	second := delayedBy(199_000, tx.heard(halfEnough, 2))
	got := tx.receive(t, first, second)
	assert.Equal(t, 4, got.frames)
	assert.Contains(t, got.summary, "delay 199000 symbols (1.99 s)")
	assert.Equal(t, 4, tx.receive(t, second, first).frames)

	tx.keys += " --combine-delay 1s"
	assert.Zero(t, tx.receive(t, first, second).frames)
}

func TestAPassThatBeginsAfterLongNoiseLosesNoFrame(t *testing.T) {
	tx := concatenated(t, 42, 4, nil)
	noise := sized(200_000, 5_000_000)
	got := tx.receive(t, delayedBy(noise, tx.heard(halfEnough, 1)), delayedBy(noise+90_000, tx.heard(halfEnough, 2)))
	assert.Equal(t, 4, got.frames, got.summary)
}

// Turbo 1/6 works where one source's symbols cannot be told from noise. The first source is noise indeed.
func TestAFaintPassAfterLongNoiseIsFound(t *testing.T) {
	if !fullSize {
		t.Skip("set USLPGW_LONG")
	}
	tx := transmit(t, shortTM+"223 --code turbo --code-rate 1/6 --fecf none", "", tmFrames(42, 100, 223, nil))
	for _, before := range []int{300_000, 3_300_000} {
		first := delayedBy(before, tx.heard(-10.2, 1))
		got := tx.receive(t, whiteNoise(len(first), 3), first, delayedBy(before+40_000, tx.heard(-10.2, 2)))
		assert.Equal(t, 100, got.frames, got.summary)
	}
}

func TestOffsetsAreThoseOfTheFirstSource(t *testing.T) {
	tx := concatenated(t, 42, 3, nil)
	paths := sourceFiles(t, delayedBy(100, tx.heard(justEnough, 1)), delayedBy(9000, tx.heard(justEnough, 2)))
	for i, first := range []int64{100, 9000} {
		var offsets []int64
		records := must(t, "", "decode --output jsonl "+tx.keys, paths[i], "--combine", "file:"+paths[1-i])
		for line := range strings.Lines(records) {
			var r fixture.Record
			require.NoError(t, json.Unmarshal([]byte(line), &r))
			offsets = append(offsets, r.Offset)
		}
		assert.Equal(t, []int64{first, first + frameSymbols, first + 2*frameSymbols}, offsets)
	}
}

func TestWhatCannotBeCombinedIsRefused(t *testing.T) {
	paths := sourceFiles(t, slices.Repeat([][]float32{{1}}, 9)...)
	for flags, want := range map[string]string{
		"--combine " + strings.Join(paths[1:], " --combine "): "that makes 9 sources, and at most 8",
		"--combine file:" + paths[0]:                          "is a source already",
		"--combine " + paths[1] + "," + paths[1]:              "is a source already",
		"--format hex --combine " + paths[1]:                  "already decoded",
		"--combine b.hex":                                     "holds frames",
		"--combine nats://127.0.0.1:1/frames":                 "gives frames",
		"--combine zmq+pub://127.0.0.1:1":                     "only sends",
		"--combine missing.f32":                               "cannot read missing.f32",
		"--combine-wait 1s":                                   "without combine",
		"--combine-delay 2m --combine " + paths[1]:            "at most 60s",
	} {
		r := uslpgw(t, "", "decode --protocol tm --frame-length 100 "+flags, paths[0])
		assert.Equal(t, 2, r.status, flags)
		assert.Contains(t, r.err, want)
	}
}
