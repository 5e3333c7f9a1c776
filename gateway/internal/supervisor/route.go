package supervisor

import (
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// wiring is what joins a station's links to one another.
type wiring struct {
	routes  map[string]*config.Route   // guarded by Station.changing
	reports map[string]*twoway.Reports // guarded by Station.mu
}

// reportsOf returns the post box of a link's OCF, which outlasts changes of that link.
func (s *Station) reportsOf(link string) *twoway.Reports {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reports == nil {
		s.reports = map[string]*twoway.Reports{}
	}
	if s.reports[link] == nil {
		s.reports[link] = &twoway.Reports{}
	}
	return s.reports[link]
}

// wire gives routes to the links that go on running, and returns those that they replace. It comes
// before any link is started, so that nothing is acknowledged which a new route should have had.
func (s *Station) wire(routes map[string]*config.Route) (before map[string]*config.Route, err error) {
	before, s.routes = s.routes, routes
	var senders []*Link
	for _, u := range s.units() {
		if l, ok := u.worker.(*Link); ok && l.outbox != nil {
			senders = append(senders, l)
			l.detach(routes)
		}
	}
	err = custody.Claim(s.Store, routes)
	for _, l := range senders {
		err = errors.Join(err, l.attach(routes))
	}
	return before, err
}

// unwire goes back to the routes that ran before a change that failed. If that was the start, their custody stays as it is.
func (s *Station) unwire(before map[string]*config.Route) {
	if before == nil {
		return
	}
	if _, err := s.wire(before); err != nil {
		s.log.Error("cannot go back to the routes that ran", "error", err)
	}
	s.forgetRoutes()
}

// forgetRoutes ends the custody of the routes that no longer run.
func (s *Station) forgetRoutes() {
	gone, err := custody.Forget(s.Store, s.routes)
	if err != nil {
		s.log.Error("cannot remove the cursor of a deleted route", "error", err)
	}
	for _, name := range gone {
		s.Announce(events.RouteRemoved.New(events.Entry{Section: string(config.Routes), Name: name}, "route %q has been removed or given another source, so what it had not sent is no longer owed", name))
	}
}

// detach stops the routes that no longer lead to this link.
func (l *Link) detach(routes map[string]*config.Route) {
	l.sync() // a route that turns to another link takes its cursor from the store
	l.committing.Lock()
	defer l.committing.Unlock()
	l.outbox.Retain(func(name string) bool { return routes[name] != nil && routes[name].To == l.Config.Name })
}

// attach starts, or brings up to date, the routes into this link.
func (l *Link) attach(routes map[string]*config.Route) error {
	l.committing.Lock()
	defer l.committing.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, r := range routes {
		if r.To == l.Config.Name {
			if err := l.outbox.Attach(r, l.duplex.InFlight()); err != nil {
				return err
			}
		}
	}
	return nil
}

// route is a running route. Its work is done by the link that it leads to.
type route struct {
	station *Station
	config  *config.Route
}

func (r route) Stop() {}

func (r route) Status() Status {
	if l := r.station.Link(r.config.To); l != nil && l.outbox != nil {
		return l.outbox.Route(time.Now(), r.config.Name)
	}
	return custody.RouteStatus{}
}

// Discard gives up all that a route is owed so far.
func (s *Station) Discard(name string) error {
	u := s.unit(config.ID{Section: config.Routes, Name: name})
	if u == nil {
		return ErrNotFound
	}
	l := s.Link(u.plan.Routes[name].To)
	if l == nil || l.outbox == nil {
		return ErrStopped
	}
	l.outbox.Discard(name)
	return l.commit()
}
