package supervisor_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// hop returns the key of a sink, and that of the source which it feeds.
func hop(t *testing.T) (sink, source string) {
	address := fixture.FreeAddress(t)
	return `sink: "zmq+push://` + address + `"`, `source: "zmq+pull://` + address + `"`
}

func numbered(t *testing.T, apid uint16, n, octets int) []byte {
	p, err := packet.Space{APID: apid, Sequence: link.Whole, Count: uint16(n), Data: make([]byte, octets)}.Append(nil)
	require.NoError(t, err)
	return p
}

// hear gives the link named in, which takes hex, a Version-3 frame for each packet.
func (c *craft) hear(like prox1.Frame, packets ...[]byte) (frames [][]byte) {
	var text strings.Builder
	for _, p := range packets {
		_, heard := c.Store.Extent(store.Frames)
		like.Expedited, like.Number, like.Data = true, uint8(int(heard)+len(frames)), p
		frame, err := like.Append(nil)
		require.NoError(c.t, err)
		frames = append(frames, frame)
		text.WriteString(hex.EncodeToString(frame) + "\n")
	}
	_, err := c.Link("in").Feed(strings.NewReader(text.String()))
	require.NoError(c.t, err)
	return frames
}

func (c *craft) route(name string) custody.RouteStatus {
	view, err := c.Get(config.ID{Section: config.Routes, Name: name})
	require.NoError(c.t, err)
	return view.Status.(custody.RouteStatus)
}

func (c *craft) awaitEvent(kind string) (text string) {
	fixture.Until(c.t, func() bool {
		_, err := c.Store.ReadEvents(0, store.Filter{}, func(e *record.Event) bool {
			if e.Kind == kind {
				text = e.Text
			}
			return text == ""
		})
		require.NoError(c.t, err)
		return text != ""
	}, "the event %s", kind)
	return text
}

const (
	inLink  = "links:\n in: {protocol: prox1, format: hex}\n"
	outKeys = "protocol: uslp, format: frames"
)

func TestRoutesPickAndGoByPriority(t *testing.T) {
	t.Parallel()
	sink, source := hop(t)
	c := launchCraft(t, inLink+" out: {"+outKeys+", transmit: {scid: 1}, "+sink+`}
routes:
 bulk: {from: in, to: out, apid: [1], port: [0]}
 urgent: {from: in, to: out, apid: [2], priority: 9}
 other: {from: in, to: out, pcid: [1], priority: 5}`)
	bulk, urgent := [][]byte{numbered(t, 1, 0, 9), numbered(t, 1, 1, 9)}, [][]byte{numbered(t, 2, 0, 9), numbered(t, 2, 1, 9)}
	other, order := numbered(t, 3, 0, 9), numbered(t, 4, 0, 9)
	c.hear(prox1.Frame{}, bulk[0], urgent[0], numbered(t, 3, 7, 9), bulk[1], urgent[1])
	c.hear(prox1.Frame{Port: 1}, numbered(t, 1, 8, 9))
	c.hear(prox1.Frame{PCID: 1, Port: 3}, other)
	c.send("out", config.Target{}, order)
	assert.Equal(t, custody.RouteStatus{Open: true, Queued: 2, QueuedOctets: 30}, c.route("bulk"))

	far := launchCraft(t, "links: {far: {"+outKeys+", "+source+"}}")
	got := slices.DeleteFunc(far.awaitPackets(6), func(p []byte) bool { return bytes.Equal(p, other) })
	assert.Equal(t, slices.Concat([][]byte{order}, urgent, bulk), got)
	_, err := far.Store.ReadPackets(0, store.Filter{APID: []uint16{3}}, func(p *record.Packet) bool {
		return assert.Equal(t, record.Address{SCID: 1, VCID: 32, MAP: 3}, p.Address, "as annex C has it")
	})
	require.NoError(t, err)
}

func TestAWindowOpensByItself(t *testing.T) {
	t.Parallel()
	sink, source := hop(t)
	opens := time.Now().Add(time.Second)
	c := launchCraft(t, fmt.Sprintf("%s out: {%s, transmit: {scid: 1}, %s}\nroutes: {r: {from: in, to: out, windows: [{from: %s}]}}",
		inLink, outKeys, sink, opens.Format(time.RFC3339Nano)))
	far := launchCraft(t, "links: {far: {"+outKeys+", "+source+"}}")
	c.hear(prox1.Frame{}, numbered(t, 1, 0, 9))
	far.awaitPackets(1)
	assert.True(t, time.Now().After(opens))
}

func TestWithoutACOPTheLastHoldGoesAgainAfterACrash(t *testing.T) {
	t.Parallel()
	for hold, again := range map[string]int{"1h": 1, "0s": 0} {
		address := fixture.FreeAddress(t)
		c := launchCraft(t, fmt.Sprintf("%s out: {%s, transmit: {scid: 1}, hold: %s, sink: 'zmq+push://%s'}\nroutes: {r: {from: in, to: out}}",
			inLink, outKeys, hold, address))
		cable := newCable(t, address)
		far := launchCraft(t, fmt.Sprintf("links: {far: {%s, source: 'zmq+pull://%s'}}", outKeys, cable.Addr()))
		first, second, third := numbered(t, 1, 0, 9), numbered(t, 1, 1, 9), numbered(t, 1, 2, 9)
		c.hear(prox1.Frame{}, first)
		far.awaitPackets(1)
		fixture.Until(t, func() bool {
			stored, _ := c.Store.Get("route/r/packets/in")
			return bytes.Contains(stored, []byte(`"sent":1`))
		}, "the commit")
		c.cutPower(vfs.CrashCloneCfg{}, cable)
		c.hear(prox1.Frame{}, second)
		far.awaitPackets(2 + again)

		cable.plug(false)
		c.halt() // a clean stop repeats nothing
		c.boot()
		cable.plug(true)
		c.hear(prox1.Frame{}, third)
		assert.Equal(t, [][]byte{first, first, second, third}[1-again:], far.awaitPackets(3+again), hold)
	}
}

