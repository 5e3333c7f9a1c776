package links

import (
	"context"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
)

// Passes returns the book of the store's passes.
func (g *Gateway) Passes() (*passes.Book, error) { return g.book() }

// KeepPasses gives old frames their passes, and makes the passes follow retention, until ctx ends.
// gapOf returns the pass_gap of a link, whether or not that is running.
func (g *Gateway) KeepPasses(ctx context.Context, gapOf func(link string) time.Duration) {
	book, err := g.book()
	if err != nil {
		g.log.Error("the passes cannot be read", "error", err)
		return
	}
	var backfill sync.WaitGroup
	defer backfill.Wait()
	backfill.Go(func() {
		if err := book.Backfill(ctx, gapOf); err != nil && ctx.Err() == nil {
			g.log.Error("older frames could not be given their passes; the next start tries again", "error", err)
		}
	})
	failing := false
	periodic.Every(ctx, statusPeriod, func() {
		err := book.Tidy(g.now())
		if err != nil && !failing {
			g.log.Error("old passes cannot be ended or deleted", "error", err)
		}
		failing = err != nil
	})
}

// InPass reports whether a pass is open. It is cheap.
func (l *Link) InPass() (open bool) {
	l.journal.withPasses(func(t *passes.Tracker) { open = t.Open() })
	return open
}

// owedRestFactor is how many times as long as counting what a link is owed took, until it is counted again.
const owedRestFactor = 100

// tickPass ends a pass that has fallen silent, and keeps up with what is still owed in one that has not.
func (l *Link) tickPass(now time.Time) {
	overdue := false
	l.journal.withPasses(func(t *passes.Tracker) { overdue = t.Overdue(now) })
	if l.Sends() && l.InPass() && (overdue || now.After(l.countOwedAfter)) {
		start := time.Now()
		owed := l.Queues().units()
		l.countOwedAfter = now.Add(owedRestFactor * time.Since(start))
		l.journal.withPasses(func(t *passes.Tracker) { t.Owed(owed) })
	}
	l.layer.tickPass(now)
	l.journal.logPassEvents()
}

func (q Queues) units() uint64 {
	units := 0
	for _, d := range q.Deliveries {
		units += d.Units - d.Settled
	}
	for _, r := range q.Routes {
		units += r.Queued + r.InFlight
	}
	return uint64(units)
}

// tickPass takes the lock, so that a pass cannot end between a frame and its packets.
func (l *linkLayer) tickPass(now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.journal.withPasses(func(t *passes.Tracker) { t.Tick(now) })
}

// countingSupply is the outbox, with the units that leave it counted for the pass. It runs under linkLayer.mu.
type countingSupply struct {
	*custody.Outbox
	sent *passes.Sending
}

func (s countingSupply) Settle(now time.Time, m twoway.Mark, fate twoway.Fate, why error) {
	switch fate {
	case twoway.Radiated:
		s.sent.Sent++
	case twoway.Acknowledged:
		s.sent.Acknowledged++
	}
	s.Outbox.Settle(now, m, fate, why)
}
