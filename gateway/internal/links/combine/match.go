package combine

import (
	"math"
	"slices"
)

// A match says that a probe's group agrees with the other, once that has been moved.
type match struct {
	probe
	move orientation
}

// matchAt turns a peak into a move. With QPSK the peak places one rail, and the other is tried in each way.
func (c *Combiner) matchAt(p probe, at peak) match {
	m := match{probe: p, move: delayed(at.lag, at.height < 0)}
	oneRail := m.move
	best := math.Inf(-1)
	for _, rail := range c.rails {
		move := oneRail.moved(rail)
		ours, theirs := c.renderedBoth(match{probe: p, move: move}, p.interval)
		if product := dot(ours, theirs); product > best {
			best = product
			m.move = move
		}
	}
	return m
}

func (c *Combiner) renderedBoth(m match, r interval) (ours, theirs []float32) {
	return c.rendered(&c.ours, m.of, r.from, r.to, orientation{}), c.rendered(&c.theirs, m.in, r.from, r.to, m.move)
}

// spanOf returns the range over which a match is checked. It follows the probe's start, if there are symbols enough.
func (c *Combiner) spanOf(p probe) interval {
	to := min(p.from+c.size.span, p.of.head())
	from := max(to-c.size.span, p.of.tail())
	if p.of.family() == p.in.family() { // before they parted, they agreed with no move
		from = max(from, p.of.changedAt, p.in.changedAt)
	}
	return interval{from: min(from, p.from), to: to}
}

// overlapsEnough reports whether a peak's lag leaves half of the span in both groups. A shorter overlap may hold
// nothing but what repeats.
func (c *Combiner) overlapsEnough(p probe, at peak) bool {
	span := c.spanOf(p)
	overlap := min(span.to, p.in.head()-at.lag) - max(span.from, p.in.tail()-at.lag)
	return 2*overlap >= min(int64(span.length()), p.in.head()-p.in.tail())
}

// bestMatch picks among the peaks that repeated frames give. Their correlations differ by little, so it takes the
// one with the least conflict: the weaker magnitude, summed where the signs differ.
func (c *Combiner) bestMatch(p probe, peaks []peak) (best match) {
	slices.SortStableFunc(peaks, func(a, b peak) int { return int(abs(a.lag) - abs(b.lag)) })
	span := c.spanOf(p)
	ours := c.rendered(&c.search.ahead, p.of, span.from, span.to, orientation{})
	least := math.Inf(1)
	for _, each := range peaks {
		m := c.matchAt(p, each)
		if conflict := conflictOf(ours, c.rendered(&c.theirs, p.in, span.from, span.to, m.move)); conflict < least {
			least = conflict
			best = m
		}
	}
	return best
}

// conflictOf returns an upper estimate of the conflict in a symbol, so that a short overlap does not win by chance.
func conflictOf(x, y []float32) float64 {
	var sum, squares float32
	var symbols int
	for i, a := range x {
		b := y[i]
		weaker := min(math.Float32bits(a)&^signBit, math.Float32bits(b)&^signBit)
		differ := (math.Float32bits(a) ^ math.Float32bits(b)) >> 31
		conflict := math.Float32frombits(weaker * differ)
		sum += conflict
		squares += conflict * conflict
		symbols += count(weaker != 0)
	}
	return (float64(sum) + 3*math.Sqrt(float64(squares)) + 1) / float64(symbols)
}

// isConfirmed checks a peak against the spread of its own products, since two unrelated bursts can make one.
func (c *Combiner) isConfirmed(m match) bool {
	ours, theirs := c.renderedBoth(m, m.interval)
	var squares float64
	for i, v := range ours {
		product := float64(v * theirs[i])
		squares += product * product
	}
	const deviations = 4
	return dot(ours, theirs) > deviations*math.Sqrt(squares)
}

// isContradicted reports whether, after the probe, both groups have a signal in places where they do not agree.
// That is how two spacecraft look whose idle frames are the same, or one that is matched a frame out.
func (c *Combiner) isContradicted(m match) bool {
	ours, theirs := c.renderedBoth(m, c.spanOf(m.probe))
	expected := correlation(c.renderedProbe(m))
	length := c.size.step / 2
	var evidence [2]float64
	var pieces float64
	for from := 0; from+length <= len(ours); from += length {
		both := [2][]float32{ours[from:][:length], theirs[from:][:length]}
		if correlation(both[0], both[1]) > expected/4 {
			continue
		}
		pieces++
		for i, symbols := range both {
			c.scratch.symbols = append(c.scratch.symbols[:0], symbols...)
			c.scratch.level()
			evidence[i] += c.scratch.whole().evidence()
		}
	}
	return pieces > 0 && min(evidence[0], evidence[1])/pieces > 3*evidenceError(pieces*float64(length))
}

func (c *Combiner) renderedProbe(m match) (ours, theirs []float32) {
	return c.rendered(&c.search.ahead, m.of, m.from, m.to, orientation{}),
		c.rendered(&c.search.behind, m.in, m.from, m.to, m.move)
}

// framesDiffer reports whether trials show the two groups to be different signals after all.
func (c *Combiner) framesDiffer(m match) bool {
	span := c.spanOf(m.probe)
	span.from = max(span.from, m.in.tail()-m.move.delay())
	span.to = span.from + 3*c.size.frame
	ours := c.judge.decodeAll(c.rendered(&c.ours, c.withFamily(m.of, m.in), span.from, span.to, orientation{}), 0)
	theirs := c.judge.decodeAll(c.rendered(&c.ours, c.withFamily(m.in, m.of), span.from, span.to, m.move), 0)
	return ours.differFrom(theirs)
}

