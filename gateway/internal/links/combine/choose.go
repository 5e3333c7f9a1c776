package combine

import (
	"math"
	"slices"
)

const (
	trustedFrames = 64 // for which a lead that gave a frame goes without trials, while its signal shows
	quietFrames   = 16 // for which a source must give none, before a stranger listed after it may lead
)

// choose makes the lead the group that gives the link's frames here. Of groups that are unrelated and both do, the
// one with the source that is listed first wins. Where none does, the strongest leads.
func (c *Combiner) choose(st *step) outcome {
	var audible [maxSources]*group
	candidates := audible[:0]
	for _, g := range c.groups {
		switch {
		case g.silent():
		case g.tail() > c.at:
			st.cut(g.tail())
		default:
			candidates = append(candidates, g)
		}
	}
	suspect := c.othersGaveFrames(c.lead)
	settled := len(candidates) == 0 || len(candidates) == 1 && candidates[0] == c.lead && !suspect
	trusted := c.at < c.trustedUntil && c.lead.showsSignal() && !suspect
	if trusted || settled && c.pace.live && c.lead.showsSignal() {
		c.giver = c.lead.first()
		c.giver.record.lastGood = max(c.giver.record.lastGood, c.at)
	}
	saving := c.at < c.verdict.frameTo && c.lead.sums() // its own trial cannot see the frame that spans a slip
	if settled || trusted || saving || st.joining {
		return proceed
	}
	if c.runTrials(candidates, st) == starved {
		return starved
	}
	c.cutAfterRepeats(candidates, st)
	best := c.bestOf(candidates, st)
	c.trustedUntil = never
	if next, ok := c.nextFrame(best); ok && next.from < st.end {
		st.cut(next.to) // the next frame may be another group's
		c.giver = best.first()
		if (best == candidates[0] || c.pace.live) && c.triedAll(candidates) {
			c.trustedUntil = c.at + trustedFrames*c.size.frame
		}
	}
	c.lead = best
	return proceed
}

// triedAll reports whether the trials have seen enough to say in the status what each group is.
func (c *Combiner) triedAll(candidates []*group) bool {
	for _, g := range candidates {
		if g.first().trial.Stats().Symbols < uint64(3*c.size.frame) {
			return false
		}
	}
	return true
}

// runTrials decodes each group far enough to know its frames in this step. Before a stranger may lead, those listed
// before it are decoded further, in case their signal is about to begin.
func (c *Combiner) runTrials(candidates []*group, st *step) outcome {
	to := st.end + c.size.frame
	if !c.reaches(to) {
		return starved
	}
	for _, g := range candidates {
		c.runTrial(&g.first().trial, g, to)
	}
	for _, g := range candidates {
		_, hasFrame := c.nextFrame(g)
		if hasFrame && g.family() != c.lead.family() && !c.isBarred(g) && c.tryEarlier(g) == starved {
			return starved
		}
	}
	return proceed
}

// tryEarlier decodes ahead in the families that are listed before a group's, each by its groups and as a whole.
func (c *Combiner) tryEarlier(g *group) outcome {
	to := c.at + min(quietFrames*c.size.frame, c.size.lookahead)
	if !c.reaches(to) {
		return starved
	}
	for _, earlier := range c.groups {
		family := c.familyOf(earlier.family())
		if family[0].number >= c.familyOf(g.family())[0].number {
			continue
		}
		c.runTrial(&earlier.first().trial, earlier, to)
		if family[0] == earlier.first() && len(family) > len(earlier.members) && !c.isBarred(g) {
			c.runTrial(&family[0].familyTrial, newGroup(family...), to)
		}
	}
	return proceed
}

// A standing is what speaks for a group as the lead, the weightiest first.
type standing struct {
	frameAt  int64   // where its next frame begins, if that is in this step
	strength float64 // its signal-to-noise ratio, if the moments or a correlation show one
	lastGood int64
}

