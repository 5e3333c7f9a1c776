package cs

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	// history is how far behind its cursor a synchronizer may look, in symbols. The most is the 128 octets that
	// Reed-Solomon can correct, in bi-phase at rate 1/2, to which this adds a margin.
	history = 8*128*4 + 1024
	// minDiscard is the fewest old symbols that are worth moving the rest for.
	minDiscard = 1 << 16
)

// A symbolBuffer holds the levelled symbols that may still be needed, by their offsets in the stream.
type symbolBuffer struct {
	symbols []int8
	base    int64  // the offset of symbols[0]
	spare   []int8 // the memory that symbols had before the last discardToSpare
}

// restart empties the buffer, whose next symbol has that offset. Its history reads as erasures.
func (b *symbolBuffer) restart(offset int64) {
	b.symbols = b.symbols[:0]
	b.pad(history)
	b.base = offset - history
}

// pad appends n erasures.
func (b *symbolBuffer) pad(n int64) { b.symbols = append(b.symbols, make([]int8, n)...) }

// end is the offset after the last symbol.
func (b *symbolBuffer) end() int64 { return b.base + int64(len(b.symbols)) }

func (b *symbolBuffer) from(offset int64) []int8 { return b.symbols[offset-b.base:] }

// discard lets go of what lies more than history before the cursor. It waits until that frees more than it must move.
func (b *symbolBuffer) discard(cursor int64) {
	old := int(cursor - history - b.base)
	if old < max(minDiscard, len(b.symbols)/2) {
		return
	}
	kept := copy(b.symbols, b.symbols[old:])
	b.symbols = b.symbols[:kept]
	b.base += int64(old)
}

// reserve gives the buffer and its spare memory room for n symbols each. Whoever reads the old memory may go on.
func (b *symbolBuffer) reserve(n int) {
	if cap(b.symbols) < n {
		b.symbols = append(make([]int8, 0, n), b.symbols...)
	}
	if cap(b.spare) < n {
		b.spare = make([]int8, 0, n)
	}
}

// isMostlyBefore says whether discardToSpare would free three times what it must move.
func (b *symbolBuffer) isMostlyBefore(cursor int64) bool {
	return int(cursor-history-b.base) >= max(minDiscard, len(b.symbols)*3/4)
}

// discardToSpare is discard for a buffer that others are reading. It moves what is kept to the spare memory.
func (b *symbolBuffer) discardToSpare(cursor int64) {
	old := int(cursor - history - b.base)
	kept := append(b.spare[:0], b.symbols[old:]...)
	b.spare = b.symbols
	b.symbols = kept
	b.base += int64(old)
}

// Which symbols are complemented, as an index of railSigns.
const (
	evenInverted = 1 << iota
	oddInverted
)

// railSigns holds the factors that undo each inversion.
var railSigns = func() (signs [4][1024]int8) {
	for inverted := range signs {
		for i := range signs[inverted] {
			signs[inverted][i] = 1 - 2*int8(inverted>>(i%2)&1)
		}
	}
	return signs
}()

// read returns the channel symbols of some bits in the order and polarity in which they were sent, with zeros for
// those not yet come. The result is part of the buffer or of the scratch, which it leaves with the same length.
func (b *symbolBuffer) read(ch *channel, p position, bits int, scratch *[]int8) []int8 {
	n := ch.symbols(p.phase, bits)
	start := int(p.at - b.base)
	*scratch = resize(*scratch, n)
	dst := *scratch
	src := dst
	if ch.stride == 1 && p.skew == 0 && start+n <= len(b.symbols) {
		src = b.symbols[start:][:n]
	} else {
		b.gather(dst, start, ch.stride, int(p.skew))
	}
	inverted := 0
	if p.alternate {
		inverted = oddInverted
	}
	if p.inverted {
		inverted ^= evenInverted | oddInverted
	}
	if inverted == 0 {
		return src
	}
	signs := railSigns[inverted][:]
	for i := 0; i < n; i += len(signs) {
		soft.Flip(dst[i:], src[i:min(n, i+len(signs))], signs)
	}
	return dst
}

// gather copies symbols that lie two apart, or whose odd ones are skewed. No modulation has both.
func (b *symbolBuffer) gather(dst []int8, start, stride, skew int) {
	available := max(0, len(b.symbols)-start-max(0, skew)) / stride
	bulk := min(len(dst), available)
	switch {
	case bulk == 0:
	case stride == 2:
		soft.Evens(dst[:bulk], b.symbols[start:])
	default:
		soft.Weave(dst[:bulk], b.symbols[start:], b.symbols[start+skew:])
	}
	for i := bulk; i < len(dst); i++ {
		dst[i] = 0
		if j := start + i*stride + (i&1)*skew; j < len(b.symbols) {
			dst[i] = b.symbols[j]
		}
	}
}

// esn0 estimates Es/N0 over some bits, in dB.
func (b *symbolBuffer) esn0(ch *channel, p position, bits int, scratch *[]int8) float64 {
	// Only the magnitudes count, so order and polarity need not be restored.
	plain := position{at: p.at, alignment: alignment{phase: p.phase}}
	return soft.Measure(b.read(ch, plain, bits, scratch)).EsN0()
}

// resize returns a slice of length n, in the memory of s if that has room. Its contents are undefined.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
