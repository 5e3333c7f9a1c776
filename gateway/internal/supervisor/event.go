package supervisor

import (
	"context"
	"log/slog"
	"slices"
	"time"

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

var routine = []string{"connected", "input_ended", "store_ready", "reordered", "directive", "directive_confirmed", "hailing", "session_started", "session_changed",
	"session_ended", "cop_started", "cop_resumed", "time_received", "status_report"}

func logEvent(log *slog.Logger, kind, text string) {
	level := slog.LevelWarn
	if slices.Contains(routine, kind) {
		level = slog.LevelInfo
	}
	log.Log(context.Background(), level, kind, "detail", text)
}

// event records something that happened on the link. The caller holds l.mu.
func (l *Link) event(kind, text string) {
	if l.events.spent++; l.events.spent <= eventsLogged {
		logEvent(l.log, kind, text)
	}
	if l.events.spent > eventsStored && kind != "gap" || (*yield)(l).diskFull() {
		l.events.suppressed++
		return
	}
	l.batch.AddEvent(&record.Event{Time: time.Now(), Kind: kind, Text: text})
	l.rouse()
}

// Announce records an event that no link's chain saw. link may be empty.
func (s *Station) Announce(link, kind, text string) {
	logEvent(s.log, kind, text)
	b := store.Batch{Link: link}
	b.AddEvent(&record.Event{Time: time.Now(), Kind: kind, Text: text})
	if err := s.Store.Commit(&b); err != nil {
		s.log.Error("cannot store an event", "error", err)
	}
}
