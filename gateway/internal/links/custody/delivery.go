package custody

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// State is how far a delivery has got.
type State string

// The states. Radiated is the last for an expedited delivery.
const (
	Queued       State = "queued"
	Radiated     State = "radiated"
	Acknowledged State = "acknowledged"
	Failed       State = "failed"
	Cancelled    State = "cancelled"
)

// Delivery is the data of one request, on its way out. Its units have the ids from ID on.
type Delivery struct {
	ID       uint64      `json:"id,string"`
	Link     string      `json:"link"`
	State    State       `json:"state"`
	Reason   string      `json:"reason,omitempty"` // why it failed
	Kind     record.Kind `json:"kind"`
	VCID     uint8       `json:"vcid"`
	MAP      uint8       `json:"map"`
	QoS      string      `json:"qos"`
	Units    int         `json:"units"`
	Octets   int         `json:"octets"`
	Settled  int         `json:"settled"` // units that the link is done with
	Created  time.Time   `json:"created"`
	Finished *time.Time  `json:"finished"`
}

// What may wait for one link, and what is remembered of it.
const (
	maxQueuedOctets     = 256 << 20
	maxQueuedDeliveries = 10000
	keptDeliveries      = 10000 // finished ones
)

// The refusals of Submit, Cancel and Lookup.
var (
	ErrQueueFull = fmt.Errorf("%d deliveries or %d MB are waiting for this link already; let some go, or cancel them",
		maxQueuedDeliveries, maxQueuedOctets>>20)
	ErrClosed   = errors.New("the link has been changed or removed; try again")
	ErrFinished = errors.New("the delivery has finished, so nothing is left to cancel")
	ErrUnknown  = fmt.Errorf("there is no such delivery; the last %d finished ones of each link are kept", keptDeliveries)
)

func (d *Delivery) lastUnit() uint64 { return d.ID + uint64(d.Units) - 1 }

// Lookup returns a delivery as it is on disk.
func Lookup(db *store.Store, id uint64) (d Delivery, err error) {
	stored, err := db.Get(store.DeliveryName(id))
	if err == nil && stored == nil {
		err = ErrUnknown
	}
	if err != nil {
		return d, err
	}
	return d, json.Unmarshal(stored, &d)
}

// Submit stores units, which must be at least one, as a delivery. It returns once they are on disk.
func (o *Outbox) Submit(now time.Time, to record.Address, kind record.Kind, units [][]byte) (Delivery, error) {
	o.submitting.Lock()
	defer o.submitting.Unlock()
	d := &Delivery{Link: o.link.Name, State: Queued, Kind: kind, VCID: to.VCID, MAP: to.MAP, QoS: to.QoS.String(),
		Units: len(units), Created: now.UTC()}
	for _, u := range units {
		d.Octets += len(u)
	}
	if err := o.checkRoom(d); err != nil {
		return Delivery{}, err
	}
	first, err := o.store.Reserve("delivery", uint64(len(units)))
	if err != nil {
		return Delivery{}, err
	}
	d.ID = first + 1
	var b store.Batch
	b.Set(store.DeliveryName(d.ID), marshal(*d))
	for i, u := range units {
		b.Set(o.deliveries.feedOf(d).unitName(d.ID+uint64(i)), u)
	}
	if err := o.store.Commit(&b); err != nil {
		return Delivery{}, err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.add(d)
	o.askForMore()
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

// Cancel gives up what is left of a delivery, as of the next Checkpoint.
// What the link has taken already may still go out.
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
	feed := o.deliveries.feedOf(d)
	for unit := d.ID; unit <= d.lastUnit(); unit++ {
		feed.queue.move(unit, finished)
		o.deliveries.obsolete = append(o.deliveries.obsolete, feed.unitName(unit))
	}
	d.State = Cancelled
	o.deliveries.finish(now, d)
	o.askForMore()
	return nil
}

// CancelStranded is Cancel for a delivery whose link has gone, or no longer sends.
// It commits the change itself.
func CancelStranded(db *store.Store, now time.Time, d Delivery) error {
	o, err := Open(db, &config.Link{Name: d.Link}, nil)
	if err != nil {
		return err
	}
	if err := o.Cancel(now, d.ID); err != nil {
		return err
	}
	var b store.Batch
	o.Checkpoint(now, &b)
	return db.Commit(&b)
}
