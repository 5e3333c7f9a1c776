package custody

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// deliveryPriority puts what an operator sends ahead of every route.
const deliveryPriority = 256

// post is the deliveries of one link.
type post struct {
	store  *store.Store
	lanes  [2]*lane // by quality of service, so that expedited data never waits for a COP
	queues []*queue

	all                []*Delivery // by id
	unfinished, octets int
	changed            map[*Delivery]bool
	spent              []string // keys to delete
}

// lane is the feed of the deliveries with one quality of service.
type lane struct {
	*post
	queue  *queue
	qos    record.QoS
	prefix string
	last   uint64 // id of the last unit known to be on disk
}

func loadPost(db *store.Store, link *config.Link) (*post, error) {
	p := &post{store: db, changed: map[*Delivery]bool{}}
	for _, qos := range []record.QoS{record.Expedited, record.Sequenced} {
		l := &lane{post: p, qos: qos, prefix: fmt.Sprintf("link/%s/queue/%v/", link.Name, qos)}
		l.queue = &queue{feed: l, name: "deliveries/" + qos.String(), priority: deliveryPriority}
		p.lanes[qos], p.queues = l, append(p.queues, l.queue)
	}
	var damage error
	err := db.Each(deliveryPrefix, "", func(_ string, value []byte) bool {
		var d Delivery
		if damage = json.Unmarshal(value, &d); damage == nil && d.Link == link.Name {
			p.add(&d)
		}
		return damage == nil
	})
	if err = errors.Join(err, damage); err != nil {
		return nil, fmt.Errorf("reading the stored deliveries: %w", err)
	}
	return p, nil
}

func (p *post) laneOf(d *Delivery) *lane {
	if d.QoS == record.Sequenced.String() {
		return p.lanes[record.Sequenced]
	}
	return p.lanes[record.Expedited]
}

func (p *post) add(d *Delivery) {
	if p.all = append(p.all, d); d.Finished == nil {
		p.unfinished, p.octets = p.unfinished+1, p.octets+d.Octets
		p.laneOf(d).last = d.ID + uint64(d.Units) - 1
	}
}

// owner returns the delivery that a unit belongs to, or nil.
func (p *post) owner(unit uint64) *Delivery {
	i, _ := slices.BinarySearchFunc(p.all, unit+1, func(d *Delivery, id uint64) int { return cmp.Compare(d.ID, id) })
	if i == 0 || unit >= p.all[i-1].ID+uint64(p.all[i-1].Units) {
		return nil
	}
	return p.all[i-1]
}

func (p *post) finish(now time.Time, d *Delivery) {
	d.Finished, p.changed[d] = new(now.UTC()), true
	p.unfinished, p.octets = p.unfinished-1, p.octets-d.Octets
	if len(p.all)-p.unfinished > keptDeliveries {
		i := slices.IndexFunc(p.all, func(d *Delivery) bool { return d.Finished != nil })
		p.spent, p.all = append(p.spent, deliveryKey(p.all[i].ID)), slices.Delete(p.all, i, i+1)
	}
}

func (p *post) checkpoint(j twoway.Journal) {
	for d := range p.changed {
		j.Set(deliveryKey(d.ID), marshal(*d))
	}
	for _, key := range p.spent {
		j.Delete(key)
	}
	clear(p.changed)
	p.spent = nil
}

func (l *lane) key(unit uint64) string { return fmt.Sprintf("%s%016x", l.prefix, unit) }

func (l *lane) open(time.Time) bool { return true }

func (l *lane) read(after uint64, visit func(twoway.Unit) bool) (next uint64, err error) {
	if after >= l.last {
		return after, nil
	}
	next = l.last
	err = l.store.Each(l.prefix, l.key(after+1), func(name string, data []byte) bool {
		id, _ := strconv.ParseUint(name[len(l.prefix):], 16, 64)
		d := l.owner(id)
		if d == nil || d.Finished != nil { // not yet admitted, or cancelled
			return id < l.last
		}
		after = id
		more := visit(twoway.Unit{Mark: twoway.Mark{ID: id}, Address: record.Address{VCID: d.VCID, MAP: d.MAP, QoS: l.qos},
			Kind: d.Kind, Data: bytes.Clone(data)})
		if !more {
			next = id
		}
		return more
	})
	if err != nil {
		return after, err
	}
	return next, nil
}

func (l *lane) settled(now time.Time, u *twoway.Unit, f twoway.Fate, why error, final bool) {
	d := l.owner(u.ID)
	switch l.changed[d] = true; {
	case f == twoway.Refused:
		d.State, d.Reason = Failed, why.Error()
	case d.State == Queued && u.ID == d.ID+uint64(d.Units)-1:
		d.State = Radiated
	}
	if !final {
		return
	}
	l.spent = append(l.spent, l.key(u.ID))
	if d.Settled++; d.Settled == d.Units {
		if f == twoway.Acknowledged && d.State != Failed {
			d.State = Acknowledged
		}
		l.finish(now, d)
	}
}
