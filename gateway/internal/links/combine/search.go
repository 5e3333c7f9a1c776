package combine

import "slices"

// The search is paid for in lags tried. It earns them with the symbols passed on and, live, with time.
const (
	symbolsPerLag = 32
	lagsPerSecond = 1 << 20
)

// search is the state of the wide search for delays.
type search struct {
	correlator
	credit    int64
	grantedAt int64 // the position of the last grant
	granted   bool
	piece     view      // scratch
	ahead     []float32 // scratch
	behind    []float32 // scratch
}

// A schedule says when two sources are next searched for each other.
type schedule struct {
	next     int64
	interval int64 // it doubles with each failure
	failed   bool
	signals  int // how many of the two showed a signal at the last search
}

// wholeSearch is the cost of looking for one probe at every delay.
func (c *Combiner) wholeSearch() int64 { return 2*c.size.reach + 12*int64(c.size.probe) }

func (c *Combiner) initialCredit() int64 { return 2 * int64(len(c.sources)) * c.wholeSearch() }

func (s *search) earn(c *Combiner, lags int64) { s.credit = min(s.credit+lags, c.initialCredit()) }

// grantSearch pays for a search because something has changed, but not so often that a stream of changes could keep
// the search busy.
func (c *Combiner) grantSearch() {
	s := &c.search
	if c.pace.live && (!s.granted || c.at-s.grantedAt > c.size.reach) {
		s.granted = true
		s.grantedAt = c.at
		s.earn(c, 2*c.wholeSearch())
	}
}

// searchSoon makes a source due to be searched for.
func (c *Combiner) searchSoon(s *source) {
	for _, other := range c.sources {
		if other != s && (other.family == s.family || c.pace.live && len(c.familyOf(s.family)) == 1) {
			schedule := &c.pair(s, other).schedule
			schedule.next = c.at
			schedule.interval = 0
			schedule.failed = false
		}
	}
}

// searchAtStart comes before the first choice of a lead, which would otherwise try every source by itself.
func (c *Combiner) searchAtStart(st *step) outcome {
	if c.started {
		return proceed
	}
	return c.searchIfDue(st)
}

// searchIfDue searches for the delay between each two groups whose turn has come.
func (c *Combiner) searchIfDue(st *step) outcome {
	for i, later := range c.groups {
		for _, earlier := range c.groups[:i] {
			schedule := &c.pair(earlier.first(), later.first()).schedule
			if c.at < schedule.next || st.joining {
				continue
			}
			if !c.reaches(c.at + c.size.capacity - slack) {
				return starved
			}
			m, found := c.findMatch(earlier, later, schedule)
			if found && c.accept(m) {
				return again
			}
			c.postpone(schedule, min(earlier.head(), later.head()))
		}
	}
	return proceed
}

// postpone puts off the next search after a failure, but not past the symbols that a live source has given so far.
func (c *Combiner) postpone(s *schedule, head int64) {
	s.failed = true
	s.interval = min(max(4*s.interval, 4*int64(c.size.probe)), c.size.lookahead)
	s.next = c.at + s.interval
	if c.pace.hurried {
		s.next = c.at + min(s.interval, max((head-c.at)/2, c.size.second/4, 1))
	}
}

// A probe is a piece of one group to look for in another.
type probe struct {
	interval
	of, in *group
	signal bool  // its moments show more than noise
	tried  int64 // the lags either way at which it has been looked for
}

// findMatch looks for each probe at the nearest delays, and then at all, for as long as the credit lasts.
func (c *Combiner) findMatch(a, b *group, schedule *schedule) (match, bool) {
	const leastTurn = 1 << 16 // symbols between two searches of the nearest delays that are not paid for
	if min(a.head(), b.head()) <= c.at-c.size.reach || c.areOtherSpacecraft(a, b) {
		return match{}, false
	}
	probes := c.probes(a, b)
	if len(probes) == 0 {
		return match{}, false
	}
	if a.family() == b.family() && c.needsNoSearch(a, b, probes, schedule) {
		return match{}, false
	}
	signals := count(probes[0].signal) + count(len(probes) > 1 && probes[1].signal)
	if signals > schedule.signals && schedule.interval >= leastTurn { // a pass has begun
		c.search.earn(c, 2*c.wholeSearch())
	}
	schedule.signals = signals
	for _, far := range []bool{false, true} {
		for i := range probes {
			if m, found := c.look(&probes[i], far); found {
				return m, true
			}
		}
	}
	return match{}, false
}

// needsNoSearch reports whether two groups of a family will meet by themselves, or one has no signal to look for.
func (c *Combiner) needsNoSearch(a, b *group, probes []probe, schedule *schedule) bool {
	_, meets := c.meet(a, b, probes[0].interval, c.movesFor(a, b))
	tooFaint := !probes[0].signal && !c.size.weak && schedule.interval < c.size.lookahead
	return meets || tooFaint
}

