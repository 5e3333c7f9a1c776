package custody

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// How far a status counts into a backlog.
const (
	countedUnits  = 20000
	countedOctets = 64 << 20
)

// RouteStatus is what a route is doing.
type RouteStatus struct {
	Open         bool `json:"open"` // within a contact window
	Queued       int  `json:"queued"`
	QueuedOctets int  `json:"queued_octets"`
	More         bool `json:"more"` // the backlog goes on past what was counted
	InFlight     int  `json:"in_flight"`
	Totals
}

// Summary puts the status in one line.
func (s RouteStatus) Summary() string {
	if s.More {
		return fmt.Sprintf("%d sent, %d in flight, %d or more queued", s.Sent, s.InFlight, s.Queued)
	}
	return fmt.Sprintf("%d sent, %d in flight, %d queued", s.Sent, s.InFlight, s.Queued)
}

// Route returns the status of a route into this link.
func (o *Outbox) Route(now time.Time, name string) (s RouteStatus) {
	o.mu.Lock()
	r := o.routes[name]
	if r == nil {
		o.mu.Unlock()
		return s
	}
	q := r.queue
	s = RouteStatus{
		Open:         r.open(now),
		Queued:       len(q.ids(waiting)),
		QueuedOctets: q.waiting,
		InFlight:     len(q.ids(taken)),
		Totals:       r.totals,
	}
	notWaiting := maps.Clone(q.unread)
	cursor := q.cursor
	o.mu.Unlock()

	// The link need not wait for this count. A fault in reading is reported when the queue itself meets it.
	_, _ = r.search(cursor, 0, func(u twoway.Unit) bool {
		s.More = s.Queued >= countedUnits || s.QueuedOctets >= countedOctets
		if !s.More && notWaiting[u.ID] == nil {
			s.Queued++
			s.QueuedOctets += len(u.Data)
		}
		return !s.More
	})
	return s
}

// Deliveries returns the link's deliveries that are not finished, oldest first.
func (o *Outbox) Deliveries() []Delivery {
	o.mu.Lock()
	defer o.mu.Unlock()
	open := []Delivery{}
	for _, d := range o.deliveries.all {
		if d.Finished == nil {
			open = append(open, *d)
		}
	}
	return open
}

// Routes returns the names of the routes into this link.
func (o *Outbox) Routes() []string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Collect(maps.Keys(o.routes))
}
