package probe

import (
	"bytes"
	"context"
	"io"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

const concatenated = "protocol: tm, scid: 42, frame_length: 223, code: rs223, conv: 1/2"

func TestEveryFormatOfSymbols(t *testing.T) {
	for _, format := range []sdr.Format{sdr.F32, sdr.S8, sdr.U8, sdr.S16, sdr.Packed, sdr.Unpacked} {
		for _, esN0 := range []float64{2.5, 100} {
			frames, file := signal(t, 1, concatenated+", format: "+string(format), 6, esN0)
			side := load(t, run(t, file, "").Text())
			assert.Equal(t, format, side.Format, "at %v dB", esN0)
			assert.Equal(t, frames, decode(t, side, file), format)
		}
	}
}

// Read with the wrong sign, these symbols are small and look the likelier.
func TestLoudOctetsAreToldByWhatDecodes(t *testing.T) {
	rng, side := seeded(1), sideOf(t, concatenated)
	frames := makeFrames(t, rng, side, 8)
	var file []byte
	for _, v := range overTheAir(rng, transmit(t, rng, side, frames), cs.BPSK, 1) {
		file = append(file, byte(int8(max(-120, min(75*v, 120)))))
	}
	require.Equal(t, sdr.U8, signedness(histogramOf(file, 0, 1)))
	report := run(t, file, "")
	found := load(t, report.Text())
	assert.Equal(t, sdr.S8, found.Format)
	assert.Contains(t, reasonFor(report.Candidates[0], "format"), "likelier than u8")
	assert.Equal(t, frames, decode(t, found, file))
}

// At some rates the runs of equal samples look like a marker under a punctured code.
func TestSamplesAreToldFromSymbols(t *testing.T) {
	rng, side := seeded(1), sideOf(t, concatenated)
	symbols := transmit(t, rng, side, makeFrames(t, rng, side, 3))
	for _, each := range []int{2, 4} {
		var samples []float32
		for _, v := range symbols {
			for range each {
				samples = append(samples, v)
			}
		}
		report := run(t, encode(sdr.F32, overTheAir(rng, samples, cs.BPSK, 4)), "")
		assert.False(t, report.Found)
		assert.Contains(t, report.Summary, "recover the clock", "%d samples a symbol", each)
	}
	assert.False(t, oversampled(symbols))
	assert.False(t, oversampled(noise(rng, 2000)))
}

func TestEveryFormatOfFrames(t *testing.T) {
	for _, keys := range []string{"protocol: aos, frame_length: 300, insert_zone: 3", "protocol: tc", "protocol: uslp, fecf: none", "protocol: prox1"} {
		for _, format := range []sdr.Format{sdr.Frames, sdr.Hex, sdr.KISS, sdr.PDU} {
			sent := sideOf(t, keys+", scid: 42, format: "+string(format))
			var file []byte
			for _, frame := range makeFrames(t, seeded(1), sent, 20) {
				file = sdr.NewEncoder(format).AppendFrame(file, frame, time.Time{})
			}
			report := run(t, file, "")
			require.True(t, report.Found, "%s as %s: %s", keys, format, report.Summary)
			assert.Equal(t, 20, report.Candidates[0].Frames)
			assert.Equal(t, decisiveKeys(sent), decisiveKeys(load(t, report.Text())))
		}
	}
}

func TestAWrongNameDoesNotMislead(t *testing.T) {
	_, file := signal(t, 1, concatenated, 4, 3)
	for _, named := range []sdr.Format{sdr.S8, sdr.Packed, sdr.Hex, sdr.Frames} {
		report, err := Run(t.Context(), Input{Data: Octets(file), Format: named})
		require.NoError(t, err)
		require.True(t, report.Found, named)
		assert.Equal(t, sdr.F32, load(t, report.Text()).Format)
	}
}

func TestWhereNothingCanDecideTheTruthIsListed(t *testing.T) {
	long(t)
	for _, keys := range sampleOf([]string{
		"frame_length: 100, randomizer: tm131071",
		"frame_length: 100, randomizer: none, conv: 3/4",
		"frame_length: 223, randomizer: none, code: rs223",
		"frame_length: 892, code: rs223, interleave: 4",
	}, 1) {
		frames, file := signal(t, 1, "protocol: raw, "+keys, 8, 12)
		report := run(t, file, "")
		assert.False(t, report.Found, keys)
		require.Greater(t, len(report.Guesses), 1, keys)
		assert.Contains(t, report.Summary, "unsure: no check decides against randomizer")
		assert.Contains(t, reasonFor(report.Guesses[0], "randomizer"), "undecided")
		assert.True(t, slices.ContainsFunc(report.Guesses, func(c Candidate) bool {
			return slices.EqualFunc(frames, decode(t, load(t, c.YAML), file), bytes.Equal)
		}), keys)
	}
}

// With no FECF and no spacing to go by, only the count of corrections tells the length, and rs223 from rs239.
func TestShortenedCodeblocksInBursts(t *testing.T) {
	long(t)
	for _, keys := range []string{
		"frame_length: 101, code: rs223", "frame_length: 220, code: rs223, basis: conventional",
		"frame_length: 555, code: rs239, interleave: 5, randomizer: tm131071",
	} {
		rng, sent := seeded(1), sideOf(t, "protocol: raw, "+keys)
		frames := makeFrames(t, rng, sent, 4)
		var symbols []float32
		for i := range frames {
			symbols = slices.Concat(symbols, transmit(t, rng, sent, frames[i:i+1]), make([]float32, 3000+rng.IntN(9000)))
		}
		file := encode(sdr.F32, overTheAir(rng, symbols, cs.BPSK, 7))
		report := run(t, file, "")
		require.Len(t, report.Candidates, 1, "%s: %s", keys, report.Summary)
		assert.Equal(t, frames, decode(t, load(t, report.Text()), file), keys)
	}
}

// Any code "corrects" a block of nearly all zeros.
func TestSparseFramesShowNoCode(t *testing.T) {
	rng, sent := seeded(1), sideOf(t, "protocol: raw, frame_length: 255")
	var frames [][]byte
	for range 10 {
		frames = append(frames, append(random(rng, 5), make([]byte, 250)...))
	}
	report := run(t, encode(sdr.F32, transmit(t, rng, sent, frames)), "")
	assert.Equal(t, decisiveKeys(sent), decisiveKeys(load(t, report.Text())))
	assert.False(t, report.Candidates[0].Checked)
}

func TestOneFrameIsEnoughWhereItHasACheck(t *testing.T) {
	for _, keys := range []string{
		concatenated, "protocol: prox1, scid: 1", "protocol: prox1, scid: 1, conv: 1/2", "protocol: tc, scid: 1",
		"protocol: tm, scid: 1, frame_length: 300", "protocol: uslp, scid: 1, mode: stream", "protocol: tm, scid: 1, frame_length: 223, code: turbo",
	} {
		frames, file := signal(t, 1, keys, 1, 11)
		report := run(t, file, "")
		require.True(t, report.Found, "%s: %s", keys, report.Summary)
		assert.Equal(t, frames, decode(t, load(t, report.Text()), file), keys)
	}
}

func TestAShortPassInALongRecording(t *testing.T) {
	long(t)
	frames, pass := signal(t, 1, concatenated+", format: s8", 10, 2)
	quiet := encode(sdr.S8, noise(seeded(2), 1<<20))
	file := slices.Concat(bytes.Repeat(quiet, 2), pass, bytes.Repeat(quiet, 18))
	report := run(t, file, "")
	require.True(t, report.Found, report.Summary)
	assert.Equal(t, len(frames), report.Candidates[0].Frames)
}

func TestWhatHoldsNoFramesSaysWhy(t *testing.T) {
	long(t)
	rng := seeded(1)
	_, weak := signal(t, 1, "protocol: aos, scid: 1, frame_length: 512, code: ldpc, code_rate: 4/5", 12, 0)
	_, foreign := signal(t, 1, "protocol: raw, frame_length: 100, marker: 0123A5F09C", 40, 9)
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"empty":         {nil, "no data"},
		"f32 noise":     {encode(sdr.F32, noise(rng, 200_000)), "look like noise"},
		"s8 noise":      {encode(sdr.S8, noise(rng, 30_000)), "look like noise"},
		"random octets": {random(rng, 10_000), "they are noise"},
		"silence":       {make([]byte, 40_000), "constant"},
		"carrier":       {encode(sdr.F32, slices.Repeat([]float32{1}, 20_000)), "constant"},
		"idle":          {encode(sdr.F32, slices.Repeat([]float32{1, -1}, 20_000)), "may be idle"},
		"wav":           {[]byte("RIFF\x00\x00\x00\x00WAVEfmt "), "demodulate"},
		"too weak":      {weak, "spaced as for ldpc 4/5 with 4096 information bits"},
		"own marker":    {foreign, "marker 0123A5F0"},
	} {
		if len(c.file) > 10_000 && !fullSize() {
			continue
		}
		report := run(t, c.file, "")
		assert.False(t, report.Found, name)
		assert.Contains(t, report.Summary, c.want, name)
	}
}

