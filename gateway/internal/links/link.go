package links

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// Gateway is what the links of one gateway share.
type Gateway struct {
	store       *store.Store
	log         *slog.Logger
	now         func() time.Time             // the clock that frames and passes go by
	book        func() (*passes.Book, error) // opened when it is first needed
	probingTurn chan struct{}                // holds a token while a link probes its input, or rests after that

	mu      sync.Mutex
	reports map[string]*twoway.Reports // by link
}

// NewGateway returns the shared part of the links that use a store.
func NewGateway(db *store.Store, log *slog.Logger) *Gateway {
	return &Gateway{
		store:       db,
		log:         log,
		now:         time.Now,
		book:        sync.OnceValues(func() (*passes.Book, error) { return passes.OpenBook(db) }),
		probingTurn: make(chan struct{}, 1),
		reports:     map[string]*twoway.Reports{},
	}
}

// reportsOf returns the reports in a link's OCF. They outlast changes of that link, as other links use them too.
func (g *Gateway) reportsOf(link string) *twoway.Reports {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.reports[link] == nil {
		g.reports[link] = &twoway.Reports{}
	}
	return g.reports[link]
}

// Link is a running link. It is safe for concurrent use.
type Link struct {
	Config *config.Link

	store       *store.Store
	log         *slog.Logger
	counters    *vault
	journal     *journal
	receiver    *receiver
	layer       *linkLayer
	transmitter *transmitter // nil without a sink
	committer   *committer
	packets     *packetSource // nil without packets_from

	stop    context.CancelFunc
	stopped <-chan struct{}
	running sync.WaitGroup

	countOwedAfter time.Time // belongs to the goroutine that ticks

	feeding sync.Mutex // one request body at a time
	partial []byte     // the part of a sample that the last body ended in; guarded by feeding
}

// ErrStopped means that the link was changed or removed during the call.
var ErrStopped = errors.New("the link has been changed or removed; try again")

// Start runs a link from the state that it last committed. Of routes, it serves those that lead to it.
func (g *Gateway) Start(c *config.Link, routes map[string]*config.Route) (*Link, error) {
	l := &Link{Config: c, store: g.store, log: g.log.With("link", c.Name)}
	book, err := g.book()
	if err != nil {
		return nil, err
	}
	l.journal = newJournal(c.Name, l.log, g.now)
	if err := l.journal.trackPasses(book, c); err != nil {
		return nil, err
	}
	if err := l.open(g, routes); err != nil {
		book.Untrack(c.Name)
		return nil, err
	}
	l.run(g)
	l.log.Info("link started", "protocol", c.Receive.Protocol)
	return l, nil
}

// open does all of a start that can fail.
func (l *Link) open(g *Gateway, routes map[string]*config.Route) error {
	if err := l.build(g); err != nil {
		return err
	}
	err := l.attachRoutes(routes)
	if err == nil {
		err = l.openPacketSource()
	}
	if err == nil {
		err = l.openEndpoints()
	}
	if err != nil {
		l.closePacketSource()
		l.layer.close()
	}
	return err
}

// build makes the parts and joins them. It starts nothing.
func (l *Link) build(g *Gateway) (err error) {
	l.journal.file, err = loadFileProgress(l.store, l.Config)
	if err != nil {
		return tree.Refuse("source", "%v", err)
	}
	l.counters = newVault(l.store)
	l.receiver, err = newReceiver(l.Config, l.counters, l.journal)
	if err != nil {
		return err
	}
	snapshot, err := restoreReceiver(l.store, l.Config.Name, l.receiver.pipeline.Link, l.journal)
	if err != nil {
		return err
	}
	l.layer, err = newLinkLayer(g, l.Config, l.receiver.pipeline, l.counters, l.journal)
	if err != nil {
		return err
	}
	l.receiver.handOverTo(l.layer)
	if err := l.keepErred(); err != nil {
		return err
	}
	l.committer = newCommitter(l.store, l.journal, snapshot, l.layer.checkpoint)
	return nil
}

func (l *Link) openEndpoints() error {
	if l.Config.Merges() {
		return l.openMerge()
	}
	if err := l.receiver.listen(); err != nil || l.Config.Sink == nil {
		return err
	}
	transmitter, err := newTransmitter(l.Config, l.layer, l.log, l.openSink)
	if err != nil {
		return errors.Join(err, l.receiver.closeSource())
	}
	l.transmitter = transmitter
	return nil
}

// openSink opens the sink, or the way back on the source's connection.
func (l *Link) openSink() (*sdr.Sink, error) {
	if source := l.receiver.ownSource(); source != nil && l.Config.SharesConnection() {
		return source.Reply(l.Config.Transmit.Format)
	}
	return l.Config.Sink.Open(l.Config.Transmit.Format)
}

// run starts the link's goroutines. docs/architecture.md lists them.
func (l *Link) run(g *Gateway) {
	ctx, stop := context.WithCancel(context.Background())
	l.stop = stop
	l.stopped = ctx.Done()
	l.running.Go(func() { l.receiver.readSource(ctx) })
	l.running.Go(func() { l.receiver.flushAfterInput(ctx) })
	l.running.Go(func() { l.receiver.adviser.run(ctx, g.probingTurn) })
	l.running.Go(func() { l.committer.run(ctx) })
	l.running.Go(func() { periodic.Every(ctx, statusPeriod, l.tick) })
	if l.packets != nil {
		l.running.Go(func() { l.packets.read(ctx) })
		l.running.Go(func() { l.packets.keep(ctx) })
	}
	if l.transmitter != nil {
		l.running.Go(func() { l.transmitter.run(ctx) })
		l.running.Go(func() { periodic.Every(ctx, step, l.layer.tick) })
		l.running.Go(func() { l.layer.outbox.Run(ctx, l.layer.sendable.raise) })
	}
}

func (l *Link) tick() {
	l.journal.refillBudget()
	now := l.journal.now()
	l.tickPass(now)
	l.journal.wanted.raise() // cursors move, and room on the disk comes back, with no input too
	l.receiver.tick(now, l.layer.lostFrames())
}

// Stop decodes and stores what the link still holds.
func (l *Link) Stop() {
	l.stop()
	l.journal.stopWaiting()
	if err := l.receiver.closeSource(); err != nil {
		l.log.Debug("closing the source", "error", err)
	}
	l.running.Wait()
	if !l.Config.Merges() && !l.journal.readingFile() { // those go on with no break
		l.receiver.end()
	}
	l.layer.close()
	l.committer.close()
	l.journal.logPassEvents()
	l.journal.book.Untrack(l.Config.Name)
	l.counters.close()
	l.log.Info("link stopped")
}

// signal wakes a goroutine. Raising it again before that has woken adds nothing.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// await reports whether the signal came before the end of ctx.
func (s signal) await(ctx context.Context) bool {
	select {
	case <-s:
		return true
	case <-ctx.Done():
		return false
	}
}
