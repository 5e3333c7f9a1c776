package supervisor_test

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const never = "windows: [{until: 2000-01-01}]"

// edit replaces an entry or, with no keys, removes it. It requires that a dry run foretells what happens.
func (c *craft) edit(section config.Section, name, keys string) (said string) {
	c.t.Helper()
	e := supervisor.Edit{ID: config.ID{Section: section, Name: name}, DryRun: true}
	if keys != "" {
		spec, err := tree.Parse([]byte("{" + keys + "}"))
		require.NoError(c.t, err)
		e.Spec = &spec
	}
	foretold, _, err := c.Edit(e)
	require.NoError(c.t, err)
	e.DryRun = false
	_, _, err = c.Edit(e)
	require.NoError(c.t, err)
	changes := eventsOf(c, events.Changed)
	require.Equal(c.t, foretold, changes[len(changes)-1].Effects)
	for _, effect := range foretold {
		said += effect.Text + "\n"
	}
	return said
}

func (c *craft) reload(text string) error {
	root, err := tree.Parse([]byte(text))
	require.NoError(c.t, err)
	file, err := config.NewFile("", root)
	require.NoError(c.t, err)
	if err := c.Reload(file); err != nil {
		return err
	}
	c.text = text
	return nil
}

func eventsOf[D any](c *craft, kind events.Typed[D]) (all []D) {
	_, err := c.Store.ReadEvents(0, store.Filter{Kinds: []string{kind.Name}}, func(e *record.Event) bool {
		data, _ := kind.DataOf(e.Event)
		all = append(all, data)
		return true
	})
	require.NoError(c.t, err)
	return all
}

func (c *craft) awaitSent(route string, units int) {
	c.t.Helper()
	fixture.Until(c.t, func() bool { return c.route(route).Sent >= uint64(units) }, "%d units to be sent", units)
}

func TestABacklogOutlastsEveryEditOfItsRoute(t *testing.T) {
	t.Parallel()
	for _, mistake := range []string{"from: in, apid: 11", "from: in, port: 5", "from: other, apid: 1", "from: in, carry: frames"} {
		sink, source := hop(t)
		c := launchCraft(t, inLink+" other: {protocol: prox1}\n out: {"+outKeys+", fecf: none, transmit: {scid: 1}, "+sink+"}")
		far := launchCraft(t, "links: {far: {"+outKeys+", fecf: none, "+source+"}}")
		c.edit(config.Routes, "r", "from: in, to: out, apid: 1, "+never)
		owed := [][]byte{numbered(t, 1, 0, 9), numbered(t, 1, 1, 9), numbered(t, 1, 2, 9)}
		c.hear(prox1.Frame{}, owed[0], numbered(t, 11, 0, 9), owed[1])

		assert.Contains(t, c.edit(config.Routes, "r", mistake+", to: out, "+never), `still sends its backlog of 2 units (30 octets)`)
		require.NoError(t, c.Store.Trim(time.Now().Add(time.Hour), 1<<30, time.Second))
		c.cutPower(vfs.CrashCloneCfg{})
		c.edit(config.Routes, "r", "from: in, to: out, apid: 1, "+never)
		c.hear(prox1.Frame{}, owed[2])
		c.edit(config.Routes, "r", "from: in, to: out, apid: 1")
		assert.Equal(t, owed, far.awaitPackets(3), mistake)
	}
}

func TestWhateverGivesUpAQueueSaysHowMuch(t *testing.T) {
	t.Parallel()
	const links = inLink + " out: {" + outKeys + ", transmit: {scid: 1}, sink: 'zmq+push://127.0.0.1:0'}\n"
	route := func(name string) string { return fmt.Sprintf("routes: {%s: {from: in, to: out}}", name) }
	c := launchCraft(t, links+route("a"))
	hear := func(n int) { c.hear(prox1.Frame{}, slices.Repeat([][]byte{numbered(t, 1, 0, 4)}, n)...) }
	given := func(route string, n int) events.GivenUp {
		return events.GivenUp{Entry: events.Entry{Section: "routes", Name: route}, Amount: events.Amount{Units: n, Octets: 10 * n}}
	}
	hear(2)
	for _, dryRun := range []bool{true, false} {
		effects, err := c.Discard("a", nil, dryRun)
		require.NoError(t, err)
		assert.Equal(t, `Route "a" gives up 2 units (20 octets) that it has not sent.`, effects[0].Text)
	}
	assert.Equal(t, []events.GivenUp{given("a", 2)}, eventsOf(c, events.QueueDiscarded))

	hear(3)
	require.NoError(t, c.reload(links+route("b")))
	assert.Equal(t, 3, c.route("b").Queued, "a route that is renamed keeps its backlog")
	c.halt()
	c.text = links
	c.boot()
	c.edit(config.Routes, "c", "from: in, to: out")
	hear(4)
	c.edit(config.Routes, "c", "")
	assert.Equal(t, []events.GivenUp{given("b", 3), given("c", 4)}, eventsOf(c, events.RouteRemoved))
}

