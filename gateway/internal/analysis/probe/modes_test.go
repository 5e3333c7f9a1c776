package probe

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A trial is a link, and an Es/N0 at which its channel makes many errors but its code leaves few.
type trial struct {
	keys string
	esN0 float64
}

func everyModeAndCode() []trial {
	all := []trial{
		{"protocol: tm, frame_length: 300", 8},
		{"protocol: tm, frame_length: 300, fecf: none, randomizer: none", 11},
		{"protocol: aos, frame_length: 200, nrzm: true, randomizer: tm131071, insert_zone: 5, ocf: true, header_check: true", 8},
		{"protocol: uslp, frame_length: 3000, insert_zone: 9, conv: 1/2", 2},
		{"protocol: uslp, frame_length: 200, fecf: crc32, conv: 1/2, convention: nasa-dsn-uninverted", 1},
		{"protocol: tm, frame_length: 1115, code: rs223, interleave: 5", 6},
		{"protocol: tm, frame_length: 223, code: rs223, randomizer: none, fecf: none", 6},
		{"protocol: aos, frame_length: 892, code: rs223, interleave: 4, conv: 1/2, fecf: none, ocf: true", -0.5},
		{"protocol: uslp, frame_length: 1784, code: rs223, interleave: 8, conv: 1/2, randomizer: tm131071", -0.5},
		{"protocol: tm, frame_length: 600, code: rs223, interleave: 3, basis: conventional, conv: 1/2, nrzm: true", 0},
		{"protocol: aos, frame_length: 478, code: rs239, interleave: 2, fecf: none", 6.5},
		{"protocol: tm, frame_length: 100, code: rs239, conv: 1/2, convention: nasa-dsn", 0.5},
		{"protocol: tm, frame_length: 800, code: rs239, interleave: 8, modulation: qpsk", 6.5},
		{"protocol: tm, frame_length: 446, code: rs223, interleave: 2, conv: 1/2, nrzm: true, modulation: oqpsk", 0.5},
		{"protocol: tm, frame_length: 223, code: rs223, conv: 3/4, modulation: qpsk", 3.5},
		{"protocol: tm, frame_length: 223, code: rs223, conv: 7/8, convention: ccsds", 5},
		{"protocol: tm, frame_length: 223, code: rs223, conv: 2/3, modulation: biphase", -0.5},
		{"protocol: aos, frame_length: 892, code: ldpc, code_rate: 7/8", 4},
		{"protocol: aos, frame_length: 892, code: ldpc, code_rate: 7/8, modulation: oqpsk, randomizer: tm131071", 4},
		{"protocol: tm, frame_length: 223, code: turbo, code_rate: 1/6, modulation: qpsk", -6.5},
		{"protocol: uslp, mode: stream", 8.5},
		{"protocol: uslp, mode: stream, randomizer: tm255, conv: 1/2, fecf: none", 2},
		{"protocol: uslp, mode: stream, conv: 5/6, nrzm: true", 5},
		{"protocol: tc, mode: stream", 8.5},
		{"protocol: tc", 7},
		{"protocol: tc, randomizer: tc255, fecf: none, segment_header: false", 8},
		{"protocol: tc, nrzm: true, modulation: biphase", 7},
		{"protocol: uslp, mode: cltu, randomizer: tc255", 7},
		{"protocol: tc, code: ldpc, code_bits: 64", 2},
		{"protocol: tc, code: ldpc, code_bits: 256, fecf: none", 0.5},
		{"protocol: uslp, mode: cltu, code: ldpc, code_bits: 256", 0.5},
		{"protocol: prox1", 8.5},
		{"protocol: prox1, conv: 1/2", 0.5},
		{"protocol: prox1, conv: 1/2, modulation: biphase", -2},
		{"protocol: prox1, code: ldpc", -0.5},
		{"protocol: prox1, code: ldpc, modulation: biphase", -3.5},
		{"protocol: uslp, mode: pltu, conv: 1/2", 0.5},
		{"protocol: uslp, mode: pltu, code: ldpc, fecf: crc16", -0.5},
		{"protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024", -0.5},
		{"protocol: uslp, mode: sliced, code: ldpc, code_bits: 1024, code_rate: 4/5, codewords: 3, fecf: none", 3.5},
		{"protocol: tm, frame_length: 665, mode: sliced, code: ldpc, code_rate: 7/8", 4},
		{"protocol: aos, frame_length: 2000, mode: sliced, code: ldpc, code_rate: 7/8, codewords: 2, fecf: none", 4},
		{"protocol: uslp, frame_length: 1500, mode: sliced, code: ldpc, code_bits: 4096, code_rate: 2/3, codewords: 8", 1.5},
		{"protocol: uslp, mode: sliced, code: rs223, conv: 1/2", 0},
		{"protocol: tm, frame_length: 100, mode: sliced, code: rs239, interleave: 2", 6.5},
		{"protocol: uslp, mode: sliced, blocks: [{code: ldpc, code_bits: 1024}, {code: rs223}]", 6.5},
	}
	for i, rate := range []string{"2/3", "3/4", "5/6", "7/8"} {
		all = append(all, trial{"protocol: tm, frame_length: 223, code: rs223, conv: " + rate, 2 + float64(i)},
			trial{"protocol: aos, frame_length: 128, conv: " + rate, 3.5 + 0.7*float64(i)})
	}
	for rate, esN0 := range map[string]float64{"1/2": -1.2, "1/3": -3.6, "1/4": -5, "1/6": -7} {
		for _, octets := range []int{223, 446, 892, 1115} {
			all = append(all, trial{fmt.Sprintf("protocol: tm, code: turbo, code_rate: %s, frame_length: %d", rate, octets), esN0})
		}
	}
	for rate, esN0 := range map[string]float64{"1/2": -0.5, "2/3": 1.7, "4/5": 3.4} {
		for _, octets := range []int{128, 512, 2048} {
			all = append(all, trial{fmt.Sprintf("protocol: aos, code: ldpc, code_rate: %s, frame_length: %d", rate, octets), esN0})
		}
	}
	slices.SortFunc(all, func(a, b trial) int { return strings.Compare(a.keys, b.keys) })
	return all
}

