package custody

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const routePrefix = "route/"

var errSpareBits = errors.New("a bitstream that ends inside an octet would gain bits if it were packed anew; use carry: frames")

// routeKey names a route's cursor and its queue. A route that turns to another link's data starts afresh.
func routeKey(c *config.Route) string { return routePrefix + c.Name + "/" + c.Carry + "/" + c.From }

func logOf(c *config.Route) store.Log {
	if c.Frames() {
		return store.Frames
	}
	return store.Packets
}

// Totals count a route's units since it was made.
type Totals struct {
	Sent    uint64 `json:"sent"` // acknowledged or, without a COP, radiated
	Octets  uint64 `json:"octets"`
	Refused uint64 `json:"refused"` // that the outgoing link cannot carry
}

// position is the stored state of a route.
type position struct {
	After uint64   `json:"after"`
	Done  []uint64 `json:"done,omitempty"`
	Totals
}

func loadPosition(db *store.Store, c *config.Route) (p position, stored []byte, err error) {
	if stored, err = db.Get(routeKey(c)); err == nil && stored != nil {
		err = json.Unmarshal(stored, &p)
	}
	if err != nil {
		return p, nil, fmt.Errorf("the stored position of route %q: %w", c.Name, err)
	}
	return p, stored, nil
}

// Claim makes sure that routes are owed all that their links receive from now on. Call it before those links start.
func Claim(db *store.Store, routes map[string]*config.Route) error {
	for _, c := range routes {
		p, stored, err := loadPosition(db, c)
		if err == nil && stored == nil {
			_, p.After = db.Extent(logOf(c))
			err = db.Put(routeKey(c), marshal(p))
		}
		if err != nil {
			return err
		}
		db.Hold(routeKey(c), logOf(c), p.After)
	}
	return nil
}

// Forget gives up the custody of every route but these, and returns their names.
func Forget(db *store.Store, routes map[string]*config.Route) (gone []string, err error) {
	keep, b := map[string]bool{}, store.Batch{}
	for _, c := range routes {
		keep[routeKey(c)] = true
	}
	err = db.Each(routePrefix, "", func(name string, _ []byte) bool {
		if !keep[name] {
			b.Delete(name)
			db.Release(name)
			gone = append(gone, strings.Split(name, "/")[1])
		}
		return true
	})
	if err != nil || b.Empty() {
		return nil, err
	}
	return gone, db.Commit(&b)
}

func marshal[T position | Delivery](v T) []byte {
	b, _ := json.Marshal(v) // both types always marshal
	return b
}

// route is the feed of one route.
type route struct {
	store  *store.Store
	config *config.Route
	queue  *queue
	totals Totals
	stored []byte
	held   []holding
}

// holding keeps the stored cursor back from units that were radiated and will never be acknowledged.
type holding struct {
	after uint64
	until time.Time
}

const holdSteps = 32

// Attach starts a route into this link, or changes one. inFlight is what the link has taken and not settled.
func (o *Outbox) Attach(c *config.Route, inFlight []twoway.Mark) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	p, stored, err := loadPosition(o.store, c)
	if err != nil {
		return err
	}
	r := &route{store: o.store, config: c, totals: p.Totals, stored: stored}
	if old := o.routes[c.Name]; old != nil && old.queue.name == routeKey(c) {
		p.After, p.Done = old.queue.progress()
		r.totals, r.held = old.totals, old.held
	}
	o.remove(c.Name)
	r.queue = &queue{feed: r, name: routeKey(c), priority: c.Priority, cursor: p.After}
	o.routes[c.Name], o.queues = r, append(o.queues, r.queue)
	if err := r.queue.resume(p.Done, inFlight); err != nil {
		o.tell(events.QueueUnreadable.New(events.Unit{Queue: r.queue.name}, "%s: %v", r.queue.name, err))
	}
	return nil
}

// Retain stops the routes that keep rejects. Their custody stays as of the last Checkpoint.
func (o *Outbox) Retain(keep func(route string) bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for name := range o.routes {
		if !keep(name) {
			o.remove(name)
		}
	}
}

