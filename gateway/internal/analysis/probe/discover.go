package probe

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

// A marker that no standard has is found in three steps. The symbols are read as bits under each line coding that they
// may have. In each reading, repeats.go finds the runs of bits that are the same in frame after frame. A marker lies
// in one of them, beside constant fields of the frames, and markerend.go tells where by what lies behind it.

const (
	discoverySymbols = 1 << 18 // of a window, that are read
	maxRunsExamined  = 256     // in one window; a table of records has many in every reading
	maxGuessesTried  = 5
	maxMarkerOctets  = 8
)

// A runSighting is a constant run in one reading of a window.
type runSighting struct {
	line    cs.Config
	reading bitString
	repeat
	constantRun
}

// A markerGuess is a marker that some evidence speaks for.
type markerGuess struct {
	line       cs.Config
	marker     []byte
	period     int // in bits; 0 if the distances vary
	randomizer cs.Randomizer
	score      float64
	fecfScore  float64 // the part of it that CRCs give, which no misread header can fake
}

// discoverMarker looks in a window for a marker of the mission's own, and tries the modes behind it.
func (p *prober) discoverMarker(w *window) {
	var guesses []markerGuess
	var periodic []runSighting // of each reading, the likeliest run of the repeat that lasts longest
	finder := new(repeatFinder)
	runsLeft := maxRunsExamined
	for line, bits := range p.readings(w) {
		for i, r := range finder.find(bits) {
			runs := runsOf(line, bits, r)
			if i == 0 && r.period > 0 && len(runs) > 0 {
				periodic = append(periodic, runs[0])
			}
			for _, run := range runs[:min(len(runs), runsLeft, maxRunsExamined/8)] {
				guesses = append(guesses, p.guessMarkers(run)...)
				runsLeft--
			}
		}
		if runsLeft == 0 || p.ctx.Err() != nil {
			break
		}
	}
	found := len(p.hypotheses)
	p.tryGuesses(w, guesses)
	if len(p.hypotheses) == found && len(periodic) > 0 {
		p.tryHeaderless(w, steadiest(periodic))
	}
}

// readings yields the bits of a part of the window under each line coding that it may have, the likeliest first.
func (p *prober) readings(w *window) func(yield func(cs.Config, bitString) bool) {
	return func(yield func(cs.Config, bitString) bool) {
		emit := func(has func(cs.Config) bool, centre int) bool {
			symbols, _ := w.around(centre, discoverySymbols)
			for _, r := range p.bestReadings(has, symbols) {
				if !yield(r.line, r.Bits) {
					return false
				}
			}
			return true
		}
		for _, sign := range w.codeSigns() {
			if !emit(sign.has, sign.centre) {
				return
			}
		}
		if w.surelyCoded() {
			return
		}
		uncoded := func(c cs.Config) bool {
			return c.Conv == cs.RateNone && (c.Modulation == cs.BPSK || w.format != sdr.Packed)
		}
		emit(uncoded, w.clearestPlace(discoverySymbols))
	}
}

type lineReading struct {
	cs.Reading
	line cs.Config
}

// bestReadings reads symbols under some line codings, and drops the readings whose convention fits clearly worse.
func (p *prober) bestReadings(has func(cs.Config) bool, symbols []float32) []lineReading {
	var all []lineReading
	fewestErrors := 1.0
	tolerated := func(errors float64) bool { return errors <= 1.25*fewestErrors+0.002 }
	for _, line := range p.lineCodings(has) {
		readings, _ := cs.ReadBits(unframed(line), symbols) // the line coding has been resolved before
		for _, r := range readings {
			fewestErrors = min(fewestErrors, r.Errors)
			all = append(all, lineReading{Reading: r, line: line})
		}
	}
	return slices.DeleteFunc(all, func(r lineReading) bool { return !tolerated(r.Errors) })
}

// runsOf returns the runs of a repeat that are not mere fill, those most like a marker first.
func runsOf(line cs.Config, bits bitString, r repeat) []runSighting {
	var runs []runSighting
	for _, run := range bits.constantRuns(r) {
		if isVaried(run.bits[max(0, len(run.bits)-markerReachBits):]) {
			runs = append(runs, runSighting{line: line, reading: bits, repeat: r, constantRun: run})
		}
	}
	slices.SortStableFunc(runs, func(a, b runSighting) int {
		return cmp.Compare(b.markerLikeness(), a.markerLikeness())
	})
	return runs
}

// isVaried reports whether some bits change often enough to be a marker, and do not simply alternate.
func isVaried(bits []byte) bool {
	const fewest = 3
	changes := 0
	for i := 1; i < len(bits); i++ {
		changes += int(bits[i] ^ bits[i-1])
	}
	return changes >= fewest && len(bits)-1-changes >= fewest
}

// steadiest returns the simplest few runs, of those that no other clearly outdoes in how often it comes.
func steadiest(runs []runSighting) []runSighting {
	best := slices.DeleteFunc(slices.Clone(runs), func(run runSighting) bool {
		return slices.ContainsFunc(runs, func(other runSighting) bool {
			return 2*(other.span/other.period) > 3*(run.span/run.period) && 2*other.span > run.span
		})
	})
	// With its symbols paired the other way, BPSK reads the same as OQPSK in another convention.
	slices.SortStableFunc(best, func(a, b runSighting) int {
		return btoi(a.line.Modulation == cs.OQPSK) - btoi(b.line.Modulation == cs.OQPSK)
	})
	return best[:min(len(best), maxGuessesTried)]
}

