package console_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// day is an operator's day at a station, which commands a lander and relays a recording to it.
type day struct {
	*page
	station, lander *fixture.Gateway
	data, config    string // of the station
	archive         string // the file of an output
}

const (
	stationFile = `
links:
  lander: {%s, session: caller, mib: {hail: manual}, transmit: {scid: 42}, sink: "zmq+push://%s", source: "zmq+pull://%s"}
  down: {` + telemetry + `}
routes:
  onward: {from: down, to: lander}
outputs:
  archive: {link: down, emit: packets, to: %q}`
	landerFile = `links: {up: {%s, session: responder, transmit: {scid: 77}, sink: "zmq+push://%s", source: "zmq+pull://%s"}}`
	proximity  = "protocol: prox1, format: s8, round_trip: 400ms"

	underWay = "[aria-label='Deliveries under way']"
	finished = "[aria-label='Finished deliveries']"

	// Telecommands for APID 5.
	firstCommand     = "1005c0000001cafe"
	withdrawnCommand = "1005c0010001dead"
	lateCommand      = "1005c0020001beef"
)

func TestAnOperatorsDay(t *testing.T) {
	forward, back := fixture.FreeAddress(t), fixture.FreeAddress(t)
	d := &day{data: t.TempDir(), archive: filepath.Join(t.TempDir(), "archive.hex")}
	d.config = fixture.Write(t, "station.yaml", fmt.Sprintf(stationFile, proximity, forward, back, "file:"+d.archive))
	d.station = fixture.Start(t, d.data, "-c", d.config, "--listen", fixture.FreeAddress(t))
	d.lander = start(t, fmt.Sprintf(landerFile, proximity, back, forward))
	d.page = open(t, d.station.URL)

	// One function does for all, since a gateway ends with the test that started it.
	d.queueCommands()
	d.decodeRecording()
	d.crash()
	d.readReport()
	d.runSession()
	d.meetSecondOperator()
}

func (d *day) queueCommands() {
	d.press("main", "lander")
	d.press("main", "Command")
	d.see("form .hint", "no session")
	d.provoke(`400 .*/packets\?`)
	d.fill("packets", firstCommand+"\n10zz")
	d.fill("expires", "soon")
	d.press("main", "Review and send…")
	d.see(".input:has([name=expires]:focus) .fault", `"soon" is not a time`)
	d.fill("expires", "+1h")
	d.press("main", "Review and send…")
	d.see("form:has([name=packets][aria-invalid]:focus) > .fault", "line 2")

	d.fill("packets", firstCommand)
	d.press("nav", "Events")
	d.press("nav", "Command") // what was typed is still there
	d.doubleClick("main", "Review and send…")
	d.see("dialog", "Send 1 packet on link “lander”", "expires", "telecommand", "APID 11 5")
	assert.Equal(d.t, 1, evaluate[int](d.page, `document.querySelectorAll("dialog").length`))
	d.survey("command-review")
	d.doubleClick("dialog", "Send")
	d.see("form", "Queued as delivery 1")

	d.drop(fixture.Write(d.t, "command.bin", string(fixture.Octets(d.t, withdrawnCommand))))
	d.see("form", "command.bin")
	d.send()
	d.fill("packets", lateCommand)
	d.fill("expires", "+8s")
	d.send()
	d.press(underWay+" [data-key='2']", "Contents")
	d.see("dialog", "10 05 c0 01 00 01 de ad")
	d.press("dialog", "Close")
	d.press(underWay+" [data-key='2']", "Withdraw")
	d.see("dialog .effects", "1 unit")
	d.press("dialog", "Withdraw")
	d.see(finished+" tr", "2 lander cancelled")
}

func (d *day) send() {
	d.press("main", "Review and send…")
	d.press("dialog", "Send")
	d.see("form", "Queued as delivery")
}

// recorded returns the packets that outlast the fade in the recording.
func recorded() []string {
	all := strings.Fields(packets(12))
	return append(all[:4], all[7:]...)
}

func (d *day) decodeRecording() {
	symbols := encode(d.t, telemetryFlags, packets(12))
	d.press("nav", "Links")
	d.press("main", "down")
	d.see("main", "Drop a recording")
	d.drop(fixture.Write(d.t, "pass.f32", symbols[:4*frameOctets+frameOctets/2]+symbols[6*frameOctets+frameOctets/2:]))
	d.press("dialog", "Decode")
	d.see("[aria-label=Recording]", "pass.f32 gave 9 frames and 9 packets")
	d.survey("recording")
	fixture.Until(d.t, func() bool {
		file, _ := os.ReadFile(d.archive) // it may not be there yet
		return assert.ObjectsAreEqual(recorded(), strings.Fields(string(file)))
	}, "the recording's packets in the archive")
	d.press("main", "See the pass")
}