func (o *Outbox) remove(name string) {
	if r := o.routes[name]; r != nil {
		o.queues = slices.DeleteFunc(o.queues, func(q *queue) bool { return q == r.queue })
		delete(o.routes, name)
	}
}

// Discard gives up all that a route is owed so far. What the link has taken already may still go out.
func (o *Outbox) Discard(name string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if r := o.routes[name]; r != nil {
		_, newest := o.store.Extent(logOf(r.config))
		*r.queue, r.held = queue{feed: r, name: r.queue.name, priority: r.queue.priority, cursor: newest}, nil
		o.tell(events.QueueDiscarded.New(events.Entry{Section: string(config.Routes), Name: name}, "what route %q was owed has been given up on request", name))
	}
}

func (r *route) open(now time.Time) bool { return r.config.OpenAt(now) }

func (r *route) read(after uint64, visit func(twoway.Unit) bool) (next uint64, err error) {
	c := r.config
	filter := store.Filter{Links: []string{c.From}, SCID: c.SCID, VCID: c.VCID, MAP: c.MAP, APID: c.APID}
	if c.Frames() {
		next, err = r.store.ReadFrames(after, filter, func(f *record.Frame) bool {
			u := twoway.Unit{Mark: twoway.Mark{ID: f.ID}}
			u.Data, u.Fault = r.translate(f)
			return f.Idle && u.Fault != nil || visit(u)
		})
	} else {
		next, err = r.store.ReadPackets(after, filter, func(p *record.Packet) bool {
			ofThatLink := p.Kind == record.KindOCF || p.Kind == record.KindInsert
			u := twoway.Unit{Mark: twoway.Mark{ID: p.ID}, Address: c.AddressOf(p), Kind: p.Kind, Data: bytes.Clone(p.Data)}
			if p.SpareBits > 0 {
				u.Fault = errSpareBits
			}
			return ofThatLink || visit(u)
		})
	}
	if expired, ok := errors.AsType[*store.ExpiredError](err); ok {
		next = expired.Oldest
	}
	return next, err
}

// translate returns a frame in the protocol of the outgoing link.
func (r *route) translate(f *record.Frame) ([]byte, error) {
	switch to := r.config.Out.Transmit.Protocol; {
	case f.Security != "" && f.Security != record.Verified && f.Security != record.Opaque:
		return nil, fmt.Errorf("the frame did not pass SDLS: %s", f.Security)
	case to == f.Protocol && to != record.USLP:
		return bytes.Clone(f.Frame), nil
	case f.USLP == nil:
		return nil, errors.New("the frame has no USLP form; the event untranslated says why")
	case to == record.USLP:
		return bytes.Clone(f.USLP), nil
	default:
		return datalink.Convert(f.USLP, to, r.config.In.Receive)
	}
}

func (r *route) settled(now time.Time, u *twoway.Unit, f twoway.Fate, _ error, final bool) {
	switch {
	case f == twoway.Refused:
		r.totals.Refused++
	case final:
		r.totals.Sent, r.totals.Octets = r.totals.Sent+1, r.totals.Octets+uint64(len(u.Data))
	}
	if hold := *r.config.Out.Hold; final && f == twoway.Radiated && hold > 0 {
		if n := len(r.held); n == 0 || r.held[n-1].until.Before(now.Add(hold)) {
			after, _ := r.queue.progress()
			r.held = append(r.held, holding{after, now.Add(hold + hold/holdSteps)})
		}
	}
}

func (r *route) checkpoint(now time.Time, j twoway.Journal, release bool) (after uint64, changed bool) {
	p := position{Totals: r.totals}
	p.After, p.Done = r.queue.progress()
	r.held = slices.DeleteFunc(r.held, func(h holding) bool { return release || !now.Before(h.until) })
	if len(r.held) > 0 {
		p.After, p.Done = r.held[0].after, nil
	}
	state := marshal(p)
	if changed = !bytes.Equal(state, r.stored); changed {
		r.stored = state
		j.Set(r.queue.name, state)
	}
	return p.After, changed
}
