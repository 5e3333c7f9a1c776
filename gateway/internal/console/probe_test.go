package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const unknownFlags = "--protocol tm --frame-length 223 --code rs223 --basis conventional --nrzm --format s8 --scid 42"

func (p tour) probe() {
	p.press("nav", "Probe")
	p.provoke(`400 .*/probe\?`)
	p.pick("Choose a file…", fixture.Write(p.t, "<u>pass.wav", "RIFF"))
	p.see(".fault", "<u>pass.wav", "demodulate")

	symbols := encode(p.t, unknownFlags, packets(20))
	p.drop(markup, symbols)
	p.see(".card", markup, "found")
	p.see("tr", "basis conventional")
	p.survey("probe")

	p.press("main", "Hints: what you already know of the file")
	p.fill("protocol", "telemetry")
	p.press("main", "Probe with these hints")
	p.see(".key:has([name=protocol]) .fault", "telemetry")
	p.fill("protocol", "tm")
	p.press("main", "Probe with these hints")

	p.press("main", "As a configuration file")
	yaml := evaluate[string](p.page, `document.querySelector("details pre").textContent`)
	p.press("main", "Make a link")
	p.fill("name", "pasted")
	p.press("main", "Edit as YAML")
	p.fill("yaml", yaml)
	p.press("main", "Add the link")
	p.see(".heading:has(.lamps)", "pasted")
	assert.Equal(p.t, "conventional", fixture.Get[entry](p.t, p.gateway.Client, linkPath("pasted")).Config["basis"])

	p.back()
	p.back()
	p.press("main", "Decode the file")
	p.fill("name", "probed")
	p.confirm("Decode")
	p.see("[aria-label=Recording]", "gave 20 frames and 20 packets")
	assert.Len(p.t, p.gateway.Records(p.t, "packets", "link=probed"), 20)
}

func (p tour) advice() {
	for _, name := range []string{"no marker", "wrong code", "other craft"} { // links take turns at being probed
		p.remove(linkPath(name))
	}
	p.provoke(`404 .*/scope`) // a refresh may overlap a change
	reply := p.gateway.Call(p.t, http.MethodPut, linkPath("probed"), "{profile: trisat, format: s8, uslp_scid: 7, no_pointer: true}")
	require.Equal(p.t, http.StatusOK, reply.Status, reply.Body)
	symbols := encode(p.t, unknownFlags, packets(20))
	feed(p.t, p.gateway, "probed", symbols)
	p.see(".advice", "nrzm: true")
	p.survey("advice")
	advised := evaluate[string](p.page, `document.querySelector(".advice a").hash`)

	p.press("main", "Probe")
	p.see("[name=link]", "probed")
	p.press("main", "Probe the link")
	p.press("main", "Review these settings")
	p.see(".reason", "take these keys off the link: profile: trisat; no_pointer: true")
	p.channelsOutlastFindings()
	p.press("main", "Apply")
	p.confirm("Apply")
	p.see(".heading:has(.lamps)", "probed")
	feed(p.t, p.gateway, "probed", symbols)
	p.see(".stage", "Frames 20")
	assert.True(p.t, strings.HasPrefix(advised, "#/edit/links/probed?settings="), advised)
	assert.Subset(p.t, fixture.Get[entry](p.t, p.gateway.Client, linkPath("probed")).Config, map[string]any{"uslp_scid": 7.0, "symbol_rate": 9766.0},
		"what the probe cannot know is kept, from the profile too")
}

// channelsOutlastFindings checks that a protected channel, in which the probe sees no packets, stays protected.
func (p tour) channelsOutlastFindings() {
	const (
		protected = `{"vcid": 1, "sdls": [{"spi": 1, "key_file": "key"}]}`
		findings  = `{channels: [{vcid: 1, service: "none"}, {vcid: 2, service: "none"}]}`
		merge     = `import("/console/findings.js").then((m) => JSON.stringify(m.withFindings(%s, %s, []).channels))`
	)
	for own, want := range map[string]string{
		`{channels: ` + protected + `}`:                       `[` + protected + `, {"vcid": 2, "service": "none"}]`,
		`{channels: [` + protected + `], unlisted: "ignore"}`: `[` + protected + `]`,
	} {
		assert.JSONEq(p.t, want, evaluate[string](p.page, merge, own, findings))
	}
}

func TestAHintMayBeAListOrAMapping(t *testing.T) {
	g := start(t, "links: {}")
	var frames strings.Builder
	for i := range 20 {
		fmt.Fprintf(&frames, "02a0%02x%02x18000064c0%02x000055\n", i, i, i)
	}
	hints := url.Values{
		"format": {"hex"}, "protocol": {"tm"}, "fecf": {"none"},
		"scid":     {"[42, 43]"},
		"channels": {"- vcid: 1\n  service: stream"},
	}
	reply := g.Call(t, http.MethodPost, "/api/v1/probe?"+hints.Encode(), frames.String())
	assert.Contains(t, reply.Body, `"scid":[42,43]`)
	assert.Contains(t, reply.Body, `"channels":[{"vcid":1,"service":"stream"}]`)

	hints.Set("channels", "[{vcid: 1")
	reply = g.Call(t, http.MethodPost, "/api/v1/probe?"+hints.Encode(), frames.String())
	refused(t, reply, http.StatusBadRequest, `"key":"channels"`)
}
