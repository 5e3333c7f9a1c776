package sdr

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

const (
	symbolBuffer = 16 << 10 // of the socket, so that idle symbols cannot pile up ahead of a frame
	maxPart      = 32 << 10
	maxRequest   = 4096 // a peer of a Sink sends only subscriptions, requests and heartbeats
)

// peer is one connection of a hub, with a goroutine that reads and one that writes.
type peer struct {
	hub      *hub
	conn     net.Conn
	zmq      *zmtp.Conn // nil for TCP
	queue    chan message
	state    chan []byte
	requests chan int // for REP: the most items wanted
	gone     <-chan struct{}
	hangUp   context.CancelFunc
	wrote    atomic.Int64 // when, in Unix nanoseconds
	tagged   []byte
}

func (h *hub) serve(ctx context.Context, conn net.Conn) (err error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	p := &peer{hub: h, conn: conn, queue: h.newQueue(), state: make(chan []byte, 1), requests: make(chan int, 1),
		gone: ctx.Done(), hangUp: hangUp}
	if buffered, ok := conn.(interface{ SetWriteBuffer(int) error }); ok && !h.format.Framed() {
		_ = buffered.SetWriteBuffer(symbolBuffer)
	}
	r := bufio.NewReader(conn)
	if h.e.zmq() {
		if p.zmq, err = zmtp.Open(conn, r, socketType(h.e.scheme)); err != nil {
			return h.e.advise(err)
		}
	}
	h.setMember(p, h.e.scheme != schemePub)
	var writer sync.WaitGroup
	writer.Go(p.writeAll)
	err = p.readAll(r)
	h.setMember(p, false)
	hangUp()
	writer.Wait()
	for h.shared == nil && len(p.queue) > 0 {
		h.drop(<-p.queue)
	}
	h.unsent.Add(-int64(len(p.state)))
	return err
}

func (h *hub) newQueue() chan message {
	switch {
	case h.shared != nil:
		return h.shared
	case h.e.scheme == schemeTCP:
		return make(chan message)
	case h.format.Framed():
		return make(chan message, pubFrameQueue)
	}
	return make(chan message, pubSymbolQueue)
}

// readAll returns when the peer is gone, with an error if it is the wrong kind of peer.
func (p *peer) readAll(r *bufio.Reader) error {
	if p.zmq == nil {
		_, _ = r.Peek(1)
		if first, _ := r.Peek(r.Buffered()); zmtp.IsSignature(first) {
			return wrongURL{"the peer speaks ZeroMQ", "name our socket in the URL, as in zmq+push://" + p.hub.e.address() + " for a PULL Source"}
		}
		_, _ = io.Copy(io.Discard, r)
		return nil
	}
	subscriptions := map[string]bool{}
	for frames, err := p.zmq.Read(maxRequest); err == nil; frames, err = p.zmq.Read(maxRequest) {
		switch body := frames[len(frames)-1]; {
		case p.hub.e.scheme == schemeRep:
			p.request(body)
		case p.hub.e.scheme == schemePub && len(body) > 0 && body[0] <= 1:
			p.subscribe(subscriptions, string(body[1:]), body[0] == 1)
		}
	}
	return nil
}

func (p *peer) request(body []byte) {
	items := maxPart // a short request asks for all there is
	if len(body) >= 4 {
		items = int(min(max(binary.LittleEndian.Uint32(body), 1), maxPart))
	}
	select {
	case p.requests <- items:
	default: // a REQ socket has one request out at a time
	}
}

func (p *peer) subscribe(matching map[string]bool, prefix string, on bool) {
	switch key := p.hub.e.key; {
	case !on:
		delete(matching, prefix)
	case strings.HasPrefix(key, prefix):
		matching[prefix] = true
	default:
		p.hub.setProblem(fmt.Errorf("a peer subscribes to the key %.64q, but ours is %q; make them the same", prefix, key))
	}
	p.hub.setMember(p, len(matching) > 0)
}

// tell replaces any state that p has yet to send. The hub's lock is held.
func (p *peer) tell(state []byte) {
	if state == nil {
		return
	}
	select {
	case <-p.state:
	default:
		p.hub.unsent.Add(1)
	}
	p.state <- state
}

func (p *peer) stuck() bool { return time.Since(time.Unix(0, p.wrote.Load())) >= stuckTime }

func (p *peer) writeAll() {
	defer p.hangUp()
	item := layouts[p.hub.format]
	var part, rest message
	for {
		items, ok := p.demand()
		if ok && len(rest.body) == 0 {
			rest, ok = p.next()
		}
		if !ok {
			if len(rest.body) > 0 {
				p.hub.drop(rest)
			}
			return
		}
		part, rest = rest.cut(min(items, maxPart/max(item.octets, 1)), item)
		err := p.write(part)
		if p.hub.count(part, err); len(rest.body) == 0 {
			p.hub.unsent.Add(-1)
		}
		if err != nil {
			p.hangUp()
		}
	}
}

// demand returns how many items may be sent, waiting for a request if the peer is a REQ socket.
func (p *peer) demand() (items int, ok bool) {
	if p.hub.e.scheme == schemeRep {
		select {
		case items = <-p.requests:
		case <-p.gone:
		}
	}
	select {
	case <-p.gone:
		return 0, false
	default:
		return cmp.Or(items, maxPart), true
	}
}

func (p *peer) next() (message, bool) {
	select {
	case m := <-p.queue:
		return m, true
	case state := <-p.state:
		return message{body: state}, true
	case <-p.gone:
		return message{}, false
	}
}

func (p *peer) write(m message) error {
	p.wrote.Store(time.Now().UnixNano())
	e := p.hub.e
	if e.tags == yes {
		p.tagged = append(pmt.AppendHeader(p.tagged[:0], m.index), m.body...)
		m.body = p.tagged
	}
	switch {
	case p.zmq == nil:
		_, err := p.conn.Write(m.body)
		return err
	case e.key != "" || e.scheme == schemeRep: // a reply starts with an empty frame
		return p.zmq.Write([]byte(e.key), m.body)
	}
	return p.zmq.Write(m.body)
}
