package ldpc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
	"github.com/uslpgw/uslpgw/cs/internal/llr/llrtest"
)

// trial is a code, and the Eb/N0 at which it loses no more than one block in a hundred.
type trial struct {
	name string
	*Code
	ebn0 float64
}

func trials() []trial {
	all := []trial{{"c2", C2(), 3.7}, {"tc128", TC128(), 3.5}, {"tc512", TC512(), 2.65}}
	for i, rate := range []string{"1/2", "2/3", "4/5"} {
		for j, k := range []int{1024, 4096, 16384} {
			ebn0 := [3][3]float64{{1.45, 1.05, 0.9}, {2.3, 1.85, 1.65}, {3.35, 2.85, 2.6}}[i][j]
			all = append(all, trial{fmt.Sprint(k, " ", rate), ar4jaCodes[ar4jaName{k, rate}](), ebn0})
		}
	}
	return all
}

func (c trial) send(ch llrtest.Channel, ebn0, amplitude float64) (data []byte, soft []int8) {
	data = ch.Octets(c.k / 8)
	return data, ch.Send(c.Append(nil, data), c.n, c.k, ebn0, amplitude)
}

func TestKnownAnswers(t *testing.T) {
	for _, v := range append(llrtest.Vectors(t, "ldpc-tm", ""), slices.Concat(
		llrtest.Vectors(t, "tc", "ldpc128-codeword"), llrtest.Vectors(t, "tc", "ldpc512-codeword"))...) {
		p := v.Parameters
		c := map[string]*Code{"c2": C2(), "ldpc128": TC128(), "ldpc512": TC512()}[p.Code+p.Coding]
		if c == nil {
			var err error
			c, err = AR4JA(p.K, p.Rate)
			require.NoError(t, err)
		}
		require.Equal(t, []byte(v.Output), c.Append([]byte{7}, v.Input)[1:], v.Name)
		d := c.NewDecoder()
		for level := range cpu.Each() {
			for _, amplitude := range []int8{1, 127} {
				soft, data := llrtest.Symbols(v.Output, c.N(), amplitude), make([]byte, c.K()/8)
				soft[3], soft[40], soft[c.K()+9] = -soft[3], 0, -soft[c.K()+9]
				r := d.Decode(data, soft)
				require.Equal(t, Result{true, r.Iterations, 2}, r, "%s, %v", v.Name, level)
				require.Equal(t, []byte(v.Input), data, "%s, %v", v.Name, level)
			}
		}
	}
}

func TestUnknownCodeIsRefused(t *testing.T) {
	_, err := AR4JA(1024, "3/4")
	assert.ErrorContains(t, err, "1024 bits at rate 3/4")
}

func TestTwins(t *testing.T) {
	ch := llrtest.NewChannel(1)
	for _, c := range trials() {
		if testing.Short() && c.k > 1024 && c.Code != C2() {
			continue
		}
		zeros := make([]byte, c.n/8)
		inputs := map[string][]int8{"noise": ch.Noise(c.n), "saturating": ch.Send(zeros, c.n, c.k, c.ebn0+3, 100)}
		if !testing.Short() {
			_, inputs["weak"] = c.send(ch, c.ebn0, 30)
			_, inputs["saturating ones"] = c.send(ch, c.ebn0+3, 100)
		}
		for name, soft := range inputs {
			var want []byte
			for level := range cpu.Each() {
				got := c.NewDecoder().trace(soft)
				if level == cpu.Go {
					want = got
				}
				require.True(t, bytes.Equal(want, got), "%s, %s, %v", c.name, name, level)
			}
		}
	}
}

// trace returns all that a few sweeps of each kind compute.
func (d *Decoder) trace(soft []int8) (trace []byte) {
	c := d.code
	d.load(soft[:c.n-c.padding])
	for i := range 6 {
		d.sweep(i%3 == 2)
		trace = append(trace, byte(d.failing()))
	}
	for i := range c.columns {
		trace, _ = binary.Append(trace, binary.LittleEndian, d.beliefs[columnAt(i, c.size):][:c.size+lanes-1])
	}
	trace, _ = binary.Append(trace, binary.LittleEndian, d.messages) // they decide whether a block is given up
	return trace
}

