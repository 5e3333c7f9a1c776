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
	return fmt.Sprintf("%d sent, %d in flight, %d%s queued", s.Sent, s.InFlight, s.Queued, map[bool]string{true: " or more"}[s.More])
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
	s = RouteStatus{Open: r.open(now), Queued: q.count(waiting), QueuedOctets: q.waiting, InFlight: q.count(taken), Totals: r.totals}
	cursor := q.cursor
	o.mu.Unlock()

	// The link need not wait for this count. A fault in reading is reported when the queue itself meets it.
	_, _ = r.read(cursor, func(u twoway.Unit) bool {
		if s.More = s.Queued >= countedUnits || s.QueuedOctets >= countedOctets; !s.More {
			s.Queued, s.QueuedOctets = s.Queued+1, s.QueuedOctets+len(u.Data)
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
	for _, d := range o.post.all {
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
