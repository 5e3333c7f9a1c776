// Package provider runs the SLE service instances of a gateway.
//
// A port accepts connections, and reads and judges each one's BIND in a goroutine of its own. An accepted connection
// goes to its Instance, whose one goroutine owns the association and all that it delivers. That goroutine never waits
// for the user: it reads the store only when the connection has taken what was sent before. So a stalled user costs
// one transfer buffer of memory, and a link nothing at all.
package provider

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Provider is what the instances of one gateway share.
type Provider struct {
	db       *store.Store
	announce func(events.Event)
	replays  service.Replays

	mu    sync.Mutex
	ports map[string]*port // by the key listen

	remembering sync.Mutex
	remembered  map[string]time.Time // what the store has of each peer's credentials
}

// New returns a provider with no instances. announce records an event.
func New(db *store.Store, announce func(events.Event)) *Provider {
	return &Provider{db: db, announce: announce, ports: map[string]*port{}, remembered: map[string]time.Time{}}
}

// Link is an instance's link, which may be replaced or fail to start at any time.
type Link interface {
	// Reception says how the link is receiving.
	Reception() Reception
	// Radiate lets the link take CLTUs from f. It says whether it can radiate now, and what it knows of the uplink.
	Radiate(f *service.Forward) (operational bool, uplink pdu.Uplink)
}

// Reception is the state of a link's receiver.
type Reception struct {
	Running    bool // and able to store what it receives
	Locked     bool
	LockLosses uint64
	Pass       uint64 // the one that is open, or 0
}

// recall takes up what an earlier run knew of a peer's credentials.
func (p *Provider) recall(peer string) error {
	var newest time.Time
	found, err := load(p.db, store.SLEPeerName(peer), &newest)
	if found {
		p.replays.Restore(peer, newest)
	}
	return err
}

// remember stores the time of a peer's latest credentials, so that a restart lets none be used again.
func (p *Provider) remember(keys service.Keys) error {
	if keys.Level == service.NoAuth {
		return nil
	}
	p.remembering.Lock()
	defer p.remembering.Unlock()
	peer := keys.Peer.Name
	newest := p.replays.Newest(peer)
	if newest.Equal(p.remembered[peer]) {
		return nil
	}
	if err := save(p.db, store.SLEPeerName(peer), newest); err != nil {
		return err
	}
	p.remembered[peer] = newest
	return nil
}

func load[T any](db *store.Store, name string, into *T) (found bool, err error) {
	value, err := db.Get(name)
	if err != nil || value == nil {
		return false, err
	}
	if err := json.Unmarshal(value, into); err != nil {
		return false, fmt.Errorf("%s is unreadable in the store: %w", name, err)
	}
	return true, nil
}

func save[T any](db *store.Store, name string, state T) error {
	value, err := json.Marshal(state)
	if err != nil {
		return err
	}
	return db.Put(name, value)
}
