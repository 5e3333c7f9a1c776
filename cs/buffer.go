package cs

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	farthestSkew = 4
	// history is how far behind its cursor a finder may look: the reach of Reed-Solomon, in bi-phase at rate 1/2.
	history = 8*128*4 + 1024
)

// A tape holds the levelled symbols that may still be needed, by their offsets in the stream.
type tape struct {
	symbols []int8
	base    int64 // the offset of symbols[0]
}

// restart empties the tape, whose next symbol has that offset.
func (t *tape) restart(offset int64) {
	t.symbols, t.base = append(t.symbols[:0], make([]int8, history)...), offset-history
}

func (t *tape) end() int64 { return t.base + int64(len(t.symbols)) }

func (t *tape) from(offset int64) []int8 { return t.symbols[offset-t.base:] }

// forget lets go of what is long before the offset. It waits until that saves more than it has to move.
func (t *tape) forget(offset int64) {
	if dead := int(offset - history - t.base); dead >= max(1<<16, len(t.symbols)/2) {
		t.symbols, t.base = t.symbols[:copy(t.symbols, t.symbols[dead:])], t.base+int64(dead)
	}
}

// railSigns holds the signs that undo an inversion of the even symbols (bit 0 of the index) and of the odd ones.
var railSigns = func() (signs [4][1024]int8) {
	for inverted := range signs {
		for i := range signs[inverted] {
			signs[inverted][i] = 1 - 2*int8(inverted>>(i%2)&1)
		}
	}
	return signs
}()

// read returns the channel symbols of some bits in the order and polarity in which they were sent, with zeros for
// those not yet come. The result is part of the tape or of the scratch.
func (t *tape) read(ch *channel, p place, bits int, scratch *[]int8) []int8 {
	n, start := ch.symbols(p.phase, bits), int(p.at-t.base)
	*scratch = resize(*scratch, n)
	src, dst := *scratch, *scratch
	if ch.stride == 1 && p.skew == 0 && start+n <= len(t.symbols) {
		src = t.symbols[start:][:n]
	} else {
		t.gather(dst, start, ch.stride, p.skew)
	}
	rails := 0
	if p.alternate {
		rails = 2
	}
	if p.inverted {
		rails ^= 3
	}
	if rails == 0 {
		return src
	}
	signs := railSigns[rails][:]
	for i := 0; i < n; i += len(signs) {
		soft.Flip(dst[i:], src[i:min(n, i+len(signs))], signs)
	}
	return dst
}

// gather takes symbols that lie two apart, or whose odd ones are skewed. No modulation has both.
func (t *tape) gather(dst []int8, start, stride, skew int) {
	sure := min(len(dst), max(0, len(t.symbols)-start-max(0, skew))/stride)
	switch {
	case sure == 0:
	case stride == 2:
		soft.Evens(dst[:sure], t.symbols[start:])
	default:
		soft.Weave(dst[:sure], t.symbols[start:], t.symbols[start+skew:])
	}
	for i := sure; i < len(dst); i++ {
		dst[i] = 0
		if j := start + i*stride + i&1*skew; j < len(t.symbols) {
			dst[i] = t.symbols[j]
		}
	}
}

// esn0 estimates Es/N0 over some bits.
func (t *tape) esn0(ch *channel, p place, bits int, scratch *[]int8) float64 {
	p.alternate, p.inverted, p.skew = false, false, 0
	return soft.Measure(t.read(ch, p, bits, scratch)).EsN0()
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
