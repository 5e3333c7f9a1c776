package custody

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Stretch is the records of a log with After < id <= Through.
type Stretch struct {
	After   uint64 `json:"after"`
	Through uint64 `json:"through"`
}

// LogOf returns the log that a route reads.
func LogOf(c *config.Route) store.Log { return selectionOf(c).log() }

// PlanReplay returns the units that a resolved replay picks from stretches of a route's log. It changes nothing.
func PlanReplay(db *store.Store, c *config.Route, replay config.Replay, within ...Stretch) Backlog {
	picks := selectionOf(c)
	picks.pick(replay.Picks)
	if !replay.BySent() {
		picks.Since = replay.Since.UTC()
		picks.Until = replay.Until.UTC()
	}
	oldest, newest := db.Extent(picks.log())
	b := Backlog{store: db}
	for _, stretch := range within {
		s := newSpan(c.Name, picks, max(stretch.After, oldest))
		s.Through = new(min(stretch.Through, newest))
		s.Replay = true
		if s.After < *s.Through {
			b.spans = append(b.spans, s)
		}
	}
	return b
}

// Replay makes the units from PlanReplay owed to a route into this link, as of the next Checkpoint.
func (o *Outbox) Replay(route string, units Backlog) error {
	for _, s := range units.spans {
		s.hold(o.store)
	}
	err := o.addSpans(route, units.spans)
	if err != nil {
		for _, s := range units.spans {
			o.store.Release(s.Queue)
		}
	}
	return err
}

func (o *Outbox) addSpans(route string, spans []span) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	r := o.routes[route]
	switch {
	case r == nil || o.closed:
		return ErrClosed
	case len(r.feeds)+len(spans) > maxSpans: // with the open span in the count, an edit still finds room
		return ErrTooManySpans
	}
	for _, s := range spans {
		f := r.newFeed(s, nil)
		r.feeds = slices.Insert(r.feeds, len(r.feeds)-1, f)
		o.startFeeds(f)
	}
	return nil
}