func TestReedSolomonBelowItsThresholdIsNotCalledChecked(t *testing.T) {
	fullSizeOnly(t)
	_, file := signal(t, 1, "protocol: tm, scid: 1, frame_length: 1115, code: rs223, interleave: 5", 10, 3.5)
	report := run(t, file, "")
	require.Equal(t, Unsure, report.Confidence, report.Summary)
	best := report.Guesses[0]
	assert.False(t, best.Checked)
	assert.Contains(t, reasonFor(best, "code"), "would fit Reed-Solomon at depth 5")
}

func TestHintsFixAChoice(t *testing.T) {
	frames, file := signal(t, 1, "protocol: raw, frame_length: 223, code: rs223, randomizer: none", 5, 8)
	report := run(t, file, "randomizer: NONE, modulation: qpsk, symbol_rate: 9600")
	require.Len(t, report.Candidates, 1)
	side := load(t, report.Text())
	assert.Equal(t, frames, decode(t, side, file))
	assert.Equal(t, cs.QPSK, side.CS.Modulation)
	assert.InDelta(t, 9600, side.SymbolRate, 0)
	assert.Equal(t, "given", reasonFor(report.Candidates[0], "randomizer"))

	_, file = signal(t, 1, concatenated, 5, 3)
	for _, hints := range []string{"protocol: raw", "fecf: none", "code: none", "scid: [7, 42], channels: [{vcid: 1, service: access}]"} {
		report := run(t, file, hints)
		require.True(t, report.Found, "%s: %s", hints, report.Summary)
		for _, want := range keysOf(t, hints).Items {
			got, _ := report.Candidates[0].Settings.Get(want.Key)
			assert.True(t, want.Equal(got), hints)
		}
		assert.Len(t, decode(t, load(t, report.Text()), file), 5, hints)
	}
	for _, hints := range []string{"conv: 3/4", "protocol: aos", "scid: 7", "code: turbo", "nrzm: true", "insert_zone: 4, protocol: tm"} {
		report := run(t, file, hints)
		assert.False(t, report.Found, hints)
		assert.Contains(t, report.Summary, "keys given", hints)
	}
	_, err := Run(t.Context(), Input{Data: Octets(file), Hints: keysOf(t, "conv: 1/3")})
	assert.ErrorAs(t, err, new(*tree.Error))
}

