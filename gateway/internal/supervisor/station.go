// Package supervisor runs a gateway's links, routes and outputs on its store, and changes them while they run.
package supervisor

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Station is a running gateway, less its REST interface.
type Station struct {
	Store    *store.Store
	Settings config.Settings

	log     *slog.Logger
	stop    context.CancelFunc
	keeping sync.WaitGroup

	advising chan struct{} // held by the link whose turn it is to probe its input

	changing sync.Mutex // held for the whole of a change, which may wait for a worker to stop
	layers   layers
	plan     *config.Plan // nil until the gateway has started

	mu      sync.Mutex
	running map[config.ID]*unit
	wiring
}

// worker is a running link, route or output.
type worker interface {
	// Status returns what the worker is doing now.
	Status() Status
	// Stop returns once the worker has stored what it holds and closed its endpoints.
	Stop()
}

// Status is a worker's live state, which marshals to JSON.
type Status interface {
	// Summary puts it in one line.
	Summary() string
}

// unit is a worker with the entry that it runs.
type unit struct {
	worker
	entry
	plan *config.Plan
}

// Start runs a configuration on a store. The changes that the store remembers are laid over it.
func Start(file *config.File, db *store.Store, log *slog.Logger) (*Station, error) {
	s := &Station{Store: db, Settings: file.Settings, log: log, running: map[config.ID]*unit{}, advising: make(chan struct{}, 1)}
	changes, err := loadChanges(db)
	if err != nil {
		return nil, err
	}
	s.layers.changes = changes
	if err := s.Reload(file); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.trim()
	s.keeping.Go(func() { every(ctx, time.Second, s.trim) })
	s.keeping.Go(func() { every(ctx, retryPeriod, s.retry) })
	return s, nil
}

// Stop ends every worker. The store stays open for its owner to close.
func (s *Station) Stop() {
	s.stop()
	s.keeping.Wait()
	s.changing.Lock()
	defer s.changing.Unlock()
	s.halt(s.units())
}

// Health returns what keeps the gateway from doing its job, or nil.
func (s *Station) Health() error { return s.Store.Full() }

func (s *Station) trim() {
	before := s.Store.Full()
	if err := s.Store.Trim(time.Now(), int64(s.Settings.Retention.Size), s.Settings.Retention.Age); err != nil {
		s.log.Error("retention failed", "error", err)
	}
	switch after := s.Store.Full(); {
	case after != nil && before == nil:
		s.Announce(events.StoreFull.New("%v", after))
	case after == nil && before != nil:
		s.Announce(events.StoreReady.New("the store has room again"))
	}
}

func every(ctx context.Context, period time.Duration, job func()) {
	tick := time.NewTicker(period)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			job()
		}
	}
}

// sleep reports whether the whole time passed.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-timer.C:
		return true
	}
}

// units returns what runs, links first and then by name.
func (s *Station) units() (all []*unit) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, u := range s.running {
		all = append(all, u)
	}
	slices.SortFunc(all, func(a, b *unit) int { return a.Compare(b.ID) })
	return all
}

func (s *Station) unit(id config.ID) *unit {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.running[id]
}

// ErrNotFound means that there is no link, route or output of that name.
var ErrNotFound = errors.New("not found")

// Link returns the running link of that name, or nil.
func (s *Station) Link(name string) *Link {
	if u := s.unit(config.ID{Section: config.Links, Name: name}); u != nil {
		link, _ := u.worker.(*Link)
		return link
	}
	return nil
}

// View is a link, route or output as REST shows it.
type View struct {
	Name   string      `json:"name"`
	Origin Origin      `json:"origin"`
	Config config.Node `json:"config"`
	Status Status      `json:"status"`
}

func (u *unit) view() View { return View{u.Name, u.origin, u.written, u.Status()} }

// List returns the members of a section, by name.
func (s *Station) List(section config.Section) []View {
	views := []View{}
	for _, u := range s.units() {
		if u.Section == section {
			views = append(views, u.view())
		}
	}
	return views
}

// Get returns one link, route or output.
func (s *Station) Get(id config.ID) (View, error) {
	if u := s.unit(id); u != nil {
		return u.view(), nil
	}
	return View{}, ErrNotFound
}
