package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// tour is one operator's way through the console. Each step builds on those before it, so that one browser does for all.
type tour struct {
	*page
	gateway *fixture.Gateway
	data    string // its folder
}

func TestTour(t *testing.T) {
	data := t.TempDir()
	g := fixture.Start(t, data)
	p := open(t, g.URL)
	tour := tour{page: p, gateway: g, data: data}
	for _, step := range []struct {
		name string
		take func()
	}{
		{"empty", tour.emptyStates}, {"add a link", tour.addLink}, {"watch", tour.watchLink}, {"frames", tour.browseFrames},
		{"packets and events", tour.browseOthers}, {"inspect", tour.inspect}, {"no frames", tour.findWhereFramesStop},
		{"outputs", tour.outputs}, {"delete", tour.deleteLink}, {"relay", tour.relay},
		{"probe", tour.probe}, {"advice", tour.advice}, {"stations", tour.stations}, {"passes", tour.passes},
		{"centres", tour.centres}, {"station", tour.station}, {"two dishes", tour.twoDishes},
		{"a month on", tour.monthOn}, {"theme", tour.theme},
	} {
		passed := t.Run(step.name, func(t *testing.T) {
			p.t = t
			step.take()
		})
		p.t = t
		if !passed {
			return
		}
	}
}

func (p tour) emptyStates() {
	p.see("#contact", "Live")
	p.see("main", "no links yet")
	p.survey("empty-links")
	for _, view := range []struct{ name, text string }{
		{"Passes", "There has been no pass"}, {"Frames", "No frames have been stored"},
		{"Packets", "No packets have been stored"}, {"Command", "No link can send"}, {"Relay", "There are no routes"},
		{"Outputs", "There are no outputs"}, {"Centres", "There are no SLE instances"}, {"Events", "No events"},
		{"Probe", "Drop a file"}, {"Inspect", "Frames in hex"},
	} {
		p.press("nav", view.name)
		p.see("main", view.text)
		p.picture("empty-" + strings.ToLower(view.name))
	}
	p.do(chromedp.Navigate(p.url + "/#/links/%3Cu%3E%"))
	p.see("main", "There is no link")
}

func (p tour) addLink() {
	p.press("nav", "Links")
	p.press("main", "Add a link")
	p.fill("name", markup)
	p.fill("protocol", "<u>tm</u>")
	p.provoke(`(400|412) .*/links/`)
	p.press("main", "Add the link")
	p.see(".key:has([name=protocol][aria-invalid]:focus) .fault", `"<u>tm</u>"`)
	p.survey("editor")

	p.fill("protocol", " TM ")
	p.strike(kb.Enter)
	p.see(".key:has([name=frame_length]:focus) .fault", "frame_length") // the missing key is added
	p.fill("frame_length", "223")
	for key, value := range map[string]string{"conv": "1/2", "code": "rs223", "modulation": "qpsk", "channels": "- vcid: 5\n  service: stream"} {
		p.choose("add", key)
		p.press("main", "Add key")
		p.fill(key, value)
	}
	p.press("main", "Add the link")
	p.see(".heading:has(.lamps)", markup, "waiting")
	p.see("main", "No symbols have arrived", "No channel has been heard", "counts since 20")
	p.picture("empty-link")
	want := map[string]any{"protocol": "TM", "frame_length": 223.0, "conv": "1/2", "code": "rs223", "modulation": "qpsk",
		"channels": []any{map[string]any{"vcid": 5.0, "service": "stream"}}}
	assert.Equal(p.t, want, fixture.Get[entry](p.t, p.gateway.Client, linkPath(markup)).Config)

	p.press("main", "Edit")
	p.press("main", "Apply")
	p.see(".heading:has(.lamps)", markup)
	assert.Equal(p.t, want, fixture.Get[entry](p.t, p.gateway.Client, linkPath(markup)).Config, "a form that is not touched changes nothing")

	p.press("nav", "Links")
	p.press("main", "Add a link")
	p.fill("name", markup)
	p.press("main", "Add the link")
	p.see(".fault", markup, "is taken")
}

func (p tour) watchLink() {
	symbols := encode(p.t, telemetryFlags, packets(60))
	p.press("nav", "Links")
	p.press("main", markup)
	p.see(".stage", "Symbols", "no input")
	feed(p.t, p.gateway, markup, symbols[:21*frameOctets/2]+symbols[27*frameOctets/2:]) // splices two frames, and loses three more

	p.see(".stage", "Decoded", "rs223", "code failed 1")
	p.see(".stage", "Frames 56", "tm · crc16")
	p.see(".stage", "Data frames 56", "gaps 1", "lost frames 4")
	p.see("[aria-label=Channels] tbody tr", "42 0 expedited 56 56 1 4 59")
	p.see("[aria-label=Events] tbody tr .warn[title=warning]", "gap")
	p.see(".legend", "4 frames lost")
	p.await(`["dots", "trace", "frames", "failures", "lost"].every((kind) => document.querySelector("path." + kind)?.getAttribute("d"))`)
	p.survey("link")

	p.press("main", "1 h")
	evaluate[bool](p.page, `new Promise((resolve) => new MutationObserver(() => resolve(true))
		.observe(document.querySelector(".history"), {subtree: true, attributes: true}))`) // a refresh
	p.see("[aria-pressed=true]:focus", "1 h")
	p.press("nav", "Links")
	p.see(".card", markup, "Frames 56", "Lost frames 4")
}

