package cs

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fixedLinks returns a link of each kind of code with frames of one length, under each of the randomizers.
func fixedLinks(randomizers ...Randomizer) (all []link) {
	turbo := Coding{Code: CodeTurbo}
	for _, c := range []Config{
		{FrameLength: 64},
		{FrameLength: 64, NRZM: true, Marker: []byte(markerBCH)},
		{FrameLength: 64, Conv: Rate1of2, Convention: ConventionCCSDSUninverted},
		{FrameLength: 223, Coding: rs223(1)},
		{FrameLength: 223, Coding: rs223(1), Randomize: RandomizeFrame},
		{FrameLength: 892, Coding: rs223(4), NRZM: true},
		{FrameLength: 100, Coding: Coding{Code: CodeRS239}, Conv: Rate3of4},
		{FrameLength: 223, Coding: rs223(1), Conv: Rate1of2},
		{FrameLength: 223, Coding: rs223(1), Modulation: Biphase},
		{FrameLength: 223, Coding: rs223(1), Modulation: QPSK, DQPSK: true},
		{FrameLength: 223, Coding: rs223(1), Modulation: QPSK, NRZS: true, Conv: Rate2of3, PerRail: PerRailAll},
		{FrameLength: 128, Coding: ldpcOf(0, Rate1of2)},
		{FrameLength: 892, Coding: ldpcOf(0, Rate7of8)},
		{FrameLength: 223, Coding: turbo},
		{FrameLength: 256, Coding: ldpcOf(1024, Rate4of5), Mode: ModeStream},
		{FrameLength: 446, Coding: rs223(1), Mode: ModeStream},
		{FrameLength: 252, Coding: Coding{Code: CodeLDPC, CodeBits: 1024, Codewords: 2}, Mode: ModeSliced},
	} {
		for _, c.Randomizer = range randomizers {
			if _, err := c.Resolve(); err == nil {
				name := fmt.Sprintf("%s %s %d, %s, %s", c.Mode, c.Code, c.FrameLength, lineName(c), c.Randomizer)
				all = append(all, link{name: name, Config: c})
			}
		}
	}
	return all
}

// No header or FECF helps the receiver. The input sticks at a block's end, in or just after a marker, or in a block.
func TestAStuckInputGivesNoFrame(t *testing.T) {
	patterns := [][]float32{
		{0}, {1}, {-1}, {1, -1}, {1, 1, -1, -1}, {1, -1, -1},
		modulate(unpack([]byte{0x1D})), modulate(unpack([]byte(idlePLTU))), modulate(unpack([]byte(markerTM))),
	}
	rng := seeded(1)
	step := setting(t, "USLPGW_STUCK_STEP", sized("41", "1"))
	for _, l := range fixedLinks(randomizers...) {
		symbols, sent := broadcast(t, seeded(1), l, 3)
		last := sent[2]
		marker := last.markerEnd - last.from
		cuts := []int{0, marker / 2, marker, marker + 8, (last.to - last.from + marker) / 2}
		if l.Code == "" { // nothing can tell a frame that was cut short
			cuts = cuts[:1]
		}
		for i := rng.IntN(step); i < 2*len(patterns)*len(cuts); i += step {
			pattern, cut, noisy := patterns[i/2%len(patterns)], cuts[i/2/len(patterns)], i%2 != 0
			tail := slices.Repeat(pattern, 5*(last.to-last.from)/len(pattern))
			isMarker := i/2%len(patterns) == len(patterns)-1 // which with errors in it is a stream of unchecked frames
			if noisy && pattern[0] != 0 && (l.Code != "" || !isMarker) {
				tail = addNoise(rng, tail, 7)
			}
			s := newStation(t, l.Config, nil)
			s.feed(rng, slices.Concat(symbols[:last.from+cut], tail), s.Flush)
			name := fmt.Sprintf("%s: %v from symbol %d, noisy %v", l.name, pattern, cut, noisy)
			assert.Equal(t, 2, len(s.receive(t, nil).frames), name) //nolint:testifylint // Len would print the frames
			assert.Zero(t, len(strays(s.frames, sent)), name)       //nolint:testifylint // likewise
		}
	}
}

func TestConstantFramesBehindTrueMarkersComeOut(t *testing.T) {
	for _, l := range fixedLinks(RandomizerNone, RandomizerTM255) {
		rng := seeded(2)
		zeros, ones := make([]byte, l.FrameLength), bytes.Repeat([]byte{0xFF}, l.FrameLength)
		frames := [][]byte{zeros, l.frame(rng), zeros, zeros, ones, zeros}
		symbols := addNoise(rng, transmit(t, l.Config, frames...), 12)
		for _, after := range [][]float32{nil, noise(rng, 1000), make([]float32, 1000)} {
			s := newStation(t, l.Config, nil)
			s.feed(rng, slices.Concat(symbols, after), s.Flush)
			require.True(t, slices.EqualFunc(frames, s.receive(t, nil).data(), bytes.Equal), "%s: %+v", l.name, s.Stats())
		}
	}
}
