package store

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// sizeSlack is the fraction of the size limit that a deletion goes beyond need, so that they stay few and large.
	sizeSlack = 50

	// The newest records of each log are never deleted for their size: a fraction of the limit, within two bounds.
	newestShare  = 20
	newestOctets = 32 << 20
	newestPages  = 20_000

	// stepPages bounds one deletion. Trim makes no more once it has read scanLimit, and goes on when next called.
	stepPages = 4096
)

// retention is what Trim remembers. It is guarded by Store.maintaining.
type retention struct {
	holds    holds            // as of the last step
	unjudged [logCount][]span // every page outside these was found to be owed under those holds
	owedFull bool             // what is owed leaves no room
}

// Full says why nothing more should be taken into custody, as of the last Trim, or returns nil.
func (s *Store) Full() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.full
}

// Trim deletes the oldest records that are not owed, until the logs are within size and age (0 is no limit).
func (s *Store) Trim(now time.Time, size int64, age time.Duration) error {
	s.maintaining.Lock()
	defer s.maintaining.Unlock()
	err := s.trim(now, size, age)
	full := s.lowDisk()
	if full == nil && s.retention.owedFull {
		full = errors.New("the store is full of data still owed to a route; " +
			"let it be sent, cancel it, or raise retention.size")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.full = full
	return err
}

// goal is what a Trim has still to do.
type goal struct {
	excess int64            // octets
	oldest int64            // the time of storing, in Unix milliseconds, before which nothing stays
	spared [logCount]uint64 // records after these ids go only by their age
}

func (g *goal) takes(log Log, p page) bool {
	return p.stored < g.oldest || g.excess > 0 && p.last <= g.spared[log]
}

func (s *Store) trim(now time.Time, size int64, age time.Duration) error {
	g := goal{excess: s.Size() - size, oldest: math.MinInt64}
	if age > 0 {
		g.oldest = now.Add(-age).UnixMilli()
	}
	if g.excess > 0 {
		g.excess += size / sizeSlack
		for log := range logCount {
			var err error
			g.spared[log], err = s.beforeNewest(log, min(size/newestShare, newestOctets))
			if err != nil {
				return s.damaged(err)
			}
		}
	}
	for read := 0; read < scanLimit; {
		done, octets, err := s.trimStep(&g)
		if err != nil {
			return fmt.Errorf("deleting from the store in %s: %w", s.dir, err)
		}
		if done {
			s.retention.owedFull = g.excess > size/sizeSlack && s.keepsBefore(g.spared)
			return nil
		}
		read += octets
	}
	return nil
}

// keepsBefore reports whether any log has a record up to its cursor.
func (s *Store) keepsBefore(cursors [logCount]uint64) bool {
	for log := range logCount {
		if s.head(log).first <= cursors[log] {
			return true
		}
	}
	return false
}

// beforeNewest returns the cursor before the newest pages of a log that make up so many octets.
func (s *Store) beforeNewest(log Log, octets int64) (cursor uint64, err error) {
	oldest, cursor := s.Extent(log)
	pages, err := openPages(s.db, log, span{after: oldest, through: cursor})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, pages.close()) }()
	p, found, err := pages.upTo(cursor)
	for count := 0; found && octets > 0 && count < newestPages; count++ {
		octets -= int64(p.cost())
		cursor = p.first - 1
		p, found, err = pages.current(pages.summaries.Prev())
	}
	return cursor, err
}

// trimStep makes one deletion, of pages in order of age across the logs. It returns how many octets it read.
func (s *Store) trimStep(g *goal) (done bool, read int, err error) {
	held := s.copyHolds()
	w := s.db.NewIndexedBatch()
	defer func() { err = errors.Join(err, w.Close()) }()
	var sweeps [logCount]*sweep
	for log := range logCount {
		unjudged := unite(slices.Concat(s.retention.unjudged[log], s.retention.holds.freedBy(held, log)))
		sweeps[log], err = s.newSweep(log, w, held, unjudged)
		if err != nil {
			return false, 0, err
		}
		defer func() { err = errors.Join(err, sweeps[log].pages.close()) }()
	}

	left := *g
	for range stepPages {
		next := oldestTaken(sweeps, &left)
		done = next == nil
		if done {
			break
		}
		freed, err := next.takePage()
		if err != nil {
			return false, 0, err
		}
		left.excess -= int64(freed)
	}
	for _, c := range sweeps {
		if err := c.finish(); err != nil {
			return false, 0, err
		}
		read += c.pages.octets
	}

	if !w.Empty() {
		applied, err := s.applySweeps(w, sweeps, held)
		if err != nil || !applied {
			return false, read, err
		}
	}
	*g = left
	s.retention.holds = held
	for log, c := range sweeps {
		s.retention.unjudged[log] = c.unjudged
	}
	return done, read, nil
}

// oldestTaken returns the sweep whose next page is the oldest that the goal takes, or nil.
func oldestTaken(sweeps [logCount]*sweep, g *goal) (oldest *sweep) {
	for _, c := range sweeps {
		if c.hasNext && g.takes(c.log, c.next) && (oldest == nil || c.next.stored < oldest.next.stored) {
			oldest = c
		}
	}
	return oldest
}
