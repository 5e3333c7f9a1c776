package supervisor

import (
	"context"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// gather is how long input may wait before what it completes is decoded and committed.
// It is most of a frame's delay, and bounds the syncs of a fast link.
const gather = 12 * time.Millisecond

// restore takes up the partial packets and counts of the last run.
func (l *Link) restore() error {
	snapshot, state, err := l.store.LoadSnapshot("link/" + l.Config.Name + "/receiver")
	if l.snapshot = snapshot; err != nil || state == nil {
		return err
	}
	if err := l.rx.Link.Restore(state); err != nil {
		l.event(events.StateDropped.New("the stored counts and partial packets do not suit the link as it now is: %v", err))
	}
	return nil
}

func (l *Link) commitLoop(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-l.wake:
			time.Sleep(gather)
			l.sync()
		}
	}
}

// sync is commit for callers that have nobody to tell but the log.
func (l *Link) sync() {
	if err := l.commit(); err != nil {
		l.log.Error("frames were lost", "error", err)
	}
}

// commit returns once all that the input so far can give is on disk, with the state that goes with it.
func (l *Link) commit() (err error) {
	l.committing.Lock()
	defer l.committing.Unlock()
	if l.closed {
		return ErrStopped
	}
	l.mu.Lock()
	l.flush()
	b, save := l.batch, l.changed && (!(*yield)(l).diskFull() || l.merger != nil || l.duplex.Unsaved())
	if save {
		l.state, l.changed = l.rx.Link.AppendState(l.state[:0]), false
	}
	if l.merger != nil {
		l.merger.Checkpoint(b)
	}
	done := l.checkpoint(b)
	l.batch, l.spare, l.full = l.spare, b, l.store.Full()
	l.room.Broadcast()
	l.mu.Unlock()

	defer b.Reset()
	if save {
		l.snapshot.Set(b, l.state)
	}
	if !b.Empty() {
		err = l.store.Commit(b)
	}
	done(err)
	return err
}
