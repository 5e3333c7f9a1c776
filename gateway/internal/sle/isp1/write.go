package isp1

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// Send queues a PDU. It fails if the peer has left too much unread.
func (c *Conn) Send(body []byte) error {
	if c.enqueue(pdu.Message(pdu.PDUMessage, body)) > MaxUnsent {
		return pdu.Abort(pdu.CommunicationsFailure, "the peer has left over %d octets unread", MaxUnsent)
	}
	return nil
}

func (c *Conn) enqueue(message []byte) (unsent int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue = append(c.queue, message)
	c.unsent += len(message)
	raise(c.queued)
	return c.unsent
}

// Idle reports whether the system has taken all that was sent.
func (c *Conn) Idle() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.unsent == 0
}

// Drained signals that the connection may have become Idle.
func (c *Conn) Drained() <-chan struct{} { return c.drained }

// writeAll leaves a failure for the reader to find and report.
func (c *Conn) writeAll() {
	for {
		var silence <-chan time.Time
		if c.context.Interval > 0 {
			silence = time.After(c.context.Period())
		}
		select {
		case <-c.queued:
		case <-silence:
			c.enqueue(pdu.Message(pdu.HeartbeatMessage, nil))
		case <-c.closing:
			c.finish()
			return
		}
		if c.flush() != nil {
			return
		}
	}
}

func (c *Conn) flush() error {
	c.mu.Lock()
	messages := c.queue
	c.queue = nil
	c.mu.Unlock()

	written, err := messages.WriteTo(c.tcp)

	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsent -= int(written)
	raise(c.drained)
	return err
}

func (c *Conn) finish() {
	if c.flush() != nil {
		return
	}
	c.flushed = true
	if c.abort != nil { // set before closing was closed
		sendUrgent(c.tcp, byte(c.abort.Diagnostic))
	}
	_ = c.tcp.CloseWrite() // Close follows
}
