package custody

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxSpans bounds the closed spans of one route.
const maxSpans = 256

// ErrTooManySpans refuses an edit or a replay of a route that has too many earlier ones unfinished.
var ErrTooManySpans = fmt.Errorf("the route has the backlogs of %d edits and replays already; "+
	"let them be sent, or discard its queue", maxSpans)

// Totals count a route's units since it was made.
type Totals struct {
	Sent    uint64 `json:"sent"` // acknowledged or, without a COP, radiated
	Octets  uint64 `json:"octets"`
	Refused uint64 `json:"refused"` // that the outgoing link cannot carry
}

// span is a stretch of a log, of which the units that a selection picks are owed. Its JSON is a stored format.
type span struct {
	After   uint64     `json:"after"`             // every unit up to here is finished
	Done    []uint64   `json:"done,omitempty"`    // and so are these later ones
	Through *uint64    `json:"through,omitempty"` // the last id; nil in the open span, which takes in what arrives
	Picks   *selection `json:"picks"`
	Queue   string     `json:"queue"` // names its hold and its units' marks, and is never used for another
	Replay  bool       `json:"replay,omitempty"`
	Trusted channelSet `json:"trusted,omitempty"`
}

func newSpan(route string, picks *selection, after uint64) span {
	const unique = 8 // characters
	name := store.RouteName(route, picks.Carry, picks.From) + "#" + rand.Text()[:unique]
	return span{After: after, Picks: picks, Queue: name}
}

// hold keeps retention away from what the span is owed.
func (s *span) hold(db *store.Store) {
	h := store.Hold{Log: s.Picks.log(), After: s.After, Filter: s.Picks.filter()}
	if s.Through != nil {
		h.Through = *s.Through
	}
	db.Hold(s.Queue, h)
}

// position is the stored state of a route.
type position struct {
	span // the open one
	Totals
	Closed []span `json:"closed,omitempty"` // oldest first

	name   string // that it is stored under
	stored []byte
}

func (p *position) spans() []span { return append(slices.Clone(p.Closed), p.span) }

// route returns the name of the route that the position is stored for.
func (p *position) route() string {
	route, _, _ := strings.Cut(strings.TrimPrefix(p.name, store.RoutePrefix), "/")
	return route
}

func positionName(c *config.Route) string { return store.RouteName(c.Name, c.Carry, c.From) }

// loadPositions returns the positions that are stored under a prefix.
func loadPositions(db *store.Store, prefix string) (all []*position, err error) {
	var damage error
	err = db.Each(prefix, "", func(name string, value []byte) bool {
		p := &position{name: name, stored: slices.Clone(value)}
		if err := json.Unmarshal(value, p); err != nil {
			damage = fmt.Errorf("the stored position of route %q: %w", p.route(), err)
		}
		all = append(all, p)
		return damage == nil
	})
	return all, errors.Join(err, damage)
}

// loadPosition returns a route's position, or nil if it has none.
func loadPosition(db *store.Store, c *config.Route) (*position, error) {
	found, err := loadPositions(db, store.RoutePrefix+c.Name+"/")
	if err != nil || len(found) == 0 {
		return nil, err
	}
	// Format 1 has a second position for a route only after a crash in the middle of an edit.
	at := slices.IndexFunc(found, func(p *position) bool { return p.Picks != nil })
	if at < 0 {
		at = slices.IndexFunc(found, func(p *position) bool { return p.name == positionName(c) })
	}
	p := found[max(at, 0)]
	p.upgrade(selectionOf(c))
	return p, nil
}

// upgrade completes a position of format 1. Its name gives its source, and its filters are taken to be like's.
func (p *position) upgrade(like *selection) {
	if p.Picks != nil {
		return
	}
	carryAndFrom := strings.TrimPrefix(p.name, store.RoutePrefix+p.route()+"/")
	like.Carry, like.From, _ = strings.Cut(carryAndFrom, "/")
	p.Picks = like
	p.Queue = p.name
}

// follow brings a position up to an edit of its route. If the route now picks other units, or sends to another
// spacecraft, what it was owed until now stays owed in a closed span.
func (p *position) follow(db *store.Store, c *config.Route) error {
	picks := selectionOf(c)
	if picks.equal(p.Picks) {
		p.Trusted = trustedBy(c)
		return nil
	}
	// In this order, what is committed between the two readings goes twice rather than never.
	_, start := db.Extent(picks.log())
	through := start
	if p.Picks.log() != picks.log() {
		_, through = db.Extent(p.Picks.log())
	}
	if len(p.Closed) >= maxSpans {
		return fmt.Errorf("route %q: %w", c.Name, ErrTooManySpans)
	}
	p.Through = &through
	p.Closed = append(p.Closed, p.span)
	p.span = newSpan(c.Name, picks, start)
	p.Trusted = trustedBy(c)
	return nil
}

// save writes the position under a name, and reports whether that changes anything.
func (p *position) save(j twoway.Journal, name string) (changed bool) {
	state := marshal(*p)
	if name == p.name && slices.Equal(state, p.stored) {
		return false
	}
	if name != p.name && p.name != "" {
		j.Delete(p.name)
	}
	j.Set(name, state)
	p.name = name
	p.stored = state
	return true
}

func marshal[T position | selection | Delivery | sentSecond](v T) []byte {
	b, _ := json.Marshal(v) // these types always marshal
	return b
}
