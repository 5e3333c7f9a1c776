package store

import (
	"math"
	"math/bits"
)

// search finds the ids that may be those of records that a filter picks, which it calls candidates.
type search struct {
	store   *Store
	log     Log
	filter  *Filter
	ids     span
	indexed uint64 // every id after this one is a candidate

	open, recent [levelCount]matched
	scratch      node
}

// matched is the parts of a node that hold candidates.
type matched struct {
	known  bool
	number uint64
	parts  uint64
}

func (s *Store) newSearch(log Log, f *Filter, ids span) *search {
	q := &search{store: s, log: log, filter: f, ids: ids}
	if f.picksAll() {
		return q
	}
	x := s.indexes[log]
	x.mu.Lock()
	defer x.mu.Unlock()
	q.indexed = x.through
	next := x.through + 1
	for l := range level(levelCount) {
		m := matched{known: true, number: l.node(next)}
		if l > 0 {
			m.parts = 1 << l.part(next) // the open node below
		}
		if l == 0 || ids.after < l.start(m.number, int(l.part(next))) { // a follower has no use for the higher ones
			m.parts |= x.open[l].match(log, f)
		}
		q.open[l] = m
	}
	return q
}

// match is not known for a node that retention has deleted, that is being written, or that is damaged.
func (q *search) match(l level, number uint64) matched {
	if q.open[l].number == number {
		return q.open[l]
	}
	if q.recent[l].known && q.recent[l].number == number {
		return q.recent[l]
	}
	if !q.store.readNode(q.log, l, number, &q.scratch) {
		return matched{}
	}
	q.recent[l] = matched{known: true, number: number, parts: q.scratch.match(q.log, q.filter)}
	return q.recent[l]
}

// next returns the first candidate from an id on. It is past the span if there is none.
func (q *search) next(from uint64) uint64 {
	if from > q.indexed {
		return from
	}
	if id, found := q.nextIn(levelCount-1, from); found {
		return id
	}
	return q.indexed + 1
}

func (q *search) nextIn(l level, from uint64) (id uint64, found bool) {
	m := q.match(l, l.node(from))
	if !m.known {
		return from, true
	}
	for parts := m.parts & (math.MaxUint64 << l.part(from)); parts != 0; parts &= parts - 1 {
		start := max(from, l.start(m.number, bits.TrailingZeros64(parts)))
		if l == 0 || start > q.ids.through {
			return start, true
		}
		if id, found := q.nextIn(l-1, start); found {
			return id, true
		}
	}
	return 0, false
}

// previous returns the last candidate up to an id. It is before the span if there is none.
func (q *search) previous(from uint64) uint64 {
	if from > q.indexed {
		return from
	}
	id, _ := q.previousIn(levelCount-1, from)
	return id
}

func (q *search) previousIn(l level, from uint64) (id uint64, found bool) {
	m := q.match(l, l.node(from))
	if !m.known {
		return from, true
	}
	parts := m.parts & (math.MaxUint64 >> (partCount - 1 - l.part(from)))
	for parts != 0 {
		part := bits.Len64(parts) - 1
		parts &^= 1 << part
		end := min(from, l.start(m.number, part)+1<<l.partShift()-1)
		if l == 0 || end <= q.ids.after {
			return end, true
		}
		if id, found := q.previousIn(l-1, end); found {
			return id, true
		}
	}
	return 0, false
}
