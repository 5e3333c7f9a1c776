package custody

import (
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// deliveries is all the deliveries of one link. An unfinished one is in a lane, is early, or is held: the link as it
// now is may not send it.
type deliveries struct {
	outbox *Outbox

	all        []*Delivery // by id
	unfinished int
	octets     int // of the unfinished ones

	lanes       map[laneKey]*lane
	early       []*Delivery // those that wait for their not_before, by id
	nextRelease time.Time   // none of those is due before this
	nextExpiry  time.Time   // zero if no delivery can expire

	changed  map[*Delivery]bool // since the last checkpoint
	obsolete []string           // names for the next checkpoint to delete
}

func newDeliveries(o *Outbox) *deliveries {
	return &deliveries{outbox: o, lanes: map[laneKey]*lane{}, changed: map[*Delivery]bool{}}
}

// load takes up the stored deliveries. inFlight is what the link's restored frames hold.
func (ds *deliveries) load(now time.Time, inFlight []twoway.Mark) error {
	err := Each(ds.outbox.store, 0, func(d *Delivery) bool {
		if d.Link == ds.outbox.link.Name {
			ds.add(now, d)
		}
		return true
	})
	for _, m := range inFlight {
		if q := ds.queueOf(m.ID); q != nil && q.name == m.Queue {
			q.unread[m.ID] = &unread{stage: taken}
		}
	}
	return err
}

func (ds *deliveries) add(now time.Time, d *Delivery) {
	ds.all = append(ds.all, d)
	if d.Finished != nil {
		return
	}
	ds.unfinished++
	ds.octets += d.Octets
	ds.nextExpiry = earliest(ds.nextExpiry, d.Expires)
	if d.Obstacle(ds.outbox.link) != "" {
		return
	}
	if d.bind(ds.outbox.link) {
		ds.changed[d] = true
	}
	ds.release(now) // so that it joins its lane after those with lower ids
	ds.schedule(now, d)
}

// earliest returns the earlier of two times, of which zero is never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// schedule puts a delivery in its lane, unless it is early.
func (ds *deliveries) schedule(now time.Time, d *Delivery) {
	key := laneKeyOf(d)
	l := ds.lanes[key]
	if l == nil && now.Before(d.NotBefore) {
		ds.early = append(ds.early, d)
		ds.nextRelease = earliest(ds.nextRelease, d.NotBefore)
		return
	}
	if l == nil {
		l = ds.newLane(key)
		ds.lanes[key] = l
		ds.outbox.addQueue(l.queue)
	}
	l.members = append(l.members, d)
	ds.outbox.askForMore()
}

// release moves the deliveries whose time has come into their lanes.
func (ds *deliveries) release(now time.Time) {
	if len(ds.early) == 0 || now.Before(ds.nextRelease) {
		return
	}
	early := ds.early
	ds.early = nil
	ds.nextRelease = time.Time{}
	for _, d := range early {
		ds.schedule(now, d)
	}
}

// expire withdraws the deliveries that must not be radiated at a time.
func (ds *deliveries) expire(at time.Time) {
	if ds.nextExpiry.IsZero() || at.Before(ds.nextExpiry) {
		return
	}
	ds.nextExpiry = time.Time{}
	var left events.Withdrawal // one event for all, since a link's events are rationed
	for _, d := range slices.Clone(ds.all) {
		switch {
		case d.Finished != nil:
		case d.expiredAt(at):
			left.Delivery = cmp.Or(left.Delivery, d.ID)
			left.Deliveries++
			left.Units += d.Units - d.Settled
			ds.withdraw(d.Expires, d, Expired)
		default:
			ds.nextExpiry = earliest(ds.nextExpiry, d.Expires)
		}
	}
	if left.Deliveries > 0 {
		ds.outbox.events = append(ds.outbox.events, expiryEvent(left))
	}
}

func expiryEvent(left events.Withdrawal) events.Event {
	if left.Deliveries == 1 {
		return events.DeliveryExpired.New(left, "delivery %d has expired; units given up: %d", left.Delivery, left.Units)
	}
	return events.DeliveryExpired.New(left, "delivery %d and %d more have expired; units given up: %d",
		left.Delivery, left.Deliveries-1, left.Units)
}

// withdraw gives up what is left of a delivery.
func (ds *deliveries) withdraw(now time.Time, d *Delivery, end State) {
	q := ds.queueOf(d.ID)
	for unit := d.ID; unit <= d.lastUnit(); unit++ {
		ds.obsolete = append(ds.obsolete, d.unitName(unit))
		if q != nil {
			q.move(unit, finished)
		}
	}
	d.State = end
	ds.finish(now, d)
	ds.outbox.recheck = true
	ds.outbox.askForMore()
}

// owner returns the delivery that a unit belongs to, or nil.
func (ds *deliveries) owner(unit uint64) *Delivery {
	at, found := slices.BinarySearchFunc(ds.all, unit, (*Delivery).compareUnit)
	if !found {
		return nil
	}
	return ds.all[at]
}

// laneOf returns the lane of a delivery and its place there, or nil if it is in none.
func (ds *deliveries) laneOf(d *Delivery) (*lane, int) {
	l := ds.lanes[laneKeyOf(d)]
	if l == nil {
		return nil, 0
	}
	at, found := slices.BinarySearchFunc(l.members, d.ID, (*Delivery).compareUnit)
	if !found {
		return nil, 0
	}
	return l, at
}

// queueOf returns the queue of a unit, or nil if its delivery is in no lane.
func (ds *deliveries) queueOf(unit uint64) *queue {
	d := ds.owner(unit)
	if d == nil {
		return nil
	}
	l, _ := ds.laneOf(d)
	if l == nil {
		return nil
	}
	return l.queue
}

// finish ends a delivery, and forgets the oldest finished one if too many are kept.
func (ds *deliveries) finish(now time.Time, d *Delivery) {
	ds.leaveLane(d)
	d.Finished = new(now.UTC())
	ds.changed[d] = true
	ds.unfinished--
	ds.octets -= d.Octets
	if len(ds.all)-ds.unfinished > keptDeliveries {
		oldest := slices.IndexFunc(ds.all, func(other *Delivery) bool { return other.Finished != nil && other != d })
		ds.obsolete = append(ds.obsolete, store.DeliveryName(ds.all[oldest].ID))
		ds.all = slices.Delete(ds.all, oldest, oldest+1)
	}
}

func (ds *deliveries) leaveLane(d *Delivery) {
	l, at := ds.laneOf(d)
	if l == nil {
		ds.early = slices.DeleteFunc(ds.early, func(other *Delivery) bool { return other == d })
		return
	}
	l.members = slices.Delete(l.members, at, at+1)
	if len(l.members) == 0 {
		delete(ds.lanes, laneKeyOf(d))
		ds.outbox.removeQueue(l.queue)
	}
}

func (ds *deliveries) checkpoint(j twoway.Journal) {
	for d := range ds.changed {
		j.Set(store.DeliveryName(d.ID), marshal(*d))
	}
	for _, name := range ds.obsolete {
		j.Delete(name)
	}
	clear(ds.changed)
	ds.obsolete = nil
}
