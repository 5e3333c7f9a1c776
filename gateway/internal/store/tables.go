package store

import (
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

const (
	// memTableSize is over twice a link's largest commit, as Pebble flushes after any commit of half a memtable.
	memTableSize = 16 << 20
	cacheSize    = 4<<20 + 2*memTableSize // Pebble counts its memtables against the cache

	// The store is written in bulk while it takes so many octets of records within each period.
	bulkOctets = memTableSize / 2
	bulkPeriod = 2 * time.Second
)

// tableCutter says where Pebble ends its tables. A table that holds only one log's pages overlaps no other, so Pebble
// moves it down its levels without copying it. Since such a table is never merged either, tables are cut in this way
// only while the store is written in bulk, when they are large.
type tableCutter struct {
	now func() time.Time

	mu        sync.Mutex
	since     time.Time // the start of the present period
	octets    int       // committed in it
	bulkUntil time.Time
}

// committed takes note of a commit of so many octets of records.
func (c *tableCutter) committed(octets int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.now()
	if now.Sub(c.since) > bulkPeriod {
		c.since = now
		c.octets = 0
	}
	c.octets += octets
	if c.octets >= bulkOctets {
		c.bulkUntil = now.Add(bulkPeriod)
	}
}

// tableEnd is a pebble.SpanPolicyFunc. It returns the key before which the table that begins with first must end.
func (c *tableCutter) tableEnd(first []byte) (policy pebble.SpanPolicy, end []byte, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.now().After(c.bulkUntil) {
		return policy, nil, nil
	}
	for log := range logCount { // the few pages of events, which come last, go with the keys after them
		start := logKey(keyPage, log)
		if string(first) < string(start) {
			return policy, start, nil
		}
	}
	return policy, nil, nil
}
