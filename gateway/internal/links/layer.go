package links

import (
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// linkLayer is the protocol state that the receiver, the transmitter and the committer share.
// The transmitter waits for its lock, so nothing slow may be done under it.
type linkLayer struct {
	config   *config.Link
	log      *slog.Logger
	journal  *journal
	outbox   *custody.Outbox    // nil without a sink
	pipeline *pipeline.Receiver // asked only about the frame that it is handing over
	sendable signal             // there may be something new to send
	handover handover

	mu        sync.Mutex
	frames    *datalink.Receiver
	protocols *twoway.Link
	received  bool   // frames has changed since its state was last in a checkpoint
	state     []byte // the memory of checkpoint.receiver
	failure   error  // of a commit, after which memory is ahead of the disk for good
	closed    bool
	sent      passes.Sending // since the last checkpoint
}

func newLinkLayer(g *Gateway, c *config.Link, rx *pipeline.Receiver, v *vault, j *journal) (_ *linkLayer, err error) {
	l := &linkLayer{config: c, log: j.log, journal: j, pipeline: rx, sendable: newSignal(), frames: rx.Link}
	l.protocols, err = twoway.New(time.Now(), twoway.Parts{
		Config:   c,
		Receiver: rx.Link,
		Vault:    v,
		Archive:  g.store,
		Reports:  g.reportsOf,
		Event:    j.Event,
	})
	if err != nil {
		return nil, err
	}
	l.setRoom(g.store.Full())
	if c.Sink == nil {
		return l, nil
	}
	l.outbox, err = custody.Open(g.store, c, l.protocols.InFlight())
	if err != nil {
		return nil, err
	}
	l.protocols.SetSupply(countingSupply{Outbox: l.outbox, sent: &l.sent})
	return l, nil
}

// setRoom tells the FARMs and the journal in one hold of the lock, so that no frame is accepted and then dropped.
func (l *linkLayer) setRoom(full error) {
	l.protocols.SetFull(full != nil || l.failure != nil)
	l.journal.setDiskFull(errors.Is(full, store.ErrDiskFull))
}

// close ends any session, and refuses further deliveries and directives.
func (l *linkLayer) close() {
	if l.outbox != nil {
		l.outbox.Close() // it waits for a delivery that is being stored, so it is not under the lock
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.protocols.Close(time.Now())
}

// Receive implements pipeline.LinkLayer, as do Missed and Break.
func (l *linkLayer) Receive(frame []byte, out datalink.Sink) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.received = true
	now := l.pipeline.Now()
	l.journal.withPasses(func(t *passes.Tracker) { t.Arrive(now, l.pipeline.Arrival()) })
	l.protocols.Receive(now, l.pipeline.MarkerTime(), frame, out)
}

func (l *linkLayer) Missed() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.received = true
	l.frames.Missed()
}

func (l *linkLayer) Break() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.received = true
	l.frames.Break()
}

// carrier passes on what the radio says of its carrier lock.
func (l *linkLayer) carrier(locked bool) {
	l.use(func(p *twoway.Link) { p.Carrier(time.Now(), locked) })
}

// use runs one step of the protocols, and asks for a commit if that would let something go on.
func (l *linkLayer) use(step func(*twoway.Link)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	step(l.protocols)
	if l.protocols.Unsaved() {
		l.journal.wanted.raise()
	}
}

// checkpoint is a takeCheckpoint.
func (l *linkLayer) checkpoint(empty *store.Batch, full error) checkpoint {
	l.mu.Lock()
	defer l.mu.Unlock()
	cp := checkpoint{receiver: l.receiverState(), done: func(error) {}}
	l.setRoom(full)
	l.journal.withPasses(func(t *passes.Tracker) { t.Sent(l.sent) })
	l.sent = passes.Sending{}
	cp.batch, cp.begun = l.journal.swap(empty)
	if l.failure != nil {
		return cp
	}
	acknowledge := l.protocols.Checkpoint(cp.batch)
	release := l.checkpointOutbox(cp.batch)
	cp.done = func(err error) {
		if err != nil {
			l.fail(err)
			return
		}
		l.use(func(*twoway.Link) { acknowledge() })
		l.sendable.raise()
		release()
	}
	return cp
}

// receiverState returns the partial packets and counts if they are to be stored, or nil.
// On a full disk they are not, unless other stored state depends on them: a FARM's, or a merge's place in its stream.
func (l *linkLayer) receiverState() []byte {
	if !l.received {
		return nil
	}
	if l.journal.isDropping() && !l.config.Merges() && !l.protocols.Unsaved() {
		return nil
	}
	l.received = false
	l.state = l.frames.AppendState(l.state[:0])
	return l.state
}

func (l *linkLayer) checkpointOutbox(b *store.Batch) (committed func()) {
	if l.outbox == nil {
		return func() {}
	}
	committed = l.outbox.Checkpoint(time.Now(), b)
	for _, e := range l.outbox.Events() {
		l.journal.Event(e)
	}
	return committed
}

func (l *linkLayer) fail(err error) {
	l.log.Error("the link will acknowledge and send nothing more until it is restarted", "error", err)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failure = err
	l.protocols.SetFull(true)
}

// failed returns the error of the commit that has failed, if one has.
func (l *linkLayer) failed() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.failure
}

func (l *linkLayer) lostFrames() uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.frames.Counters()["lost_frames"]
}

// describe fills in the link layer's part of a status.
func (l *linkLayer) describe(s *Status) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s.LinkLayer = l.frames.Counters()
	s.Channels = l.frames.Channels()
	s.Doubts = l.frames.Doubts()
	s.COP = l.protocols.COP()
	s.Session = l.protocols.Session()
}
