package combine

import (
	"math/bits"
	"slices"
)

// search is the state of the wide search for delays.
type search struct {
	correlator
	piece  view      // scratch
	ahead  []float32 // scratch
	behind []float32 // scratch
}

// A schedule says when two sources are next searched for each other.
type schedule struct {
	next     int64
	interval int64 // it doubles with each failure
	failed   bool
	signals  int // how many of the two showed a signal at the last search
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
			for _, s := range slices.Concat(earlier.members, later.members) {
				s.expected = s.expected && s.head() <= c.at
			}
			m, found := c.findMatch(earlier, later)
			if found && c.accept(m) {
				c.pay(c.pairOf(m.probe), 2*c.wholeSearch()) // the budget is only for searches that fail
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
func (c *Combiner) findMatch(a, b *group) (match, bool) {
	const leastTurn = 1 << 16 // symbols between two searches, from which a signal that appears pays for one
	pair := c.pair(a.first(), b.first())
	schedule := &pair.schedule
	head := min(a.head(), b.head())
	stopped := head <= c.at-c.size.reach || head <= c.at && a.family() == b.family()
	if stopped || c.areOtherSpacecraft(a, b) {
		return match{}, false
	}
	probes := c.probes(a, b)
	if len(probes) == 0 {
		return match{}, false
	}
	if a.family() == b.family() {
		if c.willMeet(a, b, probes[0]) {
			return match{}, false
		}
		if !probes[0].signal && !c.size.weak && schedule.interval < c.size.lookahead {
			return c.lookNearby(&probes[0])
		}
	}
	signals := count(probes[0].signal) + count(len(probes) > 1 && probes[1].signal)
	if signals > schedule.signals && schedule.interval >= leastTurn { // a pass has begun
		c.pay(pair, 2*c.wholeSearch())
	}
	schedule.signals = signals
	if signals == 0 {
		probes = blindProbes(probes, schedule.failed)
	}
	// A later probe may lie beyond another jump, and then has a delay that does not hold here.
	const earliest = 2
	if signals == earliest && a.family() == b.family() {
		if m, found := c.lookForAny(probes[:earliest]); found {
			return m, true
		}
		probes = probes[earliest:]
	}
	return c.lookForAny(probes)
}

func (c *Combiner) lookForAny(probes []probe) (match, bool) {
	for _, far := range []bool{false, true} {
		for i := range probes {
			if m, found := c.look(&probes[i], far); found {
				return m, true
			}
		}
	}
	return match{}, false
}

// willMeet reports whether two groups of a family agree again within a probe, and so need no search. Where both go on
// with a signal, a marker and a header do not count: those agree when one has jumped by whole frames.
func (c *Combiner) willMeet(a, b *group, p probe) bool {
	const markerAndHeader = 4 * cell
	m, meets := c.meet(a, b, p.interval, c.movesFor(a, b))
	brief := m.length() < markerAndHeader && m.to < p.to
	onlyHeaders := brief && p.signal && a.splitAt == c.at && b.splitAt == c.at
	return meets && !onlyHeaders
}

// lookNearby is for groups that have parted and show no signal. Most likely it has gone, so they get only spare credit.
func (c *Combiner) lookNearby(p *probe) (match, bool) {
	if c.pairOf(*p).credit < c.fullCredit()/2 {
		return match{}, false
	}
	return c.look(p, false)
}

// look searches for a probe outward from the present alignment: at the nearest delays, or if far at all the others.
// It stops at a match that has no rival up to a frame further out.
func (c *Combiner) look(p *probe, far bool) (match, bool) {
	furthest := c.furthestLag(*p)
	cost := c.nearSearch()
	if far {
		cost += 2 * (furthest - p.tried)
	}
	if c.pairOf(*p).credit < cost || p.tried >= furthest {
		return match{}, false
	}
	c.aim(*p, c.size.probe)
	var peaks []peak
	var checked bool
	for p.tried < furthest && (far || p.tried == 0 || len(peaks) > 0) {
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

func (c *Combiner) pairOf(p probe) *pair { return c.pair(p.of.first(), p.in.first()) }

// furthestLag is the greatest, either way, at which a probe may be found.
func (c *Combiner) furthestLag(p probe) int64 {
	return min(max(p.in.head()-p.from, p.to-p.in.tail()), c.size.reach)
}

// aim gives the correlator a probe, padded to a length.
func (c *Combiner) aim(p probe, length int) {
	c.search.setProbe(c.probeSymbols(p), length)
	c.pairOf(p).credit -= int64(c.search.lags())
}

// scanNext adds the peaks at the next lags either way.
func (c *Combiner) scanNext(p *probe, peaks []peak) []peak {
	s := &c.search
	lags := int64(s.lags())
	later := p.tried
	earlier := -p.tried - lags
	p.tried += lags
	c.pairOf(*p).credit -= 2 * lags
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
