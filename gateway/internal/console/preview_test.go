package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestCountsAndPreviews(t *testing.T) {
	g := start(t, "links: {pass: {"+telemetry+"}, up: {protocol: tc, transmit: {scid: 42}, sink: 'zmq+push://127.0.0.1:0'}}")
	feed(t, g, "pass", encode(t, telemetryFlags, packets(5)))
	for query, want := range map[string]string{
		"frames/count":          `{"count": 5, "octets": 1115, "left_out": [], "next": "5", "more": false}`,
		"frames/count?vcid=1":   `{"count": 0, "octets": 0, "left_out": [], "next": "5", "more": false}`,
		"packets/count?after=3": `{"count": 2, "octets": 430, "left_out": [], "next": "5", "more": false}`,
	} {
		assert.JSONEq(t, want, g.Call(t, http.MethodGet, "/api/v1/"+query, "").Body, query)
	}
	lacking := fixture.Get[struct {
		LeftOut []struct{ Count int } `json:"left_out"`
	}](t, g.Client, "/api/v1/frames/count?emit=tc")
	require.Len(t, lacking.LeftOut, 1)
	assert.Equal(t, 5, lacking.LeftOut[0].Count, "a TM frame has no TC form")
	refused(t, g.Call(t, http.MethodGet, "/api/v1/frames/count?last=1", ""), http.StatusBadRequest, "leave out")

	reply := g.Call(t, http.MethodPost, linkPath("up")+"/packets?dry_run=true", packets(70))
	require.Equal(t, http.StatusOK, reply.Status, reply.Body)
	assert.Contains(t, reply.Body, `"units":70,"octets":15050`)
	assert.Contains(t, g.Call(t, http.MethodGet, "/api/v1/deliveries", "").Body, `"deliveries":[]`)
	refused(t, g.Call(t, http.MethodPost, linkPath("up")+"/packets?dry_run=true&expires=2000-01-01", packets(1)), http.StatusBadRequest, "expires")
}

func TestAnOldFrameIsReadAsItWasReceived(t *testing.T) {
	g := start(t, "links: {pass: {"+telemetry+", fecf: none}}")
	feed(t, g, "pass", encode(t, telemetryFlags+" --fecf none", packets(1)))
	require.Equal(t, http.StatusOK, g.Call(t, http.MethodPut, linkPath("pass"), "{"+telemetry+", fecf: crc16}").Status)
	fields := fixture.Get[struct {
		Received struct{ Length, Violations int }
	}](t, g.Client, "/api/v1/frames/1/fields")
	assert.Equal(t, 223, fields.Received.Length)
	assert.Zero(t, fields.Received.Violations)
}

func TestNothingIsDoneThroughAnEntryThatHasChanged(t *testing.T) {
	g := start(t, `
links:
  pass: {`+telemetry+`}
  up: {protocol: tc, cop: cop1, report_link: pass, transmit: {scid: 42}, sink: 'zmq+push://127.0.0.1:0'}
routes: {r: {from: pass, to: up}}`)
	for _, c := range []struct{ method, entry, action, body string }{
		{http.MethodPost, "links/up", "packets", packets(1)},
		{http.MethodPost, "links/up", "directives", "{directive: terminate, vcid: 0}"},
		{http.MethodPost, "routes/r", "replay", "{since: 2000-01-01}"},
		{http.MethodDelete, "routes/r", "queue", ""},
	} {
		entry := "/api/v1/" + c.entry
		stale := g.Call(t, c.method, entry+"/"+c.action, c.body, "If-Match", `"other"`)
		refused(t, stale, http.StatusPreconditionFailed, "has been changed")
		tag := g.Call(t, http.MethodGet, entry, "").Header.Get("ETag")
		fresh := g.Call(t, c.method, entry+"/"+c.action, c.body, "If-Match", tag)
		assert.Less(t, fresh.Status, http.StatusMultipleChoices, "%s: %s", c.action, fresh.Body)
	}
	assert.Equal(t, http.StatusNotFound, g.Call(t, http.MethodGet, "/api/v1/deliveries/2", "").Status)
}

func TestADeliveryThatWaitedLongIsListedByWhenItFinished(t *testing.T) {
	g := start(t, "links: {up: {protocol: tc, transmit: {scid: 42}, sink: 'zmq+push://127.0.0.1:0'}}")
	for range 4 {
		require.Equal(t, http.StatusAccepted, g.Call(t, http.MethodPost, linkPath("up")+"/packets", packets(1)).Status)
	}
	for _, id := range []string{"3", "4", "1"} {
		require.Equal(t, http.StatusOK, g.Call(t, http.MethodDelete, "/api/v1/deliveries/"+id, "").Status)
	}
	type delivery struct{ ID string }
	for query, want := range map[string][]delivery{
		"finished=true&last=2": {{"4"}, {"1"}},
		"finished=true":        {{"1"}, {"3"}, {"4"}},
		"finished=false":       {{"2"}},
		"last=2":               {{"3"}, {"4"}},
	} {
		page := fixture.Get[struct{ Deliveries []delivery }](t, g.Client, "/api/v1/deliveries?"+query)
		assert.Equal(t, want, page.Deliveries, query)
	}
	refused(t, g.Call(t, http.MethodGet, "/api/v1/deliveries?finished=maybe", ""), http.StatusBadRequest, "finished")
}

// A pass's report counts the two services of a channel apart, and each count leads to its own records.
func TestRecordsArePickedByTheirService(t *testing.T) {
	g := start(t, "links: {up: {protocol: tc, fecf: none, segment_header: false, format: hex}}")
	feed(t, g, "up", "002a000b00"+"1064c0000000aa\n"+"202a000b00"+"1064c0010000bb\n"+"202a000b00"+"1064c0020000cc\n")
	for _, log := range []string{"frames", "packets"} {
		assert.Len(t, g.Records(t, log, "qos=sequence"), 1, log)
		assert.Len(t, g.Records(t, log, "vcid=0&qos=Expedited"), 2, log)
	}
	refused(t, g.Call(t, http.MethodGet, "/api/v1/frames?qos=fast", ""), http.StatusBadRequest, "sequence or expedited")
}

// The console offers a FOP's directives by this, and a link that only receives under COP-1 would refuse them all.
func TestStatusSaysWhetherALinkSendsUnderItsCOP(t *testing.T) {
	g := start(t, `links:
  ground: {protocol: tm, frame_length: 99, cop: cop1, transmit: {protocol: tc, scid: 1}, sink: 'zmq+push://127.0.0.1:0'}
  craft: {protocol: tc, cop: cop1, transmit: {protocol: tm, frame_length: 99, scid: 1}, sink: 'zmq+push://127.0.0.1:0'}`)
	assert.Contains(t, g.Call(t, http.MethodGet, linkPath("ground"), "").Body, `"sends":true`)
	assert.Contains(t, g.Call(t, http.MethodGet, linkPath("craft"), "").Body, `"sends":false`)
}
