package console_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// withReception returns a message of GNU Radio's ZeroMQ sink whose first symbol has the tag reception.
func withReception(symbols string) []byte {
	const pmtTrue, pmtFalse, pmtSymbol, pmtDouble, pmtNil, pmtPair = 0, 1, 2, 4, 6, 7
	symbol := func(name string) []byte { return append([]byte{pmtSymbol, 0, byte(len(name))}, name...) }
	member := func(name string, value ...byte) []byte {
		return slices.Concat([]byte{pmtPair, pmtPair}, symbol(name), value)
	}
	number := func(v float64) []byte { return binary.BigEndian.AppendUint64([]byte{pmtDouble}, math.Float64bits(v)) }
	count := func(n uint64) []byte { return binary.LittleEndian.AppendUint64(nil, n) }
	return slices.Concat([]byte{0xF0, 0x5F, 1}, count(0), count(1), count(0), symbol("reception"),
		member("locked", pmtTrue), member("frequency", number(437_101_200)...), member("offset", number(1200)...),
		[]byte{pmtNil, pmtFalse}, []byte(symbols))
}

// station is a link with a radio, contact windows and COP-1.
func (p tour) station() {
	radio := zmq4.NewPush(p.t.Context())
	require.NoError(p.t, radio.Listen("tcp://127.0.0.1:0"))
	defer func() { assert.NoError(p.t, radio.Close()) }()
	in := func(d time.Duration) string { return time.Now().Add(d).UTC().Format(time.RFC3339) }
	keys := fmt.Sprintf(`{%s, source: "zmq+pull://%s", sink: "zmq+push://%s", cop: cop1, transmit: {protocol: tc, scid: 42},
		windows: [{from: %s, until: %s}, {from: %s, until: %s}]}`, telemetry, radio.Addr(), fixture.FreeAddress(p.t),
		in(-time.Minute), in(10*time.Minute), in(95*time.Minute), in(107*time.Minute))
	reply := p.gateway.Call(p.t, http.MethodPut, linkPath("station"), keys)
	require.Equal(p.t, http.StatusCreated, reply.Status, reply.Body)

	p.press("nav", "Links")
	p.press("main", "station")
	p.see(".heading", "source up")
	require.NoError(p.t, radio.Send(zmq4.NewMsg(withReception(encode(p.t, telemetryFlags, packets(5))))))
	p.see("[aria-label=Radio]", "437.101200", "1,200 Hz")
	p.see("[aria-label=Radio] .lamp.good", "carrier")
	p.see("[aria-label='Contact windows']", "link station", "open until")
	assert.Equal(p.t, 2, evaluate[int](p.page, `document.querySelectorAll(".timeline rect.locked").length`))
	p.survey("radio")

	const card = "[aria-label='Link station']"
	p.press("nav", "Relay")
	p.press(card, "Terminate")
	p.press("dialog", "Terminate")
	p.see(card, "terminated", "directive confirmed")
	p.provoke(`400 .*/directives`)
	p.press(card, "Set V(S)")
	p.fill("value", "300")
	p.press("dialog", "Set V(S)")
	p.see(".input:has([name=value]) .fault", "300")
	p.fill("value", "30")
	p.press("dialog", "Set V(S)")
	p.see(card+" tr", "VCID 0", "30 30")
	p.survey("cop1")
}
