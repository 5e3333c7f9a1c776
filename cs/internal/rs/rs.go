// Package rs is the Reed-Solomon coding of CCSDS 131.0-B-5 section 4: (255,223) and (255,239), interleaved and
// shortened.
//
// A codeword of random octets is "corrected" with a chance of 2.6e-14 for E=16 and 2.1e-5 for E=8, and less with
// virtual fill. Success proves neither polarity nor alignment: with no fill, the complement of a codeword is a
// codeword, and so is any rotation of one.
package rs

import (
	"fmt"
	"slices"
)

// MaxInterleave is the greatest number of codewords in a codeblock.
const MaxInterleave = 8

const maxE = 16

// Code is one layout of codeblock: the frame, then the parity, with octet i in codeword i mod Interleave.
// It has no state, so goroutines may share it, and its methods do not allocate.
type Code struct {
	gen        *generator
	wire       *alphabet // the basis that is sent
	field      *alphabet // the conventional basis, in which the arithmetic is done
	interleave int
	data       int // octets of the frame in each codeword
}

// New returns the code that corrects e (16 or 8) octets in each codeword. Virtual fill follows from the frame length.
func New(e, interleave, frameLen int, basis Basis) (*Code, error) {
	switch k := 255 - 2*e; {
	case generators[e] == nil:
		return nil, fmt.Errorf("a Reed-Solomon codeword corrects 16 or 8 octets, not %d", e)
	case !slices.Contains([]int{1, 2, 3, 4, 5, MaxInterleave}, interleave):
		return nil, fmt.Errorf("interleave is %d; use 1, 2, 3, 4, 5 or 8", interleave)
	case frameLen < 1 || frameLen > k*interleave:
		return nil, fmt.Errorf("frame_length is %d, but RS(255,%d) at interleave %d carries %d to %d octets; "+
			"count the frame without marker and parity, or change interleave",
			frameLen, k, interleave, interleave, k*interleave)
	case frameLen%interleave != 0:
		return nil, fmt.Errorf("frame_length is %d, which %d codewords cannot share equally; "+
			"make it a multiple of interleave", frameLen, interleave)
	}
	return &Code{
		gen:        generators[e](),
		wire:       alphabets[basis](),
		field:      alphabets[Conventional](),
		interleave: interleave,
		data:       frameLen / interleave,
	}, nil
}

// Interleave returns the number of codewords in a codeblock.
func (c *Code) Interleave() int { return c.interleave }

// FrameLen returns the octets of a frame.
func (c *Code) FrameLen() int { return c.data * c.interleave }

// BlockLen returns the octets of a codeblock.
func (c *Code) BlockLen() int { return (c.data + c.gen.checks) * c.interleave }

// Append appends the codeblock of a frame of FrameLen octets to dst.
func (c *Code) Append(dst, frame []byte) []byte {
	start := len(dst)
	dst = append(dst, frame[:c.FrameLen():len(frame)]...)
	dst = slices.Grow(dst, c.BlockLen()-c.FrameLen())[:start+c.BlockLen()]
	for w := range c.interleave {
		parity := c.parity(dst[start:], w)
		for i, p := range parity[:c.gen.checks] {
			dst[start+(c.data+i)*c.interleave+w] = c.wire.toWire[p]
		}
	}
	return dst
}

// Result tells what became of each codeword of a codeblock.
type Result struct {
	Failed    uint8                // bit w is set if codeword w is beyond repair
	Corrected [MaxInterleave]uint8 // octets changed in each codeword, parity included
}

// OK reports whether every codeword decoded.
func (r Result) OK() bool { return r.Failed == 0 }

// Good reports whether codeword w decoded.
func (r Result) Good(w int) bool { return r.Failed>>w&1 == 0 }

// Total returns the octets changed in all codewords.
func (r Result) Total() (n int) {
	for _, c := range r.Corrected {
		n += int(c)
	}
	return n
}

// Correct repairs a derandomized codeblock of BlockLen octets in place. A codeword that fails is left as it was.
func (c *Code) Correct(block []byte) Result {
	return c.Retry(block, Result{Failed: 1<<c.interleave - 1})
}

// Retry is Correct for only the codewords that failed in r. It neither reads nor writes the octets of the others,
// and keeps their counts.
func (c *Code) Retry(block []byte, r Result) Result {
	block = block[:c.BlockLen():len(block)]
	for w := range c.interleave {
		if r.Good(w) {
			continue
		}
		if n, ok := c.correct(block, w); ok {
			r.Failed &^= 1 << w
			r.Corrected[w] = uint8(n)
		}
	}
	return r
}
