package supervisor

import (
	"errors"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// maxBatch is how many octets may wait for the disk before the source is made to wait too.
const maxBatch = 8 << 20

// input is a Link as its source sees it.
type input Link

func (in *input) Data(d sdr.Data) {
	(*Link)(in).take(func(l *Link) {
		l.watch.lastInput = l.watch.stepStart
		for _, tap := range l.taps {
			tap.See(d)
		}
		l.rx.Data(d)
	})
}

func (in *input) Event(e sdr.Event) {
	(*Link)(in).take(func(l *Link) {
		l.watch.note(e)
		l.rx.Event(e)
		l.changed = l.changed || e.Kind == sdr.Gap || e.Kind == sdr.Disconnected || e.Kind == sdr.Restarted // packets may have been given up
		l.noteCarrier(e)
	})
}

// take runs one step of input under the lock, once the batch has room.
func (l *Link) take(step func(*Link)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.batch.Size() > maxBatch && !l.stopped {
		l.room.Wait()
	}
	l.watch.stepStart = time.Now()
	step(l)
	l.watch.working += time.Since(l.watch.stepStart)
	l.rouse()
}

// flush decodes what has come. A link that was busy since the last flush gathers its input for all cores until the
// next; any other answers each frame at once. The caller holds l.mu.
func (l *Link) flush() {
	w, start := &l.watch, time.Now()
	l.rx.Flush()
	now := time.Now()
	working := w.working + now.Sub(start)
	l.rx.SetGather(working > now.Sub(w.flushed)/4)
	w.busy, w.working, w.flushed = w.busy+working, 0, now
}

// rouse asks for a commit.
func (l *Link) rouse() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// AddTap shows the link's input to a tap until remove is called.
func (l *Link) AddTap(tap *Tap) (remove func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.taps = append(l.taps, tap)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.taps = slices.DeleteFunc(l.taps, func(t *Tap) bool { return t == tap })
	}
}

// yield is a Link as its receive chain sees it. Its methods run under the link's lock.
type yield Link

func (y *yield) Frame(f *record.Frame) {
	y.watch.frame(f)
	(*Link)(y).scopeFrame(f)
	y.changed = true
	if y.diskFull() {
		y.watch.notStored++
	} else {
		y.batch.AddFrame(f)
	}
}

func (y *yield) Packet(p *record.Packet) {
	if !y.diskFull() {
		y.batch.AddPacket(p)
	}
}

func (y *yield) Event(e events.Event) { (*Link)(y).event(e) }

func (y *yield) diskFull() bool { return y.full != nil && errors.Is(y.full, store.ErrDiskFull) }
