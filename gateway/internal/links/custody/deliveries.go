package custody

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// deliveryPriority puts what an operator sends ahead of every route.
const deliveryPriority = 256

// deliveries is all the deliveries of one link.
type deliveries struct {
	store *store.Store
	feeds [2]*deliveryFeed // by quality of service, so that expedited data never waits for a COP

	all        []*Delivery // by id
	unfinished int
	octets     int                // of the unfinished ones
	changed    map[*Delivery]bool // since the last checkpoint
	obsolete   []string           // names for the next checkpoint to delete
}

// deliveryFeed is the feed of the deliveries with one quality of service.
type deliveryFeed struct {
	*deliveries
	queue  *queue
	qos    record.QoS
	prefix string        // of its units' names
	last   atomic.Uint64 // the id of the last unit that is on disk and has its delivery in all
}

func loadDeliveries(db *store.Store, link string) (*deliveries, error) {
	ds := &deliveries{store: db, changed: map[*Delivery]bool{}}
	for _, qos := range []record.QoS{record.Expedited, record.Sequenced} {
		f := &deliveryFeed{deliveries: ds, qos: qos, prefix: store.LinkNames(link).QueuePrefix(qos.String())}
		f.queue = &queue{feed: f, name: "deliveries/" + qos.String(), priority: deliveryPriority}
		ds.feeds[qos] = f
	}
	var damage error
	err := db.Each(store.DeliveryPrefix, "", func(_ string, value []byte) bool {
		var d Delivery
		damage = json.Unmarshal(value, &d)
		if damage == nil && d.Link == link {
			ds.add(&d)
		}
		return damage == nil
	})
	if err = errors.Join(err, damage); err != nil {
		return nil, fmt.Errorf("reading the stored deliveries: %w", err)
	}
	return ds, nil
}

func (ds *deliveries) feedOf(d *Delivery) *deliveryFeed {
	if d.QoS == record.Sequenced.String() {
		return ds.feeds[record.Sequenced]
	}
	return ds.feeds[record.Expedited]
}

func (ds *deliveries) add(d *Delivery) {
	ds.all = append(ds.all, d)
	if d.Finished == nil {
		ds.unfinished++
		ds.octets += d.Octets
		ds.feedOf(d).last.Store(d.lastUnit())
	}
}

// owner returns the delivery that a unit belongs to, or nil.
func (ds *deliveries) owner(unit uint64) *Delivery {
	next, _ := slices.BinarySearchFunc(ds.all, unit+1, func(d *Delivery, id uint64) int { return cmp.Compare(d.ID, id) })
	if next == 0 || unit > ds.all[next-1].lastUnit() {
		return nil
	}
	return ds.all[next-1]
}

// finish ends a delivery, and forgets the oldest finished one if too many are kept.
func (ds *deliveries) finish(now time.Time, d *Delivery) {
	d.Finished = new(now.UTC())
	ds.changed[d] = true
	ds.unfinished--
	ds.octets -= d.Octets
	if len(ds.all)-ds.unfinished > keptDeliveries {
		oldest := slices.IndexFunc(ds.all, func(d *Delivery) bool { return d.Finished != nil })
		ds.obsolete = append(ds.obsolete, store.DeliveryName(ds.all[oldest].ID))
		ds.all = slices.Delete(ds.all, oldest, oldest+1)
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

func (f *deliveryFeed) unitName(unit uint64) string { return store.Numbered(f.prefix, unit) }

func (f *deliveryFeed) open(time.Time) bool { return true }

func (f *deliveryFeed) read(after uint64, visit func(twoway.Unit) bool) (next uint64, err error) {
	last := f.last.Load()
	if after >= last {
		return after, nil
	}
	visited := after
	more := true
	err = f.store.Each(f.prefix, f.unitName(after+1), func(name string, data []byte) bool {
		id, _ := strconv.ParseUint(name[len(f.prefix):], 16, 64)
		if id > last { // Submit has stored it, and has yet to add its delivery
			return false
		}
		visited = id
		more = visit(twoway.Unit{Mark: twoway.Mark{ID: id}, Data: bytes.Clone(data)})
		return more
	})
	if err != nil || !more {
		return visited, err
	}
	return last, nil
}

func (f *deliveryFeed) admit(u *twoway.Unit) bool {
	d := f.owner(u.ID)
	if d == nil || d.Finished != nil { // it has been cancelled
		return false
	}
	u.Address = record.Address{VCID: d.VCID, MAP: d.MAP, QoS: f.qos}
	u.Kind = d.Kind
	return true
}

func (f *deliveryFeed) settled(u *twoway.Unit, s settlement, final bool) {
	d := f.owner(u.ID)
	f.changed[d] = true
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
	f.obsolete = append(f.obsolete, f.unitName(u.ID))
	d.Settled++
	if d.Settled < d.Units {
		return
	}
	if s.fate == twoway.Acknowledged && d.State != Failed {
		d.State = Acknowledged
		d.Reason = "" // of a Doubt
	}
	f.finish(s.time, d)
}
