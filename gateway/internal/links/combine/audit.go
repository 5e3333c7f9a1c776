package combine

import "slices"

// Audits come further apart with each one that is passed, up to auditFrames<<auditDoublings frames.
const (
	auditFrames    = 4 // that one decodes
	auditDoublings = 4
)

// audit checks by trial that the lead's sum gives as many frames as each member alone, and otherwise passes on that
// member. It guards against what the weights cannot see: noise that is not Gaussian, or another signal that is the
// same but for a few symbols in each frame.
func (c *Combiner) audit(st *step) outcome {
	g := c.lead
	if c.at < c.nextAudit || len(g.members) < 2 {
		return proceed
	}
	span := interval{from: c.at, to: c.at + auditFrames*c.size.frame}
	if !c.reaches(span.to) {
		return starved
	}
	wasAlone := g.alone != nil
	g.alone = nil
	members := g.used(nil)
	if len(members) < 2 {
		return proceed
	}
	if missing := span.to - g.head(); missing > 0 && c.pace.hurried {
		span = interval{from: max(span.from-missing, g.changedAt), to: g.head()}
	}
	span.to = c.steadyUntil(g, span)
	span.from -= cell // a burst's marker may begin before the sources are seen to agree
	summed := c.tryRange(members, span)
	unweighable := len(members) == 2 && members[0].quality.hard() && members[1].quality.hard()
	inDoubt := wasAlone || unweighable
	if inDoubt || c.auditsPassed == 0 || !summed.fill(span) {
		toBeat := max(len(summed.frames)-count(inDoubt), 0) // in doubt, a member that is as good will do
		if c.tryMembers(members, span, toBeat) == again {
			return again
		}
	}
	if g.alone != nil || unweighable {
		c.auditsPassed = 0
		c.nextAudit = max(span.to-c.size.frame, c.at+c.size.frame)
	} else {
		c.auditsPassed = min(c.auditsPassed+1, auditDoublings)
		c.nextAudit = c.at + auditFrames*c.size.frame<<c.auditsPassed
	}
	window := c.windowOf(g, st)
	g.load(window.from, window.length())
	return proceed
}

// tryMembers lets the lead's best member stand alone if it gives more than so many frames. It expels an intruder.
func (c *Combiner) tryMembers(members []*source, span interval, toBeat int) outcome {
	for _, s := range members {
		own := c.tryRange([]*source{s}, span)
		if c.isIntruder(s, own, members, span) {
			c.detach(s)
			return again
		}
		if len(own.frames) > toBeat {
			toBeat = len(own.frames)
			c.lead.alone = s
		}
	}
	return proceed
}

// fill reports whether the frames leave no room in a span for another like them.
func (f findings) fill(span interval) bool {
	if len(f.frames) == 0 {
		return false
	}
	length := f.frames[0].length()
	end := span.from
	for _, each := range f.frames {
		if int(each.from-end) > length-cell {
			return false
		}
		end = each.to
	}
	return int(span.to-end) < length
}

// isIntruder reports whether a member's own frames are of another spacecraft than those of the rest.
func (c *Combiner) isIntruder(s *source, own findings, members []*source, span interval) bool {
	if s == members[0] && !own.onlyForeign() || len(own.frames) == 0 && own.foreign == 0 {
		return false
	}
	rest := c.tryRange(slices.DeleteFunc(slices.Clone(members), func(m *source) bool { return m == s }), span)
	return len(rest.frames) > 0 && own.differFrom(rest)
}

// steadyUntil returns the position in a span at which a group first splits. It overwrites the members' views.
func (c *Combiner) steadyUntil(g *group, span interval) int64 {
	for from := span.from; from < span.to; from += int64(c.size.step) {
		g.load(from, min(c.size.window, int(span.to-from)))
		if _, parting := c.firstToLeave(g); parting.ratio > 0 {
			return from + int64((parting.from+1)*cell)
		}
	}
	return span.to
}
