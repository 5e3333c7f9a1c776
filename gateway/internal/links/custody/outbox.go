package custody

import (
	"maps"
	"slices"
	"strings"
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
	detached   []*Route // whose last checkpoint is to come
	deliveries *deliveries
	recheck    bool // the link may hold units that are no longer wanted
	events     []events.Event
	closed     bool
}

// Open takes up the deliveries that wait for a link. inFlight is what the link's restored frames hold.
// Those units are read at once, so that a delivery's record always keeps up with its frames. Run reads the rest.
func Open(db *store.Store, link *config.Link, inFlight []twoway.Mark) (*Outbox, error) {
	o := &Outbox{store: db, link: link, wake: make(chan struct{}, 1), routes: map[string]*Route{}, recheck: true}
	o.deliveries = newDeliveries(o)
	if err := o.deliveries.load(time.Now(), inFlight); err != nil {
		return nil, err
	}
	o.readAhead()
	return o, nil
}

func (o *Outbox) addQueue(q *queue) {
	o.queues = append(o.queues, q)
	o.askForMore()
}

func (o *Outbox) removeQueue(q *queue) {
	q.removed = true
	o.queues = slices.DeleteFunc(o.queues, func(other *queue) bool { return other == q })
}

// queueOf returns the queue that a mark belongs to, or nil if its route or its delivery has gone.
func (o *Outbox) queueOf(m twoway.Mark) *queue {
	if strings.HasPrefix(m.Queue, laneQueuePrefix) {
		return o.deliveries.queueOf(m.ID)
	}
	for _, q := range o.queues {
		if q.name == m.Queue {
			return q
		}
	}
	return nil
}

// Withdrawn returns those of the link's units that must not be in a frame which leaves at the given time, and that it
// has not been told of: they have been cancelled or discarded, have expired, or may no longer go by this link.
func (o *Outbox) Withdrawn(at time.Time, inFlight func() []twoway.Mark) []twoway.Mark {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.expire(at)
	if !o.recheck {
		return nil
	}
	o.recheck = false
	return slices.DeleteFunc(inFlight(), func(m twoway.Mark) bool {
		q := o.queueOf(m)
		return q != nil && q.expects(m.ID)
	})
}

// Tick lets go the deliveries whose time has come.
func (o *Outbox) Tick(now time.Time) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.release(now)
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
		if !q.open(now) {
			continue
		}
		head := q.head()
		outranked := q.priority < highest || q.priority == highest && best >= 0 && !q.before(o.queues[best])
		state := twoway.Closed
		switch {
		case head == nil && q.backlog && q.wantsMore():
			state = twoway.Busy
		case head != nil && (!outranked || head.Spacecraft != nil): // a caller learns in this way whom to hail
			state = readiness(&head.Unit)
		}
		switch {
		case outranked:
		case state == twoway.Ready:
			best = i
			highest = q.priority
		case state == twoway.Busy && q.priority > highest:
			best = -1
			highest = q.priority
		}
	}
	return best
}

// before reports whether the queue's next unit fell due before that of another, which has one.
func (q *queue) before(other *queue) bool {
	head := q.head()
	return head != nil && q.due(&head.Unit).Before(other.due(&other.head().Unit))
}

// Settle implements twoway.Supply.
func (o *Outbox) Settle(now time.Time, m twoway.Mark, fate twoway.Fate, why error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	q := o.queueOf(m)
	if q == nil {
		return
	}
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
func (o *Outbox) Checkpoint(now time.Time, j twoway.Journal) (committed func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.deliveries.checkpoint(j)
	var moved []span
	var ended []string
	for _, r := range slices.Concat(o.detached, slices.Collect(maps.Values(o.routes))) {
		stopping := o.closed || slices.Contains(o.detached, r)
		spans, queues := o.checkpointRoute(now, j, r, stopping)
		moved = append(moved, spans...)
		ended = append(ended, queues...)
	}
	o.detached = nil
	return func() {
		for _, s := range moved {
			s.hold(o.store)
		}
		for _, name := range ended {
			o.store.Release(name)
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
