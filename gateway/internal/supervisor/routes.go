package supervisor

import (
	"errors"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

type routeKind struct{ plainKind }

func (routeKind) start(s *Supervisor, plan *config.Plan, e config.Entry) (worker, error) {
	return routeWorker{s, plan.Routes[e.Name]}, nil
}

// routeWorker stands for a running route. Its work is done by the link that it leads to; see connectRoutes.
type routeWorker struct {
	supervisor *Supervisor
	config     *config.Route
}

func (routeWorker) Stop() {}

func (w routeWorker) Status() Status {
	if l := w.supervisor.Link(w.config.To); l != nil {
		return l.RouteStatus(w.config.Name)
	}
	backlog, _ := custody.StoredBacklog(w.supervisor.Store, w.config) // a fault shows in the link's status
	queued, more := backlog.Estimate()
	return custody.RouteStatus{Queued: queued.Units, QueuedOctets: queued.Octets, More: more}
}

// connectRoutes gives routes to the links that go on running, in place of those that they had. It comes
// before any link is started, so that nothing is acknowledged which a new route should have had.
func (s *Supervisor) connectRoutes(routes map[string]*config.Route) error {
	s.routes = routes
	var running []*links.Link
	var attached []string
	var err error
	for _, in := range s.instances() {
		if w, ok := in.worker.(linkWorker); ok {
			kept, commitErr := w.DetachRoutes(routes)
			running = append(running, w.Link)
			attached = append(attached, kept...)
			err = errors.Join(err, commitErr)
		}
	}
	err = errors.Join(err, custody.Claim(s.Store, routes, attached...))
	for _, l := range running {
		err = errors.Join(err, l.ChangeRoutes(routes))
	}
	return err
}

// routesBefore is the routes as they were before a change, and how far the logs had got.
type routesBefore struct {
	routes map[string]*config.Route
	newest map[store.Log]uint64
}

func (s *Supervisor) noteRoutes() routesBefore {
	before := routesBefore{routes: s.routes, newest: map[store.Log]uint64{}}
	for _, log := range []store.Log{store.Frames, store.Packets} {
		_, before.newest[log] = s.Store.Extent(log)
	}
	return before
}

// restoreRoutes goes back to the routes that ran before a change that failed.
// If that change was the gateway's start, their custody stays as it is.
func (s *Supervisor) restoreRoutes(before routesBefore) {
	if before.routes == nil {
		return
	}
	if err := s.connectRoutes(before.routes); err != nil {
		s.log.Error("cannot go back to the routes that ran", "error", err)
	}
	s.forgetRoutes()
}

// makeUpFor gives each route what it missed while the filters of a change that failed were in force.
func (s *Supervisor) makeUpFor(before routesBefore, failed map[string]*config.Route) {
	for name, c := range before.routes {
		l := s.Link(c.To)
		if l == nil || failed[name] == nil || custody.SameData(c, failed[name]) {
			continue
		}
		meanwhile := custody.Stretch{After: before.newest[custody.LogOf(c)], Through: math.MaxUint64}
		if err := l.Replay(name, custody.PlanReplay(s.Store, c, config.Replay{Picks: c.Picks}, meanwhile)); err != nil {
			s.log.Error("a route may have missed data during a change that failed", "route", name, "error", err)
		}
	}
}

// forgetRoutes ends the custody of the routes that no longer run, and returns what that has dropped.
func (s *Supervisor) forgetRoutes() (dropped []events.Effect) {
	said, err := custody.Forget(s.Store, s.routes)
	if err != nil {
		s.log.Error("cannot remove the cursor of a deleted route", "error", err)
	}
	for _, e := range said {
		e.Log(s.log)
		if lost, _ := events.RouteRemoved.DataOf(e); lost.Units > 0 {
			dropped = append(dropped, dropEffect(lost.Name, lost.Amount))
		}
	}
	return dropped
}
