package cs

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// strays returns the frames that something vouches for, but that were not sent.
func strays(got []Frame, sent []sentFrame) []Frame {
	return slices.DeleteFunc(slices.Clone(got), func(f Frame) bool {
		return f.Check == CheckNone || slices.ContainsFunc(sent, func(s sentFrame) bool { return string(s.data) == string(f.Data) })
	})
}

// Reed-Solomon without virtual fill also decodes a block that is complemented, or whole octets early or late.
var unshortened = []link{
	{"rs223", Config{Coding: rs223(1), FrameLength: 223}, 6},
	{"rs223 depth 4", Config{Coding: rs223(4), FrameLength: 892}, 6},
	{"rs223 qpsk", Config{Modulation: QPSK, Coding: rs223(2), FrameLength: 446}, 6},
	{"concatenated", Config{Conv: Rate1of2, Coding: rs223(1), FrameLength: 223}, -0.5},
	{"concatenated nrzm", Config{Conv: Rate1of2, NRZM: true, Coding: rs223(2), FrameLength: 446}, -0.5},
	{"concatenated 3/4", Config{Conv: Rate3of4, Coding: rs223(1), FrameLength: 223, Randomizer: RandomizerNone}, 2.2},
}

// The faults fall where the code hides them: in and around a marker. No header or FECF helps the receiver.
func TestReedSolomonAloneVouchesForNoShiftedOrComplementedFrame(t *testing.T) {
	const count = 90
	for i, l := range unshortened {
		for round := range setting(t, "USLPGW_FAULT_ROUNDS", "1") {
			rng := seeded(uint64(1000*round + i))
			symbols, sent := broadcast(t, rng, l, count)
			octet := (sent[0].markerEnd - sent[0].from) / 4
			symbols = addNoise(rng, symbols, l.esn0)
			for n := count - 3; n > 0; n -= 3 {
				at, size := sent[n].from+rng.IntN(30*octet)-10*octet, (1+rng.IntN(8))*octet
				switch n / 3 % 4 {
				case 0:
					copy(symbols[at:], scaled(symbols[at:], -1))
				case 1:
					symbols = slices.Delete(symbols, at, at+size)
				case 2:
					symbols = slices.Insert(symbols, at, noise(rng, size)...)
				default:
					copy(symbols[at:], noise(rng, size))
				}
			}
			whole := newStation(t, l.Config, nil).receive(t, symbols)
			assert.Empty(t, strays(whole.frames, sent), "%s, round %d", l.name, round)
			assert.GreaterOrEqual(t, len(whole.frames), count*2/3, l.name)
			flushed := newStation(t, l.Config, nil)
			flushed.feed(rng, symbols, flushed.Flush)
			assert.Empty(t, strays(flushed.receive(t, nil).frames, sent), "%s, round %d, flushed", l.name, round)
		}
	}
}

// Near the limit of a code, markers are often lost, and a false one a few octets away would decode.
func TestWeakSignalGivesNoWrongFrame(t *testing.T) {
	weak := append(slices.Clone(unshortened),
		link{"ar4ja", Config{Coding: ldpcOf(0, Rate1of2), FrameLength: 128}, -1},
		link{"sliced", Config{Mode: ModeSliced, Conv: Rate1of2, Coding: rs223(1), FrameLength: 100}, -0.5})
	for i, l := range weak {
		for round := range setting(t, "USLPGW_FAULT_ROUNDS", "1") {
			rng := seeded(uint64(1000*round + i))
			symbols, sent := broadcast(t, rng, l, 150)
			s := newStation(t, l.Config, nil).receive(t, addNoise(rng, symbols, l.esn0-1.1))
			assert.Empty(t, strays(s.frames, sent), l.name)
			assert.Positive(t, s.Stats().CodeFailed, "%s is not weak", l.name)
			assert.Positive(t, s.Stats().Frames, "%s is too weak", l.name)
		}
	}
}

// The short randomizer is itself a codeblock, so only the frame's own checks can show that it is wrongly on or off.
func TestWrongRandomizerIsRefusedByTheFECF(t *testing.T) {
	l := unshortened[0]
	symbols, sent := broadcast(t, seeded(1), l, 5)
	l.Randomizer = RandomizerNone
	s := newStation(t, l.Config, l.framing()).receive(t, symbols)
	assert.Empty(t, s.frames)
	assert.EqualValues(t, len(sent), s.Stats().CRCFailed)
}

