package sdr

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	pubSymbolQueue = 16              // sends, for each subscriber
	pubFrameQueue  = 1000            // as ZeroMQ's own high-water mark
	stuckTime      = 2 * time.Second // without a write, after which a TCP peer that keeps others waiting is cut off
)

// hub is the transport of the schemes that have connections. PUSH and REP share the messages out among their peers;
// PUB and TCP give each peer a copy.
type hub struct {
	*sinkStats
	e        Endpoint
	format   Format
	listener net.Listener // nil if the hub dials
	stop     func()       // ends every connection that the hub has made, and waits for them
	shared   chan message // the one queue of all PUSH or REP peers; nil for the other schemes
	unsent   atomic.Int64 // messages that a peer has been given and has yet to write

	mu      sync.Mutex    // guards the fields below
	members []*peer       // those that want messages; replaced, never changed in place
	changed chan struct{} // closed when members is replaced
	state   []byte        // the last Radio, as a message; nil if none was set
}

// newHub returns a hub that has no connections, and makes none.
func newHub(e Endpoint, f Format, t *sinkStats) *hub {
	h := &hub{sinkStats: t, e: e, format: f, stop: func() {}, changed: make(chan struct{})}
	if e.scheme == schemePush || e.scheme == schemeRep {
		h.shared = make(chan message)
	}
	return h
}

func openHub(e Endpoint, f Format, t *sinkStats) (_ transport, err error) {
	h := newHub(e, f, t)
	if e.listensAsSink() {
		h.listener, err = bind(e, net.Listen)
		if err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	var connecting sync.WaitGroup
	connecting.Go(func() { e.connect(ctx, h.listener, h.serve, t.setProblem) })
	h.stop = func() {
		cancel()
		connecting.Wait()
	}
	return h, nil
}

func (h *hub) send(ctx context.Context, m message) error {
	switch h.e.scheme {
	case schemePub:
		h.publish(m)
		return nil
	case schemeTCP:
		return h.broadcast(ctx, m)
	}
	h.unsent.Add(1)
	select {
	case h.shared <- m:
		return nil
	case <-ctx.Done():
		h.unsent.Add(-1)
		return context.Cause(ctx)
	}
}

// publish gives m to each subscriber that has room for it, and never waits.
func (h *hub) publish(m message) {
	h.mu.Lock() // so that no queue is added to after its peer has left and emptied it
	defer h.mu.Unlock()
	if len(h.members) == 0 {
		h.dropped.Add(m.units)
	}
	for _, p := range h.members {
		h.unsent.Add(1)
		select {
		case p.queue <- m:
		default:
			h.drop(m)
		}
	}
}

// drop accounts for a message that was given to a peer and will not be written.
func (h *hub) drop(m message) {
	h.dropped.Add(m.units)
	h.unsent.Add(-1)
}

// broadcast waits until at least one peer has taken m, and every other has too or is gone.
func (h *hub) broadcast(ctx context.Context, m message) error {
	for {
		members, changed := h.currentMembers()
		taken := false
		for _, p := range members {
			took := h.offer(ctx, p, m)
			taken = taken || took
		}
		if taken {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// offer waits for p to take m. A peer that is stuck while others wait is cut off, since a hole in its byte stream
// would go unseen.
func (h *hub) offer(ctx context.Context, p *peer, m message) bool {
	h.unsent.Add(1)
	for {
		select {
		case p.queue <- m:
			return true
		case <-time.After(stuckTime):
			if h.peers() > 1 && p.stuck() {
				h.cutOff(p)
			}
			continue
		case <-p.gone:
		case <-ctx.Done():
		}
		h.unsent.Add(-1)
		return false
	}
}

func (h *hub) cutOff(p *peer) {
	h.setProblem(fmt.Errorf("cut off a peer of %s that read nothing for %v while others waited", h.e, stuckTime))
	p.hangUp()
	h.setMember(p, false)
}

func (h *hub) currentMembers() (members []*peer, changed <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.members, h.changed
}

// setMember says whether p wants messages. A new member is sent the radio's state.
func (h *hub) setMember(p *peer, member bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if slices.Contains(h.members, p) == member {
		return
	}
	h.members = slices.DeleteFunc(slices.Clone(h.members), func(q *peer) bool { return q == p })
	if member {
		h.members = append(h.members, p)
		h.setProblem(nil)
		p.queueState(h.state)
	}
	close(h.changed)
	h.changed = make(chan struct{})
}

func (h *hub) setState(state []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.state = state
	for _, p := range h.members {
		p.queueState(state)
	}
}

func (h *hub) peers() int {
	members, _ := h.currentMembers()
	return len(members)
}

func (h *hub) addr() string {
	if h.listener == nil {
		return ""
	}
	return h.listener.Addr().String()
}

func (h *hub) close() error {
	deadline := time.Now().Add(drainTime)
	for h.unsent.Load() > 0 && time.Now().Before(deadline) {
		time.Sleep(time.Millisecond)
	}
	h.stop()
	if h.listener == nil {
		return nil
	}
	return ignoreClosed(h.listener.Close())
}