func TestFramesPassOneForOne(t *testing.T) {
	t.Parallel()
	sink, source := hop(t)
	backSink, backSource := hop(t)
	c := launchCraft(t, fmt.Sprintf(`%s out: {protocol: uslp, mode: pltu, conv: 1/2, max_frame_length: 100, %s}
 mid: {protocol: uslp, mode: pltu, conv: 1/2, %s}
 back: {protocol: prox1, format: kiss, %s}
routes: {up: {from: in, to: out, carry: frames}, down: {from: mid, to: back, carry: frames}}`, inLink, sink, source, backSink))
	far := launchCraft(t, "links: {far: {protocol: prox1, format: kiss, "+backSource+"}}")
	sent := c.hear(prox1.Frame{SCID: 7, Port: 2}, numbered(t, 1, 0, 9), numbered(t, 1, 1, 200), numbered(t, 1, 2, 50))
	far.awaitPackets(2)
	var got [][]byte
	_, err := far.Store.ReadFrames(0, store.Filter{}, func(f *record.Frame) bool {
		got = append(got, bytes.Clone(f.Frame))
		return true
	})
	require.NoError(t, err)
	assert.Equal(t, [][]byte{sent[0], sent[2]}, got)
	assert.Contains(t, c.awaitEvent("not_sent"), "does not fit")
	assert.EqualValues(t, 1, c.route("up").Refused)
}

func TestACompanionLinkCarriesTheCLCW(t *testing.T) {
	t.Parallel()
	upSink, upSource := hop(t)
	downSink, downSource := hop(t)
	const tm, tc = "protocol: tm, frame_length: 223, format: packed, ", "protocol: tc, format: packed, cop: cop1, report_link: down, "
	ground := launchCraft(t, "links:\n up: {"+tc+"transmit: {scid: 42}, "+upSink+"}\n down: {"+tm+downSource+"}")
	var sent [][]byte
	for n := range 30 {
		sent = append(sent, numbered(t, 1, n, 1500))
	}
	d := ground.send("up", config.Target{VCID: new(uint8(2))}, sent...)
	ground.halt()
	ground.boot()
	space := launchCraft(t, "links:\n up: {"+tc+upSource+"}\n down: {"+tm+"ocf: true, symbol_rate: 100000, transmit: {scid: 42}, "+downSink+"}")
	fixture.Until(t, func() bool { return ground.delivery(d.ID).State == custody.Acknowledged }, "the CLCW")
	assert.Equal(t, sent, space.packets())
}

func TestSimplexSession(t *testing.T) {
	t.Parallel()
	sink, source := hop(t)
	const keys = "protocol: prox1, format: packed, mib: {duplex: simplex}, "
	from := launchCraft(t, "links: {a: {"+keys+"session: caller, transmit: {scid: 1}, "+sink+"}}")
	to := launchCraft(t, "links: {b: {"+keys+"session: responder, "+source+"}}")
	p := numbered(t, 1, 0, 5000)
	from.send("a", config.Target{}, p)
	assert.Equal(t, [][]byte{p}, to.awaitPackets(1))
	require.NoError(t, from.Link("a").Direct(twoway.Directive{Name: "send_time"}))
	to.awaitEvent("time_received")
	require.NoError(t, to.Link("b").Direct(twoway.Directive{Name: "end"}))
	assert.EqualValues(t, len(p), to.Link("b").Status().Session.Past[0].OctetsReceived)
}

// meter counts the symbols of a sink.
type meter struct {
	mu      sync.Mutex
	symbols int
}

func (m *meter) Event(sdr.Event) {}

func (m *meter) Data(d sdr.Data) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.symbols += len(d.Soft)
}

func (m *meter) count() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.symbols
}

func TestAPacedSinkNeverRunsAheadOfTheClock(t *testing.T) {
	t.Parallel()
	const rate = 100_000
	for _, keys := range []string{"protocol: prox1", "protocol: uslp, frame_length: 100"} {
		start := time.Now()
		c := launchCraft(t, fmt.Sprintf("links: {a: {%s, format: s8, symbol_rate: %d, transmit: {scid: 1}, sink: 'zmq+push://127.0.0.1:0'}}", keys, rate))
		e, err := sdr.ParseEndpoint("zmq+pull://" + c.Link("a").Status().Transmit.Address)
		require.NoError(t, err)
		source, err := e.Listen(sdr.Options{Format: sdr.S8})
		require.NoError(t, err)
		var m meter
		ctx, stop := context.WithCancel(t.Context())
		go func() { _ = source.Run(ctx, &m) }()
		fixture.Until(t, func() bool {
			symbols := m.count()
			require.LessOrEqual(t, float64(symbols)/rate, time.Since(start).Seconds()+0.1)
			return symbols > rate/2
		}, "half a second of idle")
		stop()
		require.NoError(t, source.Close())
	}
}
