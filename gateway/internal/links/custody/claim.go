package custody

import (
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Claim makes sure that routes are owed all that their links receive from now on. Call it before those links start.
// It leaves alone the routes that are attached to an Outbox, which stores their positions itself.
func Claim(db *store.Store, routes map[string]*config.Route, attached ...string) error {
	orphans, err := loadOrphans(db, routes)
	if err != nil {
		return err
	}
	var b store.Batch
	for _, name := range slices.Sorted(maps.Keys(routes)) {
		if slices.Contains(attached, name) {
			continue
		}
		c := routes[name]
		p, err := loadPosition(db, c)
		if err != nil {
			return err
		}
		if p == nil {
			p, orphans = firstPosition(db, c, orphans)
		}
		if former := p.route(); former != "" && former != name {
			if err := moveSent(db, &b, former, name); err != nil {
				return err
			}
		}
		if err := p.follow(db, c); err != nil {
			return err
		}
		for _, s := range p.spans() {
			s.hold(db)
		}
		p.save(&b, positionName(c))
	}
	if b.Empty() {
		return nil
	}
	return db.Commit(&b)
}

// loadOrphans returns the stored positions of all routes but these.
func loadOrphans(db *store.Store, routes map[string]*config.Route) ([]*position, error) {
	all, err := loadPositions(db, store.RoutePrefix)
	return slices.DeleteFunc(all, func(p *position) bool { return routes[p.route()] != nil }), err
}

// firstPosition returns the position of a new route, and the orphans that are left. A route that comes as another with
// the same data goes is that one renamed, and takes over its position.
func firstPosition(db *store.Store, c *config.Route, orphans []*position) (*position, []*position) {
	picks := selectionOf(c)
	for i, p := range orphans {
		if p.Picks != nil && p.Picks.equal(picks) {
			return p, slices.Delete(orphans, i, i+1)
		}
	}
	_, newest := db.Extent(picks.log())
	return &position{span: newSpan(c.Name, picks, newest)}, orphans
}

// Forget gives up the custody of every route but these. It returns the events that say how much that was,
// which it has stored in the same commit.
func Forget(db *store.Store, routes map[string]*config.Route) (said []events.Event, err error) {
	orphans, err := loadOrphans(db, routes)
	if err != nil {
		return nil, err
	}
	var b store.Batch
	var given []span
	for _, p := range orphans {
		p.upgrade(&selection{})
		lost := events.GivenUp{Entry: events.Entry{Section: string(config.Routes), Name: p.route()}}
		lost.Amount = backlogOf(db, p.spans()).Total()
		e := events.RouteRemoved.New(lost, "route %q has been removed, so the %d units (%d octets) that it had not sent "+
			"are no longer owed", lost.Name, lost.Units, lost.Octets)
		b.AddEvent(&record.Event{Time: time.Now(), Event: e})
		b.Delete(p.name)
		said = append(said, e)
		given = append(given, p.spans()...)
	}
	if err := forgetSent(db, &b, orphans); err != nil || b.Empty() {
		return nil, err
	}
	if err := db.Commit(&b); err != nil {
		return nil, err
	}
	for _, s := range given {
		db.Release(s.Queue)
	}
	return said, nil
}
