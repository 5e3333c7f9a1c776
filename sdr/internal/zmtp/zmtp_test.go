package zmtp

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The handshake of a PUSH socket, after RFC 23.
var (
	greeting  = "\xff\x00\x00\x00\x00\x00\x00\x00\x01\x7f\x03\x01NULL" + strings.Repeat("\x00", 48)
	handshake = greeting + "\x04\x1a\x05READY\x0bSocket-Type\x00\x00\x00\x04PUSH"
)

// transcript is a connection that keeps what is written to it.
type transcript struct {
	net.Conn
	written bytes.Buffer
}

func (c *transcript) Write(p []byte) (int, error) { return c.written.Write(p) }
func (*transcript) SetDeadline(time.Time) error   { return nil }

func openPull(from io.Reader) (*Conn, *transcript, error) {
	nc := new(transcript)
	c, err := Open(nc, bufio.NewReader(from), "PULL")
	nc.written.Reset()
	return c, nc, err
}

func TestMessages(t *testing.T) {
	long := strings.Repeat("x", 256)
	wire := "\x01\x01k" + "\x02\x00\x00\x00\x00\x00\x00\x01\x00" + long
	c, nc, err := openPull(strings.NewReader(handshake + "\x04\x09\x04PING\x00\x01hi" + wire))
	require.NoError(t, err)
	frames, err := c.Read(1000)
	require.NoError(t, err)
	assert.Equal(t, [][]byte{[]byte("k"), []byte(long)}, frames)
	require.NoError(t, c.Write(frames...))
	assert.Equal(t, "\x04\x07\x04PONGhi"+wire, nc.written.String())
}

func TestReadAllocatesNothing(t *testing.T) {
	c, _, err := openPull(strings.NewReader(handshake + strings.Repeat("\x01\x01k\x00\x02ab", 101)))
	require.NoError(t, err)
	assert.Zero(t, testing.AllocsPerRun(100, func() { _, err = c.Read(100) }))
	assert.NoError(t, err)
}

var hostile = map[string]string{
	"GET / HTTP/1.1\r\n": "does not speak ZeroMQ",
	greeting[:20]:        "handshake failed",
	greeting + "\x06\x40\x00\x00\x00\x00\x00\x00\x00":                   "no READY",
	greeting + "\x04\x09\x05READY\x0bSo":                                "handshake",
	greeting + "\x04\x13\x05READY\x0bSocket-Type\x00":                   "handshake",
	strings.Replace(handshake, "PUSH", "PULL", 1):                       `"PULL" socket`,
	strings.Replace(handshake, "PUSH", "WHAT", 1):                       "malformed",
	handshake + "\x02\x40\x00\x00\x00\x00\x00\x00\x00":                  "over 1000 octets",
	handshake + "\x02\xff\xff\xff\xff\xff\xff\xff\xff":                  "over 1000 octets",
	handshake + strings.Repeat("\x01\x00", 9):                           "8 frames",
	handshake + strings.Repeat("\x01\xff"+string(make([]byte, 255)), 4): "over 1000 octets",
	handshake + "\x00\x05ab":                                            "inside a message",
	handshake + "\x80\x00":                                              "unknown flags",
}

func readToError(wire []byte) error {
	c, _, err := openPull(bytes.NewReader(wire))
	for err == nil {
		_, err = c.Read(1000)
	}
	return err
}

func TestHostilePeers(t *testing.T) {
	for wire, why := range hostile {
		assert.ErrorContains(t, readToError([]byte(wire)), why, "%q", wire)
	}
}

func FuzzPeer(f *testing.F) {
	for wire := range hostile {
		f.Add([]byte(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) { require.NotEmpty(t, readToError(wire).Error()) })
}