func (p tour) browseFrames() {
	p.press("main", markup)
	p.press("main", "Frames")
	p.see(".records tbody tr:first-child", "56", markup, "crc")
	p.press("main", "Older")
	p.see(".records tbody tr:first-child td", "6")
	p.see("main", "paused", "56 in all")
	p.press("main", "Follow")
	feed(p.t, p.gateway, markup, encode(p.t, telemetryFlags+" --vcid 3", packets(2)))
	p.see(".records tbody tr:first-child", "58", "tm 42 3")

	p.press(".records", "58")
	p.see("[aria-label='Frame 58']", markup, "crc")
	p.arrows(1)
	p.see("[aria-label='Frame 57']")
	p.see("[aria-label='As received']", "TM frame of 223 octets", "spacecraft id 10 42")
	p.see("[aria-label='As USLP']", "USLP frame", "spacecraft id 16 42")
	p.press("[aria-label='As USLP']", "spacecraft id")
	assert.Equal(p.t, "c0 02 a0", evaluate[string](p.page, `document.querySelector("mark").textContent`))
	p.survey("frames")
	p.do(chromedp.Reload())
	p.see("[aria-label='Frame 57']")

	p.provoke(`400 .*/frames\?`)
	p.fill("vcid", "<u>3")
	p.press("main", "Filter")
	p.see(".fault", `vcid cannot be "<u>3"`)
	assert.NotContains(p.t, evaluate[string](p.page, "document.body.innerText"), "No stored frames")
	p.fill("vcid", "9")
	p.press("main", "Filter")
	p.see("main", "No stored frames match")

	p.fill("vcid", "3") // a filter counts for a download as soon as it is typed
	want := p.gateway.Records(p.t, "frames", "vcid=3")
	assert.Equal(p.t, fmt.Sprintf("%x\n%x\n", want[0].USLP, want[1].USLP), p.download("uslp", "It will hold 2 frames"))
}

// download returns the file of hex that the frame browser saves.
func (p *page) download(emit string, contents ...string) string {
	dir := p.t.TempDir()
	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	require.NoError(p.t, err)
	p.press("main", "Download…")
	p.choose("emit", emit)
	p.see("dialog .effects", contents...)
	p.confirm("Download")
	var file []byte
	fixture.Until(p.t, func() bool {
		file, _ = os.ReadFile(filepath.Join(dir, emit+".hex")) // it has this name only once it is whole
		return len(file) > 0
	}, "the download")
	return string(file)
}

func (p tour) browseOthers() {
	p.press("nav", "Packets")
	p.press(".records", "58")
	p.see("[aria-label='Packet 58']", "215 octets", "0000 00 64 c0 01 00 d0 01 01")
	p.survey("packets")
	p.press("nav", "Events")
	p.see("tbody tr", markup, "gap")
	p.survey("events")
}

func (p tour) inspect() {
	p.press("nav", "Inspect")
	p.provoke(`400 .*/inspect`)
	p.fill("hex", "<u>no hex</u>")
	p.press("main", "Inspect")
	p.see("form:has([name=hex][aria-invalid]:focus) .fault", "line 1")
	frame := p.gateway.Records(p.t, "frames", "")[0].Frame
	frame[len(frame)-1] ^= 1
	p.fill("hex", fmt.Sprintf("1A CF FC 1D % X", []byte(frame)))
	p.choose("link", markup)
	p.press("main", "Inspect")
	p.see("[aria-label=Frame]", "TM frame of 223 octets", "1 violation")
	p.press("[aria-label=Frame] tr:last-child", "FECF")
	p.await(`[document.querySelector("mark")].some((m) => [m.getClientRects()[0]].some((r) => document.elementFromPoint(r.x + 2, r.y + 4) === m))`)
	p.survey("inspect")
}

