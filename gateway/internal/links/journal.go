package links

import (
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxBatch is how many octets may wait for the disk before the source is made to wait too.
const maxBatch = 8 << 20

// How many events one link may give in a second.
// A peer that sends garbage must not push frames out of the store, or fill the log.
const (
	eventsStored = 200
	eventsLogged = 10
)

// journal gathers a link's records until the committer takes them. It is a datalink.Sink, and safe for concurrent use.
type journal struct {
	log    *slog.Logger
	wanted signal // there is something to commit

	mu         sync.Mutex
	room       sync.Cond // signalled when the batch has been taken
	batch      *store.Batch
	diskFull   bool // so records are counted, and not kept
	stopping   bool
	events     int    // in this second
	notStored  uint64 // frames
	suppressed uint64 // events
}

func newJournal(link string, log *slog.Logger) *journal {
	j := &journal{log: log, wanted: newSignal(), batch: &store.Batch{Link: link}}
	j.room.L = &j.mu
	return j
}

// Frame adds a frame. Its caller raises wanted once it has added all that it has.
func (j *journal) Frame(f *record.Frame) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.diskFull {
		j.notStored++
		return
	}
	j.batch.AddFrame(f)
}

// Packet adds a packet, as Frame does a frame.
func (j *journal) Packet(p *record.Packet) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.diskFull {
		j.batch.AddPacket(p)
	}
}

// Event adds an event and logs it, as far as the budget allows. A gap is stored even beyond that.
func (j *journal) Event(e events.Event) {
	if j.addEvent(e) <= eventsLogged {
		e.Log(j.log)
	}
	j.wanted.raise()
}

// addEvent returns how many events there have now been in this second.
func (j *journal) addEvent(e events.Event) int {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.events++
	overBudget := j.events > eventsStored && !events.Gap.Is(e)
	if overBudget || j.diskFull {
		j.suppressed++
	} else {
		j.batch.AddEvent(&record.Event{Time: time.Now(), Event: e})
	}
	return j.events
}

// refillBudget starts a new second of events.
func (j *journal) refillBudget() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.events = 0
}

// awaitRoom returns once the batch is small enough to take more input.
func (j *journal) awaitRoom() {
	j.mu.Lock()
	defer j.mu.Unlock()
	for j.batch.Size() > maxBatch && !j.stopping {
		j.wanted.raise()
		j.room.Wait()
	}
}

// stopWaiting ends awaitRoom for good.
func (j *journal) stopWaiting() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.stopping = true
	j.room.Broadcast()
}

// swap returns the batch so far, and goes on with an empty one.
func (j *journal) swap(empty *store.Batch) *store.Batch {
	j.mu.Lock()
	defer j.mu.Unlock()
	taken := j.batch
	j.batch = empty
	j.room.Broadcast()
	return taken
}

func (j *journal) setDiskFull(full bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.diskFull = full
}

func (j *journal) isDiskFull() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.diskFull
}

// dropped returns how many frames and events have not been kept.
func (j *journal) dropped() (frames, events uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.notStored, j.suppressed
}
