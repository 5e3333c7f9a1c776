package combine

import (
	"math/bits"
	"slices"
)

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
		least := min(s.interval/8, c.size.second/4) + 1
		s.next = c.at + min(s.interval, max((head-c.at)/2, least))
	}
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
	if a.family() == b.family() {
		if _, meets := c.meet(a, b, probes[0].interval, c.movesFor(a, b)); meets {
			return match{}, false
		}
		if !probes[0].signal && !c.size.weak && schedule.interval < c.size.lookahead {
			return c.lookNearby(&probes[0])
		}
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

// lookNearby is for groups that have parted and show no signal. Most likely it has gone, so they get only spare credit.
func (c *Combiner) lookNearby(p *probe) (match, bool) {
	if c.search.credit < c.initialCredit()/2 {
		return match{}, false
	}
	return c.look(p, false)
}

// look searches for a probe outward from the present alignment: at the nearest delays, or if far at all the others.
// It stops at a match that has no rival up to a frame further out.
func (c *Combiner) look(p *probe, far bool) (match, bool) {
	s := &c.search
	furthest := c.furthestLag(*p)
	if s.credit < 9*int64(c.size.probe) || p.tried >= furthest {
		return match{}, false
	}
	c.aim(*p, c.size.probe)
	var peaks []peak
	var checked bool
	for p.tried < furthest && s.credit > 0 && (far || p.tried == 0 || len(peaks) > 0) {
		peaks = c.scanNext(p, peaks)
		if len(peaks) > 1 {
			p.tried = furthest
			return c.decide(*p, c.peaksOfSpan(*p))
		}
		if checked || len(peaks) == 0 || p.tried <= abs(peaks[0].lag)+c.size.frame {
			continue
		}
		checked = true
		m := c.matchAt(*p, peaks[0])
		if c.overlapsEnough(*p, peaks[0]) && c.isConfirmed(m) && !c.isContradicted(m) {
			return m, true
		}
	}
	return c.decide(*p, peaks)
}

// peaksOfSpan searches again with a probe of several frames, for one that matches in many places because its symbols
// repeat. It tries every lag, whatever the credit, since the best of some would be a false one.
func (c *Combiner) peaksOfSpan(p probe) (peaks []peak) {
	const longestProbe = 1 << 17
	long := probe{interval: c.spanOf(p), of: p.of, in: p.in}
	long.to = min(long.to, long.from+longestProbe)
	c.aim(long, max(1<<bits.Len(uint(long.length()-1)), c.size.probe))
	for long.tried < c.furthestLag(long) {
		peaks = c.scanNext(&long, peaks)
	}
	return peaks
}

// furthestLag is the greatest, either way, at which a probe may be found.
func (c *Combiner) furthestLag(p probe) int64 {
	return min(max(p.in.head()-p.from, p.to-p.in.tail()), c.size.reach)
}

// aim gives the correlator a probe, padded to a length.
func (c *Combiner) aim(p probe, length int) {
	c.search.setProbe(c.probeSymbols(p), length)
	c.search.credit -= int64(c.search.lags())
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
