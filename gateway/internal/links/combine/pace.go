package combine

import (
	"math"
	"time"
)

// lookTime is how long live symbols that every source has given wait for those after them, which help to locate a slip.
const lookTime = 100 * time.Millisecond

// quietTime is how much longer than the wait a source must give nothing, before its status says so.
const quietTime = time.Second

// pace is how the steps keep time with live sources.
type pace struct {
	live      bool
	wait      time.Duration
	now       time.Time
	lastInput time.Time // of any live source; at first, the time of the first Advance
	resumedAt int64     // the position at which input last came after a silence of all sources

	needed  int64 // the position that the step in hand is waiting for
	hurried bool  // the step in hand goes ahead with the symbols that there are
}

func (c *Combiner) setTime(now time.Time) {
	p := &c.pace
	if p.live && !p.now.IsZero() {
		c.earn(now.Sub(p.now).Seconds() * lagsPerSecond)
	}
	if p.lastInput.IsZero() {
		p.lastInput = now
	}
	p.now = now
}

// reaches reports whether a decision that reads up to a position can be taken now. If not, it asks for the symbols.
func (c *Combiner) reaches(position int64) bool {
	c.pace.needed = position + slack
	for _, s := range c.sources {
		awaited := s.Recorded || !c.pace.hurried && s.isAwaited()
		if awaited && !s.ended && s.head() < c.pace.needed {
			return false
		}
	}
	return true
}

// plan returns the next step, unless that must wait.
func (c *Combiner) plan() (step, bool) {
	limit := int64(math.MaxInt64)
	due := int64(never)
	if c.pace.live {
		due = c.due()
	}
	c.pace.hurried = due > c.at
	if !c.reaches(c.at + int64(c.size.window)) {
		return step{}, false
	}
	for _, s := range c.sources {
		if c.holdsBack(s) {
			limit = min(limit, s.head())
		}
	}
	to := min(c.at+int64(c.size.window), c.head(), limit)
	st := step{window: interval{from: c.at, to: to}, end: min(c.at+int64(c.size.step), to)}
	if c.pace.hurried {
		overlap := int64(c.size.window - c.size.step)
		st.window.from = to - int64(c.size.window)
		st.cut(max(due, to-overlap))
	}
	return st, st.end > c.at
}

// holdsBack reports whether the output must not pass a live source's head. A stranger may not delay frames,
// unless it is new.
func (c *Combiner) holdsBack(s *source) bool {
	if s.Recorded || s.ended || !s.isAwaited() {
		return false
	}
	return s.family == c.lead.family() || s.expected || !c.leadIsSound()
}

// leadIsSound reports whether there is reason to think that the lead is the link's signal.
func (c *Combiner) leadIsSound() bool {
	record := &c.lead.first().record
	gaveFrames := c.at < c.trustedUntil || record.lastGood > max(c.at-4*c.size.frame, c.pace.resumedAt)
	return gaveFrames || len(c.groups) == 1 || c.lead.sums() && !record.isForeign()
}

// passHasBegun reports whether there have been frames since all sources were last silent. Until there have, the delays
// within a family are in doubt.
func (c *Combiner) passHasBegun() bool {
	return c.giver != nil && c.giver.record.lastGood > c.pace.resumedAt
}

// due returns the position up to which symbols have waited long enough. Sources that lack the first of those are no
// longer waited for.
func (c *Combiner) due() int64 {
	overdue := c.overdue()
	looked := int64(math.MaxInt64)
	for _, s := range c.sources {
		if overdue > c.at && s.head() <= c.at && !s.Recorded {
			s.absent = true
			s.expected = false
		}
		switch {
		case !c.holdsBack(s):
		case s.family == c.lead.family() && !s.absent && (c.groupOf(s) == c.lead || c.passHasBegun()):
			looked = min(looked, s.arrivedBy(c.pace.now.Add(-min(lookTime, c.pace.wait))))
		default: // the search and the trials need all the time that there is
			looked = never
		}
	}
	if looked == math.MaxInt64 { // the lead is a recording, or has gone
		looked = c.lead.head()
	}
	return max(overdue, looked)
}

// overdue returns the position up to which some source's symbols have waited as long as they may.
// A stranger that runs ahead of a sound lead loses those symbols instead.
func (c *Combiner) overdue() int64 {
	deadline := c.pace.now.Add(-c.pace.wait)
	leadGoesOn := c.leadIsSound() && c.lead.hasInputSince(deadline)
	overdue := int64(never)
	for _, s := range c.sources {
		waited := s.arrivedBy(deadline)
		switch {
		case s.Recorded && !c.pace.lastInput.After(deadline):
			overdue = max(overdue, s.head())
		case waited > c.at && leadGoesOn && s.family != c.lead.family():
			c.shiftFamily(s.family, waited-c.at)
		default:
			overdue = max(overdue, waited)
		}
	}
	return overdue
}

func (g *group) hasInputSince(t time.Time) bool {
	for _, s := range g.members {
		if s.arrivedBy(t) < s.head() && len(s.arrivals) > 0 {
			return true
		}
	}
	return false
}

func (c *Combiner) shiftFamily(family int, symbols int64) {
	moveAll(c.familyOf(family), delayed(symbols, false))
	for _, s := range c.familyOf(family) {
		s.forget(c.at - c.size.history)
	}
}

func (c *Combiner) familyOf(family int) (members []*source) {
	for _, s := range c.sources {
		if s.family == family {
			members = append(members, s)
		}
	}
	return members
}

// place prepares for n more symbols of a live source. If the output has passed their place, the source leaves its
// family. It then goes on from the present position or, after a silence, beside the lead's latest symbols.
func (c *Combiner) place(s *source, n int64, now time.Time) {
	if now.Sub(c.pace.lastInput) > c.pace.wait { // this may be another pass, with other delays
		c.pace.resumedAt = c.head()
		c.trustedUntil = never
		c.searchSoon(s)
	}
	c.pace.lastInput = now
	wasAbsent := s.absent
	s.absent = false
	catchesUp := !wasAbsent || s.head()+n > c.at // the output waits for one that has just been found to be behind
	if s.head() >= c.at || catchesUp && s.end > 0 && s.family == c.lead.family() {
		return
	}
	if len(c.familyOf(s.family)) > 1 {
		c.detach(s)
		c.grantSearch(s)
	}
	s.orientation = s.moved(delayed(s.head()-c.at, false))
	wasSilent := s.arrivedBy(now.Add(-c.pace.wait)) == s.head() || s.end == 0
	if wasAbsent && wasSilent {
		s.late = false
		s.expected = true
		s.addHole(max(c.lead.head()-n-c.at, 0))
		c.searchSoon(s)
		c.grantSearch(s)
	}
}

// Held returns how long the symbols that are being passed on have waited.
func (c *Combiner) Held() time.Duration { return c.stream.held }