func (p tour) findWhereFramesStop() {
	symbols := encode(p.t, "--protocol tm --frame-length 223 --code rs223 --scid 42", packets(12))
	for _, c := range []struct{ name, keys, stage, reason string }{
		{"no marker", "conv: 1/2, code: rs223", "Markers", "no marker in"},
		{"wrong code", "code: rs239", "Decoded", "no codeblock behind them decodes"},
		{"other craft", "code: rs223, scid: 7", "Frames", "another spacecraft"},
	} {
		p.put(linkPath(c.name), "{protocol: tm, frame_length: 223, "+c.keys+"}")
		feed(p.t, p.gateway, c.name, symbols)
		p.do(chromedp.Navigate(p.url + "/#/links/" + url.PathEscape(c.name)))
		p.see(".stage.bad", c.stage, "frames stop here")
		p.see(".reason.bad", c.reason)
		p.see(".histogram")
	}
	p.survey("stopped")

	p.put(linkPath("stuck"), "{protocol: tm, frame_length: 13, fecf: none, format: hex}")
	for i := range 40 {
		feed(p.t, p.gateway, "stuck", fmt.Sprintf("02a0000018000064c0%02x0000aa\n", i))
	}
	p.do(chromedp.Navigate(p.url + "/#/links/stuck"))
	p.see("main", "layout in doubt", "The layout is probably wrong", "count")
	p.survey("layout-in-doubt")
	p.press("[aria-label=Figures]", "2")
	p.see(".report", "with gaps", "had 39 gaps of unknown length")
	p.press("nav", "Links")
	p.see(".card", "stuck", "The layout is probably wrong")
	p.see(".card", "other craft", "another spacecraft")
	p.survey("links")
}

func (p tour) outputs() {
	p.press("nav", "Outputs")
	p.press("main", "Add an output")
	p.fill("name", "<u>archive")
	p.press("main", "Edit as YAML")
	p.provoke(`400 .*/outputs/`)
	p.fill("yaml", "to: file:pass.hex\nlink: <u>none")
	p.press("main", "Add the output")
	p.see(".fault", `there is no link "<u>none"`)
	p.fill("yaml", fmt.Sprintf("to: file:pass.hex\nsince: 2000-01-01\nlink: [%q]", markup))
	p.press("main", "Add the output")
	p.see(".card", "<u>archive", "Sent 58", "counts since 20", markup)
	p.survey("outputs")
	p.press("main", "Edit")
	p.press("main", "Apply")
	p.see(".card", "<u>archive", markup)
	p.leftOut()
}

// leftOut has an output and a download meet an idle frame, which has no USLP form.
func (p tour) leftOut() {
	const data, idle = "02a0000018000064c0000000aa", "02ae01001ffe55555555555555"
	p.put(linkPath("idling"), "{protocol: tm, frame_length: 13, fecf: none, format: hex}")
	feed(p.t, p.gateway, "idling", data+"\n"+idle+"\n")
	file := filepath.Join(p.data, "files", "skipping.hex")
	p.put("/api/v1/outputs/skipping", "{link: idling, emit: uslp, since: 2000-01-01, to: 'file:skipping.hex'}")
	p.see(".card", "skipping", "Sent 1", "Skipped 1", "1 skipped", "idle")
	p.survey("outputs-skipping")
	want := fmt.Sprintf("%x\n", p.gateway.Records(p.t, "frames", "link=idling")[0].USLP)
	fixture.Until(p.t, func() bool {
		written, _ := os.ReadFile(file) // it may not be there yet
		return string(written) == want
	}, "the one frame in the output's file")
	p.remove("/api/v1/outputs/skipping")

	p.press("nav", "Frames")
	p.choose("link", "idling")
	assert.Equal(p.t, want, p.download("uslp", "It will hold 1 frame,", "1 will be left out", "idle"))
}

func (p tour) put(path, keys string) {
	p.t.Helper()
	reply := p.gateway.Call(p.t, http.MethodPut, path, keys)
	require.Equal(p.t, http.StatusCreated, reply.Status, reply.Body)
}

func (p tour) remove(path string) {
	p.t.Helper()
	reply := p.gateway.Call(p.t, http.MethodDelete, path, "")
	require.Equal(p.t, http.StatusNoContent, reply.Status, reply.Body)
}

func (p tour) deleteLink() {
	p.press("nav", "Links")
	p.press("main", markup)
	p.provoke(`(409|404) .*/links/`) // a refresh may overlap the deletion
	p.press("main", "Delete")
	p.see("dialog button:focus", "Cancel")
	p.see("dialog .fault", `output "<u>archive" still needs`)
	p.survey("dialog-refused")
	p.strike(kb.Escape)
	p.gone("dialog")
	p.see("button:focus", "Delete")

	p.press("nav", "Outputs")
	p.see(".card", "<u>archive")
	p.press("main", "Delete")
	p.confirm("Delete")
	p.see("main", "There are no outputs")
	p.press("nav", "Links")
	p.press("main", markup)
	p.press("main", "Delete")
	p.confirm("Delete")
	p.see(".cards", "other craft")
	assert.Equal(p.t, http.StatusNotFound, p.gateway.Call(p.t, http.MethodGet, linkPath(markup), "").Status)

	p.do(chromedp.Navigate(p.url + "/#/frames?id=1"))
	p.see("[aria-label='As received']", "TM frame of 223 octets") // a frame outlasts its link
}

func (p tour) theme() {
	background := func() string { return evaluate[string](p.page, "getComputedStyle(document.body).backgroundColor") }
	p.prefer("light")
	light := background()
	p.prefer("dark")
	assert.NotEqual(p.t, light, background())
	p.press("header", "Theme: auto")
	p.do(chromedp.Reload())
	p.see("header", "Theme: light")
	assert.Equal(p.t, light, background())
}
