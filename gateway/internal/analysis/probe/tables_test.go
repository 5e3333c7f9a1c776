package probe

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/sdr"
)

// sampleOf returns so many of some links, the same each time, or with USLPGW_LONG all of them.
func sampleOf[T any](links []T, n int) []T {
	if os.Getenv("USLPGW_LONG") != "" {
		return links
	}
	seeded(1).Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	return links[:n]
}

func accepted(t *testing.T, links []string) []string {
	return slices.DeleteFunc(links, func(keys string) bool {
		_, err := config.ResolveSide(keysOf(t, keys), "")
		return err != nil
	})
}

// everyLineCoding returns the keys of every line coding that the receiver takes.
func everyLineCoding(t *testing.T, rest string) (links []string) {
	choices := cs.AllChoices()
	for _, modulation := range choices.Modulations {
		for _, rate := range choices.ConvRates {
			conventions := []string{""}
			if rate != cs.RateNone {
				conventions = nil
				for _, convention := range choices.Conventions {
					conventions = append(conventions, ", convention: "+string(convention))
				}
			}
			for _, convention := range conventions {
				for _, perRail := range choices.PerRails {
					for _, differential := range []string{"nrzm: false", "nrzm: true", "nrzs: true", "dqpsk: true"} {
						links = append(links, fmt.Sprintf("modulation: %s, conv: %s%s, per_rail: %s, %s, %s",
							modulation, rate, convention, perRail, differential, rest))
					}
				}
			}
		}
	}
	return accepted(t, links)
}

// everyCode returns the keys of every block code in every mode, with the randomizers and their places in turn.
func everyCode(t *testing.T) (links []string) {
	choices := cs.AllChoices()
	for _, mode := range choices.Modes {
		for i, code := range cs.Codes(mode) {
			keys := fmt.Sprintf("protocol: uslp, scid: 42, mode: %s, code: %s", mode, code.Code)
			if code.CodeBits > 0 {
				keys += fmt.Sprintf(", code_rate: %s, code_bits: %d", code.CodeRate, code.CodeBits)
			}
			if code.Interleave > 0 {
				keys += fmt.Sprintf(", interleave: %d, basis: %s", code.Interleave, code.Basis)
			}
			if code.MaxCodewords > 1 {
				keys += fmt.Sprintf(", codewords: %d", 1+i%3)
			}
			if mode == cs.ModeCADU {
				keys += fmt.Sprintf(", frame_length: %d", max(100, code.DataOctets))
			}
			for _, randomize := range choices.Randomizes {
				var variants []string
				for _, randomizer := range choices.Randomizers {
					variants = append(variants, fmt.Sprintf("%s, randomizer: %s, randomize: %s", keys, randomizer, randomize))
				}
				variants = accepted(t, variants)
				if code.DataOctets > 100 && len(variants) > 0 {
					variants = variants[i%len(variants):][:1]
				}
				links = append(links, variants...)
			}
		}
	}
	return links
}

// locks is the number of ways in which a demodulator of two rails can lock.
var locks = map[cs.Modulation]int{cs.QPSK: 8, cs.OQPSK: 24}

// anyLock leaves symbols as a demodulator might. The seed's bits choose the rails' signs, order and delay.
func anyLock(rng *rand.Rand, seed uint64, symbols []float32, modulation cs.Modulation) []float32 {
	way := int(seed) % max(1, locks[modulation])
	out := make([]float32, len(symbols)+4)
	for n, v := range symbols {
		rail := n & 1
		late := 2 * (way >> (3 + rail) & 1)
		out[n^way>>2&1+late] = v * float32(1-2*(way>>rail&1))
	}
	return out[rng.IntN(2):]
}

// requireFound sends frames at some lock, and requires the probe's answer to give what the true keys do.
func requireFound(t *testing.T, seed uint64, keys string, n int, esN0 float64) *config.Side {
	rng, sent := seeded(seed), sideOf(t, keys)
	symbols := append(make([]float32, 8), transmit(t, rng, sent, makeFrames(t, rng, sent, n))...)
	file := encode(sent.Format, overTheAir(rng, anyLock(rng, seed, symbols, sent.CS.Modulation), cs.BPSK, esN0))
	want := decode(t, sent, file)
	require.GreaterOrEqual(t, len(want), n*2/3, "too noisy for its own keys")

	report := run(t, file, "")
	require.True(t, report.Found, report.Summary)
	found := load(t, report.Text())
	got := decode(t, found, file)
	require.True(t, slices.EqualFunc(want, got, bytes.Equal), "%d frames of %d: %s", len(got), len(want), report.Summary)
	assert.Equal(t, sent.Protocol, found.Protocol)
	return found
}

