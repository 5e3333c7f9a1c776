// Package marker finds markers in levelled soft symbols.
//
// The search has two steps. A vector kernel counts the wrong signs at every position, and the few positions that come
// near are then correlated with the soft values.
package marker

import (
	"math"
	"math/bits"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	// nearRate is the share of random positions that the first step may pass on.
	nearRate = 1.5e-3
	// clean is the agreement of signs above which magnitudes are ignored, as they mislead at the edge of a burst.
	clean = 0.85
)

// A Pattern is the symbols that a marker should give. It matches in either polarity.
type Pattern struct {
	signs  []int8 // 1, -1, or 0 where the symbol depends on data
	taps   int    // signs that are not 0
	slack  int    // wrong signs that the first step allows
	least  float64
	tables [][16]byte // for each four symbols, the wrong signs in each nibble
	words  []word     // the same for the plain twin
}

type word struct{ ones, mask uint64 }

// New returns the pattern of at most 255 signs that are not 0. Find reports matches with that many bits of evidence.
func New(signs []int8, evidence float64) *Pattern {
	p := &Pattern{signs: signs, tables: make([][16]byte, (len(signs)+3)/4), words: make([]word, (len(signs)+63)/64)}
	for i, sign := range signs {
		if sign == 0 {
			continue
		}
		one := int(sign+1) / 2
		p.taps++
		p.words[i/64].mask |= 1 << (i % 64)
		p.words[i/64].ones |= uint64(one) << (i % 64)
		for nibble := range 16 {
			p.tables[i/4][nibble] += byte(nibble>>(i%4)&1 ^ one)
		}
	}
	term := math.Pow(0.5, float64(p.taps-1))
	for sum := term; ; p.slack++ {
		term *= float64(p.taps-p.slack) / float64(p.slack+1)
		if sum += term; sum > nearRate {
			break
		}
	}
	for step := 0.5; step > 1e-6; step /= 2 {
		if Evidence(p.taps, p.least+step) < evidence {
			p.least += step
		}
	}
	return p
}

// Len is the number of symbols that the pattern spans.
func (p *Pattern) Len() int { return len(p.signs) }

// Evidence is about minus the binary logarithm of the chance that n random symbols correlate so well with a marker.
func Evidence(n int, correlation float64) float64 {
	if correlation <= 0 {
		return 0
	}
	wrong := (1 - correlation) / 2
	if wrong <= 0 {
		return float64(n)
	}
	return float64(n) * (1 + wrong*math.Log2(wrong) + (1-wrong)*math.Log2(1-wrong))
}

// Match is how well a pattern fits some symbols.
type Match struct {
	Correlation float64 // from 0 to 1
	Inverted    bool
	Errors      int // wrong or missing signs, in that polarity
	Taps        int
}

// Evidence is that of the match.
func (m Match) Evidence() float64 { return Evidence(m.Taps, m.Correlation) }

// Opposite is the same match, judged in the other polarity.
func (m Match) Opposite() Match { return Match{-m.Correlation, !m.Inverted, m.Taps - m.Errors, m.Taps} }

// Match correlates the pattern with the first of the symbols, and says whether Find would think that enough.
func (p *Pattern) Match(symbols []int8) (Match, bool) {
	var sum, energy, right, wrong int
	symbols = symbols[:len(p.signs)]
	for i, sign := range p.signs {
		v := max(-2*soft.Amplitude, min(int(symbols[i])*int(sign), 2*soft.Amplitude)) // no spike outvotes the rest
		sum, energy, right, wrong = sum+v, energy+v*v, right-(-v>>8), wrong-(v>>8)
	}
	m := Match{Errors: p.taps - right, Taps: p.taps, Correlation: float64(right-wrong) / float64(p.taps)}
	weighed := float64(sum) / math.Sqrt(float64(max(energy, 1)*p.taps))
	if hard := math.Abs(m.Correlation); hard < clean || math.Abs(weighed) > hard {
		m.Correlation = weighed
	}
	if m.Correlation < 0 {
		m.Correlation, m.Inverted, m.Errors = -m.Correlation, true, p.taps-wrong
	}
	return m, m.Correlation >= p.least
}

const (
	group = 256  // positions in a round of the kernel
	chunk = 2048 // positions in a call of it
)

// A Finder searches for several patterns at once.
type Finder struct {
	patterns []*Pattern
	reach    int
	padded   []int8
	nibbles  []byte   // at each position, the signs of the four symbols from there on
	packed   []uint64 // the signs, for the plain twin
	near     [][chunk / 64]uint64
}

// NewFinder returns a finder of the patterns.
func NewFinder(patterns []*Pattern) *Finder {
	f := &Finder{patterns: patterns, near: make([][chunk / 64]uint64, len(patterns))}
	for _, p := range patterns {
		f.reach = max(f.reach, p.Len())
	}
	size := chunk + f.reach + 192 // the kernels round up
	f.padded, f.nibbles, f.packed = make([]int8, size), make([]byte, size), make([]uint64, size/64+1)
	return f
}

// Reach is the length of the longest pattern.
func (f *Finder) Reach() int { return f.reach }

// Hit is a match that Find found.
type Hit struct {
	At, Pattern int
	Match
}

// Find returns the best match at the first of n positions that has any. There must be n+Reach symbols.
func (f *Finder) Find(symbols []int8, n int) (Hit, bool) {
	for from, size := 0, group; from < n; from, size = from+size, min(2*size, chunk) {
		count := min(size, n-from)
		rounded := (count + group - 1) / group * group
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
	}
	return Hit{}, false
}

// window returns all the symbols that the kernels read for n positions.
func (f *Finder) window(symbols []int8, n int) []int8 {
	size := (n+f.reach+63)/64*64 + 64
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
			best, found = Hit{Pattern: i, Match: m}, true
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
