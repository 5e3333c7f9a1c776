package gateway_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// operator gives directives to link a, and watches what comes of them.
type operator struct {
	*testing.T
	g *fixture.Gateway
}

func (o operator) direct(status int, body string) string {
	o.Helper()
	return expect(o.T, o.g, status, "POST", "/api/v1/links/a/directives", body)
}

// told returns the texts of one kind of event.
func (o operator) told(kind string) (texts []string) {
	for _, e := range o.g.Records(o, "events", "link=a") {
		if e.Kind == kind {
			texts = append(texts, e.Text)
		}
	}
	return texts
}

func (o operator) await(kind string, times int) {
	o.Helper()
	fixture.Until(o, func() bool { return len(o.told(kind)) >= times }, "%s, %d times", kind, times)
}

func (o operator) awaitText(kind, text string) {
	o.Helper()
	fixture.Until(o, func() bool { return slices.Contains(o.told(kind), text) }, "%s: %s", kind, text)
}

func TestCOP1DirectivesOverREST(t *testing.T) {
	const keys = "protocol: uslp, format: frames, transmit: {scid: 42}"
	a, b := wire(t)
	o := operator{t, start(t, t.TempDir(), fmt.Sprintf("links: {a: {%s, %s, cop: cop1, round_trip: 1h}}", keys, a))}
	o.direct(409, "resume")
	assert.Contains(t, o.direct(202, "{directive: set_fop, t1: 20ms, id: 1}"), `{"id":1,"directive":"set_fop","vcid":0,"state":"confirmed"}`)
	assert.Contains(t, o.direct(202, "{directive: initiate_with_check, id: 2}"), `{"id":2,"directive":"initiate_with_check","vcid":0,"state":"pending"}`)
	o.await("cop_suspended", 1) // nobody answers, and T1 is no longer an hour
	o.direct(202, "{directive: set_fop, timeout: alert}")
	o.direct(202, "{directive: resume, id: 3}")
	o.awaitText("directive_failed", "initiate_with_check, id 2: alert T1")

	o.direct(202, "{directive: set_fop, t1: 1h}")
	o.direct(202, "{directive: set_vr, value: 7, id: 4}")
	expect(t, o.g, 201, "PUT", "/api/v1/links/b", fmt.Sprintf("{%s, %s, cop: cop1, clcw_period: 50ms}", keys, b))
	o.awaitText("directive_confirmed", "set_vr, id 4")
	assert.Equal(t, []string{"set_fop, id 1", "set_fop", "resume, id 3", "set_fop", "set_vr, id 4"}, o.told("directive_confirmed"))
	deliver(t, o.g, "a/packets", hexLines(spacePackets(0, 1, 30))).await(t, o.g, "acknowledged")
	assert.Contains(t, expect(t, o.g, 200, "GET", "/api/v1/links/b", ""), `"vr":8`)
}

func TestProximity1DirectivesOverREST(t *testing.T) {
	const keys = "protocol: prox1, format: packed, round_trip: 200ms, transmit: {scid: 42}"
	a, b := wire(t)
	o := operator{t, start(t, t.TempDir(), fmt.Sprintf("links:\n a: {%s, %s, session: caller}\n b: {%[1]s, %[3]s, session: responder}", keys, a, b))}
	packets := spacePackets(0, 3, 30)
	send := func(i int) delivery { return deliver(t, o.g, "a/packets", hexLines(packets[i:i+1])) }
	send(0).await(t, o.g, "acknowledged")

	reports := len(o.told("status_report"))
	o.direct(202, "request_report")
	o.await("status_report", reports+1)
	o.direct(202, "{directive: resync, id: 9}")
	o.awaitText("directive_confirmed", "resync, id 9")
	send(1).await(t, o.g, "acknowledged")

	assert.Contains(t, o.direct(202, "abort"), `"mode":"inactive"`)
	o.await("session_ended", 1)
	waiting := send(2)
	o.direct(202, "hail")
	waiting.await(t, o.g, "acknowledged")
	assert.Equal(t, hexLines(packets), column(o.g.Records(t, "packets", "link=b"), packetOf))
}
