package links

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// commitPause follows each commit that wrote something. It bounds the syncs of a fast link.
const commitPause = 12 * time.Millisecond

// checkpoint is a link's records and the state that goes with them, taken at one instant.
type checkpoint struct {
	batch    *store.Batch
	begun    []uint64    // the passes that are new in it
	receiver []byte      // the partial packets and counts, or nil if the stored ones hold; on loan until the next
	done     func(error) // must be told how the commit went; nothing is acknowledged before that
}

// takeCheckpoint leaves an empty batch in the journal, and passes on what the store has said of its room.
type takeCheckpoint func(empty *store.Batch, full error) checkpoint

// committer writes a link's checkpoints to the store, one at a time and in order.
type committer struct {
	store   *store.Store
	log     *slog.Logger
	journal *journal
	take    takeCheckpoint

	mu       sync.Mutex // held for the whole of a commit
	empty    *store.Batch
	snapshot *store.Snapshot // of checkpoint.receiver
	closed   bool            // the stored state now belongs to the link's successor
}

func newCommitter(db *store.Store, j *journal, snapshot *store.Snapshot, take takeCheckpoint) *committer {
	empty := &store.Batch{Link: j.batch.Link}
	return &committer{store: db, log: j.log, journal: j, take: take, empty: empty, snapshot: snapshot}
}

// restoreReceiver takes up the partial packets and counts of a link's last run.
func restoreReceiver(db *store.Store, link string, rx *datalink.Receiver, j *journal) (*store.Snapshot, error) {
	snapshot, state, err := db.LoadSnapshot(store.LinkNames(link).Receiver())
	if err != nil {
		return nil, err
	}
	if err := rx.Restore(state); err != nil {
		j.Event(events.StateDropped.New(
			"the stored counts and partial packets do not suit the link as it now is: %v", err))
	}
	return snapshot, nil
}

func (c *committer) run(ctx context.Context) {
	for c.journal.wanted.await(ctx) {
		c.mu.Lock()
		wrote := c.writeOrLog()
		c.mu.Unlock()
		c.journal.logPassEvents()
		if wrote {
			periodic.Sleep(ctx, commitPause)
		}
	}
}

// commit returns once all that is in the journal is on disk, with the state that goes with it.
func (c *committer) commit() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, err := c.write()
	return err
}

// commitThen commits, and runs change before any other commit can begin.
func (c *committer) commitThen(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writeOrLog()
	change()
}

// close makes the link's last commit.
func (c *committer) close() {
	c.commitThen(func() { c.closed = true })
}

func (c *committer) writeOrLog() (wrote bool) {
	wrote, err := c.write()
	if err != nil {
		c.log.Error("frames were lost", "error", err)
	}
	return wrote
}

func (c *committer) write() (wrote bool, err error) {
	if c.closed {
		return false, ErrStopped
	}
	cp := c.take(c.empty, c.store.Full())
	if cp.receiver != nil {
		c.snapshot.Set(cp.batch, cp.receiver)
	}
	wrote = !cp.batch.Empty()
	if wrote {
		err = c.store.Commit(cp.batch)
	}
	cp.done(err)
	c.journal.book.Settle(cp.begun...)
	cp.batch.Reset()
	c.empty = cp.batch
	return wrote, err
}
