package custody

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	// deliveryPriority puts what an operator sends ahead of every route.
	deliveryPriority = 256
	// laneQueuePrefix, with a quality of service, names the queue in the marks of every delivery.
	laneQueuePrefix = "deliveries/"
	// deliveriesPerStep bounds one step of reading.
	deliveriesPerStep = 256
)

// laneKey is what the deliveries of a lane have in common. None of them need wait for a delivery that differs in it.
type laneKey struct {
	qos        record.QoS
	spacecraft int // -1 for none in particular
	priority   int
	notBefore  int64 // in Unix nanoseconds; 0 for none
}

func laneKeyOf(d *Delivery) laneKey {
	key := laneKey{qos: d.qos(), spacecraft: -1, priority: d.Priority}
	if d.Spacecraft != nil {
		key.spacecraft = int(*d.Spacecraft)
	}
	if d.NotBefore.After(d.Created) {
		key.notBefore = d.NotBefore.UnixNano()
	}
	return key
}

// lane is the feed of the deliveries that may go now, and that go in the order of their ids.
type lane struct {
	*deliveries
	queue   *queue
	prefix  string      // of its units' names
	members []*Delivery // unfinished, by id
}

func (ds *deliveries) newLane(key laneKey) *lane {
	l := &lane{deliveries: ds, prefix: store.LinkNames(ds.outbox.link.Name).QueuePrefix(key.qos.String())}
	l.queue = &queue{feed: l, name: laneQueuePrefix + key.qos.String(), priority: deliveryPriority + key.priority}
	l.queue.resume(nil, nil)
	return l
}

func (l *lane) open(time.Time) bool { return true }

func (l *lane) due(u *twoway.Unit) time.Time {
	d := l.owner(u.ID)
	if d.NotBefore.After(d.Created) {
		return d.NotBefore
	}
	return d.Created
}

func (l *lane) search(after, through uint64) search {
	first, _ := slices.BinarySearchFunc(l.members, after+1, (*Delivery).compareUnit)
	var stretches []Stretch
	for _, d := range l.members[first:] {
		if len(stretches) >= deliveriesPerStep && d.ID > through {
			break
		}
		stretches = append(stretches, Stretch{After: max(after, d.ID-1), Through: d.lastUnit()})
	}
	if len(stretches) == 0 {
		return nil
	}
	return func(visit func(twoway.Unit) bool) (next uint64, err error) {
		for _, s := range stretches {
			var more bool
			next, more, err = l.read(s, visit)
			if err != nil || !more {
				break
			}
		}
		return next, err
	}
}

// read visits the units that are left in a stretch, and returns the cursor and whether visit wants more.
func (l *lane) read(s Stretch, visit func(twoway.Unit) bool) (next uint64, more bool, err error) {
	next = s.After
	more = true
	err = l.outbox.store.Each(l.prefix, store.Numbered(l.prefix, s.After+1), func(name string, data []byte) bool {
		id, _ := strconv.ParseUint(name[len(l.prefix):], 16, 64)
		if id > s.Through {
			return false
		}
		next = id
		more = visit(twoway.Unit{Mark: twoway.Mark{ID: id}, Data: bytes.Clone(data)})
		return more
	})
	if err != nil || !more {
		return next, more, err
	}
	return s.Through, true, nil
}

func (l *lane) admit(u *twoway.Unit) bool {
	d := l.owner(u.ID)
	if d == nil || d.Finished != nil { // it has been withdrawn
		return false
	}
	u.Address = record.Address{VCID: d.VCID, MAP: d.MAP, QoS: d.qos()}
	u.Kind = d.Kind
	u.Spacecraft = addresseeOn(l.outbox.link, d.Spacecraft)
	return true
}

func (l *lane) settled(u *twoway.Unit, s settlement, final bool) {
	d := l.owner(u.ID)
	l.changed[d] = true
	switch {
	case s.fate == twoway.Refused:
		d.State = Failed
		d.Reason = s.why.Error()
	case d.State == Queued && u.ID == d.lastUnit():
		d.State = Radiated
	}
	if !final {
		return
	}
	l.obsolete = append(l.obsolete, d.unitName(u.ID))
	d.Settled++
	if d.Settled < d.Units {
		return
	}
	if s.fate == twoway.Acknowledged && d.State != Failed {
		d.State = Acknowledged
		d.Reason = "" // of a Doubt
	}
	l.finish(s.time, d)
}