// noisy is an Es/N0 for each rate at which Reed-Solomon has errors to correct.
var noisy = map[cs.Rate]float64{
	cs.RateNone: 7, cs.Rate1of2: 0.5, cs.Rate2of3: 2.3, cs.Rate3of4: 3.5, cs.Rate5of6: 4.5, cs.Rate7of8: 5.2,
}

func TestEveryLineCodingOfTheReceiverIsFound(t *testing.T) {
	long(t)
	const rest = "protocol: aos, scid: 42, frame_length: 223, code: rs223, fecf: none"
	for i, keys := range sampleOf(everyLineCoding(t, rest), 1) {
		t.Run(strings.TrimSuffix(keys, rest), func(t *testing.T) {
			requireFound(t, uint64(i), keys, 10, noisy[sideOf(t, keys).CS.Conv])
		})
	}
}

func TestEveryCodeOfTheReceiverIsFound(t *testing.T) {
	long(t)
	for i, keys := range sampleOf(everyCode(t), 1) {
		t.Run(keys, func(t *testing.T) {
			found := requireFound(t, uint64(i), keys, 12, 10)
			assert.Equal(t, sideOf(t, keys).CS.Code, found.CS.Code)
		})
	}
}

func TestEveryModeIsFoundAtEveryLock(t *testing.T) {
	long(t)
	type lock struct {
		keys string
		way  int
	}
	var all []lock
	for _, keys := range []string{
		"protocol: tm, frame_length: 100",
		"protocol: tm, frame_length: 128, code: ldpc",
		"protocol: tm, frame_length: 223, code: turbo, code_rate: 1/4",
		"protocol: aos, frame_length: 223, code: rs223, conv: 1/2, convention: nasa-dsn, nrzm: true",
		"protocol: aos, frame_length: 223, code: rs223, conv: 3/4",
		"protocol: uslp, mode: stream, conv: 1/2",
		"protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024",
		"protocol: tc, mode: cltu",
		"protocol: prox1, mode: pltu, conv: 1/2",
	} {
		for way := range locks[cs.OQPSK] {
			all = append(all, lock{keys: keys + ", scid: 42, modulation: oqpsk", way: way})
		}
	}
	for _, l := range sampleOf(all, 2) {
		t.Run(fmt.Sprint(l), func(t *testing.T) { requireFound(t, uint64(l.way), l.keys, 8, 10) })
	}
}

func TestDeparturesThatMissionsHaveAreFound(t *testing.T) {
	long(t)
	const cadu = "protocol: aos, scid: 42, fecf: none, frame_length: 892, code: rs223, interleave: 4, "
	for _, keys := range sampleOf([]string{
		cadu + "modulation: oqpsk, nrzm: true, per_rail: all",
		cadu + "modulation: qpsk, dqpsk: true, conv: 3/4, per_rail: all",
		cadu + "conv: 1/2, nrzm: true, randomize: after-header",
		"protocol: tm, scid: 42, fecf: none, frame_length: 600, code: rs223, interleave: 3, randomize: frame",
		"protocol: tm, scid: 42, frame_length: 100, nrzs: true",
		"protocol: tm, scid: 42, frame_length: 300, mode: stream, code: ldpc, code_bits: 1024",
		"protocol: uslp, scid: 42, mode: sliced, code: ldpc, code_bits: 1024, randomizer: none",
	}, 2) {
		t.Run(keys, func(t *testing.T) {
			assert.Equal(t, sideOf(t, keys).CS.Randomize, requireFound(t, 1, keys, 6, 9).CS.Randomize)
		})
	}
}

func TestSatDumpsLDPCFilesAreFound(t *testing.T) {
	rng, side := seeded(1), sideOf(t, "profile: aos-c2, scid: 42, randomizer: none")
	frames := makeFrames(t, rng, side, 2)
	file := encode(sdr.Packed, transmit(t, rng, side, frames))
	for cadu := range slices.Chunk(file, 1024) {
		slices.Reverse(cadu[:4])
	}
	found := load(t, run(t, file, "").Text())
	assert.Equal(t, cs.CodeLDPC, found.CS.Code)
	assert.Equal(t, frames, decode(t, found, file))
}

func TestEveryConventionHasAParityCheck(t *testing.T) {
	assert.Len(t, parityChecks(), 2*(len(tables.ConvRates)-1), "one for each order of the symbols")
	// 131.0-B-5 §3.3: C1 filtered by G2, 1011011, is C2 filtered by G1, 1111001. The newest pair is the highest here.
	assert.Equal(t, uint64(0b11_10_11_11_00_01_11), parityChecks()[0].taps)
}
