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
	signs []int8  // 1, -1, or 0 where the symbol depends on data; its capacity is zeros, up to a whole vector
	taps  int     // signs that are not 0
	slack int     // wrong signs that the first step allows
	least float64 // the correlation that gives the evidence asked for
	words []word  // the signs as bits, for the plain twin
}

// A word is 64 signs.
type word struct {
	ones uint64 // those that are 1
	mask uint64 // those that are not 0
}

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
	p.slack = slackFor(p.taps)
	p.least = correlationFor(p.taps, evidence)
	return p
}

// slackFor returns the most wrong signs among n, in either polarity, that random symbols stay within at nearRate.
func slackFor(n int) int {
	term := math.Pow(0.5, float64(n-1)) // of the binomial distribution
	sum := term
	for slack := 0; ; slack++ {
		term *= float64(n-slack) / float64(slack+1)
		sum += term
		if sum > nearRate {
			return slack
		}
	}
}

// correlationFor inverts Evidence by bisection.
func correlationFor(n int, evidence float64) float64 {
	correlation := 0.0
	for step := 0.5; step > 1e-6; step /= 2 {
		if Evidence(n, correlation+step) < evidence {
			correlation += step
		}
	}
	return correlation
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
	Taps        int // symbols compared
}

// Evidence is that of the match.
func (m Match) Evidence() float64 { return Evidence(m.Taps, m.Correlation) }

// Opposite is the same match, judged in the other polarity.
func (m Match) Opposite() Match {
	return Match{Correlation: -m.Correlation, Inverted: !m.Inverted, Errors: m.Taps - m.Errors, Taps: m.Taps}
}

// Match correlates the pattern with the first of the symbols, and says whether Find would think that enough.
func (p *Pattern) Match(symbols []int8) (Match, bool) {
	t := p.tally(symbols)
	sum := int(t.sum)
	energy := int(t.energy)
	right := int(t.right)
	wrong := int(t.wrong)
	m := Match{Errors: p.taps - right, Taps: p.taps, Correlation: float64(right-wrong) / float64(p.taps)}
	weighted := float64(sum) / math.Sqrt(float64(max(energy, 1)*p.taps))
	if hard := math.Abs(m.Correlation); hard < clean || math.Abs(weighted) > hard {
		m.Correlation = weighted
	}
	if m.Correlation < 0 {
		m.Correlation = -m.Correlation
		m.Inverted = true
		m.Errors = p.taps - wrong
	}
	return m, m.Correlation >= p.least
}

// EndsBadly says whether either of the last two symbols of a match in that polarity is wrong.
func (p *Pattern) EndsBadly(symbols []int8, inverted bool) bool {
	seen := 0
	for i := len(p.signs) - 1; seen < 2; i-- {
		if p.signs[i] == 0 {
			continue
		}
		seen++
		agrees := (symbols[i] > 0) == (p.signs[i] > 0)
		if agrees == inverted {
			return true
		}
	}
	return false
}

// A tally is sums over the products of symbols and signs.
type tally struct {
	sum    int32
	energy int32 // the sum of their squares
	right  int32 // how many are positive
	wrong  int32 // how many are negative
}

func (p *Pattern) tallyGo(symbols []int8) (t tally) {
	symbols = symbols[:len(p.signs)]
	for i, sign := range p.signs {
		v := max(-loudest, min(int32(symbols[i])*int32(sign), loudest))
		t.sum += v
		t.energy += v * v
		t.right -= -v >> 8 // the shift gives -1 or 0, with no branch
		t.wrong -= v >> 8
	}
	return t
}
