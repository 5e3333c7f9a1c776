// Package isp1 carries one SLE association over TCP (913.1-B): messages, heartbeats and aborts.
//
// A Conn has a goroutine that reads and one that writes, so its owner never waits for the peer.
package isp1

import (
	"bufio"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// The longest message that each side takes, in octets.
const (
	MaxFromUser     = pdu.MaxData + 1024
	MaxFromProvider = 4 << 20
)

// MaxUnsent is how many octets may wait for a peer that is not reading.
const MaxUnsent = 2 << 20

// farewell is how long a closing connection waits for its peer.
const farewell = time.Second

// Conn is one connection. Its methods are for one goroutine at a time.
type Conn struct {
	tcp     *net.TCPConn
	in      *bufio.Reader
	limit   int
	context pdu.Context

	incoming chan Message
	drained  chan struct{}
	queued   chan struct{}
	closing  chan struct{}
	running  sync.WaitGroup

	// Close reads these once the goroutines have ended.
	peerClosed bool // with no reset, so it had read all that had reached it
	flushed    bool

	mu     sync.Mutex
	queue  net.Buffers
	unsent int // octets in the queue, or being written
	abort  *pdu.AbortError
}

// Message is a PDU, or a heartbeat if it has no body. With an error it is the last.
type Message struct {
	Body []byte
	Err  error // a *pdu.PeerAbort, a *pdu.AbortError that Close is to send, or a fault of the network
}

func newConn(tcp *net.TCPConn, limit int) *Conn {
	keepUrgentInline(tcp)
	return &Conn{
		tcp:      tcp,
		in:       bufio.NewReader(tcp),
		limit:    limit,
		incoming: make(chan Message),
		drained:  make(chan struct{}, 1),
		queued:   make(chan struct{}, 1),
		closing:  make(chan struct{}),
	}
}

// Accept is a provider's start: it waits for the context message. If it fails, it closes the connection.
func Accept(tcp *net.TCPConn, deadline time.Time) (*Conn, error) {
	c := newConn(tcp, MaxFromUser)
	var err error
	c.context, err = c.readContext(deadline)
	c.start()
	if err != nil {
		c.Close(err)
		return nil, err
	}
	return c, nil
}

// Open is a user's start: it sends the context message.
func Open(tcp *net.TCPConn, context pdu.Context) *Conn {
	c := newConn(tcp, MaxFromProvider)
	c.context = context
	c.enqueue(context.Message())
	c.start()
	return c
}

func (c *Conn) start() {
	c.running.Go(c.readAll)
	c.running.Go(c.writeAll)
}

// Peer returns the other side's address.
func (c *Conn) Peer() string { return c.tcp.RemoteAddr().String() }

// Incoming gives what the peer sends.
func (c *Conn) Incoming() <-chan Message { return c.incoming }

// LimitSendBuffer keeps the system from hiding a slow peer behind megabytes of its own.
func (c *Conn) LimitSendBuffer(octets int) {
	_ = c.tcp.SetWriteBuffer(octets) // the system's own limit then holds
}

// Ending says how a connection ended.
type Ending struct {
	Flushed bool // all that was sent has been given to the system
	AllRead bool // and the peer read it all before it closed
}

// Close sends what is queued and then, if why is a *pdu.AbortError, the abort. It takes a second at the most.
func (c *Conn) Close(why error) Ending {
	c.mu.Lock()
	c.abort, _ = errors.AsType[*pdu.AbortError](why)
	c.mu.Unlock()
	close(c.closing)
	giveUp := time.AfterFunc(farewell, func() { _ = c.tcp.Close() })
	c.running.Wait()
	giveUp.Stop()
	ending := Ending{Flushed: c.flushed, AllRead: c.flushed && c.peerClosed && allAcknowledged(c.tcp)}
	_ = c.tcp.Close() // nothing more can be done for the peer
	return ending
}

func raise(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
