package supervisor

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
)

// This file says what a change drops because a link can no longer carry it.

// backlogMisfits returns the effect on those units of a backlog that the route's link would refuse, if there are any.
func backlogMisfits(route *config.Route, backlog custody.Backlog) []events.Effect {
	misfits := custody.NewMisfits(route.Out)
	more := misfits.AddBacklog(backlog, route)
	if misfits.Units == 0 {
		return nil
	}
	return []events.Effect{{
		Action: events.Drop,
		Entry:  entryOf(config.Routes, route.Name),
		Units:  misfits.Units,
		Octets: misfits.Octets,
		More:   more,
		Text: fmt.Sprintf("Of its backlog, route %q gives up %s that link %q cannot carry: %v.",
			route.Name, quantity(misfits.Amount, more), route.To, misfits.Why),
	}}
}

// deliveryMisfits is backlogMisfits for deliveries that would go by a link.
func (s *Supervisor) deliveryMisfits(l *config.Link, deliveries []custody.Delivery) ([]events.Effect, error) {
	misfits := custody.NewMisfits(l)
	failing := 0
	for _, d := range deliveries {
		before := misfits.Units
		if err := misfits.AddDelivery(s.Store, d); err != nil {
			return nil, err
		}
		if misfits.Units > before {
			failing++
		}
	}
	if failing == 0 {
		return nil, nil
	}
	return []events.Effect{{
		Action:     events.Drop,
		Entry:      entryOf(config.Links, l.Name),
		Deliveries: failing,
		Units:      misfits.Units,
		Octets:     misfits.Octets,
		Text: fmt.Sprintf("Of what it has to send, link %q fails %s, since it cannot carry %s: %v.",
			l.Name, counted(failing, "delivery", "deliveries"), quantity(misfits.Amount, false), misfits.Why),
	}}, nil
}
