package isp1

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// The heartbeats that a provider accepts, beside an interval of 0.
const (
	MaxInterval   = 3600 // seconds
	MaxDeadFactor = 60
)

// loneOctetWait is how long the first octet of a header may stand alone before it counts as an abort.
const loneOctetWait = 5 * time.Second

// ErrClosed means that the peer closed the connection with no abort.
var ErrClosed = errors.New("the peer closed the connection")

func (c *Conn) readContext(deadline time.Time) (pdu.Context, error) {
	t, body, err := c.read(deadline)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return pdu.Context{}, pdu.Abort(pdu.StartUpTimeout, "no context message came in time")
	case err != nil:
		return pdu.Context{}, err
	case t != pdu.ContextMessage:
		return pdu.Context{}, pdu.Abort(pdu.TransportProtocolError, "the first message is not a context message")
	}
	context, err := pdu.ParseContext(body)
	inRange := context.Interval <= MaxInterval && context.DeadFactor >= 1 && context.DeadFactor <= MaxDeadFactor
	if err == nil && context.Interval > 0 && !inRange {
		return pdu.Context{}, pdu.Abort(pdu.HeartbeatRefused,
			"the heartbeat interval is %d s and the dead factor %d; use up to %d s, and 1 to %d",
			context.Interval, context.DeadFactor, MaxInterval, MaxDeadFactor)
	}
	return context, err
}

// readAll passes messages on until one fails or Close is called. Then it discards the rest,
// since a close with input unread would reset the connection and could destroy our last message.
func (c *Conn) readAll() {
	for open := true; open; {
		m := c.next()
		select {
		case c.incoming <- m:
			open = m.Err == nil
		case <-c.closing:
			open = false
		}
		if wasReset(m.Err) {
			return
		}
	}
	_ = c.tcp.SetReadDeadline(time.Time{}) // Close sets the limit
	_, err := io.Copy(io.Discard, c.in)
	c.peerClosed = err == nil
}

// wasReset reports whether an error is the network's own. The system gives such an error only once.
func wasReset(err error) bool {
	_, ok := errors.AsType[*os.SyscallError](err)
	return ok
}

func (c *Conn) next() Message {
	var deadline time.Time
	if c.context.Interval > 0 {
		deadline = time.Now().Add(c.context.DeadAfter() + farewell) // with a factor of 1, a heartbeat is just late
	}
	t, body, err := c.read(deadline)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = pdu.Abort(pdu.HeartbeatTimeout, "the peer has been silent for %v", c.context.DeadAfter())
	case err == nil && t == pdu.ContextMessage:
		err = pdu.Abort(pdu.TransportProtocolError, "a context message came out of turn")
	case err == nil && t == pdu.PDUMessage && len(body) == 0:
		err = pdu.Abort(pdu.MalformedMessage, "a PDU is empty")
	}
	return Message{Body: body, Err: err}
}

func (c *Conn) read(deadline time.Time) (t pdu.MessageType, body []byte, err error) {
	header, err := c.readHeader(deadline)
	if err != nil {
		return 0, nil, err
	}
	t, length, err := pdu.ParseHeader(header, c.limit)
	if err != nil || length == 0 {
		return t, nil, err
	}
	body = make([]byte, length)
	_ = c.tcp.SetReadDeadline(deadline) // if the connection is closed, the read says so
	_, err = io.ReadFull(c.in, body)
	return t, body, closedIfEOF(err)
}

// readHeader also finds an abort, which is one octet of urgent data with nothing after it.
func (c *Conn) readHeader(deadline time.Time) (header [pdu.HeaderLength]byte, err error) {
	_ = c.tcp.SetReadDeadline(deadline)
	header[0], err = c.in.ReadByte()
	if err != nil {
		return header, closedIfEOF(err)
	}
	_ = c.tcp.SetReadDeadline(time.Now().Add(loneOctetWait))
	if _, err := c.in.Peek(1); err != nil {
		abort := &pdu.PeerAbort{Diagnostic: pdu.AbortDiagnostic(header[0])}
		if wasReset(err) {
			return header, resetAfter{PeerAbort: abort, reset: err}
		}
		return header, abort
	}
	_ = c.tcp.SetReadDeadline(deadline)
	_, err = io.ReadFull(c.in, header[1:])
	return header, closedIfEOF(err)
}

// resetAfter is an abort by a peer that left some of our data unread.
type resetAfter struct {
	*pdu.PeerAbort
	reset error
}

func (r resetAfter) Unwrap() []error { return []error{r.PeerAbort, r.reset} }

func closedIfEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrClosed
	}
	return err
}
