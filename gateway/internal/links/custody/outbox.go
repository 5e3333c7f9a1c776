package custody

import (
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Outbox is the twoway.Supply of one link. It is safe for concurrent use, but its owner must not
// let the link run between Checkpoint and the link's own checkpoint.
type Outbox struct {
	store *store.Store
	link  *config.Link

	submitting sync.Mutex // keeps deliveries in the order of their ids

	mu     sync.Mutex
	queues []*queue // among equals in priority, the one served last is last
	routes map[string]*route
	post   *post
	news   []events.Event
	closed bool
}

const maxNews = 100

// Open takes up the deliveries that wait for a link. inFlight is what the link's restored frames hold.
func Open(db *store.Store, link *config.Link, inFlight []twoway.Mark) (*Outbox, error) {
	o := &Outbox{store: db, link: link, routes: map[string]*route{}}
	var err error
	if o.post, err = loadPost(db, link); err != nil {
		return nil, err
	}
	for _, q := range o.post.queues {
		if err := q.resume(nil, inFlight); err != nil {
			return nil, err
		}
		o.queues = append(o.queues, q)
	}
	return o, nil
}

// Take implements twoway.Supply: by priority, and in turn among equals.
func (o *Outbox) Take(now time.Time, readiness func(*twoway.Unit) twoway.Readiness) (unit twoway.Unit, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	best, highest := -1, -1
	for i, q := range o.queues {
		if q.priority < highest || q.priority == highest && best >= 0 || !q.open(now) {
			continue
		}
		head := o.head(q)
		if head == nil {
			continue
		}
		switch readiness(&head.Unit) {
		case twoway.Ready:
			best, highest, unit = i, q.priority, head.Unit
		case twoway.Busy:
			best, highest = -1, q.priority
		}
	}
	if best < 0 {
		return twoway.Unit{}, false
	}
	q := o.queues[best]
	q.move(unit.ID, taken)
	o.queues = append(slices.Delete(o.queues, best, best+1), q)
	return unit, true
}

func (o *Outbox) head(q *queue) *item {
	head, err := q.head()
	if err != nil {
		o.tell(events.QueueUnreadable.New(events.Unit{Queue: q.name}, "%s: %v", q.name, err))
	}
	return head
}

// Settle implements twoway.Supply.
func (o *Outbox) Settle(now time.Time, m twoway.Mark, f twoway.Fate, why error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	at := slices.IndexFunc(o.queues, func(q *queue) bool { return q.name == m.Queue })
	if at < 0 { // its route has gone
		return
	}
	q := o.queues[at]
	i, ok := q.find(m.ID)
	if !ok || q.items[i].stage != taken { // it was cancelled
		return
	}
	if f == twoway.Returned {
		q.move(m.ID, waiting)
		return
	}
	if f == twoway.Refused {
		o.tell(events.NotSent.New(events.Unit{Queue: q.name, ID: m.ID}, "unit %d of %s: %v", m.ID, q.name, why))
	}
	u := &q.items[i].Unit
	final := f != twoway.Radiated || u.QoS == record.Expedited
	if q.settled(now, u, f, why, final); final {
		q.move(m.ID, finished)
	}
}

func (o *Outbox) tell(e events.Event) {
	if len(o.news) < maxNews && !slices.ContainsFunc(o.news, func(old events.Event) bool { return old.Text == e.Text }) {
		o.news = append(o.news, e)
	}
}

// News returns the events since it was last called.
func (o *Outbox) News() (news []events.Event) {
	o.mu.Lock()
	defer o.mu.Unlock()
	news, o.news = o.news, nil
	return news
}

// Checkpoint writes what has changed. Once that is on disk, committed lets retention follow.
func (o *Outbox) Checkpoint(now time.Time, j twoway.Journal) (committed func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.post.checkpoint(j)
	moved := map[*route]uint64{}
	for _, r := range o.routes {
		o.head(r.queue) // a route that is owed nothing must not hold the log while its link is away
		if after, changed := r.checkpoint(now, j, o.closed); changed {
			moved[r] = after
		}
	}
	return func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		for r, after := range moved {
			if o.routes[r.config.Name] == r {
				o.store.Hold(r.queue.name, logOf(r.config), after)
			}
		}
	}
}

// Close refuses further deliveries, and lets the next Checkpoint release what was radiated, since this is no crash.
func (o *Outbox) Close() {
	o.submitting.Lock()
	defer o.submitting.Unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
}
