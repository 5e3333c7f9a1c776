package passes

import (
	"errors"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Book is what the links of one store share of their passes. It is safe for concurrent use.
type Book struct {
	db *store.Store

	tidying sync.Mutex      // held while the store is read or written; taken before mu
	tracked map[string]bool // the links that have a Tracker
	trimmed deletions       // as they stood when Tidy last finished

	mu      sync.Mutex
	newest  uint64          // id given
	unsaved map[uint64]bool // ids given whose passes are not yet in the store
}

// OpenBook comes before any link stores a frame. The frames that are there and have no passes are left to Backfill.
func OpenBook(db *store.Store) (*Book, error) {
	old, err := loadBacklog(db)
	if err != nil {
		return nil, err
	}
	latest, err := latestIDs(db)
	if err != nil {
		return nil, err
	}
	b := &Book{db: db, tracked: map[string]bool{}, unsaved: map[uint64]bool{}}
	b.newest = old.Through[store.Frames] // the old frames cannot make more passes than that
	for _, id := range latest {
		b.newest = max(b.newest, id)
	}
	return b, nil
}

// NewID numbers a pass. Settle must follow.
func (b *Book) NewID() uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.newest++
	b.unsaved[b.newest] = true
	return b.newest
}

// Settle says that passes are in the store, or never will be.
func (b *Book) Settle(ids ...uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, id := range ids {
		delete(b.unsaved, id)
	}
}

// Extent returns the newest id, and the one up to which no more passes will appear. Links commit in any order.
func (b *Book) Extent() (settled, newest uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	settled = b.newest
	for id := range b.unsaved {
		settled = min(settled, id-1)
	}
	return settled, b.newest
}

// Track returns a link's Tracker, as it was last saved. settings is a hash of the keys that the link receives under.
// Call Untrack after its last Save has been committed.
func (b *Book) Track(link string, gap time.Duration, settings uint64, j Journal) (*Tracker, error) {
	b.tidying.Lock()
	defer b.tidying.Unlock()
	t := NewTracker(link, gap, j)
	t.settings = settings
	id, err := latestID(b.db, link)
	if err == nil {
		t.latest, err = load(b.db, id)
	}
	if err != nil && !errors.Is(err, ErrUnknown) {
		return nil, err
	}
	b.tracked[link] = true
	return t, nil
}

// Untrack leaves a link's open pass to its next Tracker or, if none comes, to Tidy.
func (b *Book) Untrack(link string) {
	b.tidying.Lock()
	defer b.tidying.Unlock()
	delete(b.tracked, link)
}

// Tidy ends the passes of links that no longer run, and deletes those whose frames retention has deleted.
func (b *Book) Tidy(now time.Time) error {
	b.tidying.Lock()
	defer b.tidying.Unlock()
	if errors.Is(b.db.Full(), store.ErrDiskFull) {
		return nil
	}
	latest, err := latestIDs(b.db)
	if err != nil {
		return err
	}
	for link, id := range latest {
		if !b.tracked[link] {
			err = errors.Join(err, b.endAbandoned(now, link, id))
		}
	}
	return errors.Join(err, b.trim(latest))
}

func (b *Book) endAbandoned(now time.Time, link string, id uint64) error {
	s, err := load(b.db, id)
	if err != nil || !s.head.Open || now.Sub(s.head.Heard) <= s.head.Gap {
		return err
	}
	j := batchJournal{&store.Batch{Link: link}}
	t := NewTracker(link, s.head.Gap, j)
	t.latest = s
	t.End("the link no longer runs")
	t.Save(j.batch)
	return b.db.Commit(j.batch)
}

// batchJournal is the Journal of a Tracker that only ends a pass.
type batchJournal struct{ batch *store.Batch }

func (j batchJournal) NewPass() uint64            { return 0 }
func (j batchJournal) Count(log store.Log) uint64 { return uint64(j.batch.Count(log)) }

func (j batchJournal) PassEvent(at time.Time, e events.Event) {
	j.batch.AddEvent(&record.Event{Time: at, Event: e})
}
