package gateway_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// wire returns the endpoint keys of two links that are joined both ways.
func wire(t *testing.T) (a, b string) {
	const keys = `source: "zmq+pull://%s", sink: "zmq+push://%s"`
	forward, back := fixture.FreeAddress(t), fixture.FreeAddress(t)
	return fmt.Sprintf(keys, back, forward), fmt.Sprintf(keys, forward, back)
}

type delivery struct {
	ID, State, QoS string
	Units, Settled int
}

func deliver(t *testing.T, g *fixture.Gateway, path, body string, headers ...string) (d delivery) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(expect(t, g, http.StatusAccepted, "POST", "/api/v1/links/"+path, body, headers...)), &d))
	return d
}

func (d delivery) await(t *testing.T, g *fixture.Gateway, state string) {
	t.Helper()
	fixture.Until(t, func() bool { return fixture.Get[delivery](t, g.Client, "/api/v1/deliveries/"+d.ID).State == state }, "a delivery to be %s", state)
	expect(t, g, 200, "GET", "/api/v1/deliveries/"+d.ID, "")
}

func TestASessionOverREST(t *testing.T) {
	const keys = "protocol: prox1, format: packed, round_trip: 300ms, transmit: {scid: 42}"
	a, b := wire(t)
	g := start(t, t.TempDir(), fmt.Sprintf("links:\n a: {%s, %s, session: caller, mib: {hail: manual}}\n b: {%[1]s, %[3]s, session: responder}", keys, a, b))
	direct := func(status int, body string) string {
		return expect(t, g, status, "POST", "/api/v1/links/a/directives", body)
	}
	awaitEvent := func(kind string) {
		fixture.Until(t, func() bool {
			return slices.ContainsFunc(g.Records(t, "events", "link=b"), func(e fixture.Record) bool { return e.Kind == kind })
		}, "the event %s", kind)
	}
	packets := spacePackets(0, 5, 3000)
	text := deliver(t, g, "b/packets?port=2", "\ufeff"+strings.ReplaceAll(strings.ToUpper(hexLines(packets[:2])), "\n", "\r\n"))
	regretted := deliver(t, g, "b/packets", hexLines(spacePackets(9, 1, 30)))
	deliver(t, g, "b/packets?port=2", string(slices.Concat(packets[2:4]...)), "Content-Type", "application/octet-stream")
	last := deliver(t, g, "b/packets?port=2", `{"packets": ["`+hex.EncodeToString(packets[4])+`"]}`)
	assert.Equal(t, delivery{text.ID, "queued", "sequence", 2, 0}, text)
	assert.Contains(t, expect(t, g, 200, "DELETE", "/api/v1/deliveries/"+regretted.ID, ""), `"cancelled"`)
	assert.Equal(t, 3, strings.Count(expect(t, g, 200, "GET", "/api/v1/links/b/queues", ""), `"queued"`))

	direct(409, "{directive: change, receive_rate: 64000}")
	direct(202, "hail")
	last.await(t, g, "acknowledged")
	got := g.Records(t, "packets", "link=a&map=2")
	assert.Equal(t, hexLines(packets), column(got, packetOf))
	assert.Len(t, g.Records(t, "packets", ""), len(packets))
	expect(t, g, 409, "DELETE", "/api/v1/deliveries/"+last.ID, "")
	deliver(t, g, "a/packets?qos=expedited&kind=stream", "0102").await(t, g, "radiated")

	direct(202, "{directive: time_sample, frames: 2}")
	direct(202, "send_time")
	awaitEvent("time_received")
	direct(202, `{"directive": "change", "receive_rate": 64000}`)
	awaitEvent("session_changed")
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/links/b", ""), `"transmit_rate":64000`)
	assert.Contains(t, expect(t, g, 200, "GET", "/metrics", ""), `uslpgw_link_in_session{link="b"} 1`)
	direct(202, "end")
	awaitEvent("session_ended")
	assert.Regexp(t, `"reason":"completed".*"time_tags"`, expect(t, g, 200, "GET", "/api/v1/links/b", ""))
}