// withFamily returns a group with the rest of its family, unless the other group is of that.
func (c *Combiner) withFamily(g, other *group) *group {
	if g.family() == other.family() {
		return g
	}
	return newGroup(c.familyOf(g.family())...)
}

// accept makes one family of a match's groups, unless their frames differ or one comes too late to be waited for.
func (c *Combiner) accept(m match) bool {
	if c.framesDiffer(m) {
		return false
	}
	stays := m.of
	moves := m.in
	move := m.move
	if c.shouldStay(moves, stays, move) {
		stays = m.in
		moves = m.of
		move = move.inverse()
	}
	if c.areTooFarApart(m) {
		for _, s := range moves.members {
			s.late = true
			s.behind = move.delay()
		}
		return false
	}
	goesBack := move.delay() > 0 && c.mustNotSkip(moves, stays, move)
	moving := moves.members
	if moves.family() != stays.family() {
		moving = c.familyOf(moves.family())
		c.nextAudit = c.at
		c.auditsPassed = 0
	}
	moveAll(moving, move)
	for _, s := range moving {
		s.family = stays.family()
		s.late = false
	}
	if goesBack {
		moveAll(c.familyOf(stays.family()), delayed(-move.delay(), false))
		if c.started { // it alone has the next symbols
			c.lead = moves
		}
	}
	c.dropPassed(stays.family())
	c.pairOff(stays.family(), max(m.to, c.at+cell))
	return true
}

// shouldStay reports whether another group should be moved in place of one, which a move would line up with it.
func (c *Combiner) shouldStay(g, other *group, move orientation) bool {
	switch {
	case c.isAheadOf(g, other, move.inverse()):
		return true
	case c.isAheadOf(other, g, move):
		return false
	}
	return c.steadiness(g) > c.steadiness(other)
}

// isAheadOf reports whether a group has just passed on the symbols that a move would skip in another of its family.
func (c *Combiner) isAheadOf(g, other *group, move orientation) bool {
	s := g.first()
	justLed := c.started && s.position(s.passedTo) > c.at-c.size.frame/2
	return justLed && g.family() == other.family() && move.delay() > 0 && c.hasHad(g, other, move)
}

// dropPassed takes from the members of a family that have been moved back the symbols that they have given already.
// Those would give their frames again wherever the lead has none.
func (c *Combiner) dropPassed(family int) {
	for _, s := range c.familyOf(family) {
		if s.position(s.passedTo) > c.at+maxSlip && s.passedTo > s.floor {
			s.discard(s.passedTo)
			s.trial.next = never
		}
	}
}

// steadiness ranks the groups by how much it would cost to move them.
func (c *Combiner) steadiness(g *group) int {
	return 2*maxSources*count(g == c.lead) + maxSources*count(g.family() == c.lead.family()) - g.first().number
}

// pairOff spares the members of a family further searches for each other before a position.
func (c *Combiner) pairOff(family int, until int64) {
	members := c.familyOf(family)
	for i, a := range members {
		for _, b := range members[:i] {
			c.pair(a, b).schedule = schedule{next: until}
		}
	}
}

// areTooFarApart reports whether one of a match's groups gets its symbols later than the other may wait for them.
func (c *Combiner) areTooFarApart(m match) bool {
	ours := m.of.first().arrivalOf(m.to - 1)
	theirs := m.in.first().arrivalOf(min(m.to+m.move.delay(), m.in.head()) - 1)
	return !ours.IsZero() && !theirs.IsZero() && theirs.Sub(ours).Abs() > c.pace.wait
}

// mustNotSkip reports whether a group has frames in the symbols that a move forward would pass over, which the other
// group has not given. The whole family then goes back instead.
func (c *Combiner) mustNotSkip(g, other *group, move orientation) bool {
	if !c.started {
		return true // begin decides
	}
	goesOn := other.sums() || other.first().record.lastGood > c.at-2*c.size.frame
	justParted := g.family() == other.family() && g.splitAt > c.at-c.size.frame/2
	if goesOn && (!justParted || c.hasHad(other, g, move)) {
		return false
	}
	s := g.first()
	skipTo := c.at + move.delay()
	c.runTrial(&s.trial, g, min(skipTo+c.size.frame, c.at+c.size.capacity-slack))
	c.runTrial(&other.first().trial, other, c.at+c.size.frame)
	given, _ := c.nextFrame(other) // both may have the frame in which they parted
	return slices.ContainsFunc(s.trial.found, func(f frame) bool {
		return s.position(f.to) > c.at+cell && s.position(f.from) < skipTo && f.hash != given.hash
	})
}

// hasHad reports whether a group has had the symbols that a move forward would pass over in another.
func (c *Combiner) hasHad(g, other *group, move orientation) bool {
	from := c.at - move.delay()
	skipped := interval{from: from, to: min(from+c.size.span, c.at)}
	ours, theirs := c.renderedBoth(match{probe: probe{of: g, in: other}, move: move}, skipped)
	const alike = 0.8 // of the correlation that the two had; frames of idle data have much in common
	return correlation(ours, theirs) > alike*c.pair(g.first(), other.first()).correlation.value
}
