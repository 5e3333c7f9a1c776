package gateway_test

import (
	"fmt"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const (
	unheard = "{protocol: tc, sink: 'zmq+push://127.0.0.1:0', transmit: {scid: 77}}"
	shut    = "windows: [{until: 2000-01-01}]"
)

func TestAStaleEditIsRefused(t *testing.T) {
	g := start(t, t.TempDir(), "links: {up: "+unheard+"}")
	const path = "/api/v1/links/up"
	read := g.Call(t, "GET", path, "")
	tag := read.Header.Get("ETag")
	assert.Equal(t, tag, fixture.Get[struct{ ETag string }](t, g.Client, path).ETag)
	expect(t, g, 200, "PUT", path, read.Body, "If-Match", "W/"+tag)
	expect(t, g, 412, "PUT", path, unheard, "If-None-Match", "*")
	expect(t, g, 200, "PUT", path, "{protocol: tc}", "If-Match", tag)
	assert.Contains(t, expect(t, g, 412, "PUT", path, unheard, "If-Match", tag), "has been changed")
	expect(t, g, 412, "DELETE", path, "", "If-Match", tag)
	expect(t, g, 204, "DELETE", path, "", "If-Match", g.Call(t, "GET", path, "").Header.Get("ETag"))
	assert.Contains(t, expect(t, g, 412, "PUT", path, unheard, "If-Match", tag), "has been deleted")
	expect(t, g, 201, "PUT", path, unheard, "If-None-Match", "*")
}

func TestADryRunChangesNothing(t *testing.T) {
	g := start(t, t.TempDir(), "links: {in: "+hexLink+", up: "+unheard+"}\nroutes: {r: {from: in, to: up}}")
	feedPackets(t, g, "in", 0, 3)
	d := deliver(t, g, "up/packets", hexLines(spacePackets(0, 2, 30)))
	state := func() string {
		return expect(t, g, 200, "GET", "/api/v1/links/up/queues", "") + expect(t, g, 200, "GET", "/api/v1/routes", "")
	}
	before := state()
	for _, c := range []struct {
		status                   int
		method, path, body, says string
	}{
		{200, "DELETE", "routes/r?dry_run=true", "", `"action":"drop","section":"routes","name":"r","units":3`},
		{200, "DELETE", "routes/r/queue?dry_run", "", "gives up 3 units"},
		{200, "DELETE", "routes/r/queue?dry_run&spacecraft=78", "", "gives up 0 units"},
		{200, "DELETE", "deliveries/" + d.ID + "?dry_run=true", "", "gives up 2 of its 2 units"},
		{200, "PUT", "links/up?dry_run=true", "{protocol: tc, sink: 'zmq+push://127.0.0.1:0', transmit: {scid: 78}}", `"action":"hold"`},
		{200, "PUT", "routes/r?dry_run=true", "{from: in, to: up}", `{"effects":[]}`},
		{200, "POST", "routes/r/replay?dry_run=true", "{since: 2000-01-01}", "sends 3 units"},
		{400, "PUT", "routes/r?dry_run=true", "{from: in, to: up, spacecraft: 78}", "does not send to spacecraft 78"},
		{400, "DELETE", "routes/r?dryrun=true", "", "did you mean dry_run"},
		{409, "DELETE", "links/up?dry_run=true", "", "still needs"},
	} {
		assert.Contains(t, expect(t, g, c.status, c.method, "/api/v1/"+c.path, c.body), c.says, c.path)
	}
	assert.Equal(t, before, state())
}

func TestDeliveriesAreListedAndKeepToTheirTerms(t *testing.T) {
	a, b := wire(t)
	const keys = "protocol: uslp, format: frames, transmit: {scid: 9}, "
	g := start(t, t.TempDir(), fmt.Sprintf("links:\n up: %s\n out: {%s%s, %s}\n far: {%[2]s%[5]s}", unheard, keys, a, shut, b))
	packets := spacePackets(0, 4, 30)
	line := func(i int) string { return hexLines(packets[i : i+1]) }
	soon := time.Now().Add(2 * time.Second).In(time.FixedZone("", 3600))
	stranded := deliver(t, g, "up/packets", line(0))
	expect(t, g, 204, "DELETE", "/api/v1/links/up", "")
	late := deliver(t, g, "out/packets", fmt.Sprintf(`{"packets": ["%x"], "expires": %q}`, packets[0], soon.Format(time.RFC3339Nano)))
	deliver(t, g, "out/packets?not_before="+soon.Format(time.RFC3339Nano), line(3))
	deliver(t, g, "out/packets", line(2))
	deliver(t, g, "out/packets?priority=5", line(1))
	for query, says := range map[string]string{
		"expires=2000-01-01": "has passed", "expires=2100-01-01&not_before=2101-01-01": "swap", "priority=256": "255", "spacecraft=5": "leave this key out",
	} {
		assert.Contains(t, expect(t, g, 400, "POST", "/api/v1/links/out/packets?"+query, line(0)), says)
	}
	late.await(t, g, "expired")
	assert.Empty(t, g.Records(t, "frames", ""), "the link is outside its windows")
	expect(t, g, 200, "PUT", "/api/v1/links/out", "{"+keys+a+"}")
	assert.Equal(t, hexLines(packets[1:]), column(g.Await(t, "packets", "link=far", 3), packetOf))

	list := func(query string) (ids string, more bool) {
		expect(t, g, 200, "GET", "/api/v1/deliveries?"+query, "")
		page := fixture.Get[struct {
			Deliveries []delivery
			More       bool
		}](t, g.Client, "/api/v1/deliveries?"+query)
		for _, d := range page.Deliveries {
			ids += d.ID
		}
		return ids, page.More
	}
	for query, want := range map[string]string{
		"": "12345", "link=up&state=queued": "1", "state=expired,cancelled": "2", "after=2&limit=2": "34", "last=2&before=5": "34",
	} {
		ids, more := list(query)
		assert.Equal(t, want, ids, query)
		assert.Equal(t, query == "after=2&limit=2", more, query)
	}
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/deliveries/"+stranded.ID, ""), `"held":"there is no link`)
	expect(t, g, 400, "GET", "/api/v1/deliveries?state=lost", "")
}

func TestALinkHailsOnlyInsideItsWindows(t *testing.T) {
	const keys = "protocol: prox1, format: packed, round_trip: 200ms, transmit: {scid: 42}"
	a, b := wire(t)
	g := start(t, t.TempDir(), fmt.Sprintf("links: {b: {%s, %s, session: responder}}", keys, b))
	opens := time.Now().Add(time.Second)
	expect(t, g, 201, "PUT", "/api/v1/links/a", fmt.Sprintf("{%s, %s, session: caller, windows: [{until: 2000-01-01}, {from: %s}]}",
		keys, a, opens.Format(time.RFC3339Nano)))
	deliver(t, g, "a/packets", hexLines(spacePackets(0, 1, 30))).await(t, g, "acknowledged")
	early := "&until=" + url.QueryEscape(opens.Add(-100*time.Millisecond).Format(time.RFC3339Nano))
	assert.Empty(t, g.Records(t, "frames", "link=b"+early))
	assert.Empty(t, g.Records(t, "events", "kind=hailing,session_ended"+early))
}

func TestAReplayOutlastsACrash(t *testing.T) {
	a, b := wire(t)
	data, file := t.TempDir(), fmt.Sprintf("links:\n in: %s\n out: {protocol: uslp, format: frames, transmit: {scid: 9}, %s}\n"+
		" far: {protocol: uslp, format: frames, %s}", hexLink, a, b)
	g := start(t, data, file)
	feedPackets(t, g, "in", 0, 3)
	expect(t, g, 201, "PUT", "/api/v1/routes/r", "{from: in, to: out, vcid: [0, 1], "+shut+"}")
	passes := fixture.Get[struct{ Passes []struct{ ID string } }](t, g.Client, "/api/v1/passes?link=in").Passes
	require.Len(t, passes, 1)
	const path = "/api/v1/routes/r/replay"
	for body, says := range map[string]string{
		"": "say what to send again", `{"pass": "999"}`: "pass", "{since: 2001-01-01, until: 2000-01-01}": "swap", "{since: 2000-01-01, vcid: 5}": "carries only",
	} {
		assert.Contains(t, expect(t, g, 400, "POST", path, body), says)
	}
	expect(t, g, 404, "POST", "/api/v1/routes/none/replay", "{pass: 1}")
	assert.Contains(t, expect(t, g, 202, "POST", path, "{until: 2000-01-01}"), "sends 0 units")
	assert.Contains(t, expect(t, g, 202, "POST", path, "{since: 2000-01-01, apid: 2000}"), "sends 0 units")
	assert.Contains(t, expect(t, g, 202, "POST", path, fmt.Sprintf(`{"pass": %q}`, passes[0].ID)), `"units":3`)

	g.Kill()
	g = start(t, data, file)
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/routes/r", ""), `"replays":1`)
	expect(t, g, 200, "PUT", "/api/v1/routes/r", "{from: in, to: out, vcid: 7}")
	assert.Equal(t, column(g.Records(t, "packets", "link=in"), packetOf), column(g.Await(t, "packets", "link=far", 3), packetOf))
}
