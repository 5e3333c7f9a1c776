// Package marker finds markers in levelled soft symbols.
//
// The search has two steps. A vector kernel counts the wrong signs at every position, and the few positions that come
// near are then correlated with the soft values.
package marker

import (
	"math"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	// nearRate is the share of random positions that the first step may pass on.
	nearRate = 1.5e-3
	// clean is the agreement of signs above which magnitudes are ignored, as they mislead at the edge of a burst.
	clean = 0.85
	// loudest is the most that a symbol counts for, so that no spike outvotes the rest.
	loudest = 2 * soft.Amplitude
)

// A Pattern is the symbols that a marker should give. It matches in either polarity.
type Pattern struct {
	signs []int8 // 1, -1, or 0 where the symbol depends on data; its capacity is zeros, up to a whole vector
	taps  int    // signs that are not 0
	slack int    // wrong signs that the first step allows
	least float64
	words []word // the signs as bits, for the plain twin
}

type word struct{ ones, mask uint64 }

// New returns the pattern of at most 255 signs that are not 0. Find reports matches with that many bits of evidence.
func New(signs []int8, evidence float64) *Pattern {
	signs = append(make([]int8, 0, (len(signs)+31)&^31), signs...)
	p := &Pattern{signs: signs, words: make([]word, (len(signs)+63)/64)}
	for i, sign := range signs {
		if sign == 0 {
			continue
		}
		one := int(sign+1) / 2
		p.taps++
		p.words[i/64].mask |= 1 << (i % 64)
		p.words[i/64].ones |= uint64(one) << (i % 64)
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
	t := p.tally(symbols)
	sum, energy, right, wrong := int(t.sum), int(t.energy), int(t.right), int(t.wrong)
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

// EndsBadly says whether either of the last two symbols of a match in that polarity is wrong.
func (p *Pattern) EndsBadly(symbols []int8, inverted bool) bool {
	for i, seen := len(p.signs)-1, 0; seen < 2; i-- {
		if p.signs[i] == 0 {
			continue
		}
		if seen++; symbols[i] > 0 == (p.signs[i] > 0) == inverted {
			return true
		}
	}
	return false
}

// A tally is sums over the products of symbols and signs.
type tally struct{ sum, energy, right, wrong int32 }

func (p *Pattern) tallyGo(symbols []int8) (t tally) {
	symbols = symbols[:len(p.signs)]
	for i, sign := range p.signs {
		v := max(-loudest, min(int32(symbols[i])*int32(sign), loudest))
		t = tally{t.sum + v, t.energy + v*v, t.right - (-v >> 8), t.wrong - (v >> 8)}
	}
	return t
}
