package supervisor

import (
	"errors"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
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
	return custody.RouteStatus{}
}

// Discard gives up all that a route is owed so far.
func (s *Supervisor) Discard(name string) error {
	in := s.instance(config.ID{Section: config.Routes, Name: name})
	if in == nil {
		return ErrNotFound
	}
	route := in.plan.Routes[name]
	l := s.Link(route.To)
	if l == nil {
		return links.ErrStopped
	}
	return l.Discard(route)
}

// connectRoutes gives routes to the links that go on running, in place of those that they had. It comes
// before any link is started, so that nothing is acknowledged which a new route should have had.
func (s *Supervisor) connectRoutes(routes map[string]*config.Route) error {
	s.routes = routes
	var running []*links.Link
	for _, in := range s.instances() {
		if w, ok := in.worker.(linkWorker); ok {
			running = append(running, w.Link)
			w.DetachRoutes(routes)
		}
	}
	err := custody.Claim(s.Store, routes)
	for _, l := range running {
		err = errors.Join(err, l.AttachRoutes(routes))
	}
	return err
}

// restoreRoutes goes back to the routes that ran before a change that failed.
// If that change was the gateway's start, their custody stays as it is.
func (s *Supervisor) restoreRoutes(before map[string]*config.Route) {
	if before == nil {
		return
	}
	if err := s.connectRoutes(before); err != nil {
		s.log.Error("cannot go back to the routes that ran", "error", err)
	}
	s.forgetRoutes()
}

// forgetRoutes ends the custody of the routes that no longer run.
func (s *Supervisor) forgetRoutes() {
	gone, err := custody.Forget(s.Store, s.routes)
	if err != nil {
		s.log.Error("cannot remove the cursor of a deleted route", "error", err)
	}
	for _, name := range gone {
		s.Announce(events.RouteRemoved.New(events.Entry{Section: string(config.Routes), Name: name},
			"route %q has been removed or given another source, so what it had not sent is no longer owed", name))
	}
}
