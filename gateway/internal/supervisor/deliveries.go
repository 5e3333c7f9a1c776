package supervisor

import (
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
)

// settingsOf returns the settings of a link, or nil if there is none of that name.
func (s *Supervisor) settingsOf(link string) *config.Link {
	if in := s.instance(config.ID{Section: config.Links, Name: link}); in != nil {
		return in.plan.Links[link]
	}
	return nil
}

// sender returns the link of a name if it is running and has a sink, or else nil.
func (s *Supervisor) sender(name string) *links.Link {
	if l := s.Link(name); l != nil && l.Sends() {
		return l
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
	if l := s.sender(d.Link); l != nil {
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
	left := events.Withdrawal{Delivery: id, Deliveries: 1, Units: effect.Units}
	s.announceOn(d.Link, events.DeliveryCancelled.New(left, "%s", effect.Text))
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

// expireStranded ends the expired deliveries that have no running link to do so.
func (s *Supervisor) expireStranded() {
	s.changing.Lock()
	defer s.changing.Unlock()
	now := time.Now()
	if now.Before(s.noExpiryBefore) {
		return
	}
	s.noExpiryBefore = now.Add(time.Hour)
	due := map[string]bool{} // by link
	err := custody.Each(s.Store, 0, func(d *custody.Delivery) bool {
		switch {
		case d.Finished != nil || d.Expires.IsZero() || s.sender(d.Link) != nil:
		case !d.Expires.After(now):
			due[d.Link] = true
		case d.Expires.Before(s.noExpiryBefore):
			s.noExpiryBefore = d.Expires
		}
		return true
	})
	for link := range due {
		said, linkErr := custody.ExpireStranded(s.Store, now, link)
		err = errors.Join(err, linkErr)
		for _, e := range said {
			s.announceOn(link, e)
		}
	}
	if err != nil {
		s.log.Error("cannot end the expired deliveries of a link that has gone", "error", err)
	}
}
