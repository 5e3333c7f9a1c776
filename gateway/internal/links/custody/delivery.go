package custody

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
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
	Expired      State = "expired"
)

// States lists them all.
var States = []State{Queued, Radiated, Acknowledged, Failed, Cancelled, Expired}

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

	Spacecraft *uint16   `json:"spacecraft,omitempty"` // that it is owed to, where its link said
	SCID       *uint16   `json:"scid,omitempty"`       // that its link put in frames when it was queued
	NotBefore  time.Time `json:"not_before,omitzero"`
	Expires    time.Time `json:"expires,omitzero"`
	Priority   int       `json:"priority"`

	Held string `json:"held,omitempty"` // why its link cannot send it; see Under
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

// compareUnit orders the delivery's units against one.
func (d *Delivery) compareUnit(unit uint64) int {
	switch {
	case d.lastUnit() < unit:
		return -1
	case d.ID > unit:
		return 1
	}
	return 0
}

func (d *Delivery) qos() record.QoS {
	if d.QoS == record.Sequenced.String() {
		return record.Sequenced
	}
	return record.Expedited
}

func (d *Delivery) unitName(unit uint64) string {
	return store.Numbered(store.LinkNames(d.Link).QueuePrefix(d.QoS), unit)
}

func (d *Delivery) expiredAt(t time.Time) bool { return !d.Expires.IsZero() && !t.Before(d.Expires) }

// bind fills in whom the delivery is for, as far as its link says and it does not yet.
func (d *Delivery) bind(l *config.Link) (changed bool) {
	before := *d
	d.Spacecraft = l.Addressee(d.Spacecraft)
	if d.SCID == nil && len(l.Transmit.SCID) > 0 {
		d.SCID = new(l.Transmit.SCID[0])
	}
	return d.Spacecraft != before.Spacecraft || d.SCID != before.SCID
}

// Obstacle says why a link, which is nil if there is none, may not send the delivery. It is empty if the link may.
func (d *Delivery) Obstacle(l *config.Link) string {
	switch {
	case l == nil:
		return fmt.Sprintf("there is no link %q", d.Link)
	case !l.MakesFrames():
		return fmt.Sprintf("link %q makes no frames", l.Name)
	case d.Spacecraft != nil && l.MixesSpacecraft():
		return fmt.Sprintf("link %q could send it to any of %v; list them under its key spacecraft", l.Name, l.Remotes())
	case d.Spacecraft != nil && !l.Reaches(d.Spacecraft):
		return fmt.Sprintf("link %q does not send to spacecraft %d", l.Name, *d.Spacecraft)
	case !l.Reaches(d.Spacecraft):
		return fmt.Sprintf("link %q sends to several spacecraft, and none was named", l.Name)
	case d.Spacecraft == nil && d.SCID != nil && !slices.Contains(l.Transmit.SCID, *d.SCID):
		return fmt.Sprintf("link %q does not send frames with the spacecraft id %d", l.Name, *d.SCID)
	case l.CheckTarget(config.Target{VCID: &d.VCID, MAP: &d.MAP, QoS: d.QoS}) != nil:
		return fmt.Sprintf("link %q does not send %s data on channel %d, MAP %d", l.Name, d.QoS, d.VCID, d.MAP)
	}
	return ""
}

// Under returns the delivery as it is to be shown while its link, which may be nil, has these settings.
// Its expiry shows at once, although that is stored a moment later.
func (d *Delivery) Under(now time.Time, l *config.Link) Delivery {
	shown := *d
	switch {
	case d.Finished != nil:
	case d.expiredAt(now):
		shown.State = Expired
		shown.Finished = &shown.Expires
	default:
		shown.Held = d.Obstacle(l)
	}
	return shown
}

// Each visits the stored deliveries after an id, oldest first, until visit returns false.
func Each(db *store.Store, after uint64, visit func(*Delivery) bool) error {
	var damage error
	err := db.Each(store.DeliveryPrefix, store.DeliveryName(after+1), func(_ string, value []byte) bool {
		var d Delivery
		damage = json.Unmarshal(value, &d)
		return damage == nil && visit(&d)
	})
	if err = errors.Join(err, damage); err != nil {
		return fmt.Errorf("reading the stored deliveries: %w", err)
	}
	return nil
}

// Transfer adds to a batch the change of a link's name in its deliveries. Neither link may be running.
func Transfer(db *store.Store, b *store.Batch, from, to string) error {
	return Each(db, 0, func(d *Delivery) bool {
		if d.Link == from {
			d.Link = to
			b.Set(store.DeliveryName(d.ID), marshal(*d))
		}
		return true
	})
}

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
