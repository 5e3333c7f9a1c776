package service

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// maxRemembered is how many credentials of one peer are remembered singly.
const maxRemembered = 1 << 16

// Replays remembers the credentials that have been accepted. Credentials name no instance and no operation,
// so all instances share one. It is safe for concurrent use, and its zero value is ready.
type Replays struct {
	mu    sync.Mutex
	peers map[string]*usedCredentials
}

// usedCredentials is one peer's. Its times are microseconds by that peer's clock.
type usedCredentials struct {
	floor  int64 // all up to this time count as used
	newest int64
	since  map[nonce]bool
}

type nonce struct {
	time   int64
	random uint32
}

func (r *Replays) of(peer string) *usedCredentials {
	if r.peers == nil {
		r.peers = map[string]*usedCredentials{}
	}
	if r.peers[peer] == nil {
		r.peers[peer] = &usedCredentials{since: map[nonce]bool{}}
	}
	return r.peers[peer]
}

func (r *Replays) admit(peer string, c pdu.Credentials) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	used := r.of(peer)
	n := nonce{time: c.Time().UnixMicro(), random: c.Random}
	if n.time <= used.floor || used.since[n] {
		return false
	}
	if len(used.since) == maxRemembered {
		used.forgetOlderHalf()
	}
	used.since[n] = true
	used.newest = max(used.newest, n.time)
	return true
}

func (u *usedCredentials) forgetOlderHalf() {
	var times []int64
	for n := range u.since {
		times = append(times, n.time)
	}
	slices.Sort(times)
	u.floor = max(u.floor, times[len(times)/2])
	maps.DeleteFunc(u.since, func(n nonce, _ bool) bool { return n.time <= u.floor })
}

// Newest returns the time of a peer's latest credentials, which is all that need outlive the process.
func (r *Replays) Newest(peer string) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return time.UnixMicro(r.of(peer).newest).UTC()
}

// Restore counts as used all of a peer's credentials up to a time that Newest gave in an earlier run.
// It does nothing once the peer has been heard in this one.
func (r *Replays) Restore(peer string, newest time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if used := r.of(peer); len(used.since) == 0 {
		used.floor = max(used.floor, newest.UnixMicro())
		used.newest = max(used.newest, used.floor)
	}
}
