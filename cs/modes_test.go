package cs

import (
	"bytes"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// No other implementation of the draft's modes is known. These tests lay out its streams bit by bit, from codewords
// that other programs made.

// knownCodewords returns a whole codeword of each code in the files, with random information.
func knownCodewords(t *testing.T) map[Coding]vector {
	known := map[Coding]vector{}
	for _, file := range []string{"turbo", "ldpc-tm", "rs"} {
		for _, v := range fixture.Lines[vector](t, fixture.Path("coding/"+file+".jsonl")) {
			p := v.Parameters
			k := Coding{Code: Code(strings.TrimSuffix(file, "-tm")), CodeRate: p.Rate, CodeBits: 8 * len(v.Input)}
			wanted := strings.HasSuffix(v.Name, "random")
			if file == "rs" {
				k = Coding{Code: map[int]Code{16: CodeRS223, 8: CodeRS239}[p.E], Interleave: p.Interleave, Basis: p.Basis}
				wanted = strings.HasSuffix(v.Name, "-q0-dual")
			} else if len(v.Input) == 892 && file == "ldpc-tm" {
				k.CodeRate = Rate7of8
			}
			if wanted {
				known[k] = v
			}
		}
	}
	require.Greater(t, len(known), 30)
	return known
}

// codeblockOf returns a marker, and then copies of a codeword under one run of the sequence tm255.
func codeblockOf(marker []byte, v *vector, copies int) []byte {
	block := bytes.Repeat(v.symbols(), copies)
	s := bytes.Repeat([]byte{1}, 8)
	for n := range block {
		s = append(s, s[n+7]^s[n+5]^s[n+3]^s[n])
		block[n] ^= s[n]
	}
	return append(unpack(marker), block...)
}

func markerOf(k Coding) []byte {
	codes := Codes(ModeCADU)
	return codes[slices.IndexFunc(codes, func(info CodeInfo) bool { return info.Coding == k })].Marker
}

func TestVariableFramesInKnownCodewords(t *testing.T) {
	for k, v := range knownCodewords(t) {
		c := Config{Mode: ModeStream, Coding: k}
		frame := bytes.Repeat(v.Input, 3)
		want := codeblockOf(markerOf(k), &v, 3)
		sent, err := newTransmitter(t, c).AppendFrames(nil, frame)
		require.NoError(t, err)
		require.True(t, bytes.Equal(want, sent), v.Name)

		// To the receiver, the end of the last codeword is fill.
		frame = frame[:len(frame)-9]
		s := newStation(t, c, lengthOf(func([]byte) int { return len(frame) }))
		s.receive(t, modulate(slices.Concat(want, want, unpack([]byte{0x55, 0x55, 0x55}), want)))
		require.Equal(t, [][]byte{frame, frame, frame}, s.data(), v.Name)
	}
}

func TestSlicedTurboInKnownCodewords(t *testing.T) {
	for k, v := range knownCodewords(t) {
		if k.Code != CodeTurbo {
			continue
		}
		want := codeblockOf(markerOf(k), &v, 3)
		k.Codewords = 3
		marker, frame := v.Input[:4], []byte(v.Input[4:]) // so that each slice is one marked frame
		c := Config{Mode: ModeSliced, Coding: k, Marker: marker, FrameLength: len(frame)}
		sent, err := newTransmitter(t, c).AppendFrames(nil, frame, frame, frame)
		require.NoError(t, err)
		require.True(t, bytes.Equal(want, sent), v.Name)
		s := newStation(t, c, nil).receive(t, modulate(want))
		require.Equal(t, [][]byte{frame, frame, frame}, s.data(), v.Name)
		assert.Equal(t, CheckNone, s.frames[0].Check)
	}
}

func TestA16BitMarkerInsideAConvolutionalCode(t *testing.T) {
	framing, rng := uslp{fecf: 2}, seeded(1)
	for rate, esn0 := range map[Rate]float64{Rate1of2: 4, Rate2of3: 6, Rate3of4: 7, Rate5of6: 8, Rate7of8: 9} {
		c := Config{Mode: ModeStream, Conv: rate, Marker: []byte{0xEB, 0x90}}
		tx := newTransmitter(t, c)
		var frames [][]byte
		var plain, sent []byte
		for i := range 60 {
			frames = append(frames, framing.frame(rng, i*7%300+9+i/59*5000))
			plain = slices.Concat(plain, bytes.Repeat([]byte{0x55}, i%5), c.Marker, frames[i])
			var err error
			sent, err = tx.AppendFrames(tx.AppendIdle(sent, i%5*8), frames[i])
			require.NoError(t, err)
		}
		if rate == Rate1of2 {
			var register uint8
			var want []byte
			for _, bit := range unpack(plain) {
				register = register<<1 | bit
				want = append(want, byte(bits.OnesCount8(register&0x4F)&1), byte(^bits.OnesCount8(register&0x6D)&1))
			}
			require.True(t, bytes.Equal(want, sent))
		}
		symbols := modulate(tx.AppendEnd(sent))
		require.Len(t, newStation(t, c, framing).receive(t, symbols).data(), len(frames), rate)
		got := newStation(t, c, framing).receive(t, addNoise(rng, symbols, esn0)).data()
		assert.Subset(t, frames, got, rate)
		assert.GreaterOrEqual(t, len(got), len(frames)-1, rate)
	}
}

func TestVariableCodingSendsEachBlockInTurn(t *testing.T) {
	c := Config{Mode: ModeSliced, Blocks: []Block{
		{Coding: ldpcOf(1024, Rate1of2)},
		{Coding: rs223(1)},
		{Coding: Coding{Code: CodeTurbo, CodeBits: 1784, CodeRate: Rate1of3}},
	}}
	framing := uslp{fecf: 2}
	frame := framing.frame(seeded(1), 2*(128+223+223)-4)
	tx := newTransmitter(t, c)
	tx.RotateBlocks()
	sent, err := tx.AppendFrames(nil, frame)
	require.NoError(t, err)
	assert.Equal(t, [][]byte{frame}, newStation(t, c, framing).receive(t, modulate(sent)).data())
	assert.InEpsilon(t, float64(8*len(frame))/float64(len(sent)), tx.Rate(len(frame)), 1e-9)
	for i := range 6 {
		marker := unpack([]byte([]string{markerLong, markerTM, markerThird}[i%3]))
		require.Equal(t, marker, sent[:len(marker)])
		sent = sent[len(marker)+[]int{2048, 2040, 5364}[i%3]:]
	}
	assert.Empty(t, sent)
}
