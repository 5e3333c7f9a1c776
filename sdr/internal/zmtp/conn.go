package zmtp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
)

// A frame is flags, a length of one octet or of eight, and a body.
const (
	flagMore    = 1
	flagLong    = 2
	flagCommand = 4
)

const maxFrames = 8 // in one message

// Conn is a connection whose handshake is done. One goroutine may read while others write.
type Conn struct {
	nc     net.Conn
	r      *bufio.Reader // reads from nc
	buf    []byte        // the message being read
	frames [][]byte      // its parts

	writing sync.Mutex // held for a whole message; guards out
	out     []byte     // the message being written
}

// Read returns the frames of the next message, on loan until the next call. It answers heartbeats on the way.
// A message of more than limit octets is an error, and the connection is of no use after any error.
func (c *Conn) Read(limit int) ([][]byte, error) {
	c.buf = c.buf[:0]
	c.frames = c.frames[:0]
	for {
		flags, size, err := readHead(c.r)
		if err != nil {
			return nil, err
		}
		if size > uint64(limit-len(c.buf)) || len(c.frames) == maxFrames {
			return nil, fmt.Errorf("the peer sent a message of over %d octets or %d frames", limit, maxFrames)
		}
		start := len(c.buf)
		if err := c.fill(start + int(size)); err != nil {
			return nil, fmt.Errorf("the connection ended inside a message: %w", err)
		}
		if flags&flagCommand != 0 {
			if err := c.handleCommand(c.buf[start:]); err != nil {
				return nil, err
			}
			c.buf = c.buf[:start]
			continue
		}
		c.frames = append(c.frames, c.buf[start:])
		if flags&flagMore == 0 {
			return c.frames, nil
		}
	}
}

// fill reads until buf has size octets. It grows with what has arrived, not with what was announced.
func (c *Conn) fill(size int) error {
	const step = 256 << 10
	for have := len(c.buf); have < size; have = len(c.buf) {
		more := min(size-have, step)
		c.buf = slices.Grow(c.buf, more)[:have+more]
		if _, err := io.ReadFull(c.r, c.buf[have:]); err != nil {
			return err
		}
	}
	return nil
}

// handleCommand answers a PING, which has two octets of time to live and then a context to echo (RFC 37).
func (c *Conn) handleCommand(command []byte) error {
	const maxContext = 16
	if body, ok := bytes.CutPrefix(command, []byte("\x04PING")); ok && len(body) >= 2 {
		return c.write(flagCommand, append([]byte("\x04PONG"), body[2:min(len(body), 2+maxContext)]...))
	}
	return nil
}

// Write sends one message.
func (c *Conn) Write(frames ...[]byte) error { return c.write(0, frames...) }

func (c *Conn) write(lastFlags byte, frames ...[]byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	c.out = c.out[:0]
	for i, frame := range frames {
		flags := byte(flagMore)
		if i == len(frames)-1 {
			flags = lastFlags
		}
		c.out = append(appendHead(c.out, flags, len(frame)), frame...)
	}
	_, err := c.nc.Write(c.out)
	return err
}

func appendHead(dst []byte, flags byte, size int) []byte {
	if size > 255 {
		return binary.BigEndian.AppendUint64(append(dst, flags|flagLong), uint64(size))
	}
	return append(dst, flags, byte(size))
}

func readHead(r *bufio.Reader) (flags byte, size uint64, err error) {
	flags, err = r.ReadByte()
	if err != nil {
		return 0, 0, err
	}
	if flags > flagMore|flagLong|flagCommand {
		return 0, 0, fmt.Errorf("the peer sent a frame with the unknown flags %02x", flags)
	}
	octets := 1
	if flags&flagLong != 0 {
		octets = 8
	}
	for range octets {
		b, err := r.ReadByte()
		if err != nil {
			return 0, 0, err
		}
		size = size<<8 | uint64(b)
	}
	return flags, size, nil
}