// ear is a socket that a link sends frames to, and that never answers.
type ear struct {
	net.PacketConn
	sink string
}

func newEar(t *testing.T) ear {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	return ear{conn, fmt.Sprintf("format: frames, sink: 'udp://%s'", conn.LocalAddr())}
}

// before returns all that comes before a frame with a packet.
func (e ear) before(t *testing.T, packet []byte) (heard []byte) {
	require.NoError(t, e.SetReadDeadline(time.Now().Add(time.Minute)))
	frame := make([]byte, 4096)
	for {
		n, _, err := e.ReadFrom(frame)
		require.NoError(t, err)
		if bytes.Contains(frame[:n], packet) {
			return heard
		}
		heard = append(heard, frame[:n]...)
	}
}

func TestACommandStaysWithItsSpacecraft(t *testing.T) {
	t.Parallel()
	for _, keys := range []string{
		"protocol: tc, transmit: {scid: %d}",
		"protocol: prox1, transmit: {scid: %d, destination: true}",
	} {
		radio := newEar(t)
		to := func(scid int) string { return fmt.Sprintf(keys, scid) + ", " + radio.sink }
		c := launchCraft(t, inLink)
		c.edit(config.Links, "up", to(77)+", "+never)
		c.edit(config.Routes, "r", "from: in, to: up")
		command, routed, later := numbered(t, 77, 0, 9), numbered(t, 77, 1, 9), numbered(t, 78, 0, 9)
		d := c.send("up", config.Target{}, command)
		c.hear(prox1.Frame{}, routed)

		said := c.edit(config.Links, "up", to(78))
		assert.Contains(t, said, `holds back 1 delivery with 1 unit for spacecraft 77, because link "up" does not send to spacecraft 77`)
		assert.Contains(t, said, `Route "r" holds back 1 unit (15 octets) for spacecraft 77`)
		c.hear(prox1.Frame{}, later)
		assert.Empty(t, radio.before(t, later))
		c.awaitSent("r", 1)
		assert.Equal(t, []custody.Held{{Spacecraft: new(uint16(77)), Amount: events.Amount{Units: 1, Octets: 15}}}, c.route("r").Held)

		c.edit(config.Links, "spare", to(79))
		c.edit(config.Routes, "r", "from: in, to: spare")
		c.edit(config.Links, "up", "")
		stranded, err := c.Delivery(d.ID)
		require.NoError(t, err)
		assert.Equal(t, `there is no link "up"`, stranded.Held)
		c.edit(config.Links, "up", to(78))
		c.send("up", config.Target{}, later)
		assert.Empty(t, radio.before(t, later))
		fixture.Until(t, func() bool { return len(c.Link("up").Queues().Deliveries) == 1 }, "the later one to be finished")

		assert.Contains(t, c.edit(config.Links, "up", to(77)), `sends 1 delivery with 1 unit for spacecraft 77 that had been held back`)
		radio.before(t, command)
		fixture.Until(t, func() bool { return c.delivery(d.ID).Finished != nil }, "the command to be finished")
		c.edit(config.Routes, "r", "from: in, to: up")
		radio.before(t, routed)
	}
}

// The peer's reports stop once the command has left, so the link would repeat it for ever.
func TestAWithdrawnOrExpiredCommandIsNotRepeated(t *testing.T) {
	t.Parallel()
	for _, end := range []custody.State{custody.Cancelled, custody.Expired} {
		radio := newEar(t)
		c := launchCraft(t, "links: {up: {protocol: tm, frame_length: 40, cop: cop1, round_trip: 50ms, transmission_limit: 1000, "+
			"transmit: {protocol: tc, scid: 7}, "+radio.sink+"}}")
		require.NoError(t, c.Link("up").Direct(twoway.Directive{Name: "initiate"}))
		command, mark := numbered(t, 1, 0, 9), numbered(t, 2, 0, 9)
		var terms config.Terms
		if end == custody.Expired {
			terms.Expires.Time = time.Now().Add(2 * time.Second)
		}
		d, err := c.Link("up").SendOn(terms, record.Address{QoS: record.Sequenced}, record.KindPacket, [][]byte{command})
		require.NoError(t, err)
		radio.before(t, command)
		radio.before(t, command)
		if end == custody.Cancelled {
			_, err = c.Cancel(d.ID, false)
			require.NoError(t, err)
		}
		fixture.Until(t, func() bool { return c.delivery(d.ID).State == end }, "the delivery to be %s", end)
		c.send("up", config.Target{QoS: "expedited"}, mark)
		radio.before(t, mark)

		time.Sleep(200 * time.Millisecond)
		c.halt()
		c.boot()
		require.NoError(t, c.Link("up").Direct(twoway.Directive{Name: "resume"}))
		time.Sleep(200 * time.Millisecond)
		c.send("up", config.Target{QoS: "expedited"}, numbered(t, 3, 0, 9))
		assert.False(t, bytes.Contains(radio.before(t, numbered(t, 3, 0, 9)), command), end)
	}
}