func TestUnmodulatedInputGivesNoCheckedFrame(t *testing.T) {
	for _, l := range briefLinks() {
		var framing Framing
		if l.FrameLength == 0 {
			framing = l.framing()
		}
		for _, level := range [][]float32{{0}, {1}, {-1}, {1, -1}} {
			symbols, sent := broadcast(t, seeded(1), l, 2)
			tail := slices.Repeat(level, len(symbols)/len(level))
			s := newStation(t, l.Config, framing).receive(t, slices.Concat(symbols, symbols[:sent[0].markerEnd], tail))
			assert.Empty(t, strays(s.frames, sent), "%s, %v", l.name, level)
			assert.GreaterOrEqual(t, len(s.frames), 2, "%s, %v", l.name, level)
		}
	}
}

// A false marker claims a long frame, and the true frames that it covers must not be lost.
func TestFalseMarkerSwallowsNoFrame(t *testing.T) {
	for _, l := range links() {
		if l.sliced() || l.Code == CodeTurbo {
			continue
		}
		rng := seeded(1)
		claim := l.frame(rng)
		if l.FrameLength == 0 {
			claim = l.framing().frame(rng, 3000)
		}
		start := transmit(t, l.Config, claim)
		symbols, sent := broadcast(t, rng, l, 3)
		s := newStation(t, l.Config, l.framing())
		s.PushFloat(slices.Concat(start[:min(len(start)/2, 1002)&^1], symbols), s.keep)
		require.Len(t, s.receive(t, nil).frames, len(sent), l.name)
		assert.Empty(t, strays(s.frames, sent), l.name)
	}
}

// No formula gives the chance that an LDPC decoder settles on a wrong codeword, so it is measured where many blocks
// fail. docs/coding.md has the counts.
func TestLDPCSeldomSettlesOnAWrongCodeword(t *testing.T) {
	for _, l := range []link{
		{"(128,64)", Config{Mode: ModeCLTU, Coding: ldpcOf(64, ""), Tail: TailNone, FrameLength: 8}, -1},
		{"(128,64) stronger", Config{Mode: ModeCLTU, Coding: ldpcOf(64, ""), Tail: TailNone, FrameLength: 8}, 0},
		{"(512,256)", Config{Mode: ModeCLTU, Coding: ldpcOf(256, ""), FrameLength: 32}, -1.4},
		{"1024 1/2", Config{Coding: ldpcOf(0, Rate1of2), FrameLength: 128}, -2},
		{"1024 4/5", Config{Coding: ldpcOf(0, Rate4of5), FrameLength: 128}, 1.7},
		{"C2", Config{Coding: ldpcOf(0, Rate7of8), FrameLength: 892}, 2.9},
	} {
		var blocks, failed, wrong int
		for round := range setting(t, "USLPGW_LDPC_ROUNDS", sized("1", "300")) {
			rng := seeded(uint64(round))
			symbols, sent := broadcast(t, rng, l, 100+4000/l.FrameLength)
			s := newStation(t, l.Config, nil).receive(t, addNoise(rng, symbols, l.esn0))
			blocks, failed, wrong = blocks+len(sent), failed+int(s.Stats().CodeFailed), wrong+len(strays(s.frames, sent))
		}
		t.Logf("%s: %d blocks, %d refused, %d wrong", l.name, blocks, failed, wrong)
		assert.Positive(t, failed, l.name)
		assert.LessOrEqual(t, wrong, failed/100, l.name)
	}
}

// A file of codeblocks may leave out those that its receiver lost, and the rest then join with no seam in the symbols.
func TestMissingCodeblocksSpliceNoSlicedFrame(t *testing.T) {
	const count = 40
	for _, l := range []link{
		{"variable", Config{Mode: ModeSliced, Coding: ldpcOf(1024, Rate1of2)}, 5},
		{"fixed", Config{Mode: ModeSliced, Coding: rs223(1), FrameLength: 300}, 9},
	} {
		rng := seeded(1)
		symbols, sent := broadcast(t, rng, l, count)
		symbols = addNoise(rng, symbols, l.esn0)
		whole := newStation(t, l.Config, uslp{}).receive(t, symbols)
		require.Equal(t, dataOf(sent), whole.data(), l.name)

		k := whole.sync.ch.codecs[0]
		block, spliced := k.span(k.wordOctets), uint64(0)
		for at := block; at < 12*block; at += block {
			s := newStation(t, l.Config, uslp{}).receive(t, slices.Concat(symbols[:at], symbols[at+block:]))
			assert.Empty(t, strays(s.frames, sent), "%s, without codeblock %d", l.name, at/block)
			assert.GreaterOrEqual(t, len(s.frames), count-4, l.name)
			spliced += s.Stats().Implausible
		}
		assert.Positive(t, spliced, l.name)
	}
}
