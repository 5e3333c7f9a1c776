package probe

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// standardMarker returns what the standards put before a block in that mode and code.
func standardMarker(mode cs.Mode, k cs.Coding) []byte {
	c, _ := cs.Config{Mode: mode, Coding: k, FrameLength: cmp.Or(k.CodeBits/8, 120)}.Resolve() // nil for a pair that does not exist
	if c.CSM != nil {
		return c.CSM
	}
	return c.Marker
}

var (
	markerTM   = standardMarker(cs.ModeCADU, cs.Coding{})
	markerPLTU = standardMarker(cs.ModePLTU, cs.Coding{})
	markerBCH  = standardMarker(cs.ModeCLTU, cs.Coding{})
)

// A tier is a set of line codings that are sought together. The dear and the unusual ones come last.
type tier struct {
	modulation cs.Modulation
	rates      []cs.Rate
	unusual    bool // punctured codes in conventions other than the standard's
	symbols    int  // the most that are searched
}

var (
	plain     = []cs.Rate{cs.RateNone, cs.Rate1of2}
	punctured = []cs.Rate{cs.Rate2of3, cs.Rate3of4, cs.Rate5of6, cs.Rate7of8}

	common = []tier{{cs.BPSK, plain, false, stretchSymbols}, {cs.BPSK, punctured, false, stretchSymbols / 4}}
	// The shapes of a marker in OQPSK include those in QPSK.
	rare = []tier{
		{cs.Biphase, plain, false, stretchSymbols}, {cs.OQPSK, plain, false, stretchSymbols / 2},
		{cs.BPSK, punctured, true, stretchSymbols / 8}, {cs.Biphase, punctured, false, stretchSymbols / 4},
		{cs.OQPSK, punctured, false, stretchSymbols / 16},
	}
)

// A front is a marker with a line coding, and the places where it was seen.
type front struct {
	*stretch
	line   cs.Config // modulation, convolutional code and NRZ-M
	marker []byte
	given  bool // the marker is a hint, so any code may follow it

	score float64       // evidence that the marker is really there
	seen  []cs.Sighting // those that make the score, the best first
}

const mostFronts = 4 // of a tier, that are followed up on the strength of their markers

func (f *front) strong() bool { return f.score >= 16 }

func (f *front) has(marker []byte) bool { return f.given || bytes.Equal(f.marker, marker) }

// bare says whether symbols reach a block decoder as they are, which turbo and LDPC need.
func (f *front) bare() bool { return f.line.Conv == cs.RateNone && !f.line.NRZM }

// channel returns a channel with the front's line coding and marker.
func (f *front) channel(mode cs.Mode, k cs.Coding, randomizer cs.Randomizer, frameLength int) cs.Config {
	c := f.line
	c.Mode, c.Coding, c.Randomizer, c.FrameLength, c.Marker = mode, k, randomizer, frameLength, f.marker
	return c
}

// survey returns the fronts of a tier that are worth following up, the likeliest first.
func (p *prober) survey(s *stretch, t tier) []*front {
	var likely, short []*front
	symbols, skipped := s.middle(t.symbols)
	for _, line := range p.lines(t) {
		for _, f := range p.fronts(s, line) {
			if p.ctx.Err() != nil {
				return nil
			}
			seen, _ := cs.FindMarkers(f.channel(cs.ModeCADU, cs.Coding{}, "", 1), symbols) // none where the channel cannot be
			switch f.weigh(seen, len(symbols), skipped); {
			case f.score >= 2:
				likely = append(likely, f)
			case len(f.marker) < 4 && len(f.seen) > 0 && slices.Contains(plain, line.Conv): // only decoding tells these from chance
				short = append(short, f)
			}
		}
	}
	slices.SortStableFunc(likely, func(a, b *front) int { return cmp.Compare(b.score, a.score) })
	for i, f := range likely {
		if i >= mostFronts && len(f.marker) < 4 && slices.Contains(plain, f.line.Conv) {
			short = append(short, f)
		}
	}
	return slices.Concat(likely[:min(len(likely), mostFronts)], short)
}