// USLPGW_PROBE_SEEDS=N tries each link on N streams, not on one.
func TestEveryModeAndCode(t *testing.T) {
	long(t)
	seeds, _ := strconv.Atoi(os.Getenv("USLPGW_PROBE_SEEDS"))
	for _, c := range sampleOf(everyModeAndCode(), 8) {
		t.Run(c.keys, func(t *testing.T) {
			for seed := range uint64(max(1, seeds)) {
				keys := c.keys + ", scid: 42"
				_, file := signal(t, seed, keys, 12, c.esN0)
				sent := sideOf(t, keys)
				want := decode(t, sent, file)
				require.GreaterOrEqual(t, len(want), 4, "seed %d is too noisy for its own settings", seed)

				report := run(t, file, "")
				require.Len(t, report.Candidates, 1, "seed %d: %s", seed, report.Summary)
				found := load(t, report.Text())
				assert.Equal(t, want, decode(t, found, file), "seed %d: %s", seed, report.Text())
				if sent.CS.Modulation != found.CS.Modulation && sent.CS.Conv == "1/2" { // turned rails are another convention
					found.CS.Modulation, found.CS.Convention = sent.CS.Modulation, sent.CS.Convention
				}
				assert.ElementsMatch(t, sent.CS.Blocks, found.CS.Blocks)
				found.CS.Blocks = sent.CS.Blocks
				assert.Equal(t, decisiveKeys(sent), decisiveKeys(found), "seed %d", seed)
				assert.Equal(t, []any{sent.InsertZone, sent.OCF, sent.HeaderCheck, sent.SegmentHeader},
					[]any{found.InsertZone, found.OCF, found.HeaderCheck, found.SegmentHeader}, "seed %d", seed)
			}
		})
	}
}
