package custody

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// sentSlots is how many seconds the sent log has room for. A second takes the slot of the one three days before.
const sentSlots = 3 * 24 * 60 * 60

// sentSecond is what a route radiated in one second with nothing to acknowledge it. Its JSON is a stored format.
type sentSecond struct {
	Unix  int64         `json:"unix"`
	Spans []sentStretch `json:"spans"`
}

type sentStretch struct {
	Stretch
	Frames bool `json:"frames,omitempty"` // it is of that log

	queue string
}

// sentLog keeps when a route's units left. A receiver knows only when it lost them, and a backlog may leave hours
// after it was stored.
type sentLog struct {
	seconds []sentSecond // the last is the present one, and the others wait for a checkpoint
	changed bool
}

func sentName(route string, unix int64) string {
	return store.Numbered(store.RadiatedPrefix(route), uint64(unix%sentSlots))
}

// loadSentLog takes up the present second, since a link that has restarted within it writes the same slot again.
func loadSentLog(db *store.Store, route string, now time.Time) (l sentLog, err error) {
	value, err := db.Get(sentName(route, now.Unix()))
	var second sentSecond
	if err == nil && json.Unmarshal(value, &second) == nil && second.Unix == now.Unix() {
		l.seconds = append(l.seconds, second)
	}
	return l, err
}

// note adds a stretch of a span, which ends in a unit that has just been radiated.
func (l *sentLog) note(now time.Time, of *span, unit Stretch) {
	l.changed = true
	if n := len(l.seconds); n == 0 || l.seconds[n-1].Unix != now.Unix() {
		l.seconds = append(l.seconds, sentSecond{Unix: now.Unix()})
	}
	second := &l.seconds[len(l.seconds)-1]
	for i := range second.Spans {
		if s := &second.Spans[i]; s.queue == of.Queue {
			s.After = min(s.After, unit.After)
			s.Through = max(s.Through, unit.Through)
			return
		}
	}
	second.Spans = append(second.Spans, sentStretch{Stretch: unit, Frames: of.Picks.frames(), queue: of.Queue})
}

func (l *sentLog) checkpoint(j twoway.Journal, route string) {
	if !l.changed {
		return
	}
	for _, second := range l.seconds {
		j.Set(sentName(route, second.Unix), marshal(second))
	}
	l.seconds = slices.Delete(l.seconds, 0, len(l.seconds)-1)
	l.changed = false
}

// SentBetween returns the stretches of its log that a route radiated in a span of time. Either end may be zero.
// It errs towards more: by a second each way, and by the next second in which a unit ended,
// as that unit may have begun within the span.
func SentBetween(db *store.Store, c *config.Route, since, until time.Time) ([]Stretch, error) {
	var within []sentStretch
	var next *sentSecond
	var damage error
	err := db.Each(store.RadiatedPrefix(c.Name), "", func(_ string, value []byte) bool {
		var second sentSecond
		damage = json.Unmarshal(value, &second)
		switch {
		case second.Unix < since.Unix()-1:
		case until.IsZero() || second.Unix <= until.Unix()+1:
			within = append(within, second.Spans...)
		case next == nil || second.Unix < next.Unix:
			next = &second
		}
		return damage == nil
	})
	const longestUnit = 60 // seconds
	if next != nil && next.Unix <= until.Unix()+longestUnit {
		within = append(within, next.Spans...)
	}
	within = slices.DeleteFunc(within, func(s sentStretch) bool { return s.Frames != c.Frames() })
	return join(within), errors.Join(err, damage)
}

// join returns the fewest stretches that cover the given ones.
func join(stretches []sentStretch) (joined []Stretch) {
	slices.SortFunc(stretches, func(a, b sentStretch) int { return cmp.Compare(a.After, b.After) })
	for _, s := range stretches {
		if n := len(joined); n > 0 && s.After <= joined[n-1].Through {
			joined[n-1].Through = max(joined[n-1].Through, s.Through)
		} else {
			joined = append(joined, s.Stretch)
		}
	}
	return joined
}

// moveSent gives a renamed route the sent log of its former name.
func moveSent(db *store.Store, b *store.Batch, from, to string) error {
	prefix := store.RadiatedPrefix(from)
	return db.Each(prefix, "", func(name string, value []byte) bool {
		b.Set(store.RadiatedPrefix(to)+name[len(prefix):], slices.Clone(value))
		b.Delete(name)
		return true
	})
}

// forgetSent deletes the sent logs of routes that have gone.
func forgetSent(db *store.Store, b *store.Batch, gone []*position) error {
	for _, p := range gone {
		err := db.Each(store.RadiatedPrefix(p.route()), "", func(name string, _ []byte) bool {
			b.Delete(name)
			return true
		})
		if err != nil {
			return err
		}
	}
	return nil
}
