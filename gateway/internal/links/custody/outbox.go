package custody

import (
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxEvents bounds the events that wait for Events.
const maxEvents = 100

// Outbox is the twoway.Supply of one link. It is safe for concurrent use, but its owner must not
// let the link run between Checkpoint and the link's own checkpoint.
type Outbox struct {
	store *store.Store
	link  *config.Link
	wake  chan struct{} // tells Run that a queue has room

	submitting sync.Mutex // keeps deliveries in the order of their ids; taken before mu

	mu         sync.Mutex
	queues     []*queue // among equals in priority, the one served last is last
	routes     map[string]*Route
	deliveries *deliveries
	events     []events.Event
	closed     bool
}

// Open takes up the deliveries that wait for a link. inFlight is what the link's restored frames hold.
// Those units are read at once, so that a delivery's record always keeps up with its frames. Run reads the rest.
func Open(db *store.Store, link *config.Link, inFlight []twoway.Mark) (*Outbox, error) {
	waiting, err := loadDeliveries(db, link.Name)
	if err != nil {
		return nil, err
	}
	o := &Outbox{store: db, link: link, wake: make(chan struct{}, 1), routes: map[string]*Route{}, deliveries: waiting}
	for _, feed := range waiting.feeds {
		feed.queue.resume(nil, inFlight)
		o.queues = append(o.queues, feed.queue)
	}
	o.readAhead()
	return o, nil
}

// Take implements twoway.Supply: by priority, and in turn among equals.
func (o *Outbox) Take(now time.Time, readiness func(*twoway.Unit) twoway.Readiness) (twoway.Unit, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	at := o.choose(now, readiness)
	if at < 0 {
		return twoway.Unit{}, false
	}
	q := o.queues[at]
	unit := q.head().Unit
	q.move(unit.ID, taken)
	o.queues = append(slices.Delete(o.queues, at, at+1), q)
	if q.backlog && q.wantsMore() {
		o.askForMore()
	}
	return unit, true
}

// choose returns the place of the queue to serve, or -1. A queue that must wait a moment, for the link
// or for the store, keeps those of lower priority waiting too. One whose channel is closed does not.
func (o *Outbox) choose(now time.Time, readiness func(*twoway.Unit) twoway.Readiness) int {
	best := -1
	highest := -1
	for i, q := range o.queues {
		outranked := q.priority < highest || q.priority == highest && best >= 0
		if outranked || !q.open(now) {
			continue
		}
		state := twoway.Closed
		if head := q.head(); head != nil {
			state = readiness(&head.Unit)
		} else if q.backlog && q.wantsMore() {
			state = twoway.Busy
		}
		switch state {
		case twoway.Ready:
			best = i
			highest = q.priority
		case twoway.Busy:
			best = -1
			highest = q.priority
		}
	}
	return best
}

// Settle implements twoway.Supply.
func (o *Outbox) Settle(now time.Time, m twoway.Mark, fate twoway.Fate, why error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	at := slices.IndexFunc(o.queues, func(q *queue) bool { return q.name == m.Queue })
	if at < 0 { // its route has gone
		return
	}
	q := o.queues[at]
	if q.settle(m.ID, settlement{now, fate, why}) && fate == twoway.Refused {
		o.report(events.NotSent.New(events.Unit{Queue: q.name, ID: m.ID}, "unit %d of %s: %v", m.ID, q.name, why))
	}
	if q.backlog && q.wantsMore() {
		o.askForMore()
	}
}

// report keeps an event for Events, unless the same one waits already.
func (o *Outbox) report(e events.Event) {
	repeated := slices.ContainsFunc(o.events, func(old events.Event) bool { return old.Text == e.Text })
	if !repeated && len(o.events) < maxEvents {
		o.events = append(o.events, e)
	}
}

// Events returns what has happened since it was last called.
func (o *Outbox) Events() []events.Event {
	o.mu.Lock()
	defer o.mu.Unlock()
	happened := o.events
	o.events = nil
	return happened
}

// Checkpoint writes what has changed. Once that is on disk, committed lets retention follow the routes.
// The set of routes must not change between the two.
func (o *Outbox) Checkpoint(now time.Time, j twoway.Journal) (committed func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.checkpoint(j)
	moved := map[*config.Route]uint64{}
	for _, r := range o.routes {
		if after, changed := r.checkpoint(now, j, o.closed); changed {
			moved[r.config] = after
		}
	}
	return func() {
		for c, after := range moved {
			o.store.Hold(routeName(c), holdOf(c, after))
		}
	}
}

// Close refuses further deliveries. Since this is no crash, the next Checkpoint releases what was radiated.
func (o *Outbox) Close() {
	o.submitting.Lock()
	defer o.submitting.Unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed = true
}