func TestALinksOwnKeysAsHintsGiveItsFrames(t *testing.T) {
	long(t)
	for _, keys := range sampleOf([]string{
		"profile: tm-ldpc", "profile: tc-ecss", "profile: prox1-ldpc", "profile: uslp-sliced", "profile: uslp-stream",
		"protocol: tm, mode: stream, frame_length: 99",
		"protocol: tm, frame_length: 128, code: ldpc, marker: 0123A5F09C",
		"protocol: prox1, marker: 0123A5",
		"protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024, csm: 0123A5F09C, marker: 77E1D2B4",
		"protocol: uslp, mode: sliced, blocks: [{csm: 0123A5F09C, code: ldpc, code_bits: 1024}, {code: rs223}]",
	}, 3) {
		frames, file := signal(t, 1, keys+", scid: 3", 6, 12)
		report := run(t, file, keys)
		require.True(t, report.Found, "%s: %s", keys, report.Summary)
		assert.Equal(t, frames, decode(t, load(t, report.Text()), file), keys)
	}
}

func TestAnySourceStaysText(t *testing.T) {
	_, file := signal(t, 1, concatenated, 3, 3)
	const source = "file:/a b/#c: \"d\" 'e' \\ <é>\n  sink: x.f32"
	report, err := Run(t.Context(), Input{Data: Octets(file), Source: source})
	require.NoError(t, err)
	root, err := tree.Parse([]byte(report.Text()))
	require.NoError(t, err)
	got, _ := root.Items[0].Items[0].Get("source")
	assert.Equal(t, source, got.Text)
}

type unreadable struct{}

func (unreadable) ReadAt([]byte, int64) (int, error) { return 0, iotest.ErrTimeout }

func TestARunEndsWithItsContextOrItsInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Run(ctx, Input{Data: Octets(random(seeded(1), 1<<20))})
	assert.ErrorIs(t, err, context.Canceled)
	_, err = Run(t.Context(), Input{Data: io.NewSectionReader(unreadable{}, 0, 1<<30)})
	assert.ErrorIs(t, err, iotest.ErrTimeout)
}

func FuzzRun(f *testing.F) {
	for _, keys := range []string{"protocol: tc", "protocol: prox1, conv: 1/2", "protocol: aos, frame_length: 40, code: rs239", "protocol: uslp, mode: stream"} {
		_, file := signal(f, 1, keys+", scid: 1, format: packed", 3, 20)
		f.Add(file, "")
	}
	f.Add([]byte("c002a7c2000b02000fe56434\n"), "format: hex")
	f.Add(bytes.Repeat(markerTM, 50), "frame_length: 1, mode: sliced")
	f.Fuzz(func(t *testing.T, file []byte, hints string) {
		keys, err := tree.Parse([]byte("{" + hints + "}"))
		if err != nil || CheckHints(keys) != nil {
			return
		}
		for _, c := range run(t, file, hints).Candidates {
			if side := load(t, c.YAML); !side.Format.Framed() {
				require.Len(t, decode(t, side, file), c.Frames)
			}
		}
	})
}

// The real part less the imaginary one decodes as if it were bi-phase.
func TestComplexBPSKIsNamed(t *testing.T) {
	rng, side := seeded(1), sideOf(t, concatenated)
	var items []float32
	for _, v := range transmit(t, rng, side, makeFrames(t, rng, side, 5)) {
		items = append(items, v, 0)
	}
	report := run(t, encode(sdr.C64, overTheAir(rng, items, cs.BPSK, 6)), "")
	require.True(t, report.Found, report.Summary)
	assert.Contains(t, reasonFor(report.Candidates[0], "modulation"), "complex BPSK")
}
