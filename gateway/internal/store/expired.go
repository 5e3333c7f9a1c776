package store

import "fmt"

// ExpiredError means that retention has deleted records past a cursor that the read may have picked.
type ExpiredError struct{ Oldest uint64 }

func (e *ExpiredError) Error() string {
	return fmt.Sprintf("retention has deleted the records after this cursor; the oldest cursor still good is %d", e.Oldest)
}

// expired describes all that retention has deleted from a log. It is replaced, never changed.
type expired struct {
	log  Log
	node *node  // with everything in its first part
	last uint64 // the highest id deleted
}

// with returns the description once more records have gone.
func (x *expired) with(gone ...entry) *expired {
	next := &expired{log: x.log, node: newNode(), last: x.last}
	next.node.absorb(0, x.node.entries...)
	next.node.absorb(0, gone...)
	for _, e := range gone {
		next.last = max(next.last, e.last)
	}
	return next
}

// oldest returns the first cursor, from a given one on, after which the filter has lost nothing.
func (x *expired) oldest(cursor uint64, f *Filter) uint64 {
	if cursor >= x.last {
		return cursor
	}
	wanted := between(f.Since, f.Until)
	for i := range x.node.entries {
		if e := &x.node.entries[i]; e.last > cursor && e.times.overlaps(wanted) && f.label(x.log, e) {
			cursor = e.last
		}
	}
	return cursor
}

// Oldest returns the oldest cursor from which a read with this filter misses nothing.
func (s *Store) Oldest(log Log, f Filter) uint64 { return s.expiredOf(log).oldest(0, &f) }

func (s *Store) expiredOf(log Log) *expired {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.expired[log]
}

func (s *Store) loadExpired(log Log) (*expired, error) {
	none := &expired{log: log, node: newNode()}
	packed, err := s.get(logKey(keyExpired, log))
	if err != nil {
		return nil, err
	}
	if packed != nil {
		var stored node
		err = stored.unpack(packed)
		return none.with(stored.entries...), err
	}
	if first := s.heads[log].first; first > 1 { // format 1 kept no note of what it deleted
		return none.with(entry{channel: anyLabel, last: first - 1, times: always}), nil
	}
	return none, nil
}
