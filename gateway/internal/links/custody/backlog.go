package custody

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// How far an estimate counts into a backlog.
const (
	countedUnits  = 20000
	countedOctets = 64 << 20
)

// Backlog is what a route was owed at one instant, with what was in flight then.
type Backlog struct {
	store *store.Store
	spans []span // all have an end
}

func backlogOf(db *store.Store, spans []span) Backlog {
	for i := range spans {
		if s := &spans[i]; s.Through == nil {
			_, newest := db.Extent(s.Picks.log())
			s.Through = &newest
		}
	}
	return Backlog{store: db, spans: spans}
}

// StoredBacklog returns the backlog of a route whose link is not running.
func StoredBacklog(db *store.Store, c *config.Route) (Backlog, error) {
	p, err := loadPosition(db, c)
	if p == nil {
		return Backlog{}, err
	}
	return backlogOf(db, p.spans()), nil
}

// Backlog returns the backlog of a route into this link.
func (o *Outbox) Backlog(route string) Backlog {
	var spans []span
	o.mu.Lock()
	if r := o.routes[route]; r != nil {
		for _, f := range r.feeds {
			spans = append(spans, f.progress())
		}
	}
	o.mu.Unlock()
	return backlogOf(o.store, spans)
}

// part returns the spans whose selection keep accepts.
func (b Backlog) part(keep func(*selection) bool) Backlog {
	b.spans = slices.DeleteFunc(slices.Clone(b.spans), func(s span) bool { return !keep(s.Picks) })
	return b
}

// For returns the part that is owed to a spacecraft or, for nil, to none in particular.
func (b Backlog) For(spacecraft *uint16) Backlog {
	return b.part(func(s *selection) bool { return SameSpacecraft(s.Spacecraft, spacecraft) })
}

// By divides the backlog into what a link may send, and what it may not.
func (b Backlog) By(l *config.Link) (goes, held Backlog) {
	goes = b.part(func(s *selection) bool { return s.goesBy(l) })
	held = b.part(func(s *selection) bool { return !s.goesBy(l) })
	return goes, held
}

// Addressees returns those that parts of the backlog are owed to.
func (b Backlog) Addressees() (all []*uint16) {
	for _, s := range b.spans {
		if !slices.ContainsFunc(all, func(a *uint16) bool { return SameSpacecraft(a, s.Picks.Spacecraft) }) {
			all = append(all, s.Picks.Spacecraft)
		}
	}
	return all
}

// Total counts all of the backlog, which takes as long as reading it.
func (b Backlog) Total() (total events.Amount) {
	b.each(func(_ uint64, octets int) bool {
		total.Units++
		total.Octets += octets
		return true
	})
	return total
}

// Estimate counts the backlog up to a limit, and reports whether there is more.
func (b Backlog) Estimate() (counted events.Amount, more bool) {
	b.each(func(_ uint64, octets int) bool {
		more = counted.Units >= countedUnits || counted.Octets >= countedOctets
		if !more {
			counted.Units++
			counted.Octets += octets
		}
		return !more
	})
	return counted, more
}

// First returns the ids of the first units in their log, up to most of them.
func (b Backlog) First(most int) (ids []uint64) {
	b.each(func(id uint64, _ int) bool {
		ids = append(ids, id)
		return len(ids) < most
	})
	return ids
}

// each visits every unit. A fault in reading is reported when the route's own queue meets it.
func (b Backlog) each(visit func(id uint64, octets int) bool) {
	more := true
	for _, s := range b.spans {
		count := func(id uint64, octets int) bool {
			if _, done := slices.BinarySearch(s.Done, id); !done && id <= *s.Through {
				more = visit(id, octets)
			}
			return more && id < *s.Through
		}
		for cursor := s.After; more && cursor < *s.Through; {
			next, err := b.read(s.Picks, cursor, count)
			if err != nil || next == cursor {
				break
			}
			cursor = next
		}
	}
}

func (b Backlog) read(picks *selection, after uint64, visit func(id uint64, octets int) bool) (uint64, error) {
	filter := picks.filter()
	if picks.frames() {
		return b.store.ReadFrames(after, filter, func(f *record.Frame) bool {
			return f.Idle || visit(f.ID, len(f.Frame))
		})
	}
	return b.store.ReadPackets(after, filter, func(p *record.Packet) bool {
		return !p.Kind.Routable() || visit(p.ID, len(p.Data))
	})
}