func TestTheDeliveriesOfARemovedLinkExpireToo(t *testing.T) {
	t.Parallel()
	c := launchCraft(t, "links: {up: {protocol: tc, transmit: {scid: 7}, sink: 'zmq+push://127.0.0.1:0'}}")
	terms := config.Terms{Expires: tree.Time{Time: time.Now().Add(2 * time.Second)}}
	for range 2 {
		_, err := c.Link("up").SendOn(terms, record.Address{}, record.KindPacket, [][]byte{numbered(t, 1, 0, 9)})
		require.NoError(t, err)
	}
	c.edit(config.Links, "up", "")
	c.awaitEvent("delivery_expired")
	assert.Equal(t, []events.Withdrawal{{Delivery: 1, Deliveries: 2, Units: 2}}, eventsOf(c, events.DeliveryExpired))
	assert.Equal(t, custody.Expired, c.delivery(2).State)
}

func TestARenamedLinkKeepsItsFrameNumbersAndItsDeliveries(t *testing.T) {
	t.Parallel()
	near, far := radioPair(t, 77)
	sender := launchCraft(t, "links: {out: {"+near+"}}")
	receiver := launchCraft(t, "links: {lander: {"+far+"}}")
	sender.send("out", config.Target{}, numbered(t, 1, 0, 9))
	receiver.awaitPackets(1)
	receiver.edit(config.Links, "lander", far+", "+never)
	back := numbered(t, 2, 0, 9)
	d := receiver.send("lander", config.Target{}, back)
	receiver.edit(config.Links, "lander", "")

	assert.Contains(t, receiver.edit(config.Links, "rover", far), `takes over the frame numbers and the deliveries of link "lander"`)
	assert.EqualValues(t, 1, receiver.Link("rover").Status().COP.FARMs[0].VR)
	assert.Equal(t, [][]byte{back}, sender.awaitPackets(1))
	assert.Equal(t, "rover", receiver.delivery(d.ID).Link)
}

func TestARemovedLinksFramesAreNotAcknowledgedForThoseOfAnother(t *testing.T) {
	t.Parallel()
	near, far := radioPair(t, 77)
	elsewhere, _ := radioPair(t, 78)
	sender := launchCraft(t, "links: {a: {"+near+"}, b: {"+elsewhere+"}}")
	require.NoError(t, sender.Link("a").Direct(twoway.Directive{Name: "initiate"}))
	unheard, other := numbered(t, 1, 0, 9), numbered(t, 2, 0, 9)
	d := sender.send("a", config.Target{}, unheard)
	fixture.Until(t, func() bool { return sender.delivery(d.ID).State == custody.Radiated }, "frame 0 to leave")
	sender.edit(config.Links, "a", "")
	sender.edit(config.Links, "b", near)
	receiver := launchCraft(t, "links: {lander: {"+far+"}}")
	second := sender.send("b", config.Target{}, other)
	fixture.Until(t, func() bool { return sender.delivery(second.ID).Finished != nil }, "another frame 0 to arrive")

	sender.edit(config.Links, "b", "")
	sender.edit(config.Links, "a", near)
	fixture.Until(t, func() bool { return sender.delivery(d.ID).Finished != nil }, "the acknowledgement")
	assert.Equal(t, [][]byte{other, unheard}, receiver.packets())
}

// radioPair returns the keys of a link to a spacecraft under COP-1, and those of the spacecraft's end.
func radioPair(t *testing.T, scid int) (near, far string) {
	const keys = "protocol: uslp, format: frames, cop: cop1, round_trip: 250ms, max_frame_length: 100, " +
		"transmit: {scid: %d, destination: %t}, source: 'udp://%s', sink: 'udp://%s'"
	up, down := fixture.FreeAddress(t), fixture.FreeAddress(t)
	return fmt.Sprintf(keys, scid, true, down, up), fmt.Sprintf(keys, scid, false, up, down)
}

func TestEarthTellsLandersApart(t *testing.T) {
	t.Parallel()
	sink, source := hop(t)
	c := launchCraft(t, "links:\n in: {protocol: prox1, format: hex, scid: [77, 78]}\n out: {"+outKeys+", transmit: {scid: 1}, "+sink+
		"}\nroutes: {home: {from: in, to: out, origin: vcid, as: {vcid: 4}}}")
	far := launchCraft(t, "links: {far: {"+outKeys+", "+source+"}}")
	c.hear(prox1.Frame{SCID: 78, Port: 3}, numbered(t, 78, 0, 9))
	c.hear(prox1.Frame{SCID: 77, Port: 3}, numbered(t, 77, 0, 9))
	far.awaitPackets(2)
	assert.Equal(t, map[uint16]uint8{77: 4, 78: 5}, c.route("home").Origins)
	_, err := far.Store.ReadPackets(0, store.Filter{}, func(p *record.Packet) bool {
		lander, _ := p.APID()
		return assert.Equal(t, record.Address{SCID: 1, VCID: uint8(lander - 77 + 4), MAP: 3}, p.Address)
	})
	require.NoError(t, err)
}
