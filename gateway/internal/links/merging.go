package links

import (
	"context"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// releaseStep is how many octets of merged frames are passed on in one hold of the receiver's lock.
const releaseStep = 1 << 20

// merging is the source of a link that merges what stations have published. It is a cluster.Reader.
type merging struct {
	*cluster.Follower
	receiver *receiver
	ctx      context.Context // of Run
}

func (l *Link) openMerge() (err error) {
	r := l.receiver
	r.merger, err = cluster.NewReceiver(l.Config, l.store, r.pipeline, r.sink())
	if err != nil {
		return err
	}
	follower, err := cluster.NewFollower(l.Config)
	if err != nil {
		return err
	}
	m := &merging{Follower: follower, receiver: r}
	r.source = m
	l.committer.take = m.checkpoint
	return nil
}

// checkpoint is a takeCheckpoint that adds the place in the stream, which must agree with the frames released so far.
func (m *merging) checkpoint(empty *store.Batch, full error) checkpoint {
	r := m.receiver
	r.mu.Lock()
	defer r.mu.Unlock()
	cp := r.layer.checkpoint(empty, full)
	r.merger.Checkpoint(cp.batch)
	return cp
}

func (m *merging) Run(ctx context.Context, _ sdr.Handler) error {
	m.ctx = ctx
	m.Follower.Run(ctx, m)
	return nil
}

func (m *merging) Resume(e cluster.Extent) (next uint64) {
	r := m.receiver
	r.step(func() { next = r.merger.Resume(e) })
	return next
}

func (m *merging) Take(d cluster.Delivery) {
	r := m.receiver
	m.advance(func() {
		r.activity.input()
		r.merger.Take(d)
	})
}

func (m *merging) Quiet(d time.Duration) {
	m.advance(func() { m.receiver.merger.Quiet(d) })
}

// advance gives the merge its input, and passes on all the frames which that frees.
func (m *merging) advance(input func()) {
	more := false
	release := func() { more = m.receiver.merger.Release(releaseStep) }
	m.whenThereIsRoom(func() {
		m.noteConnected()
		input()
		release()
	})
	for more && m.ctx.Err() == nil {
		m.whenThereIsRoom(release)
	}
}

// whenThereIsRoom runs a step, unless the link stops first. Unlike a radio, the cluster can wait for the disk.
func (m *merging) whenThereIsRoom(work func()) {
	r := m.receiver
	for m.ctx.Err() == nil {
		full := false
		r.step(func() {
			full = r.journal.isDiskFull()
			if !full {
				work()
			}
		})
		if !full {
			return
		}
		periodic.Sleep(m.ctx, statusPeriod)
	}
}

func (m *merging) noteConnected() {
	r := m.receiver
	if !r.activity.connected {
		r.activity.connected = true
		r.activity.trouble = ""
		r.journal.Event(events.Connected.New("reading %s", r.config.Source))
	}
}

func (m *merging) Trouble(err error) {
	r := m.receiver
	r.step(func() {
		if r.activity.connected {
			r.journal.Event(events.Disconnected.New("%v", err))
		}
		r.activity.connected = false
		r.activity.trouble = err.Error()
	})
}

// whyNotMerging explains a link that has reached its cluster and yields nothing.
func (r *receiver) whyNotMerging() string {
	if r.merger.Status().Counters.Held > 0 {
		return "frames are waiting for the other stations, for up to " + r.config.Cluster.Window.String()
	}
	return "no station is publishing new frames of this spacecraft to " + r.config.Source.String() +
		"; check their outputs, and scid"
}
