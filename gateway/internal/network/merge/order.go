package merge

import "slices"

// A lookahead follows a feed from its head, in search of frames that other feeds have too.
const (
	maxLookahead       = 256 // copies
	maxLookaheadCommon = 8   // frames in common
)

// head is the head of a feed, with what is known of its place in the channel.
type head struct {
	*reception

	// continues says that a source received the frame shortly after a merged one. So it follows the merged stream,
	// and its count can be taken as it stands.
	continues bool

	// A lookahead finds a frame in common with another feed, and counts back from it to both heads.
	preceded   bool    // another feed's head lies further back than this one
	comparable []*feed // the feeds whose heads do not, with no fade on the way, so that the counts can be compared
}

// chooseFirst returns a copy of the channel's first held frame, or of one that proves to be late.
func (c *channel) chooseFirst() *reception {
	for _, f := range c.busy {
		if f.queue.head().frame.late {
			return f.queue.head()
		}
	}
	var room [8]head // so that the usual case allocates nothing
	heads := c.appendEligible(room[:0])
	best := &heads[0]
	for i := range heads {
		h := &heads[i]
		h.continues = h.frame.continuesMerged()
		seemsLate := !h.continues && c.arrivedOvertaken(h.frame)
		if c.hasCount() && (seemsLate || len(heads) > 1) {
			h.lookAhead()
		}
		if seemsLate && !h.placedAfterMerged() {
			h.frame.late = true
			return h.reception
		}
		if i > 0 && c.precedes(h, best) {
			best = h
		}
	}
	return best.reception
}

// appendEligible adds each frame that is at the head of all the feeds that have it. If there is none, the sources
// contradict each other on the order, and every head is eligible.
func (c *channel) appendEligible(heads []head) []head {
	for _, f := range c.busy {
		r := f.queue.head()
		if r.frame.copiesBehind == 0 && r == r.frame.copies[0] {
			heads = append(heads, head{reception: r})
		}
	}
	if len(heads) > 0 {
		return heads
	}
	for _, f := range c.busy {
		heads = append(heads, head{reception: f.queue.head()})
	}
	return heads
}

// continuesMerged reports whether some source's counts lead from a merged frame to this one, with no long gap just
// before it, and put it after the last merged frame.
func (h *heldFrame) continuesMerged() bool {
	for _, r := range h.copies {
		f := r.feed
		aligned := f.channel.hasCount() && f.toMerged.set && !f.doneOutOfOrder
		pastAligned := r.extended - r.fadeSkip - f.toMerged.own
		if aligned && r.gap < halfCycle && f.toMerged.other+pastAligned > f.channel.lastMerged.extended {
			return true
		}
	}
	return false
}

// arrivedOvertaken reports whether a later frame had already been merged when this one arrived.
// The clocks say so, and a count that is long enough to be trusted must agree.
func (c *channel) arrivedOvertaken(held *heldFrame) bool {
	merged := &held.mergedBefore
	if !merged.set || held.time() >= merged.time {
		return false
	}
	if !c.hasCount() || c.hasShortCount() {
		return true
	}
	return c.forward(held.frame.Count, merged.count) <= c.forward(merged.count, held.frame.Count)
}

// placedAfterMerged reports whether the lookahead puts a head after the last merged frame, whatever the clocks say.
func (h *head) placedAfterMerged() bool {
	if h.preceded {
		return true
	}
	c := h.feed.channel
	for _, f := range h.comparable {
		other := f.queue.head()
		if other.frame.continuesMerged() && c.pastLastMerged(h.count) <= c.pastLastMerged(other.count) {
			return true
		}
	}
	return false
}

// lookAhead fills in preceded and comparable. A fade may hide whole cycles of the count, so it stops at any gap that
// is longer than the one before the head: the past is then the better guide.
func (h *head) lookAhead() {
	gapBefore := h.gap
	for _, r := range h.frame.copies {
		gapBefore = min(gapBefore, r.gap)
	}
	inCommon := 0
	for _, later := range h.feed.afterHead() {
		if later.gap > gapBefore || inCommon == maxLookaheadCommon {
			return
		}
		if !later.isHeld() || len(later.frame.copies) == 1 {
			continue
		}
		inCommon++
		h.countBackFrom(later)
		if h.preceded {
			return
		}
	}
}

// afterHead returns the copies that a lookahead may visit.
func (f *feed) afterHead() []*reception { return f.queue.all()[1:min(f.queue.len(), maxLookahead)] }

// countBackFrom compares the head with those of the other feeds that have the frame of a later copy.
func (h *head) countBackFrom(later *reception) {
	ownDistance := later.unwrapped - h.unwrapped
	for _, other := range later.frame.copies {
		if other.unwrapped-other.feed.queue.head().unwrapped > ownDistance {
			h.preceded = true
			return
		}
		if !slices.Contains(h.comparable, other.feed) && other.feed.noFadeUpTo(other) {
			h.comparable = append(h.comparable, other.feed)
		}
	}
}

// countHoldsAgainst reports whether it is known in which cycle the head's count lies, as seen from another head.
func (h *head) countHoldsAgainst(other *head) bool {
	return h.continues || slices.Contains(h.comparable, other.feed)
}

// precedes orders two frames of one channel where the sources' own orders do not.
func (c *channel) precedes(a, b *head) bool {
	if a.preceded != b.preceded {
		return b.preceded
	}
	timeToB := b.frame.time() - a.frame.time()
	interval := max(a.feed.interval, b.feed.interval)
	cycleKnown := a.countHoldsAgainst(b) && b.countHoldsAgainst(a)
	switch {
	case a.count == b.count && a.continues != b.continues: // the other one is whole cycles later
		return a.continues
	case a.count == b.count, !c.hasCount():
		return timeToB > 0
	case c.hasShortCount() && !cycleKnown && interval > 0: // the clocks need only be good enough to tell the cycle
		framesToB := float64(timeToB) / interval
		return framesToB > float64(c.forward(a.count, b.count))-halfCycle
	case !c.hasShortCount() && c.lastMerged.set: // this also keeps the order when a spacecraft restarts its count
		return c.pastLastMerged(a.count) < c.pastLastMerged(b.count)
	}
	return c.forward(a.count, b.count) < c.forward(b.count, a.count) // the shorter way round
}
