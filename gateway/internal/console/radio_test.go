package console_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/sletest"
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
	uplink := fixture.FreeAddress(p.t)
	p.put(linkPath("craft"), fmt.Sprintf(`{protocol: tc, source: "zmq+pull://%s"}`, uplink))
	keys := fmt.Sprintf(`{%s, source: "zmq+pull://%s", sink: "zmq+push://%s", cop: cop1, round_trip: 1m, transmit: {protocol: tc, scid: 42},
		windows: [{from: %s, until: %s}, {from: %s, until: %s}]}`, telemetry, radio.Addr(), uplink,
		in(-time.Minute), in(10*time.Minute), in(95*time.Minute), in(107*time.Minute))
	p.put(linkPath("station"), keys)

	p.press("nav", "Links")
	p.press("main", "station")
	p.see(".heading", "source up")
	require.NoError(p.t, radio.Send(zmq4.NewMsg(withReception(encode(p.t, telemetryFlags, packets(5))))))
	p.see("[aria-label=Radio]", "437.101200", "1,200 Hz")
	p.see("[aria-label=Radio] .lamp.good", "carrier")
	p.see("[aria-label='Contact windows']", "link station", "open until")
	assert.Equal(p.t, 2, p.count(".timeline rect.locked"))
	p.survey("radio")

	p.press("[aria-label=Figures]", evaluate[string](p.page, `document.querySelector("[aria-label=Figures] a").innerText`))
	p.see("[aria-label=Signal] .legend", "Carrier offset, 1.2 kHz")
	p.await(`document.querySelector("[aria-label^='Carrier offset'] path").getAttribute("d")`)
	p.survey("pass-with-carrier")

	p.directCOP1()
	p.radiateCLTU()
}

// heard waits until the spacecraft has a frame with this content after its header.
func (p tour) heard(content string) {
	p.t.Helper()
	const header, fecf = 5, 2
	fixture.Until(p.t, func() bool {
		return slices.ContainsFunc(p.gateway.Records(p.t, "frames", "link=craft"), func(f fixture.Record) bool {
			return hex.EncodeToString(f.Frame[header:len(f.Frame)-fecf]) == content
		})
	}, "a frame with %s at the spacecraft", content)
}

// directCOP1 gives FOP-1's directives. No CLCW ever answers.
func (p tour) directCOP1() {
	const card = "[aria-label='Link station']"
	const row = card + " [data-key=fops]"
	terminate := func(within string) {
		p.direct(within, "Terminate")
		p.see(row, "terminated")
	}
	p.press("nav", "Relay")
	terminate(card)
	p.see(card, "directive confirmed Terminate")
	p.provoke(`400 .*/directives`)
	p.press(row, "Set V(S)")
	p.fill("value", "300")
	p.press("dialog", "Set V(S)")
	p.see(".input:has([name=value]:focus) .fault", "300")
	p.fill("value", "30")
	p.confirm("Set V(S)")
	p.see(row, "VCID 0", "30 30")
	p.survey("cop1")

	if thorough {
		p.direct(row, "Unlock")
		p.heard("00") // 232.0-B-4 §4.1.3.3.2
		terminate(row)
		p.press(row, "Set V(R)")
		p.fill("value", "7")
		p.confirm("Set V(R)")
		p.heard("820007") // §4.1.3.3.3
		terminate(row)
		p.direct(row, "Initiate with check")
		p.see(row, "initializing")
		terminate(row)
	}

	p.press(row, "Set limits")
	p.fill("t1", "50ms")
	p.fill("transmission_limit", "2")
	p.choose("timeout", "suspend")
	p.confirm("Set limits")
	p.direct(row, "Initiate")
	p.see(row, "active")
	require.Equal(p.t, http.StatusAccepted, p.gateway.Call(p.t, http.MethodPost, linkPath("station")+"/packets", firstCommand).Status)
	p.heard("c0" + firstCommand) // behind a segment header
	p.see(row, "suspended")
	p.see(underWay+" tr", "station radiated", "awaits acknowledgement", "Withdraw")
	assert.Zero(p.t, p.count(finished+" :is([title=station], button)"), "it has not finished")
	p.direct(row, "Resume")
	p.see(card+" .outcomes", "directive confirmed Resume")
	p.await(`/Frames resent\s+[2-9]/.test(document.querySelector(%q).innerText)`, card) // one was resent before
	p.press("nav", "Command")
	p.choose("link", "station")
	p.see("form .hint", "COP-1 is suspended on VCID 0")
}

// radiateCLTU has a control centre send one CLTU now and another for later.
func (p tour) radiateCLTU() {
	const instance = "sagr=1.spack=1.fsl-fg=1.cltu=cltu1"
	address := fixture.FreeAddress(p.t)
	p.put("/api/v1/sle/commands", fmt.Sprintf("{listen: %q, instance: %q, link: station, id: STATION, peer: MCC-USER}", address, instance))
	p.press("nav", "Centres")
	p.see(".card", "commands", "CLTU", "production operational")
	cltu := []byte(runEncode(p.t, "--input packets --protocol tc --scid 42 --format packed --acquisition 0", lateCommand))
	centre := sletest.Bound(p.t, address, instance).Start(pdu.Start{})
	centre.Send(&pdu.Transfer{ID: 0, Data: cltu})
	centre.Send(&pdu.Transfer{ID: 1, Data: cltu, Earliest: time.Now().Add(time.Hour)})
	p.see(".card", "active", "CLTUs received 2 Waiting 1 Radiated 1 Not radiated 0")
	p.heard("c0" + lateCommand)
	p.survey("centres-cltu")
}
