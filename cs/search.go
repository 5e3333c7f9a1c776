package cs

import (
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/marker"
)

const (
	convMemory        = 6   // bits whose convolutional symbols depend on what came before the marker
	maxPatternSymbols = 192 // of a marker inside a convolutional code that are searched for
	maxPlainMarker    = 8   // octets; the longer standard markers repeat their first half, complemented

	// shortMarkerShare of its bits is the most evidence asked of a marker. It allows one error in the 16 bits of a start
	// sequence (231.0-B-4 §5.3).
	shortMarkerShare = 0.6

	// A match is a sidelobe if one close behind it has sidelobeRatio times its evidence, unless it is all but perfect.
	sidelobeRatio      = 1.25
	perfectCorrelation = 0.95
)

// A searcher looks for a channel's markers in all their alignments. A marker inside a convolutional code is sought by
// the symbols that it encodes to, so that searching needs no Viterbi decoder.
type searcher struct {
	ch         *channel
	input      *symbolBuffer
	alignments []alignment
	patterns   []*marker.Pattern // one for each alignment
	correlator *marker.Finder
	origin     int64 // from a position to the first symbol of the patterns
	sidelobes  int64 // within this distance, a marker also gives weaker matches; 0 if it gives none
	searched   matchWindow
}

func newSearcher(ch *channel, input *symbolBuffer) searcher {
	s := searcher{ch: ch, input: input, alignments: ch.alignments()}
	signs := make([][]int8, len(s.alignments))
	first := math.MaxInt // the first symbol that is known in any alignment
	for i, a := range s.alignments {
		signs[i] = ch.markerSigns(a)
		first = min(first, slices.IndexFunc(signs[i], func(sign int8) bool { return sign != 0 }))
	}
	for i, a := range s.alignments {
		s.patterns = append(s.patterns, marker.New(signs[i][first:], ch.searchEvidence(ch.codecs[a.codec])))
	}
	s.correlator = marker.NewFinder(s.patterns)
	s.origin = int64(first - maxSkew)
	if len(s.alignments) > 1 || ch.stride > 1 || len(ch.codecs[0].marker) > maxPlainMarker {
		s.sidelobes = int64(s.correlator.Reach())
	}
	return s
}

// markerSigns returns the signs that a marker gives in the input, from maxSkew before its position. 0 means unknown.
func (ch *channel) markerSigns(a alignment) []int8 {
	k := ch.codecs[a.codec]
	symbols := ch.newLineEncoder(a.phase).appendBits(nil, k.marker, k.markerBits())
	first := 0
	if ch.conv != nil {
		first = ch.symbols(a.phase, ch.unknownMarkerBits())
		symbols = symbols[:min(len(symbols), first+maxPatternSymbols)]
	}
	signs := make([]int8, len(symbols)*ch.stride+2*maxSkew)
	for i := first; i < len(symbols); i++ {
		distance, complemented := ch.locate(a, i)
		sign := 2*int8(symbols[i]) - 1
		if complemented {
			sign = -sign
		}
		signs[maxSkew+distance] = sign
	}
	for signs[len(signs)-1] == 0 {
		signs = signs[:len(signs)-1]
	}
	return signs
}

// unknownMarkerBits is how many of a marker's bits have convolutional symbols that depend on what came before it.
func (ch *channel) unknownMarkerBits() int {
	switch {
	case !ch.paired:
		return convMemory
	case ch.differential: // a bit that shares the first pair changes only the levels that the marker starts from
		return 2 * convMemory
	}
	return 2*convMemory + 1
}

// searchEvidence is the least for which a match becomes a candidate.
func (ch *channel) searchEvidence(k *codec) float64 {
	bits := float64(k.markerBits())
	switch {
	case ch.reassembled, ch.BCHMode == BCHDetect: // no bit may be wrong
		return bits - 1
	case ch.conv != nil:
		return min(searchConv+(bits-searchConvBits)/4, searchHard)
	case k.family.soft:
		return min(searchSoft, bits*shortMarkerShare)
	}
	return min(searchHard, bits*shortMarkerShare)
}

