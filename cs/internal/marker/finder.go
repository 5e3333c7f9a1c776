package marker

import "math/bits"

const (
	round = 128  // positions in a round of a kernel
	group = 256  // in its first call, as the next marker is often near
	chunk = 2048 // in its longest call
)

// A Finder searches for several patterns at once.
type Finder struct {
	patterns []*Pattern
	reach    int    // the length of the longest
	padded   []int8 // a copy of the last symbols, with room for the kernels to read past them
	rails
	packed []uint64             // the signs, for the plain twin
	near   [][chunk / 64]uint64 // for each pattern, a bit for each position that passed the first step
}

// NewFinder returns a finder of the patterns.
func NewFinder(patterns []*Pattern) *Finder {
	f := &Finder{patterns: patterns, near: make([][chunk / 64]uint64, len(patterns))}
	for _, p := range patterns {
		f.reach = max(f.reach, p.Len())
	}
	f.init(patterns)
	size := f.read(chunk)
	f.padded = make([]int8, size)
	f.nibbles = make([]byte, size)
	f.packed = make([]uint64, size/64+1)
	return f
}

// Reach is the length of the longest pattern.
func (f *Finder) Reach() int { return f.reach }

// Hit is a match that Find found.
type Hit struct {
	At      int // the position
	Pattern int // an index of the patterns
	Match
}

// Find returns the best match at the first of n positions that has any. There must be n+Reach symbols.
func (f *Finder) Find(symbols []int8, n int) (Hit, bool) {
	size := group
	for from := 0; from < n; {
		count := min(size, n-from)
		rounded := (count + round - 1) / round * round
		f.screen(f.window(symbols[from:], rounded), rounded)
		for i := 0; 64*i < count; i++ {
			var near uint64
			for p := range f.near {
				near |= f.near[p][i]
			}
			for ; near != 0; near &= near - 1 {
				at := 64*i + bits.TrailingZeros64(near)
				if at >= count {
					break
				}
				if hit, ok := f.best(symbols[from+at:], at); ok {
					hit.At = from + at
					return hit, true
				}
			}
		}
		from += size
		size = min(2*size, chunk)
	}
	return Hit{}, false
}

// read is the number of symbols that the kernels read for n positions.
func (f *Finder) read(n int) int { return (n+f.beyond+f.reach+63)/64*64 + 64 }

// window returns those symbols.
func (f *Finder) window(symbols []int8, n int) []int8 {
	size := f.read(n)
	if len(symbols) >= size {
		return symbols[:size]
	}
	copy(f.padded, symbols)
	return f.padded[:size]
}

func (f *Finder) best(symbols []int8, at int) (best Hit, found bool) {
	for i, p := range f.patterns {
		if f.near[i][at/64]>>(at%64)&1 == 0 {
			continue
		}
		if m, ok := p.Match(symbols); ok && (!found || m.Evidence() > best.Evidence()) {
			best = Hit{Pattern: i, Match: m}
			found = true
		}
	}
	return best, found
}

// screenGo marks, for each pattern, those of n positions where few signs are wrong, or few are right.
func (f *Finder) screenGo(symbols []int8, n int) {
	for i := range len(symbols) / 64 {
		var w uint64
		for j, v := range symbols[64*i:][:64] {
			w |= uint64(-int(v)>>8&1) << (j & 63)
		}
		f.packed[i] = w
	}
	for k, p := range f.patterns {
		for i := range n / 64 {
			var wrong [64]byte
			for j, w := range p.words {
				low, high := f.packed[i+j], f.packed[i+j+1]
				for at := range wrong {
					wrong[at] += byte(bits.OnesCount64((low ^ w.ones) & w.mask))
					low, high = low>>1|high<<63, high>>1
				}
			}
			f.near[k][i] = 0
			for at, count := range &wrong {
				if int(count) <= p.slack || int(count) >= p.taps-p.slack {
					f.near[k][i] |= 1 << at
				}
			}
		}
	}
}
