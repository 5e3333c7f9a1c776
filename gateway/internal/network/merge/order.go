package merge

import "slices"

// How far a chain is followed in search of frames that tie it to the others.
const (
	maxLook = 256
	maxTies = 8
)

// first returns a copy of the held frame that comes before all others.
func (m *Merger) first() (best *hearing) {
	var bestFree bool
	for _, l := range m.busy {
		if l.first == nil {
			l.first = l.choose()
		}
		h := l.first
		if h.node.late || len(m.busy) == 1 {
			return h
		}
		if free := h.node.leads(); best == nil || free && !bestFree || free == bestFree && m.before(h.node, best.node) {
			best, bestFree = h, free
		}
	}
	return best
}

// leads reports whether no station heard a held frame, of any channel, before this one.
func (n *node) leads() bool {
	for _, h := range n.copies {
		if h.chain.source.queue.head() != h {
			return false
		}
	}
	return true
}

// before orders frames of two channels that no station heard both of.
func (m *Merger) before(a, b *node) bool {
	if a.hasMaster && b.hasMaster && a.master != b.master {
		if m.counters.Merged == 0 {
			return int8(a.master-b.master) < 0
		}
		return a.master-m.master-1 < b.master-m.master-1
	}
	return a.time() < b.time()
}

// contender is the head of a chain, and what is known of its place.
type contender struct {
	*hearing
	near  bool     // a station heard it shortly after a frame that has left, so its count can be taken as it stands
	ahead bool     // counted back from a frame that both have, another chain's head comes before it
	level []*chain // those whose heads, counted so, do not
}

// choose returns a copy of the channel's first frame.
func (l *lane) choose() *hearing {
	var room [8]contender
	ready := room[:0]
	for _, c := range l.busy {
		h := c.queue.head()
		if h.node.late {
			return h
		}
		if h.node.blocked == 0 && h == h.node.copies[0] {
			ready = append(ready, contender{hearing: h})
		}
	}
	if len(ready) == 0 { // the stations disagree on the order
		for _, c := range l.busy {
			ready = append(ready, contender{hearing: c.queue.head()})
		}
	}
	best := &ready[0]
	for i := range ready {
		c := &ready[i]
		c.near = c.node.near()
		passed := !c.near && l.passed(c.node)
		if (passed || len(ready) > 1) && l.counted() {
			c.lookAhead()
		}
		if passed && !c.followsFront() {
			c.node.late = true
			return c.hearing
		}
		if i > 0 && l.before(c, best) {
			best = c
		}
	}
	return best.hearing
}

func (n *node) near() bool {
	for _, h := range n.copies {
		c := h.chain
		if c.lane.counted() && c.out.set && !c.astray && h.gap < halfTurn && c.out.other+h.line-h.leap-c.out.own > c.lane.front.line {
			return true
		}
	}
	return false
}

// passed reports whether a later frame had already left when this one came.
func (l *lane) passed(n *node) bool {
	was := n.front
	return was.set && n.time() < was.time && (l.countLength <= 1 || l.forward(n.frame.Count, was.count) <= l.forward(was.count, n.frame.Count))
}

// followsFront reports whether the frames in common place a head after all that has left, whatever the clocks say.
func (c *contender) followsFront() bool {
	l := c.chain.lane
	return c.ahead || slices.ContainsFunc(c.level, func(other *chain) bool {
		head := other.queue.head()
		return head.node.near() && l.forward(l.front.count, c.count) <= l.forward(l.front.count, head.count)
	})
}

// lookAhead follows a chain from its head to the frames that others heard too. A fade may hide whole turns
// of the count, so it stops at any gap longer than the one that parts the head from the past.
func (c *contender) lookAhead() {
	behind := c.gap
	for _, h := range c.node.copies {
		behind = min(behind, h.gap)
	}
	queue, ties := c.chain.queue.all(), 0
	for _, h := range queue[1:min(len(queue), maxLook)] {
		if h.gap > behind || ties == maxTies {
			return
		}
		if !h.held() || len(h.node.copies) == 1 {
			continue
		}
		ties++
		for _, other := range h.node.copies {
			head := other.chain.queue.head()
			if c.ahead = other.place-head.place > h.place-c.place; c.ahead {
				return
			}
			if !slices.Contains(c.level, other.chain) && other.chain.unbrokenTo(other) {
				c.level = append(c.level, other.chain)
			}
		}
	}
}

// before orders frames of one channel that no station heard both of.
func (l *lane) before(a, b *contender) bool {
	if a.ahead != b.ahead {
		return b.ahead
	}
	lead := b.node.time() - a.node.time()
	pace := max(a.chain.pace, b.chain.pace)
	placed := (a.near || slices.Contains(a.level, b.chain)) && (b.near || slices.Contains(b.level, a.chain))
	switch {
	case a.count == b.count && a.near != b.near:
		return a.near
	case a.count == b.count, !l.counted():
		return lead > 0
	case l.short() && !placed && pace > 0: // the clocks need only be good enough to tell the turn
		return float64(lead)/pace > float64(l.forward(a.count, b.count))-halfTurn
	case !l.short() && l.front.set: // which also puts the last of an old numbering before the first of a new one
		return l.forward(l.front.count, a.count) < l.forward(l.front.count, b.count)
	}
	return l.forward(a.count, b.count) < l.forward(b.count, a.count)
}
