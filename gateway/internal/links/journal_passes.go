package links

import (
	"encoding/json"
	"hash/fnv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// This file is the journal's Tracker, which shares its lock so that a pass always agrees with the batch.

// maxUnsavedPasses is how many passes are remembered while the disk is full.
const maxUnsavedPasses = 1000

// trackPasses takes up the link's latest pass. It comes before any record does.
func (j *journal) trackPasses(book *passes.Book, c *config.Link) (err error) {
	j.book = book
	j.passes, err = book.Track(c.Name, c.PassGap, hashOf(c.Receive), lockedJournal{j})
	return err
}

func hashOf(side *config.Side) uint64 {
	hash := fnv.New64a()
	_ = json.NewEncoder(hash).Encode(side) // at worst, the status takes two settings for the same
	return hash.Sum64()
}

// lockedJournal is the passes.Journal. The Tracker calls it with the lock held.
type lockedJournal struct{ *journal }

func (j lockedJournal) NewPass() uint64 {
	if j.dropping() && j.passes.Unsaved() > maxUnsavedPasses {
		j.book.Settle(j.passes.DropOldest())
	}
	return j.book.NewID()
}

func (j lockedJournal) Count(log store.Log) uint64 { return uint64(j.batch.Count(log)) }

// PassEvent stores an event beyond the budget too: no pass begins or ends without one.
func (j lockedJournal) PassEvent(at time.Time, e events.Event) {
	j.events++
	if j.events <= eventsLogged {
		j.unlogged = append(j.unlogged, e)
	}
	if j.dropping() {
		j.suppressed++
	} else {
		j.batch.AddEvent(&record.Event{Time: at, Event: e})
	}
}

// logPassEvents writes to the log what the Tracker has reported. A log may block, so no lock is held for that.
func (j *journal) logPassEvents() {
	j.mu.Lock()
	unlogged := j.unlogged
	j.unlogged = nil
	j.mu.Unlock()
	for _, e := range unlogged {
		e.Log(j.log)
	}
}

// withPasses runs a step of the Tracker.
func (j *journal) withPasses(step func(*passes.Tracker)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	step(j.passes)
}

// noteRadio keeps what the radio says of its signal, for the history of the pass.
func (j *journal) noteRadio(r passes.Radio) {
	j.withPasses(func(t *passes.Tracker) { t.Radio(r) })
}

// heard returns what is known of the link's last frame, in this run or an earlier one.
func (j *journal) heard() (h passes.Heard) {
	j.withPasses(func(t *passes.Tracker) { h = t.Heard() })
	return h
}

// FirstOnChannel implements datalink.Pass, as do Unwrap, Gap, Recovered and Malformed.
// It needs no lock: the same goroutine has just called Frame.
func (j *journal) FirstOnChannel() bool { return j.firstOnChannel }

func (j *journal) Unwrap(skipped uint64) (lost uint64) {
	j.withPasses(func(t *passes.Tracker) { lost = t.Unwrap(skipped) })
	return lost
}

func (j *journal) Gap(lost uint64) (since, until time.Time) {
	j.withPasses(func(t *passes.Tracker) { since, until = t.Gap(lost) })
	return since, until
}

func (j *journal) Recovered() { j.withPasses((*passes.Tracker).Recovered) }
func (j *journal) Malformed() { j.withPasses((*passes.Tracker).Malformed) }
