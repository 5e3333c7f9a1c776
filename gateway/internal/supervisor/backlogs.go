package supervisor

import (
	"errors"
	"fmt"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// This file is the requests that take from a route's backlog, or add to it.

// runningRoute returns a route and the link that serves it. The caller holds the lock changing.
func (s *Supervisor) runningRoute(name string) (*config.Route, *links.Link, error) {
	route := s.routes[name]
	if route == nil {
		return nil, nil, ErrNotFound
	}
	l := s.Link(route.To)
	if l == nil {
		return nil, nil, links.ErrStopped
	}
	return route, l, nil
}

// backlogOf returns what a route is owed, whether or not its link is running.
func (s *Supervisor) backlogOf(route *config.Route) (custody.Backlog, error) {
	if l := s.sender(route.To); l != nil {
		return l.Backlog(route.Name), nil
	}
	return custody.StoredBacklog(s.Store, route)
}

// Owed returns what a route is owed, and the log that holds it.
func (s *Supervisor) Owed(name string) (store.Log, custody.Backlog, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	route := s.routes[name]
	if route == nil {
		return 0, custody.Backlog{}, ErrNotFound
	}
	backlog, err := s.backlogOf(route)
	return custody.LogOf(route), backlog, err
}

// Discard gives up all that a route is owed so far or, if one is named, what it is owed for a spacecraft.
func (s *Supervisor) Discard(name string, spacecraft *uint16, dryRun bool) ([]events.Effect, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	route, l, err := s.runningRoute(name)
	if err != nil {
		return nil, err
	}
	backlog := l.Backlog(name)
	if spacecraft != nil {
		backlog = backlog.For(spacecraft)
	}
	lost := events.GivenUp{Entry: entryOf(config.Routes, name), Amount: backlog.Total()}
	effect := dropEffect(name, lost.Amount)
	effect.Spacecraft = spacecraft
	if dryRun {
		return []events.Effect{effect}, nil
	}
	if err := l.Discard(name, backlog); err != nil {
		return nil, err
	}
	s.announceOn(route.To, events.QueueDiscarded.New(lost, "%s", effect.Text))
	return []events.Effect{effect}, nil
}

// Replay makes stored units owed to a route again, and returns once that is on disk.
func (s *Supervisor) Replay(name string, replay config.Replay, dryRun bool) ([]events.Effect, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	route, l, err := s.runningRoute(name)
	if err != nil {
		return nil, err
	}
	if err := replay.Resolve(route); err != nil {
		return nil, err
	}
	stretches, err := s.stretchesOf(route, replay)
	if err != nil {
		return nil, err
	}
	units := custody.PlanReplay(s.Store, route, replay, stretches...)
	amount := units.Total()
	effects := []events.Effect{{
		Action:     events.Send,
		Entry:      entryOf(config.Routes, name),
		Units:      amount.Units,
		Octets:     amount.Octets,
		Spacecraft: route.Out.Addressee(route.Spacecraft),
		Text:       fmt.Sprintf("Route %q sends %s again, by link %q.", name, quantity(amount, false), route.To),
	}}
	if dryRun || amount.Units == 0 {
		return effects, nil
	}
	if err := l.Replay(name, units); err != nil {
		return nil, err
	}
	s.announceOn(route.To, events.ReplayQueued.New(events.Change{Effects: effects}, "%s", sentences(effects)))
	return effects, nil
}

// stretchesOf returns where in its log a route is to look for the units of a replay.
func (s *Supervisor) stretchesOf(route *config.Route, replay config.Replay) ([]custody.Stretch, error) {
	switch {
	case replay.BySent():
		return custody.SentBetween(s.Store, route, replay.Since.Time, replay.Until.Time)
	case replay.Pass == nil:
		return []custody.Stretch{{Through: math.MaxUint64}}, nil
	}
	pass, err := passes.Get(s.Store, *replay.Pass)
	if errors.Is(err, passes.ErrUnknown) {
		return nil, tree.Refuse("pass", "%v", err)
	}
	if err != nil {
		return nil, err
	}
	if pass.Link != route.From {
		return nil, tree.Refuse("pass", "pass %d is of link %q, and the route takes from link %q; "+
			"give a pass of that link, or since and until", *replay.Pass, pass.Link, route.From)
	}
	return []custody.Stretch{custody.Stretch(pass.Span(custody.LogOf(route)))}, nil
}