// lines lists the line codings of a tier that the hints allow.
func (p *prober) lines(t tier) (all []cs.Config) {
	h, modulation := &p.hints, t.modulation
	if h.Modulation != "" {
		if modulation != cs.BPSK {
			return nil
		}
		modulation = h.Modulation
	}
	for _, rate := range t.rates {
		conventions := []cs.Convention{cs.ConventionCCSDS, cs.ConventionDSN, cs.ConventionDSNUninverted, cs.ConventionCCSDSUninverted}
		switch {
		case !fits(h.Conv, rate), t.unusual && h.Convention != "":
			continue
		case rate == cs.RateNone:
			conventions = []cs.Convention{""}
		case h.Convention != "":
			conventions = []cs.Convention{h.Convention}
		case t.unusual:
			conventions = conventions[:3]
		case rate != cs.Rate1of2:
			conventions = conventions[3:]
		case modulation == cs.QPSK || modulation == cs.OQPSK: // each convention is another, with the rails turned
			conventions = conventions[:1]
		}
		for _, convention := range conventions {
			for _, nrzm := range h.switches("nrzm", h.NRZM, false, true) {
				all = append(all, cs.Config{Modulation: modulation, Conv: rate, Convention: convention, NRZM: nrzm})
			}
		}
	}
	return all
}

// fronts pairs a line coding with each marker that can come in it.
func (p *prober) fronts(s *stretch, line cs.Config) (all []*front) {
	add := func(marker []byte, given bool) {
		if marker != nil && !slices.ContainsFunc(all, func(f *front) bool { return bytes.Equal(f.marker, marker) }) {
			all = append(all, &front{stretch: s, line: line, marker: marker, given: given})
		}
	}
	add(p.hints.CSM, true)
	add(p.hints.Marker, true)
	for _, b := range p.hints.blocks() {
		add(b.CSM, true)
	}
	add(markerTM, false)
	add(markerPLTU, false)
	if line.Conv == cs.RateNone {
		add(markerBCH, false)
	}
	if all[0].bare() {
		for _, k := range softCodes() {
			add(standardMarker(cs.ModeCADU, k), false)
		}
	}
	return all
}

// weigh scores the front by the number of its best sightings that chance is least likely to give among so many symbols.
func (f *front) weigh(seen []cs.Sighting, symbols int, skipped int64) {
	slices.SortStableFunc(seen, func(a, b cs.Sighting) int { return cmp.Compare(b.Evidence, a.Evidence) })
	keep := min(1, len(seen))
	for i, s := range seen {
		n := float64(i + 1)
		if score := n * (s.Evidence - math.Log2(2*math.E*float64(symbols)/n)); score > f.score {
			f.score, keep = score, i+1
		}
	}
	f.seen = slices.Clone(seen[:keep])
	for i := range f.seen {
		f.seen[i].Offset += skipped
	}
}

// best returns the offsets of at most n of the clearest markers.
func (f *front) best(n int) (offsets []int64) {
	for _, s := range f.seen[:min(n, len(f.seen))] {
		offsets = append(offsets, s.Offset)
	}
	return offsets
}

// symbolsPerBit counts both halves of a bi-phase symbol.
func (f *front) symbolsPerBit() float64 {
	n := map[cs.Rate]float64{cs.RateNone: 1, cs.Rate1of2: 2, cs.Rate2of3: 3. / 2, cs.Rate3of4: 4. / 3, cs.Rate5of6: 6. / 5, cs.Rate7of8: 8. / 7}[f.line.Conv]
	if f.line.Modulation == cs.Biphase {
		return 2 * n
	}
	return n
}

// A spacing is a distance from one marker to a later one, and how often it was seen.
type spacing struct {
	octets, count int // the octets are those between the two markers, to the nearest
}

// spacings returns the distances between markers, the commonest first. It also looks past the next marker, which may be
// a copy inside the frame.
func (f *front) spacings() []spacing {
	offsets, counts := slices.Sorted(slices.Values(f.best(len(f.seen)))), map[int]int{}
	for i, from := range offsets {
		for _, to := range offsets[i+1 : min(i+3, len(offsets))] {
			if octets := int(math.Round(float64(to-from)/f.symbolsPerBit()/8)) - len(f.marker); octets >= shortestFrame {
				counts[octets]++
			}
		}
	}
	var all []spacing
	for _, octets := range slices.Sorted(maps.Keys(counts)) {
		all = append(all, spacing{octets, counts[octets]})
	}
	slices.SortStableFunc(all, func(a, b spacing) int { return b.count - a.count })
	if len(all) == 0 {
		return nil
	}
	// Where many markers were missed, a multiple of the true spacing may be commoner than that.
	top := all[0].octets + len(f.marker)
	if i := slices.IndexFunc(all, func(s spacing) bool {
		return s != all[0] && top%(s.octets+len(f.marker)) == 0 && 2*s.count >= all[0].count && top <= 4*(s.octets+len(f.marker))
	}); i > 0 {
		all[0], all[i] = all[i], all[0]
	}
	return all
}

// spacing returns the commonest, or the zero one.
func (f *front) spacing() spacing { return append(f.spacings(), spacing{})[0] }
