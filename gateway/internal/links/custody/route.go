package custody

import (
	"bytes"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Route is the feed of one route. LoadRoute makes one, and Attach starts it.
type Route struct {
	store  *store.Store
	config *config.Route
	queue  *queue
	totals Totals
	stored []byte // the position, as last written
	held   []hold // oldest first
}

// hold keeps the stored cursor back from units that were radiated with no COP, so that a crash repeats them.
type hold struct {
	after uint64
	until time.Time
}

// holdSteps is how many holds cover a link's key hold. Each may last that fraction longer than was asked.
const holdSteps = 32

// LoadRoute reads a route's position from the store.
func LoadRoute(db *store.Store, c *config.Route) (*Route, error) {
	p, stored, err := loadPosition(db, c)
	if err != nil {
		return nil, err
	}
	r := &Route{store: db, config: c, totals: p.Totals, stored: stored}
	r.startAfter(p.After)
	r.queue.resume(p.Done, nil)
	return r, nil
}

// startAfter gives the route an empty queue.
func (r *Route) startAfter(cursor uint64) {
	r.queue = &queue{feed: r, name: routeName(r.config), priority: r.config.Priority, cursor: cursor}
}

// Attach starts a route into this link, or changes one. inFlight is what the link has taken and not settled.
func (o *Outbox) Attach(r *Route, inFlight []twoway.Mark) {
	o.mu.Lock()
	defer o.mu.Unlock()
	from := r.queue
	if old := o.routes[r.config.Name]; old != nil && old.queue.name == r.queue.name {
		from = old.queue
		r.totals = old.totals
		r.held = old.held
	}
	r.startAfter(from.finishedUpTo())
	r.queue.resume(from.ids(finished), inFlight)
	r.queue.inherit(from)
	o.install(r)
}

// install puts a route, and its present queue, in the place of any of the same name.
func (o *Outbox) install(r *Route) {
	o.remove(r.config.Name)
	o.routes[r.config.Name] = r
	o.queues = append(o.queues, r.queue)
	o.askForMore()
}

func (o *Outbox) remove(name string) {
	if r := o.routes[name]; r != nil {
		o.queues = slices.DeleteFunc(o.queues, func(q *queue) bool { return q.feed == feed(r) })
		delete(o.routes, name)
	}
}

// Retain stops the routes that keep rejects. Their custody stays as of the last Checkpoint.
func (o *Outbox) Retain(keep func(route string) bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for name := range o.routes {
		if !keep(name) {
			o.remove(name)
		}
	}
}

// Discard gives up all that a route is owed so far. What the link has taken already may still go out.
func (o *Outbox) Discard(c *config.Route) {
	_, newest := o.store.Extent(logOf(c))
	o.mu.Lock()
	defer o.mu.Unlock()
	r := o.routes[c.Name]
	if r == nil {
		return
	}
	r.startAfter(max(newest, r.queue.cursor))
	r.held = nil
	o.install(r)
	entry := events.Entry{Section: string(config.Routes), Name: c.Name}
	o.report(events.QueueDiscarded.New(entry, "what route %q was owed has been given up on request", c.Name))
}

func (r *Route) admit(*twoway.Unit) bool { return true }

// open reports whether now is within a contact window. A route without any is always open.
func (r *Route) open(now time.Time) bool {
	windows := r.config.Windows
	return len(windows) == 0 || slices.ContainsFunc(windows, func(w config.Window) bool {
		return !now.Before(w.From.Time) && (w.Until.IsZero() || now.Before(w.Until.Time))
	})
}

func (r *Route) settled(u *twoway.Unit, s settlement, final bool) {
	switch {
	case s.fate == twoway.Refused:
		r.totals.Refused++
	case final:
		r.totals.Sent++
		r.totals.Octets += uint64(len(u.Data))
	}
	if final && s.fate == twoway.Radiated {
		r.holdBack(s.time)
	}
}

// holdBack makes sure that a hold covers the unit that has just been radiated.
func (r *Route) holdBack(now time.Time) {
	span := *r.config.Out.Hold
	if span == 0 {
		return
	}
	if n := len(r.held); n > 0 && !r.held[n-1].until.Before(now.Add(span)) {
		return
	}
	r.held = append(r.held, hold{after: r.queue.finishedUpTo(), until: now.Add(span + span/holdSteps)})
}

// checkpoint writes the position if it has changed, and returns its cursor. release ends every hold.
func (r *Route) checkpoint(now time.Time, j twoway.Journal, release bool) (after uint64, changed bool) {
	r.held = slices.DeleteFunc(r.held, func(h hold) bool { return release || !now.Before(h.until) })
	p := position{After: r.queue.finishedUpTo(), Done: r.queue.ids(finished), Totals: r.totals}
	if len(r.held) > 0 {
		p = position{After: r.held[0].after, Totals: r.totals}
	}
	state := marshal(p)
	if bytes.Equal(state, r.stored) {
		return p.After, false
	}
	r.stored = state
	j.Set(r.queue.name, state)
	return p.After, true
}