// probes picks the earliest piece of each group that shows a signal, and then later ones. A group that is silent
// throughout gives none, and then neither does the other.
func (c *Combiner) probes(a, b *group) (probes []probe) {
	for _, part := range []float64{0, 0.5, 1} {
		for _, p := range []probe{{of: a, in: b}, {of: b, in: a}} {
			length := int64(c.size.probe)
			to := min(p.of.head(), c.at+c.size.lookahead)
			from := max(min(c.at, to-length), p.of.tail())
			from += int64(part * float64(max(to-length-from, 0)))
			found := c.placeProbe(&p, interval{from: from, to: to})
			switch {
			case !found && part == 0:
				return nil
			case found && !slices.Contains(probes, p):
				probes = append(probes, p)
			}
		}
		if part == 0 && probes[1].signal && !probes[0].signal {
			slices.Reverse(probes)
		}
	}
	return probes
}

// placeProbe puts a probe on the first piece of a range that shows a signal, or else on the first that is not silent.
func (c *Combiner) placeProbe(p *probe, within interval) (found bool) {
	v := &c.scratch
	for from := within.from; from < within.to; from += int64(c.size.probe) {
		piece := interval{from: from, to: min(from+int64(c.size.probe), within.to)}
		v.load(p.of.strongest(), from, piece.length(), orientation{})
		if v.stuck || piece.length() < cell {
			continue
		}
		m := v.whole()
		p.signal = m.evidence() > 4*evidenceError(m.count) || v.burstLevel() > 0
		if !found || p.signal {
			p.interval = piece
			found = true
		}
		if p.signal {
			break
		}
	}
	return found
}

func (g *group) strongest() *source {
	best := g.first()
	for _, s := range g.members {
		if s.quality.amplitude > best.quality.amplitude {
			best = s
		}
	}
	return best
}

// burstLevel returns the energy above which a cell belongs to a burst, or 0 if none stands out from the noise.
func (v *view) burstLevel() float64 {
	const (
		distinct = 1.75 // times the median: six standard deviations
		edge     = 1.3
	)
	m := v.whole()
	if slices.Max(v.energy) < edge*cell*ratio(m.energy, m.count) {
		return 0
	}
	sorted := slices.Sorted(slices.Values(v.energy))
	median := sorted[len(sorted)/2]
	if sorted[len(sorted)-1] < distinct*median {
		return 0
	}
	return edge * median
}

// look searches for a probe outward from the present alignment: at the nearest delays, or if far at all the others.
// It stops at a match that has no rival. Where frames repeat there are many, and it must see them all to decide.
func (c *Combiner) look(p *probe, far bool) (match, bool) {
	s := &c.search
	s.probe = c.size.probe
	lags := int64(s.lags())
	furthest := min(max(p.in.head()-p.from, p.to-p.in.tail()), c.size.reach)
	if s.credit < 3*lags || p.tried >= furthest {
		return match{}, false
	}
	s.credit -= lags
	s.setProbe(c.probeSymbols(*p))
	var peaks []peak
	for p.tried < furthest && s.credit > 0 && (far || p.tried == 0 || len(peaks) > 0) {
		hadNone := len(peaks) == 0
		peaks = c.scanNext(p, peaks)
		if hadNone && len(peaks) == 1 && c.overlapsEnough(*p, peaks[0]) {
			m := c.matchAt(*p, peaks[0])
			if c.isConfirmed(m) && !c.isContradicted(m) {
				return m, true
			}
		}
	}
	return c.decide(*p, peaks)
}

// scanNext adds the peaks at the next lags either way.
func (c *Combiner) scanNext(p *probe, peaks []peak) []peak {
	s := &c.search
	lags := int64(s.lags())
	later := p.tried
	earlier := -p.tried - lags
	p.tried += lags
	s.credit -= 2 * lags
	ahead := c.rendered(&s.ahead, p.in, p.from+later, p.from+later+int64(s.size()), orientation{})
	behind := c.rendered(&s.behind, p.in, p.from+earlier, p.from+earlier+int64(s.size()), orientation{})
	peaks = s.scan(peaks, ahead, behind, later, earlier)
	return highest(slices.DeleteFunc(peaks, func(each peak) bool { return abs(each.lag) > c.size.reach }))
}

// decide returns the match among all of a probe's peaks, if one can be believed.
func (c *Combiner) decide(p probe, peaks []peak) (match, bool) {
	if len(peaks) == 1 {
		m := c.matchAt(p, peaks[0])
		return m, c.isConfirmed(m)
	}
	peaks = slices.DeleteFunc(peaks, func(each peak) bool { return !c.overlapsEnough(p, each) })
	if len(peaks) == 0 {
		return match{}, false
	}
	m := c.bestMatch(p, peaks)
	return m, c.isConfirmed(m) && !c.isContradicted(m)
}

// probeSymbols returns a probe without the noise around a burst, and with one rail only, as the other may lie anyhow.
func (c *Combiner) probeSymbols(p probe) []float32 {
	v := &c.search.piece
	c.rendered(&v.symbols, p.of, p.from, p.to, orientation{})
	v.level()
	level := v.burstLevel()
	if m := v.whole(); m.evidence() > 4*evidenceError(m.count) {
		level = 0
	}
	for k, energy := range v.energy {
		if energy < level {
			clear(cellOf(v.symbols, k))
		}
	}
	if c.rails != nil {
		keepRail(v.symbols, p.from, 0)
	}
	return v.symbols
}
