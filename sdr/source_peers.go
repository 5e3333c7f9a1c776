package sdr

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

const (
	maxMessage    = 16 << 20
	readBuffer    = 64 << 10
	senderTimeout = time.Second // of silence, after which another peer's symbols are taken
)

// sourcePeers passes the input of a Source's connections to its Handler, one at a time. Frames from several peers can
// be mixed but symbols cannot, so a peer that sends symbols shuts the others out until it leaves or falls silent.
type sourcePeers struct {
	e Endpoint
	o Options

	mu        sync.Mutex // held whenever h is called; guards the fields below
	h         Handler
	peers     int       // connected now
	down      bool      // Disconnected has been reported
	lastError string    // the last one reported, so that retries do not repeat it
	sender    net.Conn  // the peer whose input was taken last; nil if there is none
	lastInput time.Time // when that was; zero once that peer has left
	index     itemIndex // outlasts a connection, to show what was lost in between
}

func (s *sourcePeers) serve(ctx context.Context, conn net.Conn) error {
	r := bufio.NewReaderSize(conn, readBuffer)
	if s.e.zmq() {
		return s.serveZeroMQ(ctx, conn, r)
	}
	return s.serveTCP(ctx, conn, r)
}

func (s *sourcePeers) serveTCP(ctx context.Context, conn net.Conn, r *bufio.Reader) error {
	if !s.e.listensAsSource() { // a ZeroMQ peer greets at once, so wait for that before reporting a connection
		_ = conn.SetReadDeadline(time.Now().Add(quickRetry))
		_, _ = r.Peek(1)
		_ = conn.SetReadDeadline(time.Time{})
		if err := s.e.refuseZeroMQ(conn, r); err != nil {
			return err
		}
	}
	s.join(conn)
	p := s.o.parser(s.h)
	_, _ = r.Peek(1) // any error comes again in pump
	if err := s.e.refuseZeroMQ(conn, r); err != nil {
		s.leave(ctx, conn, p, err)
		return err
	}
	err := pump(Inflate(r), func(b []byte) {
		if s.lockHandler(ctx, conn) {
			p.push(b)
			s.unlockHandler()
		}
	})
	s.leave(ctx, conn, p, err)
	return nil
}

// refuseZeroMQ returns an error naming the right URL if what r has buffered is the start of a ZeroMQ greeting.
func (e Endpoint) refuseZeroMQ(conn net.Conn, r *bufio.Reader) error {
	if !startsAsZeroMQ(r) {
		return nil
	}
	_, err := zmtp.Open(conn, r, "PAIR") // no GNU Radio block accepts this, but each says what it is
	err = e.advise(err)
	if errors.As(err, new(wrongURL)) {
		return err
	}
	return wrongURL{
		cause: "the peer speaks ZeroMQ",
		cure:  "name our socket in the URL, as in zmq+sub://" + e.address() + " for a PUB Sink",
	}
}

// startsAsZeroMQ looks at what r has buffered, and neither waits nor consumes it.
func startsAsZeroMQ(r *bufio.Reader) bool {
	buffered, _ := r.Peek(r.Buffered())
	return zmtp.IsSignature(buffered)
}

func (s *sourcePeers) serveZeroMQ(ctx context.Context, conn net.Conn, r *bufio.Reader) error {
	z, err := zmtp.Open(conn, r, socketType(s.e.scheme))
	if err != nil {
		return s.e.advise(err)
	}
	if s.e.scheme == schemeSub {
		if err := z.Write(append([]byte{zmqSubscribe}, s.e.key...)); err != nil {
			return err
		}
	}
	s.join(conn)
	messages := newMessageReader(s.e, s.o, s.h, &s.index)
	request := s.request()
	for {
		if s.e.scheme == schemeReq {
			_ = z.Write(nil, request) // if this fails, so does the read
		}
		frames, err := z.Read(maxMessage)
		if err != nil {
			s.leave(ctx, conn, messages.parser, err)
			return nil
		}
		if s.lockHandler(ctx, conn) {
			messages.read(frames)
			s.unlockHandler()
		}
	}
}

// request is the most items that we ask of a REP Sink. A REP Message Sink takes no count but 1.
func (s *sourcePeers) request() []byte {
	if s.o.Format == PDU {
		return binary.LittleEndian.AppendUint32(nil, 1)
	}
	return binary.LittleEndian.AppendUint32(nil, 1<<16)
}

// join counts a peer in, and reports it if it is the only one.
func (s *sourcePeers) join(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.peers++
	if s.peers == 1 {
		s.down = false
		s.lastError = ""
		report(s.h, Connected, "connected with %s", s.name(conn))
	}
}

// leave ends a peer's input, and reports it if it was the last.
func (s *sourcePeers) leave(ctx context.Context, conn net.Conn, p parser, why error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p.end()
	if s.sender == conn {
		s.lastInput = time.Time{}
	}
	s.peers--
	if s.peers > 0 || ctx.Err() != nil {
		return
	}
	s.sender = nil
	s.down = true
	if why == nil || why == io.EOF { //nolint:errorlint // a wrapped one says more
		why = errors.New("it closed the connection")
	}
	report(s.h, Disconnected, "lost %s: %v", s.name(conn), why)
}

func (s *sourcePeers) name(conn net.Conn) string {
	if s.e.path != "" {
		return s.e.path
	}
	return conn.RemoteAddr().String()
}

// lockHandler waits until conn's input may go to the Handler. If it returns true, unlockHandler must follow.
func (s *sourcePeers) lockHandler(ctx context.Context, conn net.Conn) bool {
	for waited := time.Duration(0); ctx.Err() == nil; waited += quickRetry {
		s.mu.Lock()
		if s.o.Format.Framed() || s.sender == nil || s.sender == conn {
			s.sender = conn
			return true
		}
		if time.Since(s.lastInput) > senderTimeout {
			s.sender = conn
			s.index = itemIndex{}
			report(s.h, Restarted, "the symbols now come from %s", s.name(conn))
			return true
		}
		if waited == 2*senderTimeout {
			report(s.h, Advice, "%s is kept waiting while %s sends symbols; give each sender an endpoint of its own",
				s.name(conn), s.name(s.sender))
		}
		s.mu.Unlock()
		pause(ctx, quickRetry)
	}
	return false
}

func (s *sourcePeers) unlockHandler() {
	s.lastInput = time.Now()
	s.mu.Unlock()
}

// failed reports a peer that could not be reached or was turned away, once for each cause.
func (s *sourcePeers) failed(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.e.listensAsSource() && !s.down {
		s.down = true
		report(s.h, Disconnected, "cannot connect to %s yet, and will keep trying: %v", s.e, err)
	}
	switch {
	case err.Error() == s.lastError:
		return
	case errors.As(err, new(wrongURL)):
		report(s.h, Advice, "%v", err)
	case s.e.listensAsSource():
		report(s.h, Malformed, "turned a peer away from %s: %v", s.e, err)
	default:
		return
	}
	s.lastError = err.Error()
}
