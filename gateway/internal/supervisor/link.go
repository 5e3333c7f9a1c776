package supervisor

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// Link is a running link. Its source decodes into a batch, and its committer takes the batch to the store.
type Link struct {
	Config *config.Link

	store  *store.Store
	log    *slog.Logger
	source source // nil if the link has none
	tx     *transmitter
	stop   context.CancelFunc
	work   sync.WaitGroup
	wake   chan struct{} // tells the committer that there is work

	feeding sync.Mutex // one request body at a time
	carry   []byte     // the part of a sample that the last body ended in

	committing sync.Mutex
	spare      *store.Batch
	state      []byte
	snapshot   *store.Snapshot // of state
	closed     bool            // by Stop's last commit; the stored state is now a successor's

	mu      sync.Mutex // guards all below
	room    sync.Cond  // signalled when the batch has been taken
	rx      *pipeline.Receiver
	merger  *cluster.Receiver // nil unless the source is a cluster
	batch   *store.Batch
	changed bool  // the link layer's state differs from the stored one
	full    error // the store's, as of the last commit or tick
	stopped bool
	taps    []*Tap
	watch   watch
	events  eventBudget
	adviser adviser
	twoWay
	scope scope.Scope
}

// source is where a link's input comes from.
type source interface {
	Run(context.Context, sdr.Handler) error
	Close() error
}

// ErrStopped means that the link was changed or removed during the call.
var ErrStopped = errors.New("the link has been changed or removed; try again")

func (s *Station) startLink(c *config.Link) (*Link, error) {
	l := &Link{Config: c, store: s.Store, log: s.log.With("link", c.Name), wake: make(chan struct{}, 1),
		batch: &store.Batch{Link: c.Name}, spare: &store.Batch{Link: c.Name}, full: s.Store.Full()}
	l.room.L = &l.mu
	l.AddTap(&Tap{See: l.scope.See})
	var err error
	if l.rx, err = pipeline.NewReceiver(c.Name, c.Receive, s.Store, (*yield)(l)); err != nil {
		return nil, err
	}
	if err := l.restore(); err != nil {
		return nil, err
	}
	if err := l.startRelay(s); err != nil {
		return nil, err
	}
	if err := l.openEndpoints(); err != nil {
		l.stopRelay()
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	l.stop = stop
	l.startAdviser(ctx, s.advising)
	l.work.Go(func() { l.commitLoop(ctx) })
	l.work.Go(func() { every(ctx, watchPeriod, l.tick) })
	if l.source != nil {
		l.work.Go(func() { l.receive(ctx) })
	}
	if l.tx != nil {
		l.work.Go(func() { l.tx.run(ctx) })
		l.work.Go(func() { every(ctx, step, l.tx.frames.tick) })
	}
	l.log.Info("link started", "protocol", c.Receive.Protocol)
	return l, nil
}

func (l *Link) openEndpoints() (err error) {
	if l.Config.Merges() {
		return l.openCluster()
	}
	if c := l.Config; c.Source != nil {
		source, err := c.Source.Listen(l.rx.Options())
		if err != nil {
			return config.Refuse("source", "%v", err)
		}
		l.source, l.watch.address = source, source.Addr()
	}
	if l.Config.Sink != nil {
		if l.tx, err = newTransmitter(l); err != nil && l.source != nil {
			err = errors.Join(err, l.source.Close())
		}
	}
	return err
}

func (l *Link) receive(ctx context.Context) {
	err := l.source.Run(ctx, (*input)(l))
	if ctx.Err() != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.rx.End()
	l.watch.connected, l.watch.ended = false, true
	if err != nil {
		l.event(events.InputFailed.New("%v", err))
	} else {
		l.event(events.InputEnded.New("the input has been read to its end"))
	}
}

// Stop decodes and stores what the link still holds.
func (l *Link) Stop() {
	l.stop()
	l.mu.Lock()
	l.stopped = true
	l.room.Broadcast()
	l.mu.Unlock()
	if l.source != nil {
		if err := l.source.Close(); err != nil {
			l.log.Debug("closing the source", "error", err)
		}
	}
	l.work.Wait()
	l.mu.Lock()
	if l.merger == nil { // a merged stream goes on with no break
		l.rx.End()
	}
	l.stopRelay()
	l.mu.Unlock()
	l.sync()
	l.committing.Lock()
	l.closed = true
	l.committing.Unlock()
	l.log.Info("link stopped")
}

// Tap sees a link's input before the decoder does. Its function runs under the link's lock, so it must be quick.
type Tap struct{ See func(sdr.Data) }

func (l *Link) tick() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.full = l.store.Full()
	l.events.refill()
	l.rouse() // cursors move, and room comes back, with no input too
	l.tickScope(time.Now())
	l.watch.tick(time.Now(), l.rx, l.Config.Source != nil && !l.Config.Source.Finite())
}
