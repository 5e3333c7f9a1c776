// Package zmtp carries ZeroMQ messages over one connection (ZMTP 3, RFC 23). zmq4 does the handshake, behind a guard
// because it trusts the lengths that a peer announces. Messages are then read here, into a reused buffer.
package zmtp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const (
	greetingSize     = 64
	maxCommand       = 4096
	handshakeTimeout = 5 * time.Second
)

// ErrNotZeroMQ means that the peer sent something other than a greeting.
var ErrNotZeroMQ = errors.New("the peer does not speak ZeroMQ")

// MismatchError means that the peer's socket cannot talk to ours.
type MismatchError struct{ Peer string }

func (e MismatchError) Error() string { return fmt.Sprintf("the peer is a ZeroMQ %.8q socket", e.Peer) }

// IsSignature reports whether b starts as a ZeroMQ peer does, before it has heard anything.
func IsSignature(b []byte) bool {
	return len(b) >= 10 && string(b[:8]) == "\xff\x00\x00\x00\x00\x00\x00\x00" && b[9] == 0x7f
}

// Open shakes hands as a socket of the given type, such as "SUB". r reads from nc. The caller closes nc, on an error
// too.
func Open(nc net.Conn, r *bufio.Reader, socketType string) (c *Conn, err error) {
	g := &guard{Conn: nc, r: r}
	defer func() {
		if recover() != nil { // zmq4 panics on a truncated READY and on an unknown socket type
			c = nil
			err = errors.New("the peer's ZeroMQ handshake is malformed")
		}
	}()
	if err := nc.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return nil, err
	}
	if _, err := zmq4.Open(g, null.Security(), zmq4.SocketType(socketType), nil, false, nil); err != nil {
		return nil, g.explain(err, socketType)
	}
	return &Conn{nc: nc, r: r}, nc.SetDeadline(time.Time{})
}

// guard lets zmq4 read a greeting and one short command, and nothing more.
type guard struct {
	net.Conn
	r       *bufio.Reader // reads from Conn
	passed  int           // how many of those two zmq4 has asked for
	pending []byte        // checked, and not yet read by zmq4
	ready   []byte        // the body of the peer's READY command
}

func (g *guard) Read(p []byte) (n int, err error) {
	if len(g.pending) == 0 {
		g.pending, err = g.next()
		if err != nil {
			return 0, err
		}
	}
	n = copy(p, g.pending)
	g.pending = g.pending[n:]
	return n, nil
}

// next reads and checks the next piece of the handshake.
func (g *guard) next() ([]byte, error) {
	g.passed++
	if g.passed == 1 {
		return g.readGreeting()
	}
	flags, size, err := readHead(g.r)
	if err != nil {
		return nil, err
	}
	if g.passed > 2 || flags&^flagLong != flagCommand || size > maxCommand {
		return nil, errors.New("the peer sent no READY command")
	}
	g.ready = make([]byte, size)
	_, err = io.ReadFull(g.r, g.ready)
	return append(appendHead(nil, flagCommand, len(g.ready)), g.ready...), err
}

func (g *guard) readGreeting() ([]byte, error) {
	if first, err := g.r.Peek(1); err == nil && first[0] != 0xff {
		return nil, ErrNotZeroMQ
	}
	greeting := make([]byte, greetingSize)
	_, err := io.ReadFull(g.r, greeting)
	return greeting, err
}

// explain turns zmq4's error into one that says what the peer is.
func (g *guard) explain(err error, socketType string) error {
	if errors.Is(err, ErrNotZeroMQ) {
		return ErrNotZeroMQ
	}
	_, value, _ := bytes.Cut(g.ready, []byte("Socket-Type\x00\x00\x00"))
	if len(value) > 0 && int(value[0]) < len(value) {
		peer := zmq4.SocketType(value[1 : 1+int(value[0])])
		if !zmq4.SocketType(socketType).IsCompatible(peer) {
			return MismatchError{Peer: string(peer)}
		}
	}
	for inner := err; inner != nil; inner = errors.Unwrap(inner) {
		err = inner // the outer layers only say where in zmq4 it happened
	}
	return fmt.Errorf("the ZeroMQ handshake failed: %w", err)
}
