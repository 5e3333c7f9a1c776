package custody

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Submit stores units, which must be at least one, as a delivery. It returns once they are on disk.
// The terms must have passed the link's CheckTerms.
func (o *Outbox) Submit(
	now time.Time, terms config.Terms, to record.Address, kind record.Kind, units [][]byte,
) (Delivery, error) {
	o.submitting.Lock()
	defer o.submitting.Unlock()
	d := &Delivery{
		Link:       o.link.Name,
		State:      Queued,
		Kind:       kind,
		VCID:       to.VCID,
		MAP:        to.MAP,
		QoS:        to.QoS.String(),
		Units:      len(units),
		Created:    now.UTC(),
		Spacecraft: terms.Spacecraft,
		NotBefore:  terms.NotBefore.UTC(),
		Expires:    terms.Expires.UTC(),
		Priority:   terms.Priority,
	}
	d.bind(o.link)
	for _, u := range units {
		d.Octets += len(u)
	}
	if err := o.checkRoom(d); err != nil {
		return Delivery{}, err
	}
	if err := o.write(d, units); err != nil {
		return Delivery{}, err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.add(now, d)
	return *d, nil
}

func (o *Outbox) checkRoom(d *Delivery) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.closed:
		return ErrClosed
	case o.deliveries.unfinished >= maxQueuedDeliveries || o.deliveries.octets+d.Octets > maxQueuedOctets:
		return ErrQueueFull
	}
	return nil
}

// write gives a delivery its id, and commits it with its units.
func (o *Outbox) write(d *Delivery, units [][]byte) error {
	first, err := o.store.Reserve("delivery", uint64(len(units)))
	if err != nil {
		return err
	}
	d.ID = first + 1
	var b store.Batch
	b.Set(store.DeliveryName(d.ID), marshal(*d))
	for i, u := range units {
		b.Set(d.unitName(d.ID+uint64(i)), u)
	}
	return o.store.Commit(&b)
}

// Cancel gives up what is left of a delivery, as of the next Checkpoint.
func (o *Outbox) Cancel(now time.Time, id uint64) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	d := o.deliveries.owner(id)
	switch {
	case o.closed:
		return ErrClosed
	case d == nil || d.ID != id:
		return ErrUnknown
	case d.Finished != nil:
		return ErrFinished
	}
	o.deliveries.withdraw(now, d, Cancelled)
	return nil
}
