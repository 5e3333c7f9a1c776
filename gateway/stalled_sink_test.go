package gateway_test

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestWhatIsWithdrawnFromAStalledSinkDoesNotReachItsNextPeer(t *testing.T) {
	g := start(t, t.TempDir(), "links: {up: {protocol: tc, format: hex, transmit: {scid: 1}, sink: 'tcp://127.0.0.1:0'}}")
	address := viewOf(t, g, "links/up").Status.Transmit.Address
	stalled := dialCentre(t, "tcp", address)
	type delivery struct {
		ID      string
		Settled int
	}
	var d delivery
	commands := strings.Repeat("0001c0000383"+strings.Repeat("ab", 900)+"\n", 12000) // more than a socket's buffers hold
	require.NoError(t, json.Unmarshal([]byte(expect(t, g, 202, "POST", "/api/v1/links/up/packets", commands)), &d))
	same := 0
	fixture.Until(t, func() bool {
		now := fixture.Get[delivery](t, g.Client, "/api/v1/deliveries/"+d.ID)
		if same++; now != d || now.Settled == 0 {
			same = 0
		}
		d = now
		return same > 50
	}, "the sink to stall")

	expect(t, g, 200, "DELETE", "/api/v1/deliveries/"+d.ID, "")
	awaitEventText(t, g, "the sink took nothing")
	require.NoError(t, stalled.Close())
	next := dialCentre(t, "tcp", address)
	fixture.Until(t, func() bool {
		return fixture.Get[struct{ Status linkPeers }](t, g.Client, "/api/v1/links/up").Status.Transmit.Peers == 1
	}, "one peer")
	expect(t, g, 202, "POST", "/api/v1/links/up/packets", "0002c0000000cd")
	first := make([]byte, 28)
	_, err := io.ReadFull(next, first)
	require.NoError(t, err)
	assert.True(t, bytes.Contains(first, []byte("0002c0000000cd")), "%s", first)
}

type linkPeers struct{ Transmit struct{ Peers int } }