func (s standing) beats(other standing) bool {
	const hysteresis = 1.5
	switch {
	case s.frameAt != other.frameAt:
		return s.frameAt < other.frameAt
	case s.frameAt != math.MaxInt64:
		return false
	case s.strength > 0 || other.strength > 0:
		return s.strength > hysteresis*other.strength
	}
	return s.lastGood > other.lastGood
}

// bestOf returns the group that should lead. The present lead stays unless another beats it.
func (c *Combiner) bestOf(candidates []*group, st *step) *group {
	best := c.lead
	vacant := !slices.Contains(candidates, best) || c.isBarred(best)
	for _, g := range candidates {
		if !c.isBarred(g) && (vacant || c.standingOf(g, st).beats(c.standingOf(best, st))) {
			best = g
			vacant = false
		}
	}
	if !vacant {
		return best
	}
	for _, g := range c.groups { // even a silent one keeps the others' frames out
		if !c.isBarred(g) && g.first().end > 0 {
			return g
		}
	}
	return best
}

func (c *Combiner) standingOf(g *group, st *step) standing {
	s := standing{frameAt: math.MaxInt64, lastGood: g.first().record.lastGood}
	if next, ok := c.nextFrame(g); ok && next.from < st.end {
		s.frameAt = max(next.from, c.at)
	}
	switch {
	case g.sums():
		s.strength = g.snr()
	case g.showsSignal():
		fraction := math.Sqrt(min(g.first().view.whole().evidence(), maxAmplitude))
		s.strength = fraction / (1 - fraction)
	}
	return s
}

// showsSignal reports whether a group is clearly more than noise in this window. Hard decisions cannot show that.
func (g *group) showsSignal() bool {
	if g.sums() {
		return true
	}
	for _, s := range g.members {
		m := s.view.whole()
		if !s.view.stuck && s.view.saturated < 0.2 && m.evidence() > 4*evidenceError(m.count) {
			return true
		}
	}
	return false
}

// isBarred reports whether a group's frames are not to be passed on: they fail the link's scid, an unrelated source
// that is listed earlier gives frames too, or they may have been passed on already.
func (c *Combiner) isBarred(g *group) bool {
	ours := &g.first().record
	if ours.isForeign() && ours.lastForeign > c.at-quietFrames*c.size.frame {
		return true
	}
	next, hasFrame := c.nextFrame(g)
	if hasFrame && c.isRepeat(g, next) || c.mayRepeat(g) {
		return true
	}
	firstOfFamily := c.familyOf(g.family())[0]
	for _, s := range c.sources[:firstOfFamily.number] {
		quiet := quietFrames * c.size.frame
		switch {
		case ours.differsFrom(&s.record):
			quiet = c.size.longPause
		case c.pace.live || s.isGone(c.at):
			continue
		}
		if s.record.lastGood > c.at-quiet {
			return true
		}
	}
	return false
}

// mayRepeat reports whether a live stranger's frames may be those that the lead has given. A source that has stalled,
// or is too late, has the same frames at other positions.
func (c *Combiner) mayRepeat(g *group) bool {
	giver := c.giver
	s := g.first()
	switch {
	case !c.pace.live || giver == nil || giver.family == s.family || s.record.differsFrom(&giver.record):
		return false
	case s.late:
		return c.at+int64(c.size.step) < giver.record.lastGood+s.behind
	}
	return !giver.isGone(c.at) && c.at < giver.record.lastGood+quietFrames*c.size.frame
}

// areOtherSpacecraft reports whether the recent trials of two groups show that.
func (c *Combiner) areOtherSpacecraft(a, b *group) bool {
	ours := &a.first().record
	theirs := &b.first().record
	since := c.at - 2*trustedFrames*c.size.frame
	if min(max(ours.lastGood, ours.lastForeign), max(theirs.lastGood, theirs.lastForeign)) < since {
		return false
	}
	return ours.isForeign() != theirs.isForeign() || ours.differsFrom(theirs)
}
