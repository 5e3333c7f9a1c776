package combine

import "slices"

// An outcome says what a stage of a step has done.
type outcome int

const (
	proceed outcome = iota // nothing that concerns the other stages
	again                  // it changed the groups or the orientations
	starved                // it needs more input, and has changed nothing
)

// A step is the work on the symbols from Combiner.at on.
type step struct {
	window  interval // it begins before the present position only where a live source has given little
	end     int64    // of the symbols to pass on
	joining bool     // a source that has just left the lead is about to return, so no trial is worth making
}

// cut ends the step at a position, if that is sooner.
func (st *step) cut(position int64) { st.end = min(st.end, position) }

// step takes one step, or changes the groups. It returns false if it needs more input or more time.
func (c *Combiner) step() bool {
	st, ok := c.plan()
	if !ok {
		return false
	}
	for _, g := range c.groups {
		g.load(c.windowOf(g, &st).from, c.windowOf(g, &st).length())
	}
	stages := [...]func(*Combiner, *step) outcome{
		(*Combiner).split,
		(*Combiner).join,
		(*Combiner).searchAtStart,
		(*Combiner).begin,
		(*Combiner).choose,
		(*Combiner).searchIfDue,
		(*Combiner).audit,
		(*Combiner).cutAtLevelChange,
	}
	for _, stage := range stages {
		if result := stage(c, &st); result != proceed {
			return result == again
		}
	}
	c.finish(&st)
	return true
}

// windowOf returns the part of a step's window in which a group has been as it is now.
func (c *Combiner) windowOf(g *group, st *step) interval {
	return interval{from: min(max(st.window.from, g.changedAt), c.at), to: st.window.to}
}

// finish weighs and passes on a step whose groups are settled.
func (c *Combiner) finish(st *step) {
	c.cutAtHole(st)
	n := st.end - c.at
	for _, g := range c.groups {
		from := c.windowOf(g, st).from
		if st.end-from >= cell { // a shorter step ends at a change, which its cell would take in
			c.learn(g, cellsToLearn(from, st), float64(n))
		}
	}
	c.passOn(st)
	c.reportStep(st)
	c.at = st.end
	for _, s := range c.lead.members {
		if !c.isOnProbation(c.lead) || slices.Contains(c.lead.ledBefore, s) {
			s.passedTo = min(s.index(c.at), s.end)
		}
	}
	if !c.pace.live {
		c.earn(float64(n * lagsPerSymbol))
	}
	for _, s := range c.sources {
		s.forget(c.at - c.size.history)
	}
}

// cellsToLearn counts the cells of a window that lie before the end of its step. There is one at least.
func cellsToLearn(from int64, st *step) int { return max(int(st.end-from)/cell, 1) }

// begin puts the start of the output at the first source's first symbol, so that offsets count that source's
// symbols. It starts sooner only for a frame that others have before that.
func (c *Combiner) begin(*step) outcome {
	if c.started {
		return proceed
	}
	start := c.sources[0].tail()
	if start <= c.at {
		c.started = true
		return proceed
	}
	if !c.reaches(start + c.size.frame) {
		return starved
	}
	c.started = true
	for _, g := range c.groups {
		frames := c.tryRange(g.used(nil), interval{from: c.at, to: start + c.size.frame}).frames
		if g.family() == c.sources[0].family && len(frames) > 0 && frames[0].from < start {
			return proceed
		}
	}
	for _, s := range c.sources {
		if s.family == c.sources[0].family {
			s.orientation = s.moved(delayed(start-c.at, false))
			s.trial.next = never
		}
	}
	return again
}
