package custody

import (
	"cmp"
	"context"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// Run keeps the queues filled from the store until ctx ends. It calls filled when there may be more to take.
func (o *Outbox) Run(ctx context.Context, filled func()) {
	for ctx.Err() == nil {
		stored := o.store.Changed()
		advanced, added := o.readAhead()
		if added {
			filled()
		}
		if advanced {
			continue
		}
		select {
		case <-ctx.Done():
		case <-stored:
		case <-o.wake:
		}
	}
}

// askForMore wakes Run.
func (o *Outbox) askForMore() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// readAhead reads one step into each queue that has room, the most urgent first.
// Steps are short, so a route that searches a large store does not keep a command waiting.
func (o *Outbox) readAhead() (advanced, added bool) {
	reads := o.planReads()
	for _, r := range reads {
		r.run()
		o.apply(r)
		advanced = advanced || r.next > r.after
		added = added || len(r.units) > 0
	}
	return advanced, added
}

// read is one step of reading for one queue. It is planned and applied under the Outbox's lock, and runs outside it.
type read struct {
	queue   *queue
	search  search
	after   uint64
	through uint64 // it goes on to this unit even without room, as the link may settle it at any time
	octets  int    // of room
	items   int    // of room

	units []twoway.Unit
	next  uint64
	full  bool // it stopped for lack of room
	err   error
}

func (o *Outbox) planReads() (reads []*read) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, q := range o.queues {
		if !q.wantsMore() {
			q.backlog = true
			continue
		}
		r := &read{queue: q, after: q.cursor, octets: readAhead - q.waiting, items: maxItems - len(q.items)}
		for id := range q.unread {
			r.through = max(r.through, id)
		}
		r.search = q.search(r.after, r.through)
		if r.search == nil {
			clear(q.unread)
			q.backlog = false
			continue
		}
		reads = append(reads, r)
	}
	slices.SortStableFunc(reads, func(a, b *read) int { return cmp.Compare(b.queue.priority, a.queue.priority) })
	return reads
}

func (r *read) run() {
	octets := 0
	r.next, r.err = r.search(func(u twoway.Unit) bool {
		r.units = append(r.units, u)
		octets += len(u.Data)
		r.full = u.ID >= r.through && (octets >= r.octets || len(r.units) >= r.items)
		return !r.full
	})
}

func (o *Outbox) apply(r *read) {
	o.mu.Lock()
	defer o.mu.Unlock()
	q := r.queue
	if q.removed { // since the read was planned
		return
	}
	for _, u := range r.units {
		if q.admit(&u) {
			q.add(u)
		}
	}
	q.advance(r.next)
	q.backlog = r.full
	if r.err != nil {
		o.report(events.QueueUnreadable.New(events.Unit{Queue: q.name}, "%s: %v", q.name, r.err))
	}
}
