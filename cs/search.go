package cs

import (
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/marker"
)

// Evidence is counted in bits: noise gives n bits of it about once in 2^n symbols.
const (
	searchCoded   = 9  // to try a short Viterbi decoding of a 24-bit marker; each further octet asks 2 more
	searchHard    = 14 // to try a block that is cheap to decode
	searchSoft    = 16 // to try turbo or LDPC, which are slow to fail
	convincing    = 17 // to go on although the Viterbi decoder reads many marker bits wrongly
	credible      = 26 // to count a failure, or to deliver a frame that nothing vouches for
	lockEvidence  = 18 // given by lying just where the last block ended
	powerEvidence = 4  // given by symbols that look more like a signal than like noise
)

// A candidate is a place where a block may begin, and what is known of it before it is decoded.
type candidate struct {
	place
	correlation  float64
	evidence     float64 // of the marker; in a CLTU, of its codewords too
	markerErrors int
	locked       bool // it is where the last block ended
	skip         int  // octets of its CLTU that come before the frame
	octets       int  // of the frame; in a sliced channel, of the information in the codeblock
	bits         int  // from the marker to the end of what has been read
}

func (c *candidate) weight() float64 {
	if c.locked {
		return c.evidence + lockEvidence
	}
	return c.evidence
}

// A searcher looks for a channel's markers in all their shapes. A marker inside a convolutional code is sought by
// the symbols that it encodes to, so that searching needs no Viterbi decoder.
type searcher struct {
	ch       *channel
	tape     *tape
	shapes   []shape
	patterns []*marker.Pattern
	finder   *marker.Finder
	origin   int64 // from a place to the first symbol of the patterns
	vicinity int64 // within this distance, a marker also gives weaker matches; 0 if it gives none
}

func newSearcher(ch *channel, t *tape) searcher {
	s := searcher{ch: ch, tape: t, shapes: ch.shapes(), origin: math.MaxInt64}
	layouts := make([][]int8, len(s.shapes))
	for i, shape := range s.shapes {
		layouts[i] = ch.layout(shape)
		s.origin = min(s.origin, int64(slices.IndexFunc(layouts[i], func(v int8) bool { return v != 0 })))
	}
	for i, shape := range s.shapes {
		s.patterns = append(s.patterns, marker.New(layouts[i][s.origin:], ch.searchEvidence(ch.codecs[shape.codec])))
	}
	s.finder, s.origin = marker.NewFinder(s.patterns), s.origin-farthestSkew
	if len(s.shapes) > 1 || ch.stride > 1 || len(ch.codecs[0].marker) > 8 {
		s.vicinity = int64(s.finder.Reach())
	}
	return s
}

// layout returns the signs that a marker of some shape gives, from farthestSkew before its place.
func (ch *channel) layout(s shape) []int8 {
	k := ch.codecs[s.codec]
	symbols, first := ch.newLine(s.phase).appendBits(nil, k.marker, k.markerBits()), 0
	if ch.conv != nil {
		first = ch.symbols(s.phase, 6) // these depend on what came before
		symbols = symbols[:min(len(symbols), first+192)]
	}
	signs := make([]int8, len(symbols)*ch.stride+2*farthestSkew)
	for i := first; i < len(symbols); i++ {
		distance, complemented := ch.locate(s, i)
		sign := &signs[farthestSkew+distance]
		if *sign = 1; complemented == (symbols[i] == 1) {
			*sign = -1
		}
	}
	for signs[len(signs)-1] == 0 {
		signs = signs[:len(signs)-1]
	}
	return signs
}

func (ch *channel) searchEvidence(k *codec) float64 {
	bits := float64(k.markerBits())
	switch {
	case ch.decoded, ch.BCHMode == BCHDetect:
		return bits - 1
	case ch.conv != nil:
		return min(searchCoded+(bits-24)/4, searchHard)
	case k.family.soft:
		return min(searchSoft, bits*0.6)
	}
	return min(searchHard, bits*0.6) // one error in a 16-bit start sequence (231.0-B-4 §5.3)
}

// reach is how far beyond a place the search reads, to judge it.
func (s *searcher) reach() int64 { return s.origin + int64(s.finder.Reach()) + s.vicinity }

func matched(p place, m marker.Match) candidate {
	p.inverted = m.Inverted
	return candidate{place: p, correlation: m.Correlation, evidence: m.Evidence(), markerErrors: m.Errors}
}

func (s *searcher) first(from, to int64) (candidate, bool) {
	if from >= to {
		return candidate{}, false
	}
	hit, ok := s.finder.Find(s.tape.from(from+s.origin), int(to-from))
	return matched(place{shape: s.shapes[hit.Pattern], at: from + int64(hit.At)}, hit.Match), ok
}

// find returns the first candidate from one offset up to another that is not the echo of a better one.
func (s *searcher) find(from, to int64) (candidate, bool) {
	for {
		c, ok := s.first(from, to)
		if !ok || !s.echoes(&c) {
			return c, ok
		}
		from = c.at + 1
	}
}

func (s *searcher) echoes(c *candidate) bool {
	for from := c.at + 1; c.correlation < 0.95; {
		other, ok := s.first(from, c.at+1+s.vicinity)
		if !ok || other.evidence > 1.25*c.evidence {
			return ok
		}
		from = other.at + 1
	}
	return false
}

func (s *searcher) pattern(of shape) *marker.Pattern { return s.patterns[slices.Index(s.shapes, of)] }

// try returns the candidate at a given place, with whichever of the channel's markers fits best, and whether a search
// would have found it. If turn is false, the polarity must be that of the place.
func (s *searcher) try(p place, turn bool) (best candidate, found bool) {
	for p.codec = range s.ch.codecs {
		m, ok := s.pattern(p.shape).Match(s.tape.from(p.at + s.origin))
		if m.Inverted != p.inverted && !turn {
			m, ok = m.Opposite(), false
		}
		if c := matched(p, m); p.codec == 0 || c.evidence > best.evidence {
			best, found = c, ok
		}
	}
	return best, found
}
