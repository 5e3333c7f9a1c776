package twoway

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/link/cop1"
)

const maxHeard = 256 // OCFs that wait for a FOP; a later one makes up for any that is dropped

// Reports is the OCF of one link, in both directions, as a post box for the links whose CLCWs travel in it.
// It is safe for concurrent use, so those links need not know of each other. The zero value is ready.
type Reports struct {
	mu    sync.Mutex
	users map[string]*reporter // by link

	out    [][4]byte // the CLCWs to send, in turn
	turn   int
	owed   int           // how many have not gone out since one changed
	period time.Duration // the shortest that a user asks for
	sentAt time.Time
}

type reporter struct {
	clcws  []cop1.CLCW
	period time.Duration
	heard  [][4]byte
	more   [][4]byte // the security report, if the link sends one
}

// publish sets the CLCWs of a link, which from then on is also told of those that arrive.
func (r *Reports) publish(link string, clcws []cop1.CLCW, period time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.users == nil {
		r.users = map[string]*reporter{}
	}
	if r.users[link] == nil {
		r.users[link] = &reporter{period: period}
	}
	// A frame that carries only a CLCW moves the peer's FARM-B counter. Were that urgent, the two would answer each other for ever.
	u, owed := r.users[link], r.owed
	urgent := !slices.EqualFunc(u.clcws, clcws, func(a, b cop1.CLCW) bool { a.FARMB = b.FARMB; return a == b })
	u.clcws = clcws
	if r.collect(); !urgent {
		r.owed = owed
	}
}

// publishSecurity adds the frame security report of a link that has published. Only a change in its flags is urgent.
func (r *Reports) publishSecurity(link string, report [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	u, owed := r.users[link], r.owed
	urgent := len(u.more) == 0 || u.more[0][0] != report[0]
	u.more = append(u.more[:0], report)
	if r.collect(); !urgent {
		r.owed = owed
	}
}

func (r *Reports) withdraw(link string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.users, link)
	r.collect()
}

func (r *Reports) collect() {
	r.out, r.period = r.out[:0], time.Hour
	for _, name := range slices.Sorted(maps.Keys(r.users)) {
		if u := r.users[name]; len(u.clcws)+len(u.more) > 0 {
			r.period = min(r.period, u.period)
		}
		for _, c := range r.users[name].clcws {
			ocf, _ := c.Append(nil) // a FARM's own report is always valid
			r.out = append(r.out, [4]byte(ocf))
		}
		r.out = append(r.out, r.users[name].more...)
	}
	r.owed = len(r.out)
}

// peek returns the OCF for the next frame, and whether it should go even if there is no data to go with it.
func (r *Reports) peek(now time.Time) (ocf [4]byte, have, due bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.out) == 0 {
		return ocf, false, false
	}
	if r.owed == 0 && now.Sub(r.sentAt) >= r.period {
		r.owed = len(r.out)
	}
	return r.out[r.turn%len(r.out)], true, r.owed > 0
}

// carried says that a frame has left with ocf.
func (r *Reports) carried(now time.Time, ocf [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.out) > 0 && r.out[r.turn%len(r.out)] == ocf {
		r.turn, r.owed, r.sentAt = r.turn%len(r.out)+1, max(r.owed-1, 0), now
	}
}

// wanted reports whether any link awaits CLCWs here.
func (r *Reports) wanted() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.users) > 0
}

// hear passes on an OCF that has arrived.
func (r *Reports) hear(ocf [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, u := range r.users {
		if n := len(u.heard); n == 0 || u.heard[n-1] != ocf {
			u.heard = append(u.heard[max(0, n+1-maxHeard):], ocf)
		}
	}
}

// take returns the OCFs that have arrived since a link last asked.
func (r *Reports) take(link string) (heard [][4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if u := r.users[link]; u != nil {
		heard, u.heard = u.heard, nil
	}
	return heard
}
