package combine

import "slices"

// The frames' lengths from one audit to the next.
const (
	auditInterval = 1024
	auditRetry    = 32 // after one that saw no frame
)

// audit checks by trial that the lead's sum gives as many frames as each member alone, and otherwise passes on that
// member. It guards against what the weights cannot see: noise that is not Gaussian, or another signal that is the
// same but for a few symbols in each frame.
func (c *Combiner) audit(st *step) outcome {
	g := c.lead
	if c.at < c.nextAudit || len(g.members) < 2 {
		return proceed
	}
	span := interval{from: c.at, to: c.at + 4*c.size.frame}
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
	summed := len(c.tryRange(members, span).frames)
	best := summed
	unweighable := len(members) == 2 && members[0].quality.hard() && members[1].quality.hard()
	if wasAlone || unweighable {
		best = max(summed-1, 0) // a member that is as good will do
	}
	for _, s := range members {
		own := c.tryRange([]*source{s}, span)
		if c.isIntruder(s, own, members, span) {
			c.detach(s)
			return again
		}
		if len(own.frames) > best {
			best = len(own.frames)
			g.alone = s
		}
	}
	switch {
	case g.alone != nil || unweighable:
		c.nextAudit = max(span.to-c.size.frame, c.at+c.size.frame)
	case summed == 0:
		c.nextAudit = c.at + auditRetry*c.size.frame
	default:
		c.nextAudit = c.at + auditInterval*c.size.frame
	}
	window := c.windowOf(g, st)
	g.load(window.from, window.length())
	return proceed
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