func TestSensitivityAtAnyScale(t *testing.T) {
	bits := 2_000_000
	if testing.Short() || cpu.InUse() < cpu.AVX2 {
		bits = 50_000
	}
	ch := llrtest.NewChannel(2)
	for _, c := range trials() {
		d, got, blocks, lost := c.NewDecoder(), make([]byte, c.k/8), min(bits/c.k, 3000), 0
		for i := range blocks {
			data, soft := c.send(ch, c.ebn0, []float64{5, 20, 50}[i%3])
			if r := d.Decode(got, soft); !r.OK {
				lost++
			} else {
				require.Equal(t, data, got, c.name)
			}
		}
		assert.LessOrEqual(t, lost, 3+blocks*13/1000, "%s, of %d", c.name, blocks)
	}
}

func TestHardDecisionsCostUnderTwoDecibels(t *testing.T) {
	ch := llrtest.NewChannel(8)
	for _, c := range trials() {
		if c.k > 1024 && (testing.Short() || cpu.InUse() < cpu.AVX2) {
			continue
		}
		d, got, lost := c.NewDecoder(), make([]byte, c.k/8), 0
		for range 10 {
			data, soft := c.send(ch, c.ebn0+1.9, 40)
			if !d.Decode(got, llrtest.Harden(soft)).OK {
				lost++
			} else {
				require.Equal(t, data, got, c.name)
			}
		}
		assert.LessOrEqual(t, lost, 1, c.name)
	}
}

func TestNoiseIsGivenUpEarly(t *testing.T) {
	ch := llrtest.NewChannel(3)
	for _, c := range trials() {
		d, early := c.NewDecoder(), 0
		for range 10 {
			r := d.Decode(make([]byte, c.k/8), ch.Noise(c.n))
			assert.False(t, r.OK, c.name)
			if r.Iterations == giveUpIteration {
				early++
			}
		}
		if c.Code != TC128() { // too short to tell from a weak signal, and quick anyway
			assert.GreaterOrEqual(t, early, 7, c.name)
		}
	}
}

func TestErasuresAreFilledButNeverGuessed(t *testing.T) {
	for _, c := range trials() {
		if c.k > 8000 {
			continue
		}
		d, got := c.NewDecoder(), make([]byte, c.k/8)
		data, soft := c.send(llrtest.NewChannel(4), 20, 30)
		clear(soft[10:][:(c.n-c.k)/4])
		assert.True(t, d.Decode(got, soft).OK, c.name)
		assert.Equal(t, data, got, c.name)

		for _, kept := range []int{0, 1, c.k - 8} { // of the word of zeros, which a guess would hit upon
			soft = llrtest.Symbols(make([]byte, c.n/8), c.n, 30)
			clear(soft[kept:])
			assert.False(t, d.Decode(got, soft).OK, "%s, %d symbols", c.name, kept)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	c := trials()[0]
	data, soft := c.send(llrtest.NewChannel(5), 5, 30)
	d, word := c.NewDecoder(), make([]byte, 0, c.n/8)
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		d.Decode(data, soft)
		c.Append(word, data)
	}))
}

func BenchmarkDecode(b *testing.B) {
	for _, c := range trials() {
		ch, blocks, margin := llrtest.NewChannel(6), make([][]int8, 64), 1.05
		if c.Code == C2() {
			margin = 0.6
		}
		for i := range blocks {
			_, blocks[i] = c.send(ch, c.ebn0+margin, 30)
		}
		for level := range cpu.Each() {
			b.Run(fmt.Sprint(c.name, "/", level), func(b *testing.B) {
				d, data := c.NewDecoder(), make([]byte, c.k/8)
				b.SetBytes(int64(len(data)))
				for i := 0; b.Loop(); i++ {
					d.Decode(data, blocks[i%len(blocks)])
				}
			})
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	for _, c := range trials() {
		b.Run(c.name, func(b *testing.B) {
			data := llrtest.NewChannel(7).Octets(c.k / 8)
			word := c.Append(nil, data)
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				c.Append(word[:0], data)
			}
		})
	}
}
