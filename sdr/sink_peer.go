package sdr

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

const (
	symbolBuffer = 16 << 10 // of the socket, so that idle symbols cannot pile up ahead of a frame
	maxPart      = 32 << 10 // octets of symbols in one write
	maxRequests  = 16       // that a DEALER or a proxy may have out before it must wait
	maxRequest   = 4096     // a peer of a Sink sends only subscriptions, requests and heartbeats
)

// peer is one connection of a hub, with a goroutine that reads and one that writes.
type peer struct {
	hub      *hub
	conn     net.Conn
	zmq      *zmtp.Conn         // on conn; nil for TCP
	queue    chan message       // what to write; see hub.newQueue
	state    chan []byte        // the radio's state, if that is yet to be written
	requests chan request       // for REP
	envelope [][]byte           // for REP: that of the request being answered
	gone     <-chan struct{}    // closed when the connection ends
	hangUp   context.CancelFunc // ends it
	wrote    atomic.Int64       // when the last write began, in Unix nanoseconds
	tagged   []byte             // scratch: a message behind its tag header
}

// serve runs one connection of the hub until it ends.
func (h *hub) serve(ctx context.Context, conn net.Conn) error {
	return h.serveWith(ctx, conn, (*peer).readAll)
}

// serveWith is serve with read in charge of what the peer sends. The connection ends when read returns.
func (h *hub) serveWith(ctx context.Context, conn net.Conn, read func(*peer, *bufio.Reader) error) (err error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	p := &peer{
		hub:      h,
		conn:     conn,
		queue:    h.newQueue(),
		state:    make(chan []byte, 1),
		requests: make(chan request, maxRequests),
		gone:     ctx.Done(),
		hangUp:   hangUp,
	}
	if buffered, ok := conn.(interface{ SetWriteBuffer(int) error }); ok && !h.format.Framed() {
		_ = buffered.SetWriteBuffer(symbolBuffer)
	}
	r := bufio.NewReader(conn)
	if h.e.zmq() {
		p.zmq, err = zmtp.Open(conn, r, socketType(h.e.scheme))
		if err != nil {
			return h.e.advise(err)
		}
	}
	h.setMember(p, h.e.scheme != schemePub) // a subscriber joins when it subscribes
	var writer sync.WaitGroup
	writer.Go(p.writeAll)
	err = read(p, r)
	h.setMember(p, false)
	hangUp()
	writer.Wait()
	p.dropUnsent()
	return err
}

// dropUnsent accounts for what was queued for a peer that has gone. A shared queue is left to the other peers.
func (p *peer) dropUnsent() {
	for p.hub.shared == nil && len(p.queue) > 0 {
		p.hub.drop(<-p.queue)
	}
	p.hub.unsent.Add(-int64(len(p.state)))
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
		return p.readTCP(r)
	}
	p.readZeroMQ()
	return nil
}

// readTCP discards what a TCP peer sends, unless that is the greeting of ZeroMQ.
func (p *peer) readTCP(r *bufio.Reader) error {
	_, _ = r.Peek(1)
	if startsAsZeroMQ(r) {
		return wrongURL{
			cause: "the peer speaks ZeroMQ",
			cure:  "name our socket in the URL, as in zmq+push://" + p.hub.e.address() + " for a PULL Source",
		}
	}
	_, _ = io.Copy(io.Discard, r)
	return nil
}

// The first octet of a message from a SUB socket. The prefix follows.
const (
	zmqUnsubscribe = 0
	zmqSubscribe   = 1
)

// readZeroMQ takes requests and subscriptions until the connection ends.
func (p *peer) readZeroMQ() {
	subscriptions := map[string]bool{}
	for {
		frames, err := p.zmq.Read(maxRequest)
		if err != nil {
			return
		}
		body := frames[len(frames)-1]
		isSubscription := len(body) > 0 && (body[0] == zmqSubscribe || body[0] == zmqUnsubscribe)
		switch {
		case p.hub.e.scheme == schemeRep:
			p.request(frames)
		case p.hub.e.scheme == schemePub && isSubscription:
			p.subscribe(subscriptions, string(body[1:]), body[0] == zmqSubscribe)
		}
	}
}

// request is what a REQ socket has asked for.
type request struct {
	items    int      // at most
	envelope [][]byte // the frames up to the empty one, which the reply must begin with (ZeroMQ RFC 28)
}

// request takes a request, whose body is the most items that its sender wants.
func (p *peer) request(frames [][]byte) {
	r := request{items: maxPart, envelope: [][]byte{nil}} // a short request asks for all there is
	if body := frames[len(frames)-1]; len(body) >= 4 {
		r.items = int(min(max(binary.LittleEndian.Uint32(body), 1), maxPart))
	}
	if delimiter := slices.IndexFunc(frames, func(f []byte) bool { return len(f) == 0 }); delimiter > 0 {
		r.envelope = nil
		for _, frame := range frames[:delimiter+1] {
			r.envelope = append(r.envelope, bytes.Clone(frame))
		}
	}
	select {
	case p.requests <- r:
	case <-p.gone:
	}
}

// subscribe adds or removes a prefix. The peer is a member while some prefix of its matches our key.
func (p *peer) subscribe(matching map[string]bool, prefix string, on bool) {
	switch key := p.hub.e.key; {
	case !on:
		delete(matching, prefix)
	case strings.HasPrefix(key, prefix):
		matching[prefix] = true
	default:
		p.hub.setProblem(fmt.Errorf("a peer subscribes to the key %.64q, but ours is %q; make them the same",
			prefix, key))
	}
	p.hub.setMember(p, len(matching) > 0)
}

// queueState replaces any state that p has yet to send. The hub's lock is held.
func (p *peer) queueState(state []byte) {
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

// writeAll writes the peer's messages, in parts no larger than it wants, until it has gone.
func (p *peer) writeAll() {
	defer p.hangUp()
	item := layouts[p.hub.format]
	mostItems := maxPart / max(item.octets, 1)
	var part, rest message
	for {
		items, ok := p.itemsWanted()
		if ok && len(rest.body) == 0 {
			rest, ok = p.next()
		}
		if !ok {
			break
		}
		part, rest = rest.cut(min(items, mostItems), item)
		err := p.write(part)
		p.hub.count(part, err)
		if len(rest.body) == 0 {
			p.hub.unsent.Add(-1)
		}
		if err != nil {
			p.hangUp()
		}
	}
	if len(rest.body) > 0 {
		p.hub.drop(rest)
	}
}

// itemsWanted returns how many items may be sent, waiting for a request if the peer is a REQ socket.
func (p *peer) itemsWanted() (items int, ok bool) {
	if p.hub.e.scheme == schemeRep {
		select {
		case r := <-p.requests:
			items = r.items
			p.envelope = r.envelope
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

// next waits for a message or a state of the radio. It returns false when the peer has gone.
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
	case e.scheme == schemeRep:
		return p.zmq.Write(append(p.envelope, m.body)...)
	case e.key != "":
		return p.zmq.Write([]byte(e.key), m.body)
	}
	return p.zmq.Write(m.body)
}
