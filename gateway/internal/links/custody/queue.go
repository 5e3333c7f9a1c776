package custody

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// How much of a queue is in memory at once.
const (
	readAhead = 256 << 10 // octets not yet taken
	maxItems  = 1 << 16   // units from the oldest unfinished one on
)

// feed is what a queue reads from, and reports to. Its methods run under the Outbox's lock.
type feed interface {
	// search plans a step of reading after a cursor, which reaches at least the unit through if visit lets it.
	// It returns nil if there is nothing to read.
	search(after, through uint64) search
	// admit completes a unit that has been read, and reports whether it is still to be sent.
	admit(u *twoway.Unit) bool
	// open reports whether units may be taken now.
	open(now time.Time) bool
	// due returns the time that orders a unit among those of equal priority, or zero if they take turns.
	due(u *twoway.Unit) time.Time
	// settled is told of each fate but Returned. final says that the queue is done with the unit.
	settled(u *twoway.Unit, s settlement, final bool)
}

// search visits stored units, until visit returns false or it has searched for a while, and returns the cursor to go on
// from. It runs outside the Outbox's lock.
type search func(visit func(twoway.Unit) bool) (next uint64, err error)

// settlement is what the link has said of a unit.
type settlement struct {
	time time.Time
	fate twoway.Fate
	why  error // goes with Refused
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

// unread is a unit past a queue's cursor that is not simply waiting, because an earlier run or queue had got to it.
type unread struct {
	stage       stage
	settlements []settlement // that came before the unit was read again
}

// stageNow counts a unit as finished as soon as the link has said so. The checkpoint that deletes its frame must
// also record that, or a crash would send it again.
func (u *unread) stageNow() stage {
	for _, s := range u.settlements {
		if s.fate == twoway.Acknowledged || s.fate == twoway.Refused {
			return finished
		}
	}
	return u.stage
}

// queue is the part of a feed that is in memory.
// Units leave in order, but on several channels they can finish out of order.
type queue struct {
	feed
	name     string
	priority int

	items   []item             // by id, from the oldest unfinished one
	next    int                // no item before this one is waiting
	waiting int                // octets of the items that are waiting
	cursor  uint64             // of the feed, at or after the last item
	unread  map[uint64]*unread // by id; all are past the cursor
	backlog bool               // reading has stopped for lack of room, so more units may follow
	removed bool               // from its Outbox
}

// resume notes what an earlier run had finished, and what the link still has in flight.
func (q *queue) resume(done []uint64, inFlight []twoway.Mark) {
	q.unread = map[uint64]*unread{}
	for _, m := range inFlight {
		if m.Queue == q.name && m.ID > q.cursor {
			q.unread[m.ID] = &unread{stage: taken}
		}
	}
	for _, id := range done {
		q.unread[id] = &unread{stage: finished}
	}
}

// wantsMore reports whether the feed should be read.
func (q *queue) wantsMore() bool {
	return len(q.unread) > 0 || q.waiting < readAhead/2 && len(q.items) < maxItems
}

// head returns the next unit to take, or nil.
func (q *queue) head() *item {
	for q.next < len(q.items) && q.items[q.next].stage != waiting {
		q.next++
	}
	if q.next == len(q.items) {
		return nil
	}
	return &q.items[q.next]
}

// find returns the place in items of a unit.
func (q *queue) find(id uint64) (int, bool) {
	return slices.BinarySearchFunc(q.items, id, func(it item, id uint64) int { return cmp.Compare(it.ID, id) })
}

// add appends a unit that has been read, and catches it up with what is known of it.
func (q *queue) add(u twoway.Unit) {
	u.Queue = q.name
	u.Priority = q.priority
	q.items = append(q.items, item{Unit: u})
	q.waiting += len(u.Data)
	known := q.unread[u.ID]
	if known == nil {
		return
	}
	delete(q.unread, u.ID)
	q.move(u.ID, known.stage)
	for _, s := range known.settlements {
		q.settle(u.ID, s)
	}
}

// advance moves the cursor after a read. The units that it has passed without adding are no longer the feed's.
func (q *queue) advance(cursor uint64) {
	q.cursor = cursor
	maps.DeleteFunc(q.unread, func(id uint64, _ *unread) bool { return id <= cursor })
}

// settle applies a unit's fate, and reports whether the unit was the link's to settle. A cancelled one is not.
func (q *queue) settle(id uint64, s settlement) bool {
	if known := q.unread[id]; known != nil {
		known.settlements = append(known.settlements, s)
		return known.stage == taken
	}
	i, ok := q.find(id)
	if !ok || q.items[i].stage != taken {
		return false
	}
	if s.fate == twoway.Returned {
		q.move(id, waiting)
		return true
	}
	u := &q.items[i].Unit
	final := s.fate != twoway.Radiated || u.QoS == record.Expedited
	q.settled(u, s, final)
	if final {
		q.move(id, finished)
	}
	return true
}

// move puts a unit at another stage, if it is in memory and unfinished.
func (q *queue) move(id uint64, to stage) {
	i, ok := q.find(id)
	if !ok || q.items[i].stage == finished {
		return
	}
	it := &q.items[i]
	if it.stage == waiting {
		q.waiting -= len(it.Data)
	}
	it.stage = to
	switch to {
	case waiting:
		q.waiting += len(it.Data)
		q.next = min(q.next, i)
	case finished:
		it.Data = nil
	}
	for len(q.items) > 0 && q.items[0].stage == finished {
		q.items = q.items[1:]
		q.next = max(q.next-1, 0)
	}
}

// finishedUpTo returns the cursor up to which every unit is finished.
func (q *queue) finishedUpTo() uint64 {
	if len(q.items) == 0 {
		return q.cursor
	}
	return q.items[0].ID - 1
}

// ids returns the units at a stage, in order. It leaves out those before finishedUpTo, and those waiting unread.
func (q *queue) ids(s stage) (ids []uint64) {
	for i := range q.items {
		if q.items[i].stage == s {
			ids = append(ids, q.items[i].ID)
		}
	}
	inMemory := len(ids)
	for id, known := range q.unread {
		if known.stageNow() == s {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids[inMemory:])
	return ids
}

// marks is ids in the link's terms.
func (q *queue) marks(s stage) (marks []twoway.Mark) {
	for _, id := range q.ids(s) {
		marks = append(marks, twoway.Mark{Queue: q.name, ID: id})
	}
	return marks
}

// expects reports whether the link has a unit for this queue.
func (q *queue) expects(id uint64) bool {
	if known := q.unread[id]; known != nil {
		return known.stage == taken
	}
	i, ok := q.find(id)
	return ok && q.items[i].stage == taken
}

// inherit takes over the settlements that the queue which this one replaces had yet to apply.
func (q *queue) inherit(old *queue) {
	for id, known := range old.unread {
		if len(known.settlements) > 0 && id > q.cursor {
			q.unread[id] = known
		}
	}
}
