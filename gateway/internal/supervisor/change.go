package supervisor

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// Edit is a request to add, replace or remove one entry. What a removed entry stored stays.
type Edit struct {
	config.ID
	Spec   *tree.Node // nil removes it
	DryRun bool       // only say what it would do

	// Precondition, if there is one, is given the entry's present tag, or "" if there is no such entry.
	// Its error refuses the edit.
	Precondition func(etag string) error
}

// Edit returns once the change is live and stored. On an error nothing has changed.
func (s *Supervisor) Edit(e Edit) (effects []events.Effect, created bool, err error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	present := s.instance(e.ID)
	if present == nil && e.Spec == nil {
		return nil, false, ErrNotFound
	}
	if e.Precondition != nil {
		if err := e.Precondition(present.etag()); err != nil {
			return nil, false, err
		}
	}
	if e.Spec != nil {
		e.Spec = new(e.Spec.Unplaced())
	}
	t, err := s.prepare(s.layers.withChange(e.ID, e.Spec))
	switch {
	case err != nil:
	case e.DryRun:
		effects, err = s.foresee(t)
	default:
		effects, err = s.apply(t, "an edit over REST")
	}
	return effects, present == nil, err
}

// Reload takes the entries of a new file. Those that have not changed never notice.
func (s *Supervisor) Reload(file *config.File) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if file.Settings != s.Settings {
		s.log.Warn("only links, routes and outputs are reloaded; restart the gateway for the other changes")
	}
	t, err := s.prepare(s.layers.withFile(file))
	if err != nil {
		return err
	}
	_, err = s.apply(t, "the configuration file")
	return err
}

// transition is a change of configuration that has been checked as a whole.
type transition struct {
	layers  layers
	entries []entry
	plan    *config.Plan

	leaving, coming []*instance
}

func (s *Supervisor) prepare(next layers) (*transition, error) {
	entries, err := next.entries(s.Settings.FilesDir())
	if err != nil {
		return nil, err
	}
	plan, err := s.planOf(entries)
	if err != nil {
		return nil, err
	}
	t := &transition{layers: next, entries: entries, plan: plan}
	t.leaving, t.coming = s.compare(entries, plan)
	for _, in := range t.coming {
		if err := kinds[in.Section].admit(plan, in.Name, s.Settings); err != nil {
			return nil, in.Blame(err)
		}
	}
	return t, nil
}

// apply is the one path of every change: try what can be tried, restart what differs, and say what that did.
func (s *Supervisor) apply(t *transition, cause string) ([]events.Effect, error) {
	if err := s.rehearse(t.coming, t.leaving); err != nil {
		return nil, err
	}
	effects, err := s.effectsOf(t)
	if err != nil {
		return nil, err
	}
	s.noExpiryBefore = time.Time{}
	if err := s.replace(t.leaving, t.coming, t.plan, t.layers); err != nil {
		return nil, err
	}
	s.layers = t.layers
	s.plan = t.plan
	effects = append(effects, s.forgetRoutes()...)
	if err := s.dropStaleNumbers(t.plan); err != nil {
		s.log.Error("cannot delete the frame numbers of a removed link", "error", err)
	}
	s.relabel(t.entries)
	for _, in := range t.leaving {
		if f, ok := in.worker.(forgetter); ok && s.instance(in.ID) == nil {
			f.Forget()
		}
	}
	if len(effects) > 0 {
		s.Announce(events.Changed.New(events.Change{Effects: effects}, "by %s: %s", cause, sentences(effects)))
	}
	return effects, nil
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
	before := s.noteRoutes()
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
	s.restoreRoutes(before)
	for _, in := range leaving {
		if _, err := s.start(in); err != nil {
			s.stall(in, err)
		}
	}
	s.makeUpFor(before, plan.Routes)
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
	running := &instance{worker: w, entry: planned.entry, plan: planned.plan, started: time.Now().UTC()}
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
		s.register(&instance{worker: old.worker, entry: e, plan: old.plan, started: old.started})
	}
}
