package turbo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/cs/internal/cpu"
	"github.com/uslpgw/uslpgw/cs/internal/llr/llrtest"
)

// trial is a code, and the Eb/N0 at which it loses no more than one block in a hundred.
type trial struct {
	name
	ebn0 float64
}

var trials = []trial{
	{name{8920, "1/2"}, 0.95}, {name{7136, "1/3"}, 0.3}, {name{3568, "1/4"}, 0.25}, {name{1784, "1/6"}, 0.15},
}

func (n name) code() *Code { return codes[n]() }

func hasFECF(frame []byte) bool { return crc.Sum16(frame) == 0 }

func (c *Code) send(ch llrtest.Channel, ebn0, amplitude float64) (frame []byte, soft []int8) {
	frame = ch.Octets(c.k/8 - 2)
	frame = binary.BigEndian.AppendUint16(frame, crc.Sum16(frame))
	return frame, ch.Send(c.Append(nil, frame), c.N(), c.k, ebn0, amplitude)
}

func TestKnownAnswers(t *testing.T) {
	for _, v := range llrtest.Vectors(t, "turbo", "") {
		c, err := New(v.Parameters.K, v.Parameters.Rate)
		require.NoError(t, err)
		require.Equal(t, []byte(v.Output), c.Append([]byte{7}, v.Input)[1:], v.Name)
		d, width := c.NewDecoder(), c.N()/(c.K()+tail)
		for level := range cpu.Each() {
			soft, frame := llrtest.Symbols(v.Output, c.N(), int8(1+42*level)), make([]byte, c.K()/8)
			for _, i := range []int{0, 501*width + 1, (c.K() - 1) * width} {
				soft[i] = -soft[i]
			}
			r := d.Decode(frame, soft, nil)
			require.Equal(t, Result{true, r.Iterations, 2}, r, "%s, %v", v.Name, level)
			require.Equal(t, []byte(v.Input), frame, "%s, %v", v.Name, level)
		}
	}
}

func TestUnknownCodeIsRefused(t *testing.T) {
	_, err := New(16384, "1/2")
	assert.ErrorContains(t, err, "16384 bits at rate 1/2")
}

func TestTwins(t *testing.T) {
	ch, some := llrtest.NewChannel(1), []string{"1/2", "1/6", "1/3", "1/4"}
	if testing.Short() {
		some = some[:2]
	}
	for _, rate := range some {
		c := name{1784, rate}.code()
		_, weak := c.send(ch, 1, 20)
		_, clean := c.send(ch, 40, 127) // which drives every metric to its limit
		for i, soft := range [][]int8{weak, clean, ch.Noise(c.N())} {
			var want []int16
			for level := range cpu.Each() {
				got := c.NewDecoder().trace(soft)
				if level == cpu.Go {
					want = got
				}
				require.True(t, slices.Equal(want, got), "%s, input %d, %v", rate, i, level)
			}
		}
	}
}

// trace returns all that a few iterations of each kind compute.
func (d *Decoder) trace(soft []int8) (trace []int16) {
	d.load(soft)
	for half := range 8 {
		trace = append(trace, int16(d.run(half%2, half%4 > 1, half == 0)))
		for _, v := range slices.Concat(d.alpha[:], d.betas[0][:], d.decisions) {
			trace = append(trace, v[:]...)
		}
	}
	return append(trace, d.extrinsic[:lanes*len(d.decisions)]...)
}

func TestSensitivityAtAnyScale(t *testing.T) {
	blocks := 300
	if testing.Short() || cpu.InUse() < cpu.AVX2 {
		blocks = 3
	}
	ch := llrtest.NewChannel(2)
	for _, trial := range trials {
		c := trial.code()
		d, got, lost := c.NewDecoder(), make([]byte, c.k/8), 0
		for i := range blocks {
			frame, soft := c.send(ch, trial.ebn0, []float64{4, 15, 30}[i%3])
			if r := d.Decode(got, soft, []func([]byte) bool{nil, hasFECF}[i%2]); !r.OK {
				lost++
			} else {
				require.Equal(t, frame, got, trial)
			}
		}
		assert.LessOrEqual(t, lost, 1+blocks/60, trial)
	}
}

func TestNoWrongFrameConvergesAtTheEdge(t *testing.T) {
	blocks := 200
	if testing.Short() || cpu.InUse() < cpu.AVX2 {
		blocks = 4
	}
	c, ch := name{1784, "1/2"}.code(), llrtest.NewChannel(7)
	d, got, lost := c.NewDecoder(), make([]byte, c.k/8), 0
	for i := range blocks {
		frame, soft := c.send(ch, []float64{0.65, 2.3}[i%2], 30) // where about half are lost
		if i%2 == 1 {
			llrtest.Harden(soft)
		}
		if d.Decode(got, soft, nil).OK {
			require.Equal(t, frame, got)
		} else {
			lost++
		}
	}
	assert.InDelta(t, blocks/2, lost, float64(2+blocks/4))
}

func TestCheckCannotVouchForAnUnconvergedBlock(t *testing.T) {
	ch, anything := llrtest.NewChannel(3), func([]byte) bool { return true }
	for _, trial := range trials {
		c := trial.code()
		d, frame := c.NewDecoder(), make([]byte, c.k/8)
		assert.Equal(t, Result{}, d.Decode(frame, make([]int8, c.N()), anything), trial)

		r := d.Decode(frame, ch.Noise(c.N()), anything)
		assert.False(t, r.OK, trial)
		assert.LessOrEqual(t, r.Iterations, quickIterations, "noise is given up early")

		soft := llrtest.Symbols(make([]byte, c.N()), c.N(), 30) // the word of zeros, which a guess would hit upon
		clear(soft[c.N()/8:])
		assert.False(t, d.Decode(frame, soft, anything).OK, trial)
	}
}

func TestFrameWithABadFECFStillConverges(t *testing.T) {
	c := trials[3].code()
	frame, got := bytes.Repeat([]byte{0x5A}, c.k/8), make([]byte, c.k/8)
	r := c.NewDecoder().Decode(got, llrtest.Symbols(c.Append(nil, frame), c.N(), 9), hasFECF)
	assert.True(t, r.OK)
	assert.Less(t, r.Iterations, 6)
	assert.Equal(t, frame, got)
}

func TestNoAllocation(t *testing.T) {
	c := trials[3].code()
	frame, soft := c.send(llrtest.NewChannel(4), 2, 20)
	d, word := c.NewDecoder(), make([]byte, 0, c.N())
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		d.Decode(frame, soft, hasFECF)
		c.Append(word, frame)
	}))
}

func BenchmarkDecode(b *testing.B) {
	for _, trial := range trials {
		c, ch, blocks := trial.code(), llrtest.NewChannel(5), make([][]int8, 32)
		for i := range blocks {
			_, blocks[i] = c.send(ch, trial.ebn0+0.55, 20)
		}
		for level := range cpu.Each() {
			b.Run(fmt.Sprint(trial.k, " ", trial.rate, "/", level), func(b *testing.B) {
				d, frame := c.NewDecoder(), make([]byte, c.k/8)
				b.SetBytes(int64(len(frame)))
				for i := 0; b.Loop(); i++ {
					d.Decode(frame, blocks[i%len(blocks)], hasFECF)
				}
			})
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	c := trials[0].code()
	frame, word := llrtest.NewChannel(6).Octets(c.k/8), make([]byte, 0, c.N())
	b.SetBytes(int64(len(frame)))
	for b.Loop() {
		c.Append(word, frame)
	}
}
