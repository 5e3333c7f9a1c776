package custody

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Route is one route into a link. LoadRoute makes one, and Attach starts it.
type Route struct {
	store    *store.Store
	config   *config.Route
	position *position   // its spans are as of the last checkpoint
	feeds    []*spanFeed // the closed spans, oldest first, and then the open one
	sent     sentLog
}

// LoadRoute reads the position of a route that has been claimed, and brings it up to any edit of the route.
func LoadRoute(db *store.Store, c *config.Route) (*Route, error) {
	p, err := loadPosition(db, c)
	if err != nil {
		return nil, err
	}
	if p == nil {
		return nil, fmt.Errorf("route %q has no stored position", c.Name)
	}
	if err := p.follow(db, c); err != nil {
		return nil, err
	}
	sent, err := loadSentLog(db, c.Name, time.Now())
	if err != nil {
		return nil, err
	}
	p.hold(db)
	return &Route{store: db, config: c, position: p, sent: sent}, nil
}

// Attach starts a route into this link, or changes one. inFlight is what the link has taken and not settled.
// No Checkpoint may come between LoadRoute and this.
func (o *Outbox) Attach(r *Route, inFlight []twoway.Mark) {
	o.mu.Lock()
	defer o.mu.Unlock()
	old := o.routes[r.config.Name]
	if old == nil {
		old = &Route{}
	} else {
		r.position.Totals = old.position.Totals
		r.sent = old.sent
	}
	spans := r.position.spans()
	for i, s := range spans {
		before := old.feed(s.Queue)
		if before == nil {
			r.feeds = append(r.feeds, r.newFeed(s, inFlight))
			continue
		}
		if before.span.Through == nil && s.Through != nil {
			closeAt(&s, &spans[i+1], before.queue.cursor)
		}
		r.feeds = append(r.feeds, r.succeed(before, s, inFlight))
	}
	o.stopFeeds(old.feeds...)
	o.routes[r.config.Name] = r
	o.startFeeds(r.feeds...)
}

// closeAt moves the end of a span, and the start of the next, past what has been read since the edit was loaded.
func closeAt(closed, next *span, cursor uint64) {
	closed.Through = new(max(*closed.Through, cursor))
	if closed.Picks.From == next.Picks.From && closed.Picks.Carry == next.Picks.Carry {
		next.After = *closed.Through
	}
}

// succeed returns a feed of s that goes on where another has got to.
func (r *Route) succeed(before *spanFeed, s span, inFlight []twoway.Mark) *spanFeed {
	s.After = max(s.After, before.queue.finishedUpTo())
	s.Done = slices.DeleteFunc(before.queue.ids(finished), func(id uint64) bool { return id <= s.After })
	f := r.newFeed(s, inFlight)
	f.queue.inherit(before.queue)
	f.holds = before.holds
	return f
}

func (r *Route) feed(queue string) *spanFeed {
	for _, f := range r.feeds {
		if f.span.Queue == queue {
			return f
		}
	}
	return nil
}

func (o *Outbox) startFeeds(feeds ...*spanFeed) {
	for _, f := range feeds {
		o.addQueue(f.queue)
	}
}

func (o *Outbox) stopFeeds(feeds ...*spanFeed) {
	for _, f := range feeds {
		o.removeQueue(f.queue)
	}
	o.recheck = o.recheck || len(feeds) > 0
}

// Retain stops the routes that keep rejects. The next Checkpoint stores where they have got to.
func (o *Outbox) Retain(keep func(route string) bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for name, r := range o.routes {
		if !keep(name) {
			o.stopFeeds(r.feeds...)
			delete(o.routes, name)
			o.detached = append(o.detached, r)
		}
	}
}

// Discard gives up a part of a route's backlog, as of the next Checkpoint.
func (o *Outbox) Discard(route string, part Backlog) {
	o.mu.Lock()
	defer o.mu.Unlock()
	r := o.routes[route]
	if r == nil {
		return
	}
	for _, given := range part.spans {
		before := r.feed(given.Queue)
		if before == nil { // it has been finished meanwhile
			continue
		}
		rest := before.span
		rest.After = *given.Through
		f := r.succeed(before, rest, before.queue.marks(taken))
		f.holds = nil
		r.feeds[slices.Index(r.feeds, before)] = f
		o.stopFeeds(before)
		o.startFeeds(f)
	}
}

// checkpointRoute writes a route's position if it has changed. It returns the spans whose holds in the store are to
// follow, and the names of those that have ended. release ends the holding back of what was radiated.
func (o *Outbox) checkpointRoute(
	now time.Time, j twoway.Journal, r *Route, release bool,
) (moved []span, ended []string) {
	p := r.position
	p.Closed = nil
	for _, f := range slices.Clone(r.feeds) {
		s := f.checkpoint(now, release)
		switch {
		case s.Through == nil:
			p.span = s
		case s.After < *s.Through:
			p.Closed = append(p.Closed, s)
		default:
			ended = append(ended, s.Queue)
			o.removeQueue(f.queue)
			r.feeds = slices.DeleteFunc(r.feeds, func(other *spanFeed) bool { return other == f })
		}
	}
	r.sent.checkpoint(j, r.config.Name)
	if p.save(j, positionName(r.config)) {
		moved = p.spans()
	}
	return moved, ended
}
