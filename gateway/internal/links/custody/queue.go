// Package custody keeps custody of what a link has to send: the data that routes owe it, and deliveries made over REST.
//
// Nothing is copied for a route. It is a cursor in the store's log, which holds back retention, and moves only as the next hop
// acknowledges. An Outbox writes its cursors into the same batch as the link's protocol state, so the two never disagree.
package custody

import (
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// How much of a queue is in memory at once.
const (
	readAhead = 256 << 10 // octets not yet taken
	maxItems  = 1 << 16   // units from the oldest unfinished one on
)

// feed is what a queue reads from, and reports to.
type feed interface {
	// read visits the units after a cursor until visit returns false, and returns the cursor to go on from.
	read(after uint64, visit func(twoway.Unit) bool) (next uint64, err error)
	// open reports whether units may be taken now.
	open(now time.Time) bool
	// settled hears of each fate but Returned. final says that the queue is done with the unit.
	settled(now time.Time, u *twoway.Unit, f twoway.Fate, why error, final bool)
}

type stage uint8

const (
	waiting stage = iota
	taken
	finished
)

type item struct {
	twoway.Unit
	stage stage
}

// queue is the part of a feed that is in memory. Units leave in order, but on several channels they can finish out of order.
type queue struct {
	feed
	name     string
	priority int

	items   []item // by id, from the oldest unfinished one
	next    int    // no item before this one is waiting
	waiting int    // octets
	cursor  uint64 // of the feed, after the last item
}

// refill reads ahead, and at least as far as the unit through.
func (q *queue) refill(through uint64) (err error) {
	room := func() bool { return q.waiting < readAhead && len(q.items) < maxItems }
	for again := true; again && err == nil; {
		before := q.cursor
		q.cursor, err = q.read(q.cursor, func(u twoway.Unit) bool {
			u.Queue = q.name
			q.items, q.waiting = append(q.items, item{Unit: u}), q.waiting+len(u.Data)
			return room() || u.ID < through
		})
		again = q.cursor < through && q.cursor > before
	}
	return err
}

// head returns the next unit to take, or nil.
func (q *queue) head() (*item, error) {
	for q.next < len(q.items) && q.items[q.next].stage != waiting {
		q.next++
	}
	var err error
	if q.next == len(q.items) && len(q.items) < maxItems {
		err = q.refill(0)
	}
	if q.next == len(q.items) {
		return nil, err
	}
	return &q.items[q.next], err
}

func (q *queue) find(id uint64) (int, bool) {
	return slices.BinarySearchFunc(q.items, id, func(it item, id uint64) int { return cmp.Compare(it.ID, id) })
}

// move puts the unit id, if it is in memory and unfinished, at another stage.
func (q *queue) move(id uint64, to stage) {
	i, ok := q.find(id)
	if !ok || q.items[i].stage == finished {
		return
	}
	it := &q.items[i]
	if it.stage == waiting {
		q.waiting -= len(it.Data)
	}
	switch it.stage = to; to {
	case waiting:
		q.waiting, q.next = q.waiting+len(it.Data), min(q.next, i)
	case finished:
		it.Data = nil
	}
	for len(q.items) > 0 && q.items[0].stage == finished {
		q.items, q.next = q.items[1:], max(q.next-1, 0)
	}
}

// resume marks what an earlier run had finished, and what the link still has in flight.
func (q *queue) resume(done []uint64, inFlight []twoway.Mark) error {
	var out []uint64
	for _, m := range inFlight {
		if m.Queue == q.name {
			out = append(out, m.ID)
		}
	}
	err := q.refill(slices.Max(slices.Concat(done, out, []uint64{0})))
	for _, id := range out {
		q.move(id, taken)
	}
	for _, id := range done {
		q.move(id, finished)
	}
	return err
}

// progress returns the cursor up to which all is finished, and the units after it that are too.
func (q *queue) progress() (after uint64, done []uint64) {
	if len(q.items) == 0 {
		return q.cursor, nil
	}
	for i := range q.items {
		if q.items[i].stage == finished {
			done = append(done, q.items[i].ID)
		}
	}
	return q.items[0].ID - 1, done
}

// count returns how many units in memory are at a stage.
func (q *queue) count(s stage) (n int) {
	for i := range q.items {
		if q.items[i].stage == s {
			n++
		}
	}
	return n
}
