// Package turbo is the turbo code of CCSDS 131.0-B-5 section 6, at every length and rate.
package turbo

import (
	"fmt"
	"math/bits"
	"sync"

	"github.com/uslpgw/uslpgw/cs/internal/llr"
)

// tail is the steps that bring each component encoder back to zero.
const tail = 4

// output names one of the outputs of figure 6-3: 0a to 3a, then 0b to 3b.
type output uint8

const (
	out0a output = iota
	out1a
	out2a
	out3a
	out0b // never sent
	out1b
	_
	out3b
)

// rate is what is sent in an even step and the odd one after it (§6.3), and the Eb/N0 in dB where the code gives out.
type rate struct {
	sent []output
	ebn0 float64

	// noiseFloor is the mean extrinsic ratio, in hundredths of a unit, under which a block is given up. It was found by
	// simulation: at giveUpIteration noise is mostly under it, and a block that will decode is over.
	noiseFloor int
}

var rates = map[string]rate{
	"1/2": {[]output{out0a, out1a, out0a, out1b}, 1.1, 780},
	"1/3": {[]output{out0a, out1a, out1b, out0a, out1a, out1b}, 0.4, 770},
	"1/4": {[]output{out0a, out2a, out3a, out1b, out0a, out2a, out3a, out1b}, 0.1, 980},
	"1/6": {[]output{out0a, out1a, out2a, out3a, out1b, out3b, out0a, out1a, out2a, out3a, out1b, out3b}, -0.2, 910},
}

// Code is the tables of one length and rate. They never change, so goroutines may share it.
type Code struct {
	rate
	k           int      // bits in a frame
	permutation []uint16 // the bit of the frame that encoder b takes in each step
	scaler      llr.Scaler
	layout      func() *layout // built for the first decoder
}

type name struct {
	k    int
	rate string
}

var codes = func() map[name]func() *Code {
	all := map[name]func() *Code{}
	for _, k := range []int{1784, 3568, 7136, 8920} {
		for text, r := range rates {
			all[name{k, text}] = sync.OnceValue(func() *Code { return newCode(k, r) })
		}
	}
	return all
}()

// New returns the code with k (1784, 3568, 7136 or 8920) bits of information at rate "1/2", "1/3", "1/4" or "1/6".
func New(k int, rate string) (*Code, error) {
	code := codes[name{k, rate}]
	if code == nil {
		return nil, fmt.Errorf("no turbo code has %d bits at rate %s; they have 1784, 3568, 7136 or 8920 bits "+
			"(223, 446, 892 or 1115 octets) at rate 1/2, 1/3, 1/4 or 1/6", k, rate)
	}
	return code(), nil
}

func newCode(k int, r rate) *Code {
	c := &Code{rate: r, k: k, permutation: make([]uint16, k)}
	for s := range c.permutation { // §6.3 g), counting from 0
		k2 := k / 8
		m := s % 2
		i := s / (2 * k2)
		j := s/2 - i*k2
		t := (19*i + 1) % 4
		column := ([...]int{31, 37, 43, 47}[t]*j + 21*m) % k2
		c.permutation[s] = uint16(2*(t+4*column) + 1 - m)
	}
	c.scaler = llr.NewScaler(float64(k)/float64(c.N()), r.ebn0, units, channelLimit)
	c.layout = sync.OnceValue(c.newLayout)
	return c
}

// K returns the bits of a frame, a multiple of 8.
func (c *Code) K() int { return c.k }

// N returns the bits of a codeword. At rate 1/3 it is not a multiple of 8.
func (c *Code) N() int { return (c.k + tail) * len(c.sent) / 2 }

// encoder is the four cells of a component encoder, the newest highest.
type encoder uint8

// outputs holds outputs 0 to 3, lowest first, for each value of the feedback above the cells.
var outputs = func() (t [32]uint8) {
	for register := range t {
		for i, g := range [...]int{0b10011, 0b11011, 0b10101, 0b11111} { // G0 to G3; G0 undoes the feedback
			t[register] |= uint8(bits.OnesCount(uint(register&g))) & 1 << i
		}
	}
	return t
}()

// flush returns the input that cancels the feedback.
func (e encoder) flush() uint8 { return uint8(e^e>>1) & 1 }

func (e *encoder) step(bit uint8) uint8 {
	register := (bit^e.flush())<<4 | uint8(*e)
	*e = encoder(register >> 1)
	return outputs[register&31]
}

// Append appends the codeword of a frame of K/8 octets to dst. Zeros fill out a last half octet.
func (c *Code) Append(dst, frame []byte) []byte {
	frame = frame[: c.k/8 : len(frame)]
	bit := func(i int) uint8 { return frame[i/8] >> (7 - i%8) & 1 }
	var a, b encoder
	var held uint // bits not yet appended
	var n uint    // how many
	width := len(c.sent) / 2
	for s := range c.k + tail {
		doubtsA := a.flush()
		doubtsB := b.flush()
		if s < c.k {
			doubtsA = bit(s)
			doubtsB = bit(int(c.permutation[s]))
		}
		all := a.step(doubtsA) | b.step(doubtsB)<<out0b
		for _, o := range c.sent[s%2*width:][:width] {
			held = held<<1 | uint(all>>(o&7)&1)
		}
		n += uint(width)
		if n >= 8 {
			n -= 8
			dst = append(dst, byte(held>>n))
		}
	}
	if n > 0 {
		dst = append(dst, byte(held<<(8-n)))
	}
	return dst
}
