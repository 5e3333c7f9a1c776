package provider

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	lookPeriod = 200 * time.Millisecond
	maxNotes   = 256
)

// watcher turns the changes of a link into notifications, bound or not. Each has its place among the frames.
type watcher struct {
	link     Link
	db       *store.Store
	lookedAt time.Time
	last     Reception
	notes    []note // the latest, oldest first
	latest   uint64 // the number of the last
}

type note struct {
	pdu.Notification
	number uint64
	at     time.Time
	after  uint64 // the frame cursor that it follows
}

func (w *watcher) look(now time.Time) {
	if now.Sub(w.lookedAt) < lookPeriod {
		return
	}
	first := w.lookedAt.IsZero()
	w.lookedAt = now
	before := w.last
	w.last = w.link.Reception()
	if first {
		return
	}
	_, newest := w.db.Extent(store.Frames)
	passEnded := before.Pass != 0 && before.Pass != w.last.Pass
	if passEnded && w.last.Pass != 0 { // the next has begun, so its frames are among the newest
		if ended, err := passes.Get(w.db, before.Pass); err == nil {
			newest = ended.Span(store.Frames).Through
		}
	}
	if before.Locked && !w.last.Locked || w.last.LockLosses > before.LockLosses {
		w.add(newest, pdu.Notification{Kind: pdu.SyncLost, Time: now, Locks: unknownLocks})
	}
	if passEnded {
		w.add(newest, pdu.Notification{Kind: pdu.EndOfData})
	}
	if before.Running != w.last.Running {
		w.add(newest, pdu.Notification{Kind: pdu.ProductionChanged, Production: w.production()})
	}
}

func (w *watcher) add(after uint64, n pdu.Notification) {
	if len(w.notes) == maxNotes {
		w.notes = w.notes[1:]
	}
	w.latest++
	w.notes = append(w.notes, note{Notification: n, number: w.latest, at: w.lookedAt, after: after})
}

// unknownLocks is the state without frames. The gateway starts at symbols, and sees none of the stages before.
var unknownLocks = pdu.Locks{
	Frame:      pdu.OutOfLock,
	Symbol:     pdu.UnknownLock,
	Subcarrier: pdu.UnknownLock,
	Carrier:    pdu.UnknownLock,
}

func (w *watcher) locks() pdu.Locks {
	if !w.last.Locked {
		return unknownLocks
	}
	return pdu.Locks{Frame: pdu.InLock, Symbol: pdu.InLock, Subcarrier: pdu.UnknownLock, Carrier: pdu.InLock}
}

func (w *watcher) production() pdu.ReturnProduction {
	if w.last.Running {
		return pdu.Running
	}
	return pdu.ReturnInterrupted
}