// reach is how far beyond a position the search reads, to judge it.
func (s *searcher) reach() int64 { return s.origin + int64(s.correlator.Reach()) + s.sidelobes }

// setMatch puts a candidate where a match was found, in its polarity.
func (c *candidate) setMatch(at int64, a alignment, m marker.Match) {
	c.position = position{alignment: a, at: at, inverted: m.Inverted}
	c.correlation = m.Correlation
	c.evidence = m.Evidence()
	c.markerErrors = m.Errors
}

// find returns the first candidate from one offset up to another that is not the sidelobe of a better one.
func (s *searcher) find(from, to int64) (candidate, bool) {
	for {
		c, ok := s.firstMatch(from, to)
		if !ok || !s.isSidelobe(&c) {
			return c, ok
		}
		from = c.at + 1
	}
}

func (s *searcher) firstMatch(from, to int64) (candidate, bool) {
	if from >= to {
		return candidate{}, false
	}
	hit, ok := s.correlator.Find(s.input.from(from+s.origin), int(to-from))
	var c candidate
	c.setMatch(from+int64(hit.At), s.alignments[hit.Pattern], hit.Match)
	return c, ok
}

func (s *searcher) isSidelobe(c *candidate) bool {
	if c.correlation >= perfectCorrelation {
		return false
	}
	return s.bestEvidence(c.at+1, c.at+1+s.sidelobes) > sidelobeRatio*c.evidence
}

// A matchWindow is a stretch of the input that has been searched. Where fill resembles the marker, nearly every symbol
// is a match, and the stretches behind them overlap.
type matchWindow struct {
	from, to int64
	peaks    []Sighting // the matches that no later one equals, so the best comes first
}

// forget must be called when the symbols in the buffer may have changed.
func (w *matchWindow) forget() { *w = matchWindow{peaks: w.peaks[:0]} }

// bestEvidence returns that of the best match from one offset up to another, or 0. It searches only what the last call
// did not.
func (s *searcher) bestEvidence(from, to int64) float64 {
	w := &s.searched
	if from < w.from || to < w.to {
		w.forget()
	}
	next := max(from, w.to)
	for {
		c, ok := s.firstMatch(next, to)
		if !ok {
			break
		}
		for len(w.peaks) > 0 && w.peaks[len(w.peaks)-1].Evidence <= c.evidence {
			w.peaks = w.peaks[:len(w.peaks)-1]
		}
		w.peaks = append(w.peaks, Sighting{Offset: c.at, Evidence: c.evidence})
		next = c.at + 1
	}
	w.from = from
	w.to = to
	w.peaks = slices.DeleteFunc(w.peaks, func(peak Sighting) bool { return peak.Offset < from })
	if len(w.peaks) == 0 {
		return 0
	}
	return w.peaks[0].Evidence
}

func (s *searcher) pattern(a alignment) *marker.Pattern {
	return s.patterns[slices.Index(s.alignments, a)]
}

// matchAt matches whichever of the channel's markers fits best at a position. It returns that marker's alignment with
// the match, and whether a search would have found it. Unless eitherPolarity is set, the polarity must be p's.
func (s *searcher) matchAt(p position, eitherPolarity bool) (fits alignment, best marker.Match, found bool) {
	forms := []alignment{p.alignment}
	if twin := s.ch.twin(p.alignment); twin != p.alignment {
		forms = []alignment{p.alignment, twin}
	}
	for form, a := range forms {
		for k := range uint8(len(s.ch.codecs)) {
			a.codec = k
			m, ok := s.pattern(a).Match(s.input.from(p.at + s.origin))
			if m.Inverted != p.inverted && !eitherPolarity {
				m = m.Opposite()
				ok = false
			}
			if form == 0 && k == 0 || m.Evidence() > best.Evidence() {
				fits = a
				best = m
				found = ok
			}
		}
	}
	return fits, best, found
}
