package supervisor

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
)

// settingsOf returns the settings of a link, or nil if there is none of that name.
func (s *Supervisor) settingsOf(link string) *config.Link {
	if in := s.instance(config.ID{Section: config.Links, Name: link}); in != nil {
		return in.plan.Links[link]
	}
	return nil
}

// Delivery returns one delivery.
func (s *Supervisor) Delivery(id uint64) (custody.Delivery, error) {
	d, err := custody.Lookup(s.Store, id)
	return d.Under(time.Now(), s.settingsOf(d.Link)), err
}

// EachDelivery visits the deliveries after an id, oldest first, until visit returns false.
func (s *Supervisor) EachDelivery(after uint64, visit func(custody.Delivery) bool) error {
	return custody.Each(s.Store, after, func(d *custody.Delivery) bool {
		return visit(d.Under(time.Now(), s.settingsOf(d.Link)))
	})
}

// Cancel gives up what is left of a delivery, and returns once that is on disk.
func (s *Supervisor) Cancel(id uint64, dryRun bool) ([]events.Effect, error) {
	s.changing.Lock() // so that the link neither comes nor goes
	defer s.changing.Unlock()
	d, err := s.Delivery(id)
	switch {
	case err != nil:
		return nil, err
	case d.Finished != nil:
		return nil, custody.ErrFinished
	case dryRun:
		return []events.Effect{cancelEffect(d)}, nil
	}
	if l := s.Link(d.Link); l != nil && l.Sends() {
		err = l.Cancel(id)
	} else {
		err = custody.CancelStranded(s.Store, time.Now(), d)
	}
	if err != nil {
		return nil, err
	}
	d, err = s.Delivery(id) // more of it may have gone meanwhile
	if err != nil {
		return nil, err
	}
	effect := cancelEffect(d)
	s.announceOn(d.Link, events.DeliveryCancelled.New(events.Withdrawal{Delivery: id, Units: effect.Units}, "%s", effect.Text))
	return []events.Effect{effect}, nil
}

func cancelEffect(d custody.Delivery) events.Effect {
	left := d.Units - d.Settled
	return events.Effect{
		Action:     events.Drop,
		Entry:      entryOf(config.Links, d.Link),
		Units:      left,
		Deliveries: 1,
		Spacecraft: d.Spacecraft,
		Text: fmt.Sprintf("Delivery %d gives up %d of its %s. Nothing of it is radiated from then on, "+
			"but what has been radiated may still arrive.", d.ID, left, counted(d.Units, "unit", "units")),
	}
}
