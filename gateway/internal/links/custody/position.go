package custody

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Totals count a route's units since it was made.
type Totals struct {
	Sent    uint64 `json:"sent"` // acknowledged or, without a COP, radiated
	Octets  uint64 `json:"octets"`
	Refused uint64 `json:"refused"` // that the outgoing link cannot carry
}

// position is the stored state of a route.
type position struct {
	After uint64   `json:"after"`          // every unit up to here is finished
	Done  []uint64 `json:"done,omitempty"` // and so are these later ones
	Totals
}

// routeName names a route's position, its hold on the log and its queue.
func routeName(c *config.Route) string { return store.RouteName(c.Name, c.Carry, c.From) }

func logOf(c *config.Route) store.Log {
	if c.Frames() {
		return store.Frames
	}
	return store.Packets
}

// holdOf names what a route is owed after a cursor.
func holdOf(c *config.Route, after uint64) store.Hold {
	filter := store.Filter{Links: []string{c.From}, SCID: c.SCID, VCID: c.VCID, MAP: c.MAP, APID: c.APID}
	return store.Hold{Log: logOf(c), After: after, Filter: filter}
}

// loadPosition also returns the position's stored form, which is nil for a new route.
func loadPosition(db *store.Store, c *config.Route) (p position, stored []byte, err error) {
	stored, err = db.Get(routeName(c))
	if err == nil && stored != nil {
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
			err = db.Put(routeName(c), marshal(p))
		}
		if err != nil {
			return err
		}
		db.Hold(routeName(c), holdOf(c, p.After))
	}
	return nil
}

// Forget gives up the custody of every route but these, and returns the names of those given up.
func Forget(db *store.Store, routes map[string]*config.Route) (gone []string, err error) {
	keep := map[string]bool{}
	for _, c := range routes {
		keep[routeName(c)] = true
	}
	var b store.Batch
	err = db.Each(store.RoutePrefix, "", func(name string, _ []byte) bool {
		if !keep[name] {
			b.Delete(name)
			db.Release(name)
			route, _, _ := strings.Cut(strings.TrimPrefix(name, store.RoutePrefix), "/")
			gone = append(gone, route)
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
