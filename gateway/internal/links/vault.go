package links

import (
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
)

// vault gives SDLS its counters without making a frame wait for the disk: while one block of counters is in use,
// it reserves the next in the background.
//
// A restart skips what was reserved and not used, and the peer accepts only so long a skip. For that reason the first
// block of a key is not reserved until a frame needs it, and blocks of one counter never are. Those do wait for a sync.
type vault struct {
	store datalink.Vault

	mu     sync.Mutex
	least  map[string]uint64       // by name, the smallest block asked for; a larger one is a single jump
	ahead  map[string]*reservation // by name
	closed bool
}

// reservation is a block of counters that has been asked of the store.
type reservation struct {
	count uint64
	done  chan struct{} // closed once first and err are set
	first uint64
	err   error
}

func newVault(store datalink.Vault) *vault {
	return &vault{store: store, least: map[string]uint64{}, ahead: map[string]*reservation{}}
}

// Reserve implements datalink.Vault.
func (v *vault) Reserve(name string, count uint64) (first uint64, err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.closed {
		return 0, ErrStopped
	}
	first, err = v.take(name, count)
	if v.least[name] == 0 || count < v.least[name] {
		v.least[name] = count
	}
	if err == nil && v.least[name] > 1 {
		v.reserveAhead(name, v.least[name])
	}
	return first, err
}

// Update implements datalink.Vault. A block that was reserved ahead is given up if the counter moves.
func (v *vault) Update(name string, change func(uint64) uint64) (uint64, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.closed {
		return 0, ErrStopped
	}
	if r := v.ahead[name]; r != nil {
		<-r.done
	}
	return v.store.Update(name, func(before uint64) uint64 {
		after := change(before)
		if after != before {
			delete(v.ahead, name)
		}
		return after
	})
}

// take returns the block that was reserved ahead, if that will do, or else a new one.
func (v *vault) take(name string, count uint64) (first uint64, err error) {
	if r := v.ahead[name]; r != nil {
		delete(v.ahead, name)
		<-r.done
		if r.err == nil && r.count >= count {
			return r.first, nil
		}
	}
	return v.store.Reserve(name, count)
}

func (v *vault) reserveAhead(name string, count uint64) {
	r := &reservation{count: count, done: make(chan struct{})}
	v.ahead[name] = r
	go func() {
		defer close(r.done)
		r.first, r.err = v.store.Reserve(name, count)
	}()
}

// close returns once the vault has done with the store.
func (v *vault) close() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.closed = true
	for _, r := range v.ahead {
		<-r.done
	}
}