func (d *day) crash() {
	d.press("main", "Packets")
	d.see("main", "9 in all")
	d.provoke("net::ERR_")
	d.station.Kill()
	d.press("main", "Older")
	d.see(".records .fault", "did not answer")
	d.press("main", "Download…")
	d.see("dialog .fault", "did not answer")
	d.press("dialog", "Cancel")

	d.station = fixture.Start(d.t, d.data, "-c", d.config, "--listen", strings.TrimPrefix(d.url, "http://"))
	d.see("body:not(.stale) main", "paused", "There is nothing older")
	d.gone(".fault:not(:empty)")
}

func (d *day) readReport() {
	d.press("nav", "Passes")
	d.see("tbody tr", "down", "with gaps")
	d.press("main", "Pass 1")
	d.see("[aria-label=Summary]", "9 frames with 9 packets, and lost 3 frames in 1 gap")
	d.see("[aria-label='Failures by stage']", "Code failed 1")
	d.see("[aria-label='Still owed now']", "onward", "9 units")
	d.survey("pass")
	d.printed("pass")

	d.press("[aria-label=Gaps]", "Send again…")
	d.see("dialog .effects", "onward")
	d.survey("replay")
	d.do(chromedp.KeyEvent(kb.Escape))
	d.press("[aria-label=Gaps]", "Events")
	d.see("tbody tr", "down gap")
	d.back()
	d.press(".heading", "Send again…")
	d.see("dialog .effects", "9 units")
	d.press("dialog", "Send again")
	d.see("[aria-label='Still owed now']", "18 units")
}

func (d *day) runSession() {
	const card = "[aria-label='Link lander']"
	d.press("nav", "Relay")
	d.see(finished+" tr", "3 lander expired")
	d.press("[aria-label=Routes]", "Contents")
	d.await(`document.querySelectorAll("dialog tbody tr").length === 18`)
	d.survey("queue")
	d.press("dialog", "Close")

	// This step uses no key but Tab and Enter.
	d.tabTo("Hail")
	d.do(chromedp.KeyEvent("\r"))
	d.see("dialog button:focus", "Cancel")
	d.tabTo("Hail")
	d.do(chromedp.KeyEvent("\r"))
	d.see(card, "session active", "exchanging data", "session started")
	d.see(finished+" tr", "1 lander acknowledged")

	want := append(append([]string{firstCommand}, recorded()...), recorded()...)
	var got []string
	for _, p := range d.lander.Await(d.t, "packets", "", len(want)) {
		got = append(got, fmt.Sprintf("%x", []byte(p.Packet)))
	}
	assert.ElementsMatch(d.t, want, got, "the one command, the pass and its replay")

	d.press(card, "Change rates")
	d.choose("receive_rate", "128000")
	d.survey("directive")
	d.press("dialog", "Change rates")
	d.see(card, "128 kb/s", "session changed")
	d.survey("session")
	d.press(card, "Abort")
	d.press("dialog", "Abort")
	d.see(card, "session inactive", "session ended")
	d.press("nav", "Command")
	d.see(finished, "acknowledged", "cancelled", "expired")
	d.survey("command")
	assert.Len(d.t, d.lander.Records(d.t, "packets", ""), len(want))
}

func (d *day) meetSecondOperator() {
	const route = "/api/v1/routes/onward"
	other := func(method, keys string) {
		reply := d.station.Call(d.t, method, route, keys)
		require.Less(d.t, reply.Status, http.StatusMultipleChoices, reply.Body)
	}
	d.provoke(`412 .*/routes/`)
	d.press("nav", "Relay")
	d.press("[aria-label=Routes]", "Edit")
	d.choose("add", "apid")
	d.press("main", "Add key")
	d.fill("apid", "[100]")
	other(http.MethodPut, "{from: down, to: lander, vcid: [0]}")
	d.press("main", "Apply")
	d.see(".conflict", "someone has edited this route", "vcid was not given, and is now [0]")
	d.survey("conflict")
	d.press("main", "Take in their changes, and keep mine")
	d.press("main", "Apply")
	d.press("dialog", "Apply")
	d.see("[aria-label=Routes]", "vcid [0], apid [100]")

	d.press("[aria-label=Routes]", "Edit")
	d.see("form", "apid")
	other(http.MethodDelete, "")
	d.press("main", "Apply")
	d.see(".conflict", "someone has deleted this route")
	assert.Equal(d.t, http.StatusNotFound, d.station.Call(d.t, http.MethodGet, route, "").Status)
}
