package cs

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestResolvingTwiceChangesNothing(t *testing.T) {
	for _, l := range links() {
		once, err := l.Resolve()
		require.NoError(t, err, l.name)
		twice, err := once.Resolve()
		require.NoError(t, err, l.name)
		assert.Equal(t, once, twice, l.name)
	}
}

func TestRefusalsNameTheKeyAndTheCure(t *testing.T) {
	sliced := func(blocks ...Block) Config { return Config{Mode: ModeSliced, Blocks: blocks} }
	for _, c := range []struct {
		Config
		key, cure string
	}{
		{Config{Mode: "tm"}, "mode", "cadu, stream, cltu, sliced or pltu"},
		{Config{}, "frame_length", "give it in octets"},
		{Config{FrameLength: 65537}, "frame_length", "from 1 to 65536"},
		{Config{Mode: ModePLTU, MaxFrameLength: -1}, "max_frame_length", "from 1 to 65536"},
		{Config{FrameLength: 1275, Coding: rs223(5)}, "frame_length", "at most 1115 octets"},
		{Config{FrameLength: 1113, Coding: rs223(5)}, "frame_length", "a multiple of interleave"},
		{Config{FrameLength: 6, Coding: rs223(6)}, "interleave", "1, 2, 3, 4, 5 or 8"},
		{Config{FrameLength: 1000, Coding: Coding{Code: CodeTurbo}}, "frame_length", "223, 446, 892 or 1115"},
		{Config{FrameLength: 223, Conv: Rate1of2, Coding: Coding{Code: CodeTurbo}}, "conv", "as code_rate"},
		{Config{FrameLength: 128, NRZM: true, Coding: ldpcOf(0, "")}, "nrzm", "turn nrzm off"},
		{Config{FrameLength: 100, Convention: ConventionDSN}, "convention", "leave it out"},
		{Config{FrameLength: 100, Marker: make([]byte, 25)}, "marker", "2 to 24"},
		{Config{FrameLength: 100, Acquisition: 1<<24 + 1}, "acquisition", "0 to 16777216"},
		{Config{Mode: ModeCLTU, Coding: ldpcOf(0, "")}, "code_bits", "64 or 256"},
		{Config{Mode: ModeCLTU, Repetitions: 65}, "repetitions", "1 to 64"},
		{Config{Mode: ModePLTU, Randomizer: RandomizerTM255}, "randomizer", "must be none"},
		{Config{Mode: ModeSliced, Coding: Coding{Code: CodeLDPC, CodeBits: 1024, Codewords: 9}}, "codewords", "1 to 8"},
		{sliced(Block{Coding: rs223(1)}, Block{Coding: rs223(2)}), "blocks", "cannot tell apart"},
		{sliced(slices.Repeat([]Block{{Coding: rs223(1)}}, 17)...), "blocks", "at most 16"},
	} {
		_, err := c.Resolve()
		var refusal *ConfigError
		require.ErrorAs(t, err, &refusal, c.cure)
		assert.Equal(t, c.key, refusal.Key)
		assert.Contains(t, refusal.Problem, c.key)
		assert.Contains(t, refusal.Problem, c.cure)
	}
}

func TestTransmitterSendsNothingIfAFrameHasAWrongLength(t *testing.T) {
	for _, c := range []Config{{FrameLength: 10}, {Mode: ModeStream, MaxFrameLength: 10}} {
		sent, err := newTransmitter(t, c).AppendFrames(nil, make([]byte, 10), make([]byte, 11))
		require.ErrorContains(t, err, "the frame has 11 octets")
		assert.Empty(t, sent)
	}
}

// FuzzConfig holds every configuration that is accepted to sending a frame that it can receive.
func FuzzConfig(f *testing.F) {
	rng := seeded(1)
	for range 400 {
		f.Add(rng.Uint64()&rng.Uint64(), uint16(rng.IntN(300)))
	}
	f.Fuzz(func(t *testing.T, choices uint64, octets uint16) {
		pick := func(n int) int {
			i := int(choices & 15)
			choices >>= 4
			return i % n
		}
		c := Config{
			Mode:       []Mode{ModeCADU, ModeStream, ModeCLTU, ModeSliced, ModePLTU}[pick(5)],
			Modulation: []Modulation{BPSK, QPSK, OQPSK, Biphase}[pick(4)],
			Conv:       []Rate{"", Rate1of2, Rate2of3, Rate3of4, Rate5of6, Rate7of8, "", ""}[pick(8)],
			NRZM:       pick(2) == 1,
			Coding: []Coding{
				{}, rs223(1), rs223(3), {Code: CodeRS239}, {Code: CodeTurbo}, ldpcOf(1024, ""), ldpcOf(64, ""), ldpcOf(0, Rate7of8),
			}[pick(8)],
			Randomizer: []Randomizer{"", RandomizerNone, RandomizerTM131071, RandomizerTC255}[pick(4)],
			Marker:     []byte(markerSixth)[:[]int{0, 0, 0, 2, 3, 5, 9, 24}[pick(8)]],
		}
		framing, length := uslp{fecf: 4}, 11+int(octets%2000)
		if pick(2) == 0 {
			c.FrameLength = length
		}
		if _, err := c.Resolve(); err != nil {
			return
		}
		frame := framing.frame(seeded(choices), length)
		s := newStation(t, c, framing).receive(t, transmit(t, c, frame, frame))
		require.True(t, len(s.frames) == 2 && bytes.Equal(frame, s.frames[1].Data), "%+v: %+v", c, s.Stats())
	})
}
