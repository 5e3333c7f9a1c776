package merge

import (
	"cmp"
	"slices"
)

// A station that stamps frames as they arrive shows its own stalls as pauses, just as it shows fades. The other
// stations tell the two apart: from one frame in common to the next, a fade takes as long for all, and a stall does not.

// fewCounts is the most between two meetings that are taken for scattered loss. Fades seldom come so near to whole turns.
const fewCounts = 24

// meeting is the newest frame that two chains have in common.
type meeting struct {
	tie
	place, ownTime, otherTime int64
}

// meetOthers ties the chain of a queued copy to those of its frame's other copies.
func (h *hearing) meetOthers() {
	if h.node == nil {
		return
	}
	for _, other := range h.node.witnesses() {
		if other != h {
			h.meet(other)
			other.meet(h)
		}
	}
}

func (h *hearing) meet(other *hearing) {
	c := h.chain
	was, now := c.ties[other.chain], meeting{tie{set: true, own: h.line, other: other.line}, h.place, h.time, other.time}
	if was.set && now.own <= was.own {
		return
	}
	c.ties[other.chain] = now
	if was.set && h.onArrival && c.paused > was.own {
		c.findStalls(was, now, max(c.pace, other.chain.pace)) // catching up after a stall makes a pace look fast
	}
}

// findStalls looks at the pauses between two meetings. One stays a fade only if the other station took long enough
// for it, and either took as long as this one or the counts have gone far on.
func (c *chain) findStalls(from, to meeting, pace float64) {
	own, others := to.ownTime-from.ownTime, to.otherTime-from.otherTime
	differ, queue := float64(distance(own, others)) > pace*halfTurn/2, c.queue.all()
	first, _ := slices.BinarySearchFunc(queue, from.own+1, func(h *hearing, line int64) int { return cmp.Compare(h.line, line) })
	for _, h := range queue[first:] {
		if h.line > to.own {
			break
		}
		if differ && to.place-from.place <= fewCounts || float64(others) <= pace*float64(h.step+halfTurn) {
			h.gap, h.stalled = float64(h.step), true
		}
	}
}

// unbrokenTo reports whether the times show no missed turn between the head of a chain and a later copy.
func (c *chain) unbrokenTo(last *hearing) bool {
	head := c.queue.head()
	leaps := last.line - head.line - (last.place - head.place)
	for _, h := range c.queue.all()[1:min(c.queue.len(), maxLook)] {
		if leaps == 0 || h.line > last.line {
			break
		}
		if h.stalled {
			leaps -= h.leap
		}
	}
	return leaps == 0
}