// tryGuesses tries the best guesses, until a code or a CRC bears one out or the rest are far worse than one that gave
// frames. A wrong order of the rails only shuffles a header's bits, so its count may follow on as well as the true one.
func (p *prober) tryGuesses(w *window, guesses []markerGuess) {
	slices.SortStableFunc(guesses, func(a, b markerGuess) int {
		return cmp.Or(cmp.Compare(b.fecfScore, a.fecfScore), cmp.Compare(b.score, a.score))
	})
	var tried []markerGuess
	found := len(p.hypotheses)
	for _, g := range guesses {
		gaveFrames := len(p.hypotheses) > found
		if len(tried) == maxGuessesTried || p.anyChecked() || gaveFrames && g.score < tried[0].score/2 {
			return
		}
		if slices.ContainsFunc(tried, g.sameMarker) {
			continue
		}
		tried = append(tried, g)
		m := p.discoveredMatch(w, g.line, g.marker, g.period)
		if m == nil {
			continue
		}
		p.tryModes(m, nil)
		if !p.anyChecked() && len(p.hypotheses) > found {
			p.tryOtherStarts(w, g)
		}
	}
}

// sameMarker reports whether two guesses have one marker. The first then has the simpler line coding.
func (g markerGuess) sameMarker(other markerGuess) bool { return bytes.Equal(g.marker, other.marker) }

// tryOtherStarts tries the marker with fewer of its first octets, which may be the constant end of the frame before.
// Only the packets in the frames can show that.
func (p *prober) tryOtherStarts(w *window, g markerGuess) {
	for first := 1; first <= len(g.marker)-minRunBits/8; first++ {
		if m := p.discoveredMatch(w, g.line, g.marker[first:], g.period); m != nil {
			p.tryVariant(m, m.channel(cs.ModeCADU, cs.Coding{}, g.randomizer, m.spacing().octets), nil)
		}
	}
}

// tryHeaderless tries frames that have no header or FECF to show where the marker ends. The runs are from readings
// that repeat equally well, such as those with NRZ-M and with NRZ-S. Only Reed-Solomon can tell them apart, and
// without it the first has the simplest line coding.
func (p *prober) tryHeaderless(w *window, runs []runSighting) {
	for _, run := range runs {
		marker := p.markerBeforeReedSolomon(run)
		if marker == nil {
			continue
		}
		if m := p.discoveredMatch(w, run.line, marker, run.period); m != nil {
			p.tryModes(m, nil)
			return
		}
	}
	run := runs[0]
	if !w.isSignal(run.line) {
		return
	}
	if m := p.discoveredMatch(w, run.line, run.likeliestMarker(), run.period); m != nil {
		m.mayStandAlone = true
		p.tryUncoded(m, p.blocksBehind(m))
	}
}

// isSignal reports whether the window shows by itself that it holds symbols of a line coding. A table or an image has
// constant columns too, but neither a convolutional code nor floats at two levels.
func (w *window) isSignal(line cs.Config) bool {
	const twoLevels = 0.8 // clarity; Gaussian noise has 0.64, and evenly spread values 0.75
	if line.Conv != cs.RateNone {
		return slices.ContainsFunc(w.codeSigns(), func(s codeSign) bool { return s.isSure() && s.has(line) })
	}
	return bitsPerSymbol[w.format] >= floatBits && peakClarity(w.symbols) > twoLevels
}

// discoveredMatch looks for a marker in the whole window. It returns nil if there is no more than chance gives.
// period is the bits after which the marker was seen to repeat, or 0.
func (p *prober) discoveredMatch(w *window, line cs.Config, marker []byte, period int) *markerMatch {
	if p.ctx.Err() != nil {
		return nil
	}
	m := &markerMatch{window: w, line: line, marker: marker, discovered: true}
	sightings := m.sightingsIn(w.symbols)
	if m.crowded(sightings) {
		return nil
	}
	m.scoreSightings(slices.Clone(sightings), len(w.symbols), 0)
	if m.short() && period > 0 {
		m.scorePeriodic(sightings, period)
	}
	if len(m.sightings) < minRepeats {
		return nil
	}
	return m
}

// crowded reports whether many sightings, or a tenth of all, end a run that is closer together than frames can be. The
// marker is then like a piece of fill, and a receiver would find it everywhere.
func (m *markerMatch) crowded(sightings []cs.Sighting) bool {
	const (
		runLength = 7 // sightings after the first
		maxRuns   = 8 // each stands for thousands of bits, which the search has skipped
	)
	span := int64(m.symbolsPerBit() * 4 * minRepeatBits)
	runs := 0
	for i := runLength; i < len(sightings); i++ {
		runs += btoi(sightings[i].Offset-sightings[i-runLength].Offset < span)
	}
	return runs > maxRuns || 10*runs > len(sightings)
}

// scorePeriodic scores the match by the sightings that have another a period before and after them, if that gives more.
// A short marker says little by itself, least of all inside a convolutional code.
func (m *markerMatch) scorePeriodic(sightings []cs.Sighting, period int) {
	const (
		slack     = 2 // symbols each way, for the puncturing
		placeBits = 4 // that a sighting pays for the slack and its polarity
	)
	step := int64(float64(period) * m.symbolsPerBit())
	slices.SortFunc(sightings, func(a, b cs.Sighting) int { return cmp.Compare(a.Offset, b.Offset) })
	seenAt := func(offset int64) bool {
		i := sort.Search(len(sightings), func(i int) bool { return sightings[i].Offset >= offset-slack })
		return i < len(sightings) && sightings[i].Offset <= offset+slack
	}
	var periodic []cs.Sighting
	score := 0.0
	for _, s := range sightings {
		if seenAt(s.Offset-step) && seenAt(s.Offset+step) {
			periodic = append(periodic, s)
			score += s.Evidence - placeBits
		}
	}
	if score > m.score {
		m.score = score
		m.sightings = periodic
	}
}
