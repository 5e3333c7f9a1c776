package merge

import "slices"

// A station that stamps frames as they arrive shows its own stalls as pauses, just as it shows fades. The other
// stations tell the two apart: from one frame in common to the next, a fade takes as long for all, and a stall does not.

// meeting is the newest frame that two chains have in common.
type meeting struct {
	tie
	apart int64 // the own copy's time less the other's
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
	was, now := c.ties[other.chain], meeting{tie{set: true, own: h.line, other: other.line}, h.time - other.time}
	if was.set && now.own <= was.own {
		return
	}
	c.ties[other.chain] = now
	if was.set && h.onArrival && float64(distance(now.apart, was.apart)) > c.pace*halfTurn/2 {
		c.stalled(was.own, now.own)
	}
}

// stalled takes back what the times said of the held copies after one line, up to another.
func (c *chain) stalled(after, upTo int64) {
	queue := c.queue.all()
	first, _ := slices.BinarySearchFunc(queue, after+1, func(h *hearing, line int64) int { return int(h.line - line) })
	for _, h := range queue[first:] {
		if h.line > upTo {
			break
		}
		h.gap, h.stalled = float64(h.step), true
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
