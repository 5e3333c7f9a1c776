package merge

import (
	"bytes"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	maxTwins      = 64 // equal frames that one copy is compared with
	arrivalJitter = 50 * time.Millisecond
)

// candidate is an earlier frame with the same octets as a copy. Equal octets do not prove it the same frame:
// idle frames, beacons and constant data recur, count and all.
type candidate struct {
	node     *node  // if it is held
	trace    *trace // if it has left
	apart    int64  // in time, by the common clock
	inStep   bool   // it is as many counts past the last frame in common as the copy is
	periodic bool   // the frames around it recur
}

func (c *candidate) found() bool { return c.node != nil || c.trace != nil }

// search looks for the frame that a copy is of.
type search struct {
	*hearing
	at     int64 // the copy's time, by the common clock
	plain  bool  // it has a count and is not idle, so it is unlikely to recur
	jitter int64 // of its time
	best   candidate
	period int64 // since its chain last heard the same octets; negative if it has not
}

func (m *Merger) match(h *hearing, f *record.Frame, fingerprint uint64) candidate {
	c := h.chain
	s := search{hearing: h, at: h.time - c.source.offset, plain: c.lane.counted() && !f.Idle, period: -1}
	if f.TimeSource == record.FromArrival {
		s.jitter = int64(arrivalJitter)
	}
	for n, tries := m.index[fingerprint], 0; n != nil && tries < maxTwins; n, tries = n.older, tries+1 {
		if n.copies[0].chain.lane == c.lane && bytes.Equal(n.frame.Frame, f.Frame) {
			s.tryHeld(n)
		}
	}
	m.memory.each(fingerprint, s.tryTrace)
	if s.period >= 0 {
		c.recurs(h, s.period)
	}
	if s.best.found() && !f.Idle && (s.best.inStep || !s.best.periodic) {
		s.setClock()
	}
	return s.best
}

func (s *search) tryHeld(n *node) {
	c := candidate{node: n, apart: distance(s.at, n.time()), periodic: n.periodic}
	for _, other := range n.copies {
		if other.chain == s.chain {
			s.heardBefore(distance(s.time, other.time))
			return
		}
	}
	for _, other := range n.witnesses() {
		if t := s.chain.ties[other.chain]; t.set && other.line <= t.other {
			return
		} else if t.set && other.line-t.other == s.line-t.own {
			c.inStep = true
		}
	}
	s.consider(c)
}

// tryTrace reports whether older traces are worth trying.
func (s *search) tryTrace(t *trace) bool {
	c, out := candidate{trace: t, apart: distance(s.at, t.time), periodic: t.periodic}, s.chain.out
	switch {
	case t.lateBy == s.chain.source.tag, t.lateBy == 0 && out.set && t.line <= out.other:
		s.heardBefore(c.apart)
		return false
	case t.lateBy == 0:
		c.inStep = out.set && t.line-out.other == s.line-out.own
	}
	s.consider(c)
	return true
}

func (s *search) heardBefore(ago int64) {
	if ago <= int64(MaxSkew) && (s.period < 0 || ago < s.period) {
		s.period = ago
	}
}

func (s *search) consider(c candidate) {
	l, limit := s.chain.lane, int64(MaxSkew)
	c.inStep, c.periodic = c.inStep && l.counted(), c.periodic || s.chain.periodicAt(s.hearing)
	switch {
	case c.periodic && !c.inStep:
		limit = max(l.period/2, s.jitter)
	case c.node != nil && s.plain: // it came within the window, so only a clock can be that far out
		limit = c.apart
	}
	if b := &s.best; c.apart <= limit && (!b.found() || c.inStep && !b.inStep || c.inStep == b.inStep && c.apart < b.apart) {
		s.best = c
	}
}

// setClock learns from a frame heard twice. The station that joined later gives way, so the common clock never jumps.
func (s *search) setClock() {
	own := s.chain.source
	if s.best.trace != nil {
		own.offset = s.time - s.best.trace.time
		return
	}
	first := s.best.node.copies[0]
	if other := first.chain.source; other.since > own.since || other.since == own.since && other.tag > own.tag {
		other.offset = first.time - s.at
	} else {
		own.offset = s.time - s.best.node.time()
	}
}

// recurs notes that a chain has heard the same octets twice, which casts doubt on the frames within a turn of them.
func (c *chain) recurs(h *hearing, period int64) {
	if l := c.lane; l.period == 0 || period < l.period {
		l.period = max(period, 1)
	}
	if !c.periodicAt(h) {
		for _, earlier := range slices.Backward(c.queue.all()) {
			if h.place-earlier.place > 2*halfTurn {
				break
			}
			if earlier.node != nil {
				earlier.node.periodic = true
			}
		}
	}
	c.recurrence = h.mark
}

func (c *chain) periodicAt(h *hearing) bool {
	return c.recurrence.set && h.place-c.recurrence.place <= 2*halfTurn
}

func distance(a, b int64) int64 { return max(a-b, b-a) }