func TestBadDeliveriesAndDirectivesAreRefused(t *testing.T) {
	g := start(t, t.TempDir(), "links:\n ear: {protocol: tc}\n up: {protocol: tc, sink: 'zmq+push://127.0.0.1:0', transmit: {scid: 42}}")
	good := hexLines(spacePackets(0, 1, 30))
	for _, c := range []struct {
		status           int
		path, body, says string
	}{
		{404, "nobody/packets", good, "there is no link"},
		{400, "ear/packets", good, "give it a sink"},
		{400, "up/packets", "", "holds no data"},
		{400, "up/packets", good + "xyz", "nothing was queued"},
		{400, "up/packets", good + good[:12], "nothing was queued"},
		{400, "up/packets", "\x00\x01\xc0\x00\x00\x09\xff", "ends inside"},
		{400, "up/packets", `{"data": 1}`, "JSON must be"},
		{400, "up/packets?vcid=64", good, "vcid"},
		{400, "up/packets?vc=1", good, "vcid"},
		{400, "up/packets?qos=sequence", good, "runs no COP"},
		{413, "up/packets", strings.Repeat("0001c0000000aa\n", 100_001), "at most 100000"},
		{413, "up/packets", strings.Repeat("0", 32<<20+1), "limit"},
		{400, "up/directives", "", "directive is missing"},
		{400, "up/directives", "dance", "hail"},
		{400, "up/directives", "set_vr", "value is missing"},
		{400, "up/directives", "{directive: change, transmit_rate: 9600}", "no rate of 9600"},
		{400, "up/directives", "set_fop", "nothing is to be set"},
		{400, "up/directives", "{directive: unlock, value: 5}", "does not take"},
		{409, "up/directives", "hail", "give it session"},
		{409, "ear/directives", "unlock", "no COP"},
	} {
		assert.Contains(t, expect(t, g, c.status, "POST", "/api/v1/links/"+c.path, c.body), c.says, c.path)
	}
	assert.JSONEq(t, `{"deliveries": [], "routes": {}}`, expect(t, g, 200, "GET", "/api/v1/links/up/queues", ""))
	expect(t, g, 404, "GET", "/api/v1/deliveries/1", "")
	stranded := deliver(t, g, "up/packets", good)
	expect(t, g, 204, "DELETE", "/api/v1/links/up", "")
	assert.Contains(t, expect(t, g, 200, "DELETE", "/api/v1/deliveries/"+stranded.ID, ""), `"cancelled"`)
	expect(t, g, 404, "DELETE", "/api/v1/deliveries/x", "")
	expect(t, g, 404, "DELETE", "/api/v1/routes/none/queue", "")
}

func TestRoutesOverREST(t *testing.T) {
	a, b := wire(t)
	data, file := t.TempDir(), fmt.Sprintf("links:\n in: %s\n out: {protocol: uslp, format: frames, transmit: {scid: 9}, %s}\n"+
		" far: {protocol: uslp, format: frames, %s}", hexLink, a, b)
	g := start(t, data, file)
	feedPackets(t, g, "in", 0, 3)
	expect(t, g, 201, "PUT", "/api/v1/routes/r", "{from: in, to: out, windows: [{until: 2000-01-01T00:00:00Z}]}")
	feedPackets(t, g, "in", 3, 3)
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/routes/r", ""), `"open":false,"queued":3`)
	expect(t, g, 204, "DELETE", "/api/v1/routes/r/queue", "")
	feedPackets(t, g, "in", 6, 3)
	expect(t, g, 409, "DELETE", "/api/v1/links/out", "")
	expect(t, g, 400, "PUT", "/api/v1/routes/r", "{from: in, to: in}")

	g.Kill()
	g = start(t, data, file)
	expect(t, g, 200, "PUT", "/api/v1/routes/r", "{from: in, to: out, as: {vcid: 5}}")
	got := g.Await(t, "packets", "link=far&vcid=5", 3)
	assert.Equal(t, column(g.Records(t, "packets", "link=in")[6:], packetOf), column(got, packetOf))
	assert.Contains(t, expect(t, g, 200, "GET", "/metrics", ""), `uslpgw_route_queued{route="r"} 0`)
	expect(t, g, 204, "DELETE", "/api/v1/routes/r", "")
}
