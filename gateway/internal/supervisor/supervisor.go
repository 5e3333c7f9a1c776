// Package supervisor owns a gateway's configuration. It starts, changes and stops the entries of every kind.
package supervisor

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Supervisor is a running gateway, less its REST interface.
type Supervisor struct {
	Store    *store.Store
	Settings config.Settings

	log        *slog.Logger
	links      *links.Gateway
	sle        *provider.Provider
	stop       context.CancelFunc
	background sync.WaitGroup

	framesAtStart uint64 // the newest frame cursor before any link ran

	changing sync.Mutex // held for the whole of a change, which may wait for a worker to stop
	layers   layers
	plan     *config.Plan             // nil until the gateway has started
	routes   map[string]*config.Route // as the links have been given them

	noExpiryBefore time.Time // of a delivery that has no running link; zero if that has to be found out

	mu      sync.Mutex // never held while calling a worker
	running map[config.ID]*instance
}

// instance is an entry with the worker that runs it. It is replaced, never changed, so that readers need no lock.
type instance struct {
	worker
	entry
	plan    *config.Plan // that the worker was started under
	started time.Time
}

// Start runs a configuration on a store. The changes that the store remembers are laid over it.
func Start(file *config.File, db *store.Store, log *slog.Logger) (*Supervisor, error) {
	changes, err := loadChanges(db)
	if err != nil {
		return nil, err
	}
	s := &Supervisor{
		Store:    db,
		Settings: file.Settings,
		log:      log,
		links:    links.NewGateway(db, log),
		layers:   layers{changes: changes},
		running:  map[config.ID]*instance{},
	}
	s.sle = provider.New(db, s.Announce)
	_, s.framesAtStart = db.Extent(store.Frames)
	if err := s.Reload(file); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.trim()
	s.background.Go(func() { periodic.Every(ctx, time.Second, s.trim) })
	s.background.Go(func() { s.keepPasses(ctx) })
	s.background.Go(func() { periodic.Every(ctx, retryPeriod, s.retry) })
	s.background.Go(func() { periodic.Every(ctx, time.Second, s.expireStranded) })
	return s, nil
}

// Stop ends every worker. The store stays open for its owner to close.
func (s *Supervisor) Stop() {
	s.stop()
	s.background.Wait()
	s.changing.Lock()
	defer s.changing.Unlock()
	s.stopAll(s.instances())
}

// Health returns what keeps the gateway from doing its job, or nil.
func (s *Supervisor) Health() error { return s.Store.Full() }

// trim applies retention, and says when the store fills or has room again.
func (s *Supervisor) trim() {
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

// Announce records an event that belongs to no link.
func (s *Supervisor) Announce(e events.Event) { s.announceOn("", e) }

// announceOn records an event of a link, which need not be running. Unlike the link's own, it is never suppressed.
func (s *Supervisor) announceOn(link string, e events.Event) {
	e.Log(s.log)
	b := store.Batch{Link: link}
	b.AddEvent(&record.Event{Time: time.Now(), Event: e})
	if err := s.Store.Commit(&b); err != nil {
		s.log.Error("cannot store an event", "error", err)
	}
}

// instances returns what runs, by section and then by name.
func (s *Supervisor) instances() []*instance {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.running), func(a, b *instance) int { return a.Compare(b.ID) })
}

func (s *Supervisor) instance(id config.ID) *instance {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.running[id]
}

func (s *Supervisor) register(in *instance) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running[in.ID] = in
}

func (s *Supervisor) unregister(id config.ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.running, id)
}

// ErrNotFound means that there is no entry of that name.
var ErrNotFound = errors.New("not found")

// View is an entry as REST shows it.
type View struct {
	Name    string    `json:"name"`
	Origin  Origin    `json:"origin"`
	ETag    string    `json:"etag"` // changes with Config, and has its quotes
	Config  tree.Node `json:"config"`
	Started time.Time `json:"started,omitzero"`
	Status  Status    `json:"status"`
}

func (in *instance) view() View {
	keys := in.Section.Schema().Typed(in.written)
	return View{Name: in.Name, Origin: in.origin, ETag: in.etag(), Config: keys, Started: in.started, Status: in.Status()}
}

// etag returns the entity tag of the entry's keys (RFC 9110 §8.8.3), or "" for no instance.
func (in *instance) etag() string {
	if in == nil {
		return ""
	}
	keys, _ := in.Section.Schema().Typed(in.written).MarshalJSON() // a node always marshals
	sum := sha256.Sum256(keys)
	return fmt.Sprintf(`"%x"`, sum[:8])
}

// List returns the entries of a section, by name.
func (s *Supervisor) List(section config.Section) []View {
	views := []View{}
	for _, in := range s.instances() {
		if in.Section == section {
			views = append(views, in.view())
		}
	}
	return views
}

// Get returns one entry.
func (s *Supervisor) Get(id config.ID) (View, error) {
	if in := s.instance(id); in != nil {
		return in.view(), nil
	}
	return View{}, ErrNotFound
}
