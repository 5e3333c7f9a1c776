// Package llrtest makes the input of the tests of the block decoders.
package llrtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// Vector is a known answer of an encoder.
type Vector struct {
	Name       string
	Parameters struct {
		Code, Coding, Rate, CRC string
		K                       int
	}
	Input, Output fixture.Hex
}

// Vectors returns those known answers of a file in testdata/coding whose names hold part. There must be some.
func Vectors(t testing.TB, file, part string) []Vector {
	t.Helper()
	all := fixture.Lines[Vector](t, fixture.Path("coding/"+file+".jsonl"))
	all = slices.DeleteFunc(all, func(v Vector) bool { return !strings.Contains(v.Name, part) })
	require.NotEmpty(t, all)
	return all
}

// Symbols returns the first n bits of a word as soft symbols with no noise.
func Symbols(word []byte, n int, amplitude int8) []int8 {
	soft := make([]int8, n)
	for i := range soft {
		soft[i] = amplitude * (int8(word[i/8]>>(7-i%8)&1)*2 - 1)
	}
	return soft
}

// Harden turns soft symbols into hard decisions, in place.
func Harden(soft []int8) []int8 {
	for i, v := range soft {
		soft[i] = v>>7 | 1
	}
	return soft
}

// Channel is BPSK with white noise. Its output depends only on its seed.
type Channel struct{ *rand.Rand }

// NewChannel returns a channel.
func NewChannel(seed uint64) Channel { return Channel{rand.New(rand.NewPCG(seed, seed))} }

// Octets returns n random octets.
func (c Channel) Octets(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(c.Uint32())
	}
	return b
}

// Send returns what is received of a word of n bits, k of them information, at ebn0 dB.
func (c Channel) Send(word []byte, n, k int, ebn0, amplitude float64) []int8 {
	soft := Symbols(word, n, 1)
	sigma := math.Sqrt(float64(n) / float64(2*k) / math.Pow(10, ebn0/10))
	for i, v := range soft {
		soft[i] = quantize(amplitude * (float64(v) + sigma*c.NormFloat64()))
	}
	return soft
}

// Noise returns n symbols with no signal in them.
func (c Channel) Noise(n int) []int8 {
	soft := make([]int8, n)
	for i := range soft {
		soft[i] = quantize(30 * c.NormFloat64())
	}
	return soft
}

func quantize(x float64) int8 { return int8(min(max(int(math.RoundToEven(x)), -128), 127)) }
