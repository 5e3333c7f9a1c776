package links

import (
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxBatch is how many octets may wait for the disk before the source is made to wait too.
const maxBatch = 6 << 20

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
	book   *passes.Book
	now    func() time.Time

	firstOnChannel bool // of the frame in hand; guarded by linkLayer.mu

	mu         sync.Mutex
	room       sync.Cond // signalled when the batch has been taken
	batch      *store.Batch
	passes     *passes.Tracker
	unlogged   []events.Event // of passes; at most eventsLogged a second
	file       *fileProgress  // nil unless the source is a file
	diskFull   bool           // so records are counted, and not kept
	stopping   bool
	events     int    // in this second
	notStored  uint64 // frames
	suppressed uint64 // events
}

func newJournal(link string, log *slog.Logger, now func() time.Time) *journal {
	j := &journal{log: log, now: now, wanted: newSignal(), batch: &store.Batch{Link: link}}
	j.room.L = &j.mu
	return j
}

// dropping reports whether records are only counted. The lock must be held.
// A file waits for room instead, and the little that it has in hand by then is kept.
func (j *journal) dropping() bool { return j.diskFull && !j.file.reading() }

// Frame adds a frame. Its caller raises wanted once it has added all that it has.
func (j *journal) Frame(f *record.Frame) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.passes.Frame(f)
	j.firstOnChannel = j.passes.FirstOnChannel()
	if j.dropping() {
		j.notStored++
		j.passes.NotStored()
		return
	}
	j.batch.AddFrame(f)
	if j.file.reading() {
		j.file.stored(f.Offset)
	}
}

// Packet adds a packet, as Frame does a frame.
func (j *journal) Packet(p *record.Packet) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.passes.Packet(p)
	if !j.dropping() {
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
	if overBudget || j.dropping() {
		j.suppressed++
	} else {
		j.batch.AddEvent(&record.Event{Time: j.timeOf(e), Event: e})
	}
	j.passes.Event(e)
	return j.events
}

// timeOf gives a gap in a pass the time of the frames around it, so that the same query finds both.
func (j *journal) timeOf(e events.Event) time.Time {
	if at, inPass := j.passes.FrameTime(); inPass && events.Gap.Is(e) {
		return at
	}
	return j.now()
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

// swap returns the batch so far, with the passes that have changed, and goes on with an empty one.
// begun is the passes that are new in it.
func (j *journal) swap(empty *store.Batch) (taken *store.Batch, begun []uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	taken = j.batch
	if !j.dropping() || taken.Size() > 0 {
		begun = j.passes.Save(taken)
		j.file.save(taken)
	}
	j.batch = empty
	j.room.Broadcast()
	return taken, begun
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

func (j *journal) isDropping() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.dropping()
}

// readingFile reports whether the source is a file that is not yet stored to its end.
func (j *journal) readingFile() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.file.reading()
}

// endFile says that no more frames will come from the source, if that is a file.
func (j *journal) endFile(whole bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file.reading() {
		j.file.end(whole)
	}
}

// dropped returns how many frames and events have not been kept.
func (j *journal) dropped() (frames, events uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.notStored, j.suppressed
}
