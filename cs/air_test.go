package cs

import (
	"encoding/binary"
	"encoding/json"
	"math/bits"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type recording struct {
	Name, File, Format string
	Coding             struct {
		Marker        fixture.Hex
		Convolutional struct {
			Rate       Rate
			Convention Convention
		}
		Differential, Randomizer string
		ReedSolomon              *Coding `json:"reed_solomon"`
		FrameLength              int     `json:"frame_length"`
	}
	Frames struct {
		File, Compare string
		Offsets       []int64 `json:"marker_offsets"`
		Inverted      bool
		ComparedBytes int   `json:"compared_bytes"`
		Errors        []int `json:"gnuradio_bit_errors"`
		FloatErrors   []int `json:"float_viterbi_bit_errors"`
	}
}

func (r *recording) config() Config {
	k := r.Coding
	c := Config{
		Marker: k.Marker, Conv: k.Convolutional.Rate, Convention: k.Convolutional.Convention,
		NRZM: k.Differential != "", FrameLength: k.FrameLength,
	}
	if k.ReedSolomon != nil {
		c.Coding = *k.ReedSolomon
		c.Code = CodeRS223
	}
	if k.Randomizer == "" {
		c.Randomizer = RandomizerNone
	}
	return c
}

func readAir(t *testing.T, name string) []byte {
	b, err := os.ReadFile(fixture.Shared(t, "vectors/air/"+name))
	require.NoError(t, err)
	return b
}

func (r *recording) symbols(t *testing.T) []float32 {
	b := readAir(t, r.File)
	switch r.Format {
	case "cadu":
		return modulate(unpack(b))
	case "s8":
		symbols := make([]float32, len(b))
		for i, v := range b {
			symbols[i] = float32(int8(v))
		}
		return symbols
	}
	symbols := make([]float32, len(b)/4)
	_, err := binary.Decode(b, binary.LittleEndian, symbols)
	require.NoError(t, err)
	return symbols
}

// The frames are taken as raw, so that no header or FECF helps.
func TestRecordingsOfRealSpacecraft(t *testing.T) {
	var index struct{ Cases []recording }
	require.NoError(t, json.Unmarshal(readAir(t, "index.json"), &index))
	for _, r := range slices.DeleteFunc(index.Cases, func(r recording) bool { return r.Format == "frames" }) {
		t.Run(r.Name, func(t *testing.T) {
			s := newStation(t, r.config(), nil).receive(t, r.symbols(t))
			t.Logf("%+v", s.Stats())
			r.judge(t, s.frames)
			if strings.HasPrefix(r.Name, "meteor") { // as the spacecraft sends it, whichever way the demodulator locked
				c := r.config()
				c.Modulation, c.Convention = OQPSK, ConventionCCSDSUninverted
				r.judge(t, newStation(t, c, nil).receive(t, r.symbols(t)).frames)
			}
		})
	}
}

func (r *recording) judge(t *testing.T, got []Frame) {
	want := strings.Fields(string(readAir(t, r.Frames.File)))
	if r.Frames.Compare == "at-least" {
		got = slices.DeleteFunc(got, func(f Frame) bool { return !slices.Contains(r.Frames.Offsets, f.Offset) })
	}
	require.Len(t, got, len(want))
	for i, f := range got {
		frame := fixture.Octets(t, want[i])
		if r.Frames.Offsets != nil {
			assert.Equal(t, r.Frames.Offsets[i], f.Offset)
			assert.Equal(t, r.Frames.Inverted, f.Quality.Inverted)
		}
		if r.Frames.Compare != "bit-errors" {
			assert.Equal(t, frame, f.Data, "frame %d", i)
			continue
		}
		wrong := 0
		for j := range r.Frames.ComparedBytes {
			wrong += bits.OnesCount8(frame[j] ^ f.Data[j])
		}
		t.Logf("frame %d: %d wrong bits", i, wrong)
		assert.LessOrEqual(t, wrong, max(r.Frames.Errors[i], r.Frames.FloatErrors[i]), "frame %d", i)
	}
}
