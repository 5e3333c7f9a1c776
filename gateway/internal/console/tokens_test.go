package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const guardedFile = `
auth: {read_token_file: %q, control_token_file: %q}
links:
  pass: {` + telemetry + `}
  up: {` + proximity + `, session: caller, mib: {hail: manual}, transmit: {scid: 42}, sink: "zmq+push://%s"}
routes: {onward: {from: pass, to: up}}
outputs: {yamcs: {to: "tcp://127.0.0.1:0"}}
sle: {centre: {listen: %q, instance: sagr=1.spack=1.rsl-fg=1.raf=onlc1, link: pass, id: STATION, peer: MCC}}`

func TestTokens(t *testing.T) {
	read, control := strings.Repeat("r", 16), strings.Repeat("c", 16)
	g := start(t, fmt.Sprintf(guardedFile, fixture.Write(t, "read", read), fixture.Write(t, "control", control),
		fixture.FreeAddress(t), fixture.FreeAddress(t)))
	inControl := []string{"Authorization", "Bearer " + control}
	symbols := encode(t, telemetryFlags, packets(3))
	feed(t, g, "pass", symbols, inControl...)
	require.Equal(t, http.StatusAccepted, g.Call(t, http.MethodPost, linkPath("up")+"/packets", firstCommand, inControl...).Status)
	p := open(t, "about:blank")
	p.provoke("401 |403 ")
	p.do(chromedp.Navigate(g.URL))

	p.see("dialog", "needs a token")
	p.press("dialog", "Cancel")
	p.see("#alarm", "needs a token")
	p.press("header", "Token")
	p.fill("token", "not-the-token")
	p.press("dialog", "Use token")
	p.see("dialog:has([name=token]:focus) .fault", "does not know this token")
	p.survey("token")
	p.fill("token", " "+read+" ")
	p.press("dialog", "Use token")
	p.see("body:not(.stale) .card", "pass", "Frames 3")
	p.see("header", "Token: read only")

	p.press("nav", "Frames")
	p.see(".records", "pass")
	frames := strings.Fields(p.download("frames", "It will hold 3 frames, with 669 B"))
	require.Len(t, frames, 3)
	p.press("nav", "Inspect")
	p.fill("hex", frames[0])
	p.press("main", "Inspect")
	p.see("main", "TM frame of 223 octets")

	state := func() (all string) {
		for _, list := range []string{"routes", "deliveries", "frames/count", "events/count?kind=directive,config_changed"} {
			body := g.Call(t, http.MethodGet, "/api/v1/"+list, "", inControl...).Body
			all += strings.Split(body, `"next"`)[0]
		}
		return all
	}
	before := state()
	p.tryEveryChange(symbols)
	tryEveryRoute(t, g, read)
	assert.Equal(t, before, state())

	p.press("nav", "Relay")
	p.press("main", "Delete")
	p.fill("token", read)
	p.press("dialog", "Use token")
	p.see("dialog .fault", "This is the read token")
	p.fill("token", control)
	p.press("dialog", "Use token")
	p.confirm("Delete")
	p.see("main", "There are no routes")
	p.see("header", "Token: control")
}

// tryEveryRoute expects a refusal of the read token by each route of the contract that does not only read.
func tryEveryRoute(t *testing.T, g *fixture.Gateway, token string) {
	contract, err := openapi3.NewLoader().LoadFromData([]byte(g.Call(t, http.MethodGet, "/openapi.yaml", "").Body))
	require.NoError(t, err)
	require.NotZero(t, contract.Paths.Len())
	filled := strings.NewReplacer("routes/{name}", "routes/onward", "{name}", "up", "{id}", "1")
	for path, item := range contract.Paths.Map() {
		for method := range item.Operations() {
			if method == http.MethodGet || path == "/api/v1/inspect" {
				continue
			}
			reply := g.Call(t, method, filled.Replace(path), "", "Authorization", "Bearer "+token)
			assert.Equal(t, http.StatusForbidden, reply.Status, "%s %s", method, path)
		}
	}
}

// tryEveryChange goes through every view that can change something, and expects a refusal with the read token.
func (p *page) tryEveryChange(recording string) {
	refused := func(within string) {
		p.t.Helper()
		p.see("dialog[aria-label=Token]", "may only read")
		p.strike(kb.Escape)
		p.see(within+" .fault", "may only read")
		if within == "dialog" {
			p.press("dialog", "Cancel")
		}
		p.gone("dialog")
	}
	try := func(buttons ...string) {
		p.t.Helper()
		for _, button := range buttons {
			p.press("main", button)
			refused("dialog")
		}
	}
	tryEntry := func() {
		p.t.Helper()
		try("Delete")
		p.press("main", "Edit")
		p.press("main", "Apply")
		refused("main")
	}

	p.press("nav", "Passes")
	p.press("main", "Pass 1")
	try("Send again…")
	p.press("h1", "pass")
	p.see("main", "Drop a recording")
	p.drop("pass.f32", recording)
	p.press("dialog", "Decode")
	refused("dialog")
	tryEntry()
	p.press("nav", "Links")
	p.press("main", "Add a link")
	p.fill("name", "new")
	p.strike(kb.Enter)
	refused("main")

	p.press("nav", "Command")
	p.choose("link", "up")
	p.fill("packets", firstCommand)
	p.press("main", "Review and send…")
	refused("main")
	try("Withdraw")

	p.press("nav", "Relay")
	p.press("main", "Hail")
	p.press("dialog", "Hail")
	refused("dialog")
	try("Discard queue")
	tryEntry()
	for _, view := range []string{"Outputs", "Centres"} {
		p.press("nav", view)
		tryEntry()
	}

	p.press("nav", "Probe")
	p.drop("pass.f32", recording)
	refused("main")
}
