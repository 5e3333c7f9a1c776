package supervisor

import (
	"fmt"
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Put adds or replaces an entry, and returns once it is live and stored. On an error nothing has changed.
func (s *Supervisor) Put(id config.ID, spec tree.Node) (created bool, err error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	created = s.instance(id) == nil
	return created, s.apply(s.layers.withChange(id, new(spec.Unplaced())))
}

// Delete removes an entry. What it stored stays.
func (s *Supervisor) Delete(id config.ID) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if s.instance(id) == nil {
		return ErrNotFound
	}
	return s.apply(s.layers.withChange(id, nil))
}

// Reload takes the entries of a new file. Those that have not changed never notice.
func (s *Supervisor) Reload(file *config.File) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if file.Settings != s.Settings {
		s.log.Warn("only links, routes and outputs are reloaded; restart the gateway for the other changes")
	}
	return s.apply(s.layers.withFile(file))
}

// apply is the one path of every change: check the whole, try what can be tried, then restart what differs.
func (s *Supervisor) apply(next layers) error {
	entries, err := next.entries(s.Settings.FilesDir())
	if err != nil {
		return err
	}
	plan, err := s.planOf(entries)
	if err != nil {
		return err
	}
	leaving, coming := s.compare(entries, plan)
	if err := s.rehearse(coming, leaving); err != nil {
		return err
	}
	if err := s.replace(leaving, coming, plan, next); err != nil {
		return err
	}
	s.layers = next
	s.plan = plan
	s.forgetRoutes()
	s.relabel(entries)
	for _, in := range leaving {
		if f, ok := in.worker.(forgetter); ok && s.instance(in.ID) == nil {
			f.Forget()
		}
	}
	return nil
}

func (s *Supervisor) planOf(entries []entry) (*config.Plan, error) {
	plain := make([]config.Entry, len(entries))
	for i, e := range entries {
		plain[i] = e.Entry
	}
	plan, err := config.NewPlan(plain)
	if err != nil && s.plan == nil { // at the start, the file alone has been checked already
		err = fmt.Errorf("%w (this comes of a change made over REST; start with the file as it was and undo that, "+
			"or give the file a new entry of its name)", err)
	}
	return plan, err
}

// compare returns the instances to stop, and those to start in their place or beside them.
func (s *Supervisor) compare(entries []entry, plan *config.Plan) (leaving, coming []*instance) {
	same := map[config.ID]bool{}
	for _, e := range entries {
		old := s.instance(e.ID)
		if old != nil && old.Spec.Equal(e.Spec) && kinds[e.Section].outlasts(old.plan, plan, e.Name) {
			same[e.ID] = true
		} else {
			coming = append(coming, &instance{entry: e, plan: plan})
		}
	}
	leaving = slices.DeleteFunc(s.instances(), func(in *instance) bool { return same[in.ID] })
	return leaving, coming
}

// rehearse finds a taken port or a missing file while the old workers still run,
// so that a bad change costs them nothing.
func (s *Supervisor) rehearse(coming, leaving []*instance) error {
	for _, in := range coming {
		if err := kinds[in.Section].admit(in.plan, in.Name, s.Settings); err != nil {
			return in.Blame(err)
		}
	}
	if len(leaving) == 0 {
		return nil
	}
	held := map[string]bool{} // these cannot be tried until their holders have stopped
	for _, in := range leaving {
		for _, use := range in.plan.Uses(in.ID) {
			held[use.Place()] = true
		}
	}
	for _, in := range coming {
		if err := Try(in.plan, in.ID, func(use config.Use) bool { return !held[use.Place()] }); err != nil {
			return in.Blame(err)
		}
	}
	return nil
}

// replace stops some instances, starts others and stores the change. If any of that fails, it puts back what ran.
func (s *Supervisor) replace(leaving, coming []*instance, plan *config.Plan, next layers) error {
	s.stopAll(leaving)
	routesBefore := s.routes
	var started []*instance
	err := s.connectRoutes(plan.Routes)
	if err == nil {
		started, err = s.startAll(coming)
	}
	if err == nil {
		err = next.save(s.Store, s.layers)
	}
	if err == nil {
		return nil
	}
	s.stopAll(started)
	s.restoreRoutes(routesBefore)
	for _, in := range leaving {
		if _, err := s.start(in); err != nil {
			s.stall(in, err)
		}
	}
	return err
}

// startAll starts instances in order until one fails, and returns those that it has registered. At the gateway's
// start, an entry that came over REST stalls instead of failing: nobody could mend it if the gateway did not run.
func (s *Supervisor) startAll(planned []*instance) (started []*instance, err error) {
	for _, in := range planned {
		running, err := s.start(in)
		if err != nil && s.plan == nil && in.origin == FromREST {
			running = s.stall(in, err)
		} else if err != nil {
			return started, in.Blame(err)
		}
		started = append(started, running)
	}
	return started, nil
}

// start runs an instance's entry, and registers the result.
func (s *Supervisor) start(planned *instance) (*instance, error) {
	w, err := kinds[planned.Section].start(s, planned.plan, planned.Entry)
	if err != nil {
		return nil, err
	}
	running := &instance{worker: w, entry: planned.entry, plan: planned.plan}
	s.register(running)
	return running, nil
}

// stopAll stops instances, a section at a time and links last, since the others depend on them.
func (s *Supervisor) stopAll(instances []*instance) {
	for _, section := range slices.Backward(config.Sections) {
		var stopping sync.WaitGroup
		for _, in := range instances {
			if in.Section == section {
				stopping.Go(func() {
					in.Stop()
					s.unregister(in.ID)
				})
			}
		}
		stopping.Wait()
	}
}

// relabel brings up to date the origin of the instances that went on running.
func (s *Supervisor) relabel(entries []entry) {
	for _, e := range entries {
		old := s.instance(e.ID)
		s.register(&instance{worker: old.worker, entry: e, plan: old.plan})
	}
}
