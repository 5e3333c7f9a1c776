package links

import (
	"errors"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// This file is what operators and the supervisor ask of a link's sending side.

// checkStep is how many units are checked in one hold of the link layer's lock.
const checkStep = 1024

// Sends reports whether the link has a sink. Without one it has no deliveries and no routes.
func (l *Link) Sends() bool { return l.layer.outbox != nil }

// Queues is all that waits for one link.
type Queues struct {
	Deliveries []custody.Delivery             `json:"deliveries"`
	Routes     map[string]custody.RouteStatus `json:"routes"`
}

// Queues returns what waits for the link.
func (l *Link) Queues() Queues {
	q := Queues{Deliveries: []custody.Delivery{}, Routes: map[string]custody.RouteStatus{}}
	if l.Sends() {
		q.Deliveries = l.layer.outbox.Deliveries()
		for _, name := range l.layer.outbox.Routes() {
			q.Routes[name] = l.RouteStatus(name)
		}
	}
	return q
}

// Send is SendOn with no terms.
func (l *Link) Send(to record.Address, kind record.Kind, units [][]byte) (custody.Delivery, error) {
	return l.SendOn(config.Terms{}, to, kind, units)
}

// SendOn takes custody of units for a channel that Config.CheckTarget has passed.
// It refuses them all if the link cannot carry one.
func (l *Link) SendOn(
	terms config.Terms, to record.Address, kind record.Kind, units [][]byte,
) (custody.Delivery, error) {
	if err := l.CheckSend(terms, to, kind, units); err != nil {
		return custody.Delivery{}, err
	}
	return l.layer.outbox.Submit(time.Now(), terms, to, kind, units)
}

// CheckSend returns why SendOn would refuse units, short of a full queue.
func (l *Link) CheckSend(terms config.Terms, to record.Address, kind record.Kind, units [][]byte) error {
	if err := l.Config.CheckTerms(terms, time.Now()); err != nil {
		return err
	}
	if err := l.store.Full(); errors.Is(err, store.ErrDiskFull) {
		return err
	}
	for some := range slices.Chunk(units, checkStep) {
		var err error
		l.layer.use(func(p *twoway.Link) { err = p.Check(to, kind, some) })
		if err != nil {
			return tree.Refuse("", "nothing was queued: %v", err)
		}
	}
	return nil
}

// Cancel gives up what is left of a delivery, and returns once that is on disk. The link must have a sink.
func (l *Link) Cancel(id uint64) error {
	if err := l.layer.outbox.Cancel(time.Now(), id); err != nil {
		return err
	}
	return l.commitWithdrawal()
}

// commitWithdrawal takes what has been given up out of the link's frames, and returns once that is on disk.
func (l *Link) commitWithdrawal() error {
	l.layer.use(func(p *twoway.Link) { l.layer.withdraw(p, time.Now()) })
	return l.committer.commit()
}

// Direct carries out an operator's directive, and returns once that is on disk.
func (l *Link) Direct(d twoway.Directive) error {
	err := ErrStopped
	l.layer.use(func(p *twoway.Link) {
		if !l.layer.closed {
			err = p.Direct(time.Now(), d)
		}
	})
	if err != nil {
		return err
	}
	return l.committer.commit()
}

// RouteStatus returns the status of a route into the link.
func (l *Link) RouteStatus(name string) custody.RouteStatus {
	if !l.Sends() {
		return custody.RouteStatus{}
	}
	return l.layer.outbox.Route(time.Now(), name)
}

// Backlog returns what a route into the link is owed. The link must have a sink, as for Discard and Replay.
func (l *Link) Backlog(route string) custody.Backlog { return l.layer.outbox.Backlog(route) }

// Discard gives up a part of a route's Backlog, and returns once that is on disk.
func (l *Link) Discard(route string, part custody.Backlog) error {
	l.layer.outbox.Discard(route, part)
	return l.commitWithdrawal()
}

// Replay makes units owed to a route again, and returns once that is on disk.
func (l *Link) Replay(route string, units custody.Backlog) error {
	if err := l.layer.outbox.Replay(route, units); err != nil {
		return err
	}
	return l.committer.commit()
}

// DetachRoutes stops the link's routes that are not among these, or no longer lead to it, and returns the others.
// It commits, since a route that turns to another link takes its position from the store.
func (l *Link) DetachRoutes(routes map[string]*config.Route) (kept []string, err error) {
	if !l.Sends() {
		return nil, nil
	}
	l.layer.outbox.Retain(func(name string) bool { return routes[name] != nil && routes[name].To == l.Config.Name })
	return l.layer.outbox.Routes(), l.committer.commit()
}

// ChangeRoutes is attachRoutes for a running link. It returns once the routes' positions are on disk.
func (l *Link) ChangeRoutes(routes map[string]*config.Route) error {
	if !l.Sends() {
		return nil
	}
	return errors.Join(l.attachRoutes(routes), l.commitWithdrawal())
}

// attachRoutes starts, or brings up to date, those of the routes that lead to the link.
func (l *Link) attachRoutes(routes map[string]*config.Route) error {
	l.committer.mu.Lock() // so that no stored position changes between its loading and its use
	defer l.committer.mu.Unlock()
	for _, c := range routes {
		if c.To != l.Config.Name {
			continue
		}
		if warning := c.ClearWarning(); warning != "" {
			entry := events.Entry{Section: string(config.Routes), Name: c.Name}
			l.journal.Event(events.RoutedInClear.New(entry, "route %q: %s", c.Name, warning))
		}
		route, err := custody.LoadRoute(l.store, c)
		if err != nil {
			return err
		}
		l.layer.use(func(p *twoway.Link) { l.layer.outbox.Attach(route, p.InFlight()) })
	}
	return nil
}
