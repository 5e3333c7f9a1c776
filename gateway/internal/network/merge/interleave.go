package merge

// first returns a copy of the held frame that comes before all others. It chooses among the first frames of the
// channels. A late frame has no place to wait for, so it goes at once.
func (m *Merger) first() *reception {
	var best *reception
	var bestLeads bool
	for _, c := range m.busy {
		if c.first == nil {
			c.first = c.chooseFirst()
		}
		r := c.first
		if r.frame.late || len(m.busy) == 1 {
			return r
		}
		leads := r.frame.leadsEverySource()
		var better bool
		switch {
		case best == nil:
			better = true
		case leads != bestLeads:
			better = leads
		default:
			better = m.sentBefore(r.frame, best.frame)
		}
		if better {
			best = r
			bestLeads = leads
		}
	}
	return best
}

// leadsEverySource reports whether no source that has this frame received another held frame, of any channel, first.
func (h *heldFrame) leadsEverySource() bool {
	for _, r := range h.copies {
		if r.feed.source.queue.head() != r {
			return false
		}
	}
	return true
}

// sentBefore orders two frames of different channels where the sources' own orders do not.
func (m *Merger) sentBefore(a, b *heldFrame) bool {
	if !a.hasMaster || !b.hasMaster || a.master == b.master {
		return a.time() < b.time()
	}
	if m.counters.Merged == 0 { // there is nothing to count from, so take the shorter way round
		return int8(a.master-b.master) < 0
	}
	expected := m.lastMaster + 1
	return a.master-expected < b.master-expected
}
