// Package sletest is a user of SLE that a test drives one PDU at a time.
package sletest

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

// patience is how long a Client waits for a message.
const patience = 30 * time.Second

// Client reads nothing until it is asked to, so it can stall.
type Client struct {
	*net.TCPConn
	Dialect pdu.Dialect
	Keys    service.Keys
	Hash    pdu.Hash

	t     testing.TB
	items []pdu.Item
}

// Dial connects as MCC-USER with no credentials, and sends a context message with no heartbeat.
func Dial(t testing.TB, address string) *Client {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	return Over(t, conn, pdu.Context{})
}

// Over is Dial for a connection and a context message of the test's own. The client sends no heartbeats.
func Over(t testing.TB, conn net.Conn, context pdu.Context) *Client {
	t.Cleanup(func() { _ = conn.Close() })
	c := &Client{TCPConn: conn.(*net.TCPConn), t: t, Hash: pdu.SHA256}
	c.Keys = service.Keys{Own: pdu.Identity{Name: "MCC-USER"}, Level: service.NoAuth}
	c.Raw(context.Message())
	return c
}

// Bound is Dial, and then a BIND that must be accepted.
func Bound(t testing.TB, address, instance string) *Client {
	t.Helper()
	c := Dial(t, address)
	require.Nil(t, Call[*pdu.BindReturn](c, c.BindTo(instance)).Refusal)
	return c
}

// BindTo returns a BIND of version 5, whose dialect the client then speaks.
func (c *Client) BindTo(instance string) *pdu.Bind {
	id, err := pdu.ParseInstanceID(instance)
	require.NoError(c.t, err)
	c.Dialect = pdu.Dialect{Service: id.Service(), Version: 5}
	return &pdu.Bind{Initiator: c.Keys.Own.Name, Port: "PORT", Service: id.Service(), Version: 5, Instance: id}
}

// Raw sends octets as they are.
func (c *Client) Raw(octets []byte) {
	_, err := c.Write(octets)
	require.NoError(c.t, err)
}

// Send signs and sends a PDU, and returns its message.
func (c *Client) Send(p pdu.PDU) []byte {
	c.Keys.Sign(time.Now(), p, c.Hash)
	body, err := c.Dialect.Encode(p)
	require.NoError(c.t, err)
	message := pdu.Message(pdu.PDUMessage, body)
	c.Raw(message)
	return message
}

// Next returns the next PDU, whose credentials must be good.
func (c *Client) Next() pdu.PDU {
	c.t.Helper()
	var header [pdu.HeaderLength]byte
	require.NoError(c.t, c.SetReadDeadline(time.Now().Add(patience)))
	_, err := io.ReadFull(c, header[:])
	require.NoError(c.t, err)
	_, length, err := pdu.ParseHeader(header, isp1.MaxFromProvider)
	require.NoError(c.t, err)
	body := make([]byte, length)
	_, err = io.ReadFull(c, body)
	require.NoError(c.t, err)
	p, err := c.Dialect.Decode(body)
	require.NoError(c.t, err)
	if answer, ok := p.(*pdu.BindReturn); !ok || answer.Refusal == nil {
		_, err = c.Keys.Verify(time.Now(), p, nil)
		require.NoError(c.t, err)
	}
	return p
}

// Await returns the next PDU of a type. It keeps the items of transfer buffers for Items, and drops other PDUs.
func Await[T pdu.PDU](c *Client) T {
	c.t.Helper()
	for {
		p := c.Next()
		if buffer, ok := p.(*pdu.TransferBuffer); ok {
			c.items = append(c.items, buffer.Items...)
		}
		if wanted, ok := p.(T); ok {
			return wanted
		}
	}
}

// Call sends an invocation, and awaits its return.
func Call[T pdu.PDU](c *Client, p pdu.PDU) T {
	c.t.Helper()
	c.Send(p)
	return Await[T](c)
}

// Start starts the service, which must be accepted.
func (c *Client) Start(p pdu.Start) *Client {
	c.t.Helper()
	require.Nil(c.t, Call[*pdu.StartReturn](c, &p).Refusal)
	return c
}

// Items returns the next n frames and notifications.
func (c *Client) Items(n int) []pdu.Item {
	c.t.Helper()
	for len(c.items) < n {
		Await[*pdu.TransferBuffer](c)
	}
	taken := c.items[:n]
	c.items = c.items[n:]
	return taken
}

// Frames returns the next n frames, and drops the notifications between them.
func (c *Client) Frames(n int) (frames []*pdu.Frame) {
	c.t.Helper()
	for len(frames) < n {
		if f := c.Items(1)[0].Frame; f != nil {
			frames = append(frames, f)
		}
	}
	return frames
}

// Leave stops and unbinds, and returns the items that had not been taken.
func (c *Client) Leave() []pdu.Item {
	c.t.Helper()
	Call[*pdu.StopReturn](c, &pdu.Stop{})
	Call[*pdu.UnbindReturn](c, &pdu.Unbind{})
	c.AwaitClose()
	return c.items
}

// AwaitClose returns what the provider sends before it closes, other than urgent data, and then closes too.
func (c *Client) AwaitClose() []byte {
	c.t.Helper()
	require.NoError(c.t, c.SetReadDeadline(time.Now().Add(patience)))
	rest, err := io.ReadAll(c)
	require.NoError(c.t, err)
	require.NoError(c.t, c.Close())
	return rest
}
