package custody

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// spanFeed is the feed of one span of a route.
type spanFeed struct {
	route *Route
	span  span // its After and Done are those of the start; the queue has the present ones
	queue *queue
	goes  bool   // the link may send its units
	holds []hold // oldest first

	radiated uint64 // the highest id so far
}

// hold keeps the stored cursor back from units that were radiated with no COP, so that a crash repeats them.
type hold struct {
	after uint64
	until time.Time
}

// holdSteps is how many holds cover a link's key hold. Each may last that fraction longer than was asked.
const holdSteps = 32

// newFeed returns the feed of a span, with an empty queue. inFlight is what the link has taken and not settled.
func (r *Route) newFeed(s span, inFlight []twoway.Mark) *spanFeed {
	f := &spanFeed{route: r, span: s, goes: s.Picks.goesBy(r.config.Out)}
	f.queue = &queue{feed: f, name: s.Queue, priority: r.config.Priority, cursor: s.After}
	if !f.goes { // so the link is told to withdraw them
		inFlight = nil
	}
	f.queue.resume(s.Done, inFlight)
	return f
}

// progress returns the span as far as it has got.
func (f *spanFeed) progress() span {
	s := f.span
	s.After = f.queue.finishedUpTo()
	s.Done = f.queue.ids(finished)
	return s
}

// checkpoint returns the span as it is to be stored. release ends every hold.
func (f *spanFeed) checkpoint(now time.Time, release bool) span {
	f.holds = slices.DeleteFunc(f.holds, func(h hold) bool { return release || !now.Before(h.until) })
	s := f.progress()
	if len(f.holds) > 0 {
		s.After = f.holds[0].after
		s.Done = nil
	}
	return s
}

func (f *spanFeed) readAll() bool { return f.span.Through != nil && f.queue.cursor >= *f.span.Through }

func (f *spanFeed) admit(*twoway.Unit) bool { return true }

func (f *spanFeed) due(*twoway.Unit) time.Time { return time.Time{} }

// open keeps a route's units in order across edits: a span waits for the earlier ones to the same spacecraft.
// A replay neither waits nor is waited for.
func (f *spanFeed) open(now time.Time) bool {
	if !f.goes || !f.route.config.Windows.Open(now) {
		return false
	}
	for _, earlier := range f.route.feeds {
		if earlier == f || f.span.Replay {
			break
		}
		inOrder := earlier.goes && !earlier.span.Replay
		hasMore := earlier.queue.head() != nil || !earlier.readAll()
		if inOrder && hasMore && SameSpacecraft(earlier.span.Picks.Spacecraft, f.span.Picks.Spacecraft) {
			return false
		}
	}
	return true
}

func (f *spanFeed) settled(u *twoway.Unit, s settlement, final bool) {
	totals := &f.route.position.Totals
	switch {
	case s.fate == twoway.Refused:
		totals.Refused++
	case final:
		totals.Sent++
		totals.Octets += uint64(len(u.Data))
	}
	if final && s.fate == twoway.Radiated {
		f.holdBack(s.time)
		f.noteRadiated(s.time, u.ID)
	}
}

// noteRadiated logs a unit with the records since the one before, so that the stretches of a span join up.
func (f *spanFeed) noteRadiated(now time.Time, id uint64) {
	stretch := Stretch{After: id - 1, Through: id}
	if f.radiated > 0 {
		stretch.After = min(stretch.After, f.radiated)
	}
	f.radiated = max(f.radiated, id)
	f.route.sent.note(now, &f.span, stretch)
}

// holdBack makes sure that a hold covers the unit that has just been radiated.
func (f *spanFeed) holdBack(now time.Time) {
	length := *f.route.config.Out.Hold
	if length == 0 {
		return
	}
	if n := len(f.holds); n > 0 && !f.holds[n-1].until.Before(now.Add(length)) {
		return
	}
	f.holds = append(f.holds, hold{after: f.queue.finishedUpTo(), until: now.Add(length + length/holdSteps)})
}
