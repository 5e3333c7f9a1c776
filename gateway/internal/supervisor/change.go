package supervisor

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
)

// Put adds or replaces a link, route or output, and returns once it is live and stored. On an error nothing has changed.
func (s *Station) Put(id config.ID, spec config.Node) (created bool, err error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	created = s.unit(id) == nil
	return created, s.apply(s.layers.withChange(id, new(spec.Unplaced())))
}

// Delete removes a link, route or output. What it stored stays.
func (s *Station) Delete(id config.ID) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if s.unit(id) == nil {
		return ErrNotFound
	}
	return s.apply(s.layers.withChange(id, nil))
}

// Reload takes the entries of a new file. Those that have not changed never notice.
func (s *Station) Reload(file *config.File) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if file.Settings != s.Settings {
		s.log.Warn("only links, routes and outputs are reloaded; restart the gateway for the other changes")
	}
	return s.apply(s.layers.withFile(file))
}

// apply is the one path of every change: check the whole, try what can be tried, then restart what differs.
func (s *Station) apply(next layers) error {
	entries, err := next.entries(s.Settings.FilesDir())
	if err != nil {
		return err
	}
	plan, err := planOf(entries)
	if err != nil && s.plan == nil { // the file alone has been checked already
		return fmt.Errorf("%w (this comes of a change made over REST; start with the file as it was and undo that, or give the file a new entry of its name)", err)
	} else if err != nil {
		return err
	}
	leaving, coming := s.compare(entries, plan)
	if err := s.checkCounters(coming); err != nil {
		return err
	}
	if err := s.rehearse(coming, leaving); err != nil {
		return err
	}
	s.halt(leaving)
	var started []*unit
	before, err := s.wire(plan.Routes)
	if err == nil {
		started, err = s.launch(coming, func(u *unit) bool { return s.plan == nil && u.origin == FromREST })
	}
	if err == nil {
		err = next.save(s.Store, s.layers)
	}
	if err != nil {
		s.halt(started)
		s.unwire(before)
		_, _ = s.launch(leaving, func(*unit) bool { return true })
		return err
	}
	s.layers, s.plan = next, plan
	s.forgetRoutes()
	s.relabel(entries)
	for _, u := range leaving {
		if f, ok := u.worker.(forgetter); ok && s.unit(u.ID) == nil {
			f.Forget()
		}
	}
	return nil
}

// forgetter is a worker whose stored state must not outlive its entry.
type forgetter interface{ Forget() }

func planOf(entries []entry) (*config.Plan, error) {
	plain := make([]config.Entry, len(entries))
	for i, e := range entries {
		plain[i] = e.Entry
	}
	return config.NewPlan(plain)
}

// compare returns the units to stop, and those to start in their place or beside them.
func (s *Station) compare(entries []entry, plan *config.Plan) (leaving, coming []*unit) {
	same := map[config.ID]bool{}
	for _, e := range entries {
		if u := s.unit(e.ID); u != nil && u.Spec.Equal(e.Spec) && (e.Section != config.Outputs || sameLinks(e.Name, u.plan, plan)) {
			same[e.ID] = true
		} else {
			coming = append(coming, &unit{entry: e, plan: plan})
		}
	}
	return slices.DeleteFunc(s.units(), func(u *unit) bool { return same[u.ID] }), coming
}

// relabel brings up to date the origin of the units that went on running.
func (s *Station) relabel(entries []entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range entries {
		u := *s.running[e.ID]
		u.entry = e
		s.running[e.ID] = &u
	}
}

func (s *Station) checkCounters(coming []*unit) error {
	for _, u := range coming {
		if u.Section != config.Links {
			continue
		}
		if err := u.plan.Links[u.Name].CheckCounters(s.Settings.Data); err != nil {
			return u.Blame(err)
		}
	}
	return nil
}

// rehearse finds a taken port or a missing file while the old units still run, so that a bad change costs them nothing.
func (s *Station) rehearse(coming, leaving []*unit) error {
	if len(leaving) == 0 {
		return nil
	}
	var held []string
	for _, u := range leaving {
		for _, use := range u.plan.Uses(u.ID) {
			held = append(held, use.Place())
		}
	}
	for _, u := range coming {
		if err := Try(u.plan, u.ID, func(use config.Use) bool { return !slices.Contains(held, use.Place()) }); err != nil {
			return u.Blame(err)
		}
	}
	return nil
}

// launch starts units in order, and returns those that it did start. A failure ends it, unless the unit may stall.
func (s *Station) launch(units []*unit, mayStall func(*unit) bool) (started []*unit, err error) {
	for _, planned := range units {
		u := *planned
		if u.worker, err = s.start(u.ID, u.Spec, u.plan); err != nil && mayStall(&u) {
			u.worker = s.stall(&u, err)
		} else if err != nil {
			return started, u.Blame(err)
		}
		s.mu.Lock()
		s.running[u.ID] = &u
		s.mu.Unlock()
		started = append(started, &u)
	}
	return started, nil
}

func (s *Station) start(id config.ID, spec tree.Node, plan *config.Plan) (worker, error) {
	switch id.Section {
	case config.Links:
		if err := export.RecordLink(s.Store, plan.Links[id.Name], spec); err != nil {
			return nil, err
		}
		return s.startLink(plan.Links[id.Name])
	case config.Routes:
		return route{s, plan.Routes[id.Name]}, nil
	case config.Outputs:
		return s.startOutput(plan.Outputs[id.Name])
	}
	return nil, fmt.Errorf("%s: %w", id.Section, errors.ErrUnsupported)
}

// halt stops units, a section at a time and links last, since routes feed them.
func (s *Station) halt(units []*unit) {
	for _, section := range slices.Backward(config.Sections) {
		var stopping sync.WaitGroup
		for _, u := range units {
			if u.Section == section {
				stopping.Go(func() {
					u.Stop()
					s.mu.Lock()
					defer s.mu.Unlock()
					delete(s.running, u.ID)
				})
			}
		}
		stopping.Wait()
	}
}
