package store

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// diskReserve is the free space below which the store counts as full. Pebble ends the process when a write fails.
const diskReserve = 128 << 20

// Hold names records that are owed to someone.
type Hold struct {
	Log     Log
	After   uint64 // the cursor before the first of them
	Through uint64 // the id of the last, or 0 if there is no end to them
	Filter  Filter
}

// Hold keeps retention away from the records after a cursor, until the holder moves it or calls Release.
// Holds are not stored: a holder places its own again before the first Trim.
func (s *Store) Hold(holder string, h Hold) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds[holder] = h
}

// Release ends a hold.
func (s *Store) Release(holder string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.holds, holder)
}

// Full says why nothing more should be taken into custody, as of the last Trim, or returns nil.
func (s *Store) Full() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.full
}

// ErrDiskFull is the kind of Full under which nothing at all should be committed.
var ErrDiskFull = errors.New("the disk is nearly full")

// Trim deletes the oldest pages until the logs are within size and age (0 is no limit).
func (s *Store) Trim(now time.Time, size int64, age time.Duration) error {
	s.trimming.Lock()
	defer s.trimming.Unlock()
	lack := s.diskLack()
	oldest := int64(math.MinInt64)
	if age > 0 {
		oldest = now.Add(-age).UnixMilli()
	}
	excess := s.Size() - size
	if excess > 0 {
		excess += size / 50 // a little more, so that deletions stay few and large
	}
	cuts, left, err := s.chooseCuts(excess, oldest)
	if err == nil {
		err = s.cut(cuts)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.full = nil
	switch {
	case lack > 0:
		s.full = fmt.Errorf("%w: under %d MB is free at %s; free some space, or lower retention.size",
			ErrDiskFull, diskReserve>>20, s.dir)
	case left > size/50:
		s.full = errors.New("the store is full of data still owed to a route; " +
			"let it be sent, cancel it, or raise retention.size")
	}
	return err
}

// diskLack returns how far the free space is below the reserve.
func (s *Store) diskLack() int64 {
	usage, err := s.fs.GetDiskUsage(s.dir)
	if err != nil { // not every file system can tell
		return 0
	}
	return diskReserve - int64(min(usage.AvailBytes, diskReserve))
}

// cutter walks one log's summaries from the oldest, as far as holds allow.
type cutter struct {
	*pebble.Iterator
	last, size uint64 // of what is to go
}

func (c *cutter) stored() int64 {
	if !c.Valid() {
		return math.MaxInt64
	}
	s, _, err := unpackSummary(c.Value())
	if err != nil {
		return math.MaxInt64
	}
	return s.stored
}

// chooseCuts takes pages in order of age, across the logs, and returns the excess that it could not take.
func (s *Store) chooseCuts(excess, oldest int64) (cuts [logCount]cutter, left int64, err error) {
	for log := range logCount {
		after, last := s.trimmable(log)
		cuts[log].Iterator, err = s.db.NewIter(bounds(keySummary, log, after, max(after, last)))
		if err != nil {
			return cuts, excess, err
		}
		defer func() { err = errors.Join(err, cuts[log].Close()) }()
		cuts[log].First()
	}
	for {
		c := &cuts[0]
		for i := range cuts {
			if cuts[i].stored() < c.stored() {
				c = &cuts[i]
			}
		}
		if at := c.stored(); at == math.MaxInt64 || excess <= 0 && at >= oldest {
			return cuts, excess, nil
		}
		c.last = be.Uint64(c.Key()[2:])
		c.size += cost(c.Value())
		excess -= int64(cost(c.Value()))
		c.Next()
	}
}

func (s *Store) trimmable(log Log) (after, last uint64) {
	after, last = s.Extent(log)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, h := range s.holds {
		if h.Log == log {
			last = min(last, h.After)
		}
	}
	return after, last
}

func (s *Store) cut(cuts [logCount]cutter) (err error) {
	w := s.db.NewBatch()
	defer func() { err = errors.Join(err, w.Close()) }()
	s.mu.Lock()
	defer s.mu.Unlock()
	heads := s.heads
	for i, c := range cuts {
		if h := &heads[i]; c.last != 0 {
			for _, kind := range [...]byte{keySummary, keyPage} {
				err = errors.Join(err, w.DeleteRange(pageKey(kind, Log(i), h.first), pageKey(kind, Log(i), c.last+1), nil))
			}
			h.first = c.last + 1
			h.size -= c.size
		}
	}
	if w.Empty() || err != nil {
		return err
	}
	if err := errors.Join(w.Set([]byte(keyHeads), packHeads(heads), nil), s.db.Apply(w, pebble.NoSync)); err != nil {
		return err
	}
	s.heads = heads
	return nil
}
