package custody

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// RouteStatus is what a route is doing.
type RouteStatus struct {
	Open         bool `json:"open"` // within a contact window
	Queued       int  `json:"queued"`
	QueuedOctets int  `json:"queued_octets"`
	More         bool `json:"more"` // the backlog goes on past what was counted
	InFlight     int  `json:"in_flight"`
	Totals

	Replays int              `json:"replays,omitempty"` // that are not finished
	Held    []Held           `json:"held,omitempty"`    // these parts of Queued cannot go by the link as it is
	Origins map[uint16]uint8 `json:"origins,omitempty"` // the VCID or MAP of each spacecraft, under the key origin
}

// Held is what a route is owed for one spacecraft, and cannot send.
type Held struct {
	Spacecraft *uint16 `json:"spacecraft"`
	events.Amount
}

// Summary puts the status in one line.
func (s RouteStatus) Summary() string {
	if s.More {
		return fmt.Sprintf("%d sent, %d in flight, %d or more queued", s.Sent, s.InFlight, s.Queued)
	}
	return fmt.Sprintf("%d sent, %d in flight, %d queued", s.Sent, s.InFlight, s.Queued)
}

// Route returns the status of a route into this link. The link need not wait while the backlog is counted.
func (o *Outbox) Route(now time.Time, name string) RouteStatus {
	s, waiting := o.describeRoute(now, name)
	backlog := backlogOf(o.store, waiting)
	queued, more := backlog.Estimate()
	s.Queued = queued.Units
	s.QueuedOctets = queued.Octets
	s.More = more
	_, held := backlog.By(o.link)
	for _, spacecraft := range held.Addressees() {
		if amount, _ := held.For(spacecraft).Estimate(); amount.Units > 0 {
			s.Held = append(s.Held, Held{Spacecraft: spacecraft, Amount: amount})
		}
	}
	return s
}

// describeRoute returns what memory knows of a route's status, and its spans less the units in flight.
func (o *Outbox) describeRoute(now time.Time, name string) (s RouteStatus, waiting []span) {
	o.mu.Lock()
	defer o.mu.Unlock()
	r := o.routes[name]
	if r == nil {
		return s, nil
	}
	s = RouteStatus{Open: r.config.Windows.Open(now), Totals: r.position.Totals, Origins: originsOf(r.config)}
	for _, f := range r.feeds {
		inFlight := f.queue.ids(taken)
		s.InFlight += len(inFlight)
		rest := f.progress()
		if rest.Replay && rest.After < *rest.Through {
			s.Replays++
		}
		rest.Done = sortedSet(append(rest.Done, inFlight...))
		waiting = append(waiting, rest)
	}
	return s, waiting
}

func originsOf(c *config.Route) map[uint16]uint8 {
	if c.Origin == "" {
		return nil
	}
	channels := map[uint16]uint8{}
	for _, scid := range c.Origins() {
		channels[scid] = c.OriginChannel(scid)
	}
	return channels
}

// Deliveries returns the link's deliveries that are not finished, oldest first.
func (o *Outbox) Deliveries() []Delivery {
	o.mu.Lock()
	defer o.mu.Unlock()
	open := []Delivery{}
	for _, d := range o.deliveries.all {
		if d.Finished == nil {
			open = append(open, d.Under(time.Now(), o.link))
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
