package cs

import (
	"bytes"
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type vector struct {
	Name          string
	Input, Output fixture.Hex
	OutputBits    int `json:"output_bits"`
	Frames        []fixture.Hex
	Parameters    struct {
		Unit, Coding     string
		Rate             Rate
		Convention       Convention
		Randomizer       Randomizer
		Basis            Basis
		Tail             Tail
		NRZM, Randomized bool
		FillRandomized   bool `json:"fill_randomized"`
		E                int  `json:"rs_e"`
		FrameOctets      int  `json:"frame_octets"`
		Interleave, K, M int
	}
}

func (v *vector) symbols() []byte { return unpack(v.Output)[:cmp.Or(v.OutputBits, 8*len(v.Output))] }

func eachVector(t *testing.T, file string, test func(*testing.T, *vector)) {
	for _, v := range fixture.Lines[vector](t, fixture.Path("coding/"+file)) {
		if v.Parameters.Unit != "codeword" { // those are tested with their codes
			t.Run(v.Name, func(t *testing.T) { test(t, &v) })
		}
	}
}

// bothWays holds the transmitter to a vector's symbols, and the receiver to its frames.
func bothWays(t *testing.T, c Config, f Framing, v *vector, frames ...[]byte) {
	tx := newTransmitter(t, c)
	sent, err := tx.AppendFrames(nil, frames...)
	require.NoError(t, err)
	if !v.Parameters.FillRandomized { // which the standard allows, and we do not do
		assert.Equal(t, v.symbols(), sent)
	}
	assert.Equal(t, int64(len(sent)), tx.Symbols())
	assert.InEpsilon(t, float64(8*len(v.Input))/float64(len(sent)), tx.Rate(len(frames[0])), 1e-3)
	s := newStation(t, c, f).receive(t, modulate(v.symbols()))
	require.Equal(t, frames, s.data())
	assert.Equal(t, Stats{Symbols: uint64(len(sent)), Markers: uint64(len(frames)), Frames: uint64(len(frames))}, s.Stats())
	assert.Equal(t, tx.LastMarkerEnd(), s.frames[len(frames)-1].MarkerEnd)
}

func TestConvolutionalVectors(t *testing.T) {
	eachVector(t, "conv.jsonl", func(t *testing.T, v *vector) {
		p := v.Parameters
		tx := newTransmitter(t, Config{Conv: p.Rate, Convention: p.Convention, NRZM: p.NRZM, FrameLength: 1})
		assert.Equal(t, v.symbols(), tx.send(nil, v.Input, 8*len(v.Input)))

		// A stream that began from zeros, decoded as if those were its marker.
		k := &codec{marker: []byte{0, 0}, levels: []byte{0, 0}}
		tx.line = tx.ch.newLineEncoder(0)
		lead := 16 * tx.ch.conv.Period()
		symbols := append(tx.send(nil, make([]byte, lead/8), lead), v.symbols()...)
		d := decoder{ch: tx.ch, input: &symbolBuffer{symbols: quantize(modulate(symbols), 24)}}
		d.loadViterbi(position{}, lead/8+len(v.Input))
		assert.Equal(t, []byte(v.Input), d.afterMarker(nil, k, d.bestPath(k), lead/8-2+len(v.Input))[lead/8-2:])
	})
}

func TestTelemetryVectors(t *testing.T) {
	eachVector(t, "tm-chain.jsonl", func(t *testing.T, v *vector) {
		p := v.Parameters
		c := Config{Randomizer: p.Randomizer, FrameLength: p.FrameOctets, Convention: p.Convention, NRZM: p.NRZM}
		c.Coding = Coding{Code: map[int]Code{16: CodeRS223, 8: CodeRS239}[p.E], Interleave: p.Interleave, Basis: p.Basis}
		switch p.Coding {
		case "turbo", "ldpc":
			c.Code, c.CodeRate = Code(p.Coding), p.Rate
		case "ldpc-stream":
			c.Mode, c.Coding = ModeSliced, Coding{Code: CodeLDPC, CodeRate: p.Rate, CodeBits: p.K, Codewords: p.M}
		default:
			c.Conv = p.Rate
		}
		bothWays(t, c, nil, v, slices.Collect(slices.Chunk([]byte(v.Input), p.FrameOctets))...)
	})
}

// lengthOf tells a frame's length from its head, and has nothing to check.
type lengthOf func(head []byte) int

func (f lengthOf) Length(head []byte) int { return f(head) }
func (lengthOf) Judge([]byte) Verdict     { return Plausible }

func TestTelecommandVectors(t *testing.T) {
	tc := lengthOf(func(head []byte) int {
		if len(head) < 5 || head[0]>>6 != 0 {
			return 0
		}
		return (int(head[2]&3)<<8 | int(head[3])) + 1
	})
	eachVector(t, "tc.jsonl", func(t *testing.T, v *vector) {
		c := Config{Mode: ModeCLTU}
		switch p := v.Parameters; {
		case p.Coding == "ldpc128":
			c.Coding, c.Tail = ldpcOf(64, ""), p.Tail
		case p.Coding == "ldpc512":
			c.Coding = ldpcOf(256, "")
		case p.Randomized:
			c.Randomizer = RandomizerTC255
		}
		bothWays(t, c, tc, v, v.Input)
	})
}

func TestProximityVectors(t *testing.T) {
	prox := lengthOf(func(head []byte) int {
		switch {
		case head[0]>>6 == 2:
			return (int(head[2]&7)<<8 | int(head[3])) + 1
		case head[3]&1 != 0:
			return 8 // truncated
		}
		return uslp{}.Length(head)
	})
	eachVector(t, "prox1.jsonl", func(t *testing.T, v *vector) {
		c := Config{Mode: ModePLTU}
		switch v.Parameters.Coding {
		case "":
			bothWays(t, c, prox, v, v.Input)
			return
		case "conv":
			c.Conv = Rate1of2
		case "ldpc":
			c.Code = CodeLDPC
		}
		tx, rest := newTransmitter(t, c), []byte(v.Input)
		var sent []byte
		var frames [][]byte
		for _, frame := range v.Frames {
			idle := bytes.Index(rest, frame) - len(markerPLTU)
			var err error
			sent, err = tx.AppendFrames(tx.AppendIdle(sent, 8*idle), frame)
			require.NoError(t, err)
			frames, rest = append(frames, frame), rest[idle+len(markerPLTU)+len(frame)+pltuCRC:]
		}
		assert.Equal(t, v.symbols(), tx.AppendIdle(sent, 8*len(rest)))
		assert.Equal(t, frames, newStation(t, c, prox).receive(t, modulate(v.symbols())).data())
	})
}
