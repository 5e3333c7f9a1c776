package supervisor

import (
	"context"
	"log/slog"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// What one link may say in a second. A peer that sends garbage must not push frames out of the store, or fill the log.
const (
	eventsStored = 200
	eventsLogged = 10
)

type eventBudget struct {
	spent      int
	suppressed uint64
}

func (b *eventBudget) refill() { b.spent = 0 }

func logEvent(log *slog.Logger, e events.Event) {
	log.Log(context.Background(), e.Severity.Level(), e.Kind, "detail", e.Text)
}

// event records something that happened on the link. The caller holds l.mu.
func (l *Link) event(e events.Event) {
	if l.events.spent++; l.events.spent <= eventsLogged {
		logEvent(l.log, e)
	}
	if l.events.spent > eventsStored && !events.Gap.Is(e) || (*yield)(l).diskFull() {
		l.events.suppressed++
		return
	}
	l.batch.AddEvent(&record.Event{Time: time.Now(), Event: e})
	l.rouse()
}

// Announce records an event that no link's chain saw.
func (s *Station) Announce(e events.Event) {
	logEvent(s.log, e)
	b := store.Batch{}
	b.AddEvent(&record.Event{Time: time.Now(), Event: e})
	if err := s.Store.Commit(&b); err != nil {
		s.log.Error("cannot store an event", "error", err)
	}
}
