package merge

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Next returns the next frame that may be released, or nil. The frame is the caller's.
func (m *Merger) Next() (*record.Frame, Outcome) {
	if m.counters.Held == 0 {
		return nil, InOrder
	}
	due := m.urgent > 0 || m.arrivals.head().due <= m.now
	if !due && m.heldOctets <= m.maxHeld {
		return nil, InOrder
	}
	r := m.first()
	held := r.frame
	outcome := InOrder
	switch {
	case !held.late:
		m.releaseInOrder(held, r.feed.channel)
		if !due {
			m.counters.Hurried++
		}
	case m.history.startsAfter(held.time()):
		m.counters.TooLate++
		outcome = TooLate
	default:
		outcome = m.releaseLate(r)
	}
	m.remove(held, r.feed.channel)
	return &held.frame, outcome
}

// releaseInOrder appends a frame to its channel's merged stream.
func (m *Merger) releaseInOrder(held *heldFrame, c *channel) {
	m.counters.Merged++
	m.lastMaster = held.master
	c.lastMerged = place{
		set:      true,
		count:    held.frame.Count,
		time:     held.time(),
		extended: c.lastMerged.extended + c.step(c.lastMerged.count, held.frame.Count),
	}
	m.history.add(historyEntry{
		hash:      held.hash,
		time:      c.lastMerged.time,
		extended:  c.lastMerged.extended,
		recurring: held.recurring,
	})
	for _, r := range held.copies {
		r.alignWithMerged(c.lastMerged.extended)
	}
	if len(held.copies) == 1 {
		held.copies[0].feed.source.alone++
	}
}

// releaseLate notes a late frame in the history, so that another station's copy of it is not released too.
func (m *Merger) releaseLate(r *reception) Outcome {
	f := r.feed
	m.counters.Late++
	f.source.late++
	m.history.add(historyEntry{
		hash:      r.frame.hash,
		time:      r.frame.time(),
		lateFrom:  f.source.tag,
		recurring: r.frame.recurring,
	})
	followsLastLate := f.channel.lastLate == copyID{feed: f, id: f.done.id}
	f.channel.lastLate = copyID{feed: f, id: r.id}
	if followsLastLate {
		return LateAgain
	}
	return Late
}

// remove takes a released frame out of the totals, the index and the heads of the queues.
func (m *Merger) remove(held *heldFrame, c *channel) {
	held.released = true
	m.counters.Held--
	m.heldOctets -= len(held.frame.Frame) + frameOverhead + len(held.copies)*copyOverhead
	if held.urgent {
		m.urgent--
	}
	m.unindexByHash(held)

	for _, r := range held.copies {
		r.feed.dropReleased()
		r.feed.source.dropReleased()
	}
	for m.arrivals.len() > 0 && m.arrivals.head().released {
		m.arrivals.pop()
	}

	c.first = nil
	c.busy = slices.DeleteFunc(c.busy, func(f *feed) bool { return f.queue.len() == 0 })
	if len(c.busy) == 0 {
		m.busy = slices.DeleteFunc(m.busy, func(other *channel) bool { return other == c })
	}
}

// dropReleased takes the copies of released frames off the head of the source's queue.
func (s *source) dropReleased() {
	for s.queue.len() > 0 && !s.queue.head().isHeld() {
		s.queue.pop()
	}
}
