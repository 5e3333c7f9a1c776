package sdr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// ErrTooLong means that a frame does not fit in a datagram. It was counted, and the Sink can go on.
var ErrTooLong = errors.New("the frame is too long for a datagram")

const drainTime = time.Second

// message is whole items of a symbol format, or one frame as its format has it.
type message struct {
	body  []byte    // never changed once made, so peers can share it
	units int64     // symbols, or 1 for a frame
	index uint64    // of the first item
	time  time.Time // of a frame; zero if unknown
}

// cut splits off up to n items. A frame is never split.
func (m message) cut(n int, item layout) (first, rest message) {
	at := n * item.octets
	if item.octets == 0 || len(m.body) <= at {
		return m, message{}
	}
	first = message{body: m.body[:at], units: int64(n * item.symbols), index: m.index}
	rest = message{body: m.body[at:], units: m.units - first.units, index: m.index + uint64(n)}
	return first, rest
}

// transport carries a Sink's messages. It owns each message that it is given, and counts it.
type transport interface {
	send(ctx context.Context, m message) error
	peers() int
	addr() string
	close() error
}

// sinkStats is what a transport reports to its Sink. It counts symbols or frames.
type sinkStats struct {
	sent    atomic.Int64          // handed to the system
	dropped atomic.Int64          // lost for want of a peer that keeps up
	refused atomic.Int64          // too long for a datagram
	problem atomic.Pointer[error] // see Sink.Problem
}

// count adds m to what was sent or, with an error, to what was dropped.
func (t *sinkStats) count(m message, err error) {
	if err == nil {
		t.sent.Add(m.units)
	} else {
		t.dropped.Add(m.units)
	}
}

func (t *sinkStats) setProblem(err error) { t.problem.Store(&err) }

// Sink sends to an endpoint. Its methods may be called from any goroutine.
type Sink struct {
	e      Endpoint
	format Format
	out    transport
	stats  sinkStats
	life   context.Context    // ends when Close is called
	end    context.CancelFunc // ends life
	close  func() error       // runs drain once

	sending  chan struct{} // a lock that a context can stop waiting for; it guards the fields below, and out.send
	encoder  *Encoder
	nextItem uint64 // the index of the next item, for tag headers
}

// Open readies e for sending in format f. If this side binds it does so now. A file is added to, never overwritten.
func (e Endpoint) Open(f Format) (*Sink, error) {
	if err := cmp.Or(e.CanSend(), Options{Format: f}.check(false)); err != nil {
		return nil, err
	}
	if e.tags == yes && f.Framed() {
		return nil, fmt.Errorf("%s: tag headers go with symbols, not with format %s; leave tags out", e, f)
	}
	s := newSink(e, f)
	var err error
	switch {
	case e.Finite():
		s.out, err = openFileTransport(e.path, &s.stats)
	case e.datagram():
		s.out = newPacketTransport(e, f, &s.stats)
	default:
		s.out, err = openHub(e, f, &s.stats)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// newSink returns a Sink that lacks only its transport.
func newSink(e Endpoint, f Format) *Sink {
	s := &Sink{e: e, format: f, encoder: NewEncoder(f), sending: make(chan struct{}, 1)}
	s.life, s.end = context.WithCancel(context.Background())
	s.close = sync.OnceValue(s.drain)
	return s
}

// SendSymbols sends soft symbols of nominal amplitude 1, as Encoder writes them. PUSH, REP and TCP wait for a peer
// that takes them; PUB and datagrams never wait, and count what they drop.
func (s *Sink) SendSymbols(ctx context.Context, soft []float32) error {
	if s.format.Framed() {
		return fmt.Errorf("%s has format %s, which holds frames; symbols need one such as f32", s.e, s.format)
	}
	return s.send(ctx, func() message { return s.symbolMessage(s.encoder.AppendSymbols(nil, soft)) })
}

// symbolMessage wraps whole items, and numbers them.
func (s *Sink) symbolMessage(body []byte) message {
	item := layouts[s.format]
	items := len(body) / item.octets
	m := message{body: body, units: int64(items * item.symbols), index: s.nextItem}
	s.nextItem += uint64(items)
	return m
}

// SendFrame sends a frame, and t with it where the format or transport has room. It waits as SendSymbols does.
func (s *Sink) SendFrame(ctx context.Context, frame []byte, t time.Time) error {
	if !s.format.Framed() {
		return fmt.Errorf("%s has format %s, which holds symbols; frames need frames, hex, kiss or pdu", s.e, s.format)
	}
	return s.send(ctx, func() message {
		return message{body: s.encoder.AppendFrame(nil, frame, t), units: 1, time: t}
	})
}

// send encodes and sends one message at a time, until ctx ends or the Sink is closed.
func (s *Sink) send(ctx context.Context, encode func() message) error {
	if s.life.Err() != nil {
		return net.ErrClosed
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.life, func() { cancel(net.ErrClosed) })()
	select {
	case s.sending <- struct{}{}:
		defer func() { <-s.sending }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if m := encode(); len(m.body) > 0 {
		return s.out.send(ctx, m)
	}
	return nil
}

// Peers returns how many peers would get what is sent now. A file, or the target of datagrams, counts as one.
func (s *Sink) Peers() int { return s.out.peers() }

// Stats counts symbols or frames: those handed to the system, those lost for want of a peer that keeps up, and
// frames too long for a datagram. What goes to several peers counts once for each.
func (s *Sink) Stats() (sent, dropped, refused int64) {
	return s.stats.sent.Load(), s.stats.dropped.Load(), s.stats.refused.Load()
}

// Problem says why the last peer could not be reached or was turned away. It is nil again once one is served.
func (s *Sink) Problem() error {
	if err := s.stats.problem.Load(); err != nil {
		return *err
	}
	return nil
}

// Addr returns the address that the Sink has bound, with its real port, or else the address that it was given.
func (s *Sink) Addr() string { return cmp.Or(s.out.addr(), s.e.address()) }

// Close ends any waiting send with net.ErrClosed, gives what is queued a second to leave, and frees the address.
func (s *Sink) Close() error { return s.close() }

// drain sends the last partial item, if there is one, and closes the transport.
func (s *Sink) drain() error {
	s.end()
	ctx, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	select {
	case s.sending <- struct{}{}:
		if last := s.encoder.AppendEnd(nil); len(last) > 0 && s.Peers() > 0 {
			_ = s.out.send(ctx, s.symbolMessage(last))
		}
	case <-ctx.Done(): // a write to standard output cannot be interrupted
	}
	return s.out.close()
}
