package combine

import "slices"

// mendSlip moves whichever of two groups has slipped or flipped.
func (c *Combiner) mendSlip(g, other *group, m meeting, justSplit bool) outcome {
	disputed := justSplit && g == c.lead
	if disputed && !c.reaches(c.at+c.size.frame) {
		return starved
	}
	if disputed && c.leadSlipped(other, m) {
		c.lead = other
		other = g
		m.move = m.move.inverse()
	}
	moveAll(other.members, m.move)
	for _, s := range other.members {
		s.movedAt = c.at
		s.slips++
	}
	return again
}

// A verdict is what trials last showed of which source slips.
type verdict struct {
	between   [2]*source // the first members of the two groups, by number
	culprit   *source
	until     int64 // it stands up to this position
	frameTo   int64 // by which the frame that it saved has ended
	nextTrial int64
}

// leadSlipped says which of two groups slipped. Their correlation cannot tell, so trials do. Failing that, it
// blames the smaller, the one that has slipped more, or the weaker.
func (c *Combiner) leadSlipped(other *group, m meeting) bool {
	const verdictFrames = 4
	ours := c.lead.first()
	theirs := other.first()
	between := [2]*source{c.sources[min(ours.number, theirs.number)], c.sources[max(ours.number, theirs.number)]}
	v := &c.verdict
	if c.at >= v.nextTrial {
		v.nextTrial = c.at + c.size.frame/2
		if culprit := c.trySlip(other, m.move); culprit != nil {
			v.between = between
			v.frameTo = c.at + c.size.frame
			v.culprit = culprit
			v.until = c.at + verdictFrames*c.size.frame
		}
	}
	if c.at < v.until && v.between == between {
		return v.culprit == ours
	}
	if len(c.lead.members) != len(other.members) {
		return len(c.lead.members) < len(other.members)
	}
	if ours.slips != theirs.slips {
		return ours.slips > theirs.slips
	}
	const clearlyWeaker = 0.85
	return ours.quality.amplitude < clearlyWeaker*theirs.quality.amplitude
}

// trySlip returns the first member of the group that slipped, or nil. The frame that spans the slip decodes only if
// the right group is moved. Where there are more slips in that frame, the steady group may still decode by itself.
func (c *Combiner) trySlip(other *group, move orientation) *source {
	ifLeadSteady := c.framesAcrossSlip(c.lead, other, move)
	ifOtherSteady := c.framesAcrossSlip(other, c.lead, move.inverse())
	if ifLeadSteady == ifOtherSteady {
		around := interval{from: c.at - c.size.frame, to: c.at + c.size.frame}
		ifLeadSteady = c.tryRange(c.lead.used(nil), around).across(c.at)
		ifOtherSteady = c.tryRange(other.used(nil), around).across(c.at)
	}
	switch {
	case ifLeadSteady > ifOtherSteady:
		return other.first()
	case ifLeadSteady < ifOtherSteady:
		return c.lead.first()
	}
	return nil
}

// across counts the frames that span a position.
func (f findings) across(position int64) (n int) {
	for _, each := range f.frames {
		n += count(each.from < position && position < each.to)
	}
	return n
}

// framesAcrossSlip counts the frames around the present position, supposing that one group slipped there.
func (c *Combiner) framesAcrossSlip(steady, slipped *group, move orientation) int {
	both := slices.Concat(steady.used(nil), slipped.used(nil))
	frame := int(c.size.frame)
	c.ours = resize(c.ours, 2*frame)
	c.render(c.ours[:frame], both, c.at-c.size.frame, orientation{})
	moveAll(slipped.members, move)
	c.render(c.ours[frame:], both, c.at, orientation{})
	moveAll(slipped.members, move.inverse())
	c.render(c.ours[frame:][:2*maxSlip], steady.used(nil), c.at, orientation{}) // the other may lack these
	return len(c.judge.decodeAll(c.ours, 0).frames)
}
