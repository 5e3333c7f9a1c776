package console_test

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// day is an operator's day at a station, by keyboard alone. The station commands a lander, and relays a recording
// both to the lander, under COP-P, and to a centre, with nothing to acknowledge it.
type day struct {
	*page
	network      *network
	station      *fixture.Gateway
	far          *fixture.Gateway // has the links of the lander and of the centre
	data, config string           // of the station
	archive      string           // the file of an output
}

const (
	stationFile = `
links:
  lander: {%s, session: caller, mib: {hail: manual}, transmit: {scid: 42}, sink: "zmq+push://%s", source: "zmq+pull://%s"}
  down: {` + telemetry + `, symbol_rate: 8000}
  centre: {protocol: uslp, format: frames, hold: 0s, transmit: {scid: 42}, sink: "udp://%s"}
  spare: {` + telemetry + `}
routes:
  onward: {from: down, to: lander}
  mirror: {from: down, to: centre}
outputs:
  archive: {link: down, emit: packets, to: %q}`
	farFile = `
links:
  lander: {%s, session: responder, transmit: {scid: 77}, sink: "zmq+push://%s", source: "zmq+pull://%s"}
  centre: {protocol: uslp, format: frames, source: "udp://%s"}`
	proximity = "protocol: prox1, format: s8, round_trip: 400ms"

	underWay = "[aria-label='Deliveries under way']"
	finished = "[aria-label='Finished deliveries']"
	onward   = "[aria-label=Routes] [data-key=onward]"

	// Telecommands for APID 5.
	firstCommand      = "1005c0000001cafe"
	withdrawnCommand  = "1005c0010001dead"
	lateCommand       = "1005c0020001beef"
	tomorrowsCommand  = "1005c0030001f00d"
	unansweredCommand = "1005c0040001feed"
)

func TestAnOperatorsDay(t *testing.T) {
	forward, back, centre := fixture.FreeAddress(t), fixture.FreeAddress(t), fixture.FreeAddress(t)
	d := &day{data: t.TempDir(), archive: filepath.Join(t.TempDir(), "archive.hex")}
	d.config = fixture.Write(t, "station.yaml", fmt.Sprintf(stationFile, proximity, forward, back, centre, "file:"+d.archive))
	d.station = fixture.Start(t, d.data, "-c", d.config, "--listen", fixture.FreeAddress(t))
	d.far = start(t, fmt.Sprintf(farFile, proximity, back, forward, centre))
	d.network = newNetwork(t, d.station.URL)
	d.page = open(t, d.network.URL)

	// One function does for all, since a gateway ends with the test that started it.
	d.queueCommands()
	d.loseAnAnswer()
	d.beOvertaken()
	d.decodeRecording()
	d.crash()
	d.readReport()
	d.sendAgainWhatWasSent()
	d.stopARecording()
	d.failADelivery()
	d.meetSecondOperator()
	d.runSession()
	d.loseTheRoute()
}

// received waits until a far link has so many packets, and returns all that it has in hex.
func (d *day) received(link string, n int) (all []string) {
	for _, p := range d.far.Await(d.t, "packets", "link="+link, n) {
		all = append(all, hex.EncodeToString(p.Packet))
	}
	return all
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
	d.fill("expires", "in 1 h")
	d.press("main", "Review and send…")
	d.see("form:has([name=packets][aria-invalid]:focus) > .fault", "line 2")

	d.fill("packets", firstCommand)
	d.fill("not_before", "0:00")
	d.press("nav", "Events")
	d.press("nav", "Command") // what was typed is still there
	d.press("main", "Review and send…")
	d.see("dialog", "Send 1 packet on link “lander”", "expires", "telecommand", "APID 11 5",
		"00:00:00 UTC has passed, so it will not wait")
	d.press("dialog", "APID")
	d.see("dialog .chosen", "from bit 5")
	d.survey("command-review")
	d.reach("dialog button", "Send")
	d.hold(kb.Enter, 5, 0)
	d.see("body:not(:has(dialog)) form", "Queued as delivery 1")

	d.pick("Take them from a file…", fixture.Write(d.t, "command.bin", string(fixture.Octets(d.t, withdrawnCommand))))
	d.see("form", "command.bin")
	d.send()
	fixture.Until(d.t, func() bool { // on a busy machine, the time may pass before the request arrives
		soon := time.Now().UTC().Add(time.Second).Format(time.RFC3339Nano)
		reply := d.station.Call(d.t, http.MethodPost, linkPath("lander")+"/packets?expires="+soon, lateCommand)
		return reply.Status == http.StatusAccepted
	}, "a command that is about to expire")
	tomorrow := time.Now().UTC().Add(24 * time.Hour).Format(time.DateTime)
	d.fill("packets", tomorrowsCommand)
	d.fill("expires", "")
	d.fill("not_before", tomorrow)
	d.send()
	d.see(underWay+" [data-key='4']", "not before "+tomorrow)
	d.fill("not_before", "")

	d.press(underWay+" [data-key='2']", "Contents")
	d.see("dialog", "10 05 c0 01 00 01 de ad")
	d.confirm("Close")
	d.press(underWay+" [data-key='2']", "Withdraw")
	d.see("dialog .effects", "1 unit")
	d.confirm("Withdraw")
	d.see(finished+" tr", "2 lander cancelled")
	d.see(underWay + ":focus") // the row that had the focus has gone
}

func (d *day) send() {
	d.press("main", "Review and send…")
	d.confirm("Send")
	d.see("form", "Queued as delivery")
}

// loseAnAnswer leaves the browser free to send the request again by itself, as it does when a connection closes.
func (d *day) loseAnAnswer() {
	d.provoke("net::ERR_")
	d.network.losesAnswers.Store(true)
	d.fill("packets", unansweredCommand)
	d.press("main", "Review and send…")
	d.press("dialog", "Send")
	d.see("dialog .fault", "may or may not have been done")
	d.see("dialog button:disabled", "Send")
	d.picture("dialog-unanswered")
	d.confirm("Cancel")
	d.network.losesAnswers.Store(false)
	d.see(underWay+" [data-key='5']", "queued")
	assert.Equal(d.t, http.StatusNotFound, d.station.Call(d.t, http.MethodGet, "/api/v1/deliveries/6", "").Status)
}

// beOvertaken has the second operator change the link while a command is under review.
func (d *day) beOvertaken() {
	d.provoke(`412 .*/packets`)
	d.press("main", "Review and send…")
	d.see("dialog", "with spacecraft id 42")
	read := d.station.Call(d.t, http.MethodGet, linkPath("lander"), "").Body
	d.other(http.MethodPut, linkPath("lander"), strings.Replace(read, `"400ms"`, `"500ms"`, 1))
	d.press("dialog", "Send")
	d.see("dialog .fault", `Nothing was done: link "lander" has been changed`)
	d.confirm("Cancel")
	assert.Equal(d.t, unansweredCommand, evaluate[string](d.page, `document.querySelector("[name=packets]").value`))
	assert.Equal(d.t, http.StatusNotFound, d.station.Call(d.t, http.MethodGet, "/api/v1/deliveries/6", "").Status)
}

// recorded returns the packets that outlast the fade in the recording.
func recorded() []string {
	all := strings.Fields(packets(12))
	return append(all[:4], all[7:]...)
}

func (d *day) decodeRecording() {
	symbols := encode(d.t, telemetryFlags, packets(12))
	faded := symbols[:4*frameOctets+frameOctets/2] + symbols[6*frameOctets+frameOctets/2:]
	d.press("nav", "Links")
	d.press("main", "down")
	feed(d.t, d.station, "down", "\x00") // what came before ended inside a sample
	d.pick("Decode a file…", fixture.Write(d.t, "pass.f32", faded))
	d.confirm("Decode")
	d.see("[aria-label=Recording]", "pass.f32 gave 9 frames and 9 packets")
	d.see(".stage", "Frames 9")
	d.survey("recording")
	fixture.Until(d.t, func() bool {
		file, _ := os.ReadFile(d.archive) // it may not be there yet
		return assert.ObjectsAreEqual(recorded(), strings.Fields(string(file)))
	}, "the recording's packets in the archive")
	assert.Equal(d.t, recorded(), d.received("centre", 9))
	d.press("main", "See the pass")
}

func (d *day) crash() {
	d.press("main", "Packets")
	d.see("main", "9 in all")
	d.station.Kill()
	d.press("main", "Older")
	d.see(".records .fault", "did not answer")
	d.press("main", "Download…")
	d.see("dialog .fault", "did not answer")
	d.strike(kb.Escape)

	d.station = fixture.Start(d.t, d.data, "-c", d.config, "--listen", strings.TrimPrefix(d.station.URL, "http://"))
	d.see("body:not(.stale) main", "paused", "There is nothing older")
	d.gone(".fault:not(:empty)")
}

// sentToCentre does something that sends packets to the centre, and checks that it gets just those.
func (d *day) sentToCentre(want []string, act func()) {
	fixture.Until(d.t, func() bool { // a crash may have it send some again
		return fixture.Get[struct{ Status struct{ Queued int } }](d.t, d.station.Client, "/api/v1/routes/mirror").Status.Queued == 0
	}, "the route has sent all")
	before := len(d.received("centre", 0))
	act()
	assert.Equal(d.t, want, d.received("centre", before+len(want))[before:])
}

func (d *day) readReport() {
	d.press("nav", "Passes")
	d.see("tbody tr", "down", "with gaps")
	d.press("main", "Pass 1")
	d.see("[aria-label=Summary]", "9 frames with 9 packets, and lost 3 frames in 1 gap")
	d.see("[aria-label=Contents] tbody tr", "42 0 0 expedited 100 9 1.94 kB 215 1 3")
	d.see("[aria-label='Failures by stage']", "Code failed 1")
	d.see("[aria-label='Still owed now']", "onward", "9 units")
	d.survey("pass")

	d.sentToCentre(recorded()[3:5], func() { // those on either side of the gap
		d.press("[aria-label=Gaps]", "Send again…")
		d.choose("route", "mirror")
		d.see("dialog .effects", "mirror", "2 units")
		d.survey("replay")
		d.confirm("Send again")
	})
	d.press("[aria-label=Contents]", "9")
	d.see("main", "9 in all")
	assert.Contains(d.t, evaluate[string](d.page, "location.hash"), "apid=100")
	d.back()
	d.press("[aria-label=Gaps]", "Events")
	d.see("tbody tr", "down gap")
	d.back()
	d.press(".heading", "Send again…")
	d.choose("route", "onward")
	d.see("dialog .effects", "onward", "9 units")
	d.confirm("Send again")
	d.see("[aria-label='Still owed now']", "18 units")
}

func (d *day) sendAgainWhatWasSent() {
	d.provoke(`400 .*/replay`) // for a time that is half typed
	d.sentToCentre(recorded(), func() {
		d.press("nav", "Relay")
		d.press("[data-key=mirror]", "Send again…")
		d.choose("by", "sent")
		d.fill("since", "1 h ago")
		d.see("dialog .effects", "mirror", "9 units")
		d.confirm("Send again")
		d.see(".outcome", "The replay is queued")
	})
}

func (d *day) stopARecording() {
	const size = 256 << 20 // far more than sockets hold, and all zeros after the frames
	symbols := encode(d.t, telemetryFlags, packets(6))
	file := fixture.Write(d.t, "long.f32", symbols)
	require.NoError(d.t, os.Truncate(file, size))
	held := &stall{after: int64(len(symbols)) + 1<<16, release: make(chan struct{})}
	d.network.stall.Store(held)
	defer close(held.release)

	d.press("nav", "Links")
	d.press("main", "spare")
	d.pick("Decode a file…", file)
	d.confirm("Decode")
	d.await(`[document.querySelector("progress")].some((bar) => bar?.position > 0 && bar.position < 0.5)`)
	d.see("[aria-label=Recording]", "Decoding long.f32", "of 268 MB")
	d.station.Await(d.t, "packets", "link=spare", 6)
	d.survey("recording-under-way")
	d.press("main", "Stop")
	d.see("[aria-label=Recording]", "not finished", "You stopped it")
	d.press("main", "Dismiss")
	d.gone("[aria-label=Recording]")
	assert.Len(d.t, d.station.Records(d.t, "packets", "link=spare"), 6)
}

// failADelivery has a packet wait for a window, and then makes the link unable to carry it.
func (d *day) failADelivery() {
	keys := fixture.Get[entry](d.t, d.station.Client, linkPath("centre")).Config
	common := fmt.Sprintf("protocol: uslp, format: frames, sink: %q", keys["sink"])
	d.other(http.MethodPut, linkPath("centre"), "{"+common+", transmit: {scid: 42}, windows: [{from: 2999-01-01T00:00:00Z}]}")
	before := d.received("centre", 0)
	d.press("nav", "Command")
	d.choose("link", "centre")
	d.see("form .hint", "window is closed until 2999")
	d.fill("packets", packets(1))
	d.send()

	d.press(underWay, "centre")
	d.press("main", "Edit")
	d.reach("[aria-label='Remove windows']", "")
	d.strike(" ")
	d.fill("transmit", "{scid: 42, max_packet_length: 50}")
	d.press("main", "Apply")
	d.see("dialog .effects .bad", "fails 1 delivery")
	d.confirm("Apply")
	d.press("main", "Command")
	d.see(finished+" tr", "6 centre failed", "50")
	assert.Equal(d.t, before, d.received("centre", 0))
}

// other is a request of the second operator.
func (d *day) other(method, path, keys string) {
	reply := d.station.Call(d.t, method, path, keys)
	require.Less(d.t, reply.Status, http.StatusMultipleChoices, reply.Body)
}

const routePath = "/api/v1/routes/onward"

func (d *day) meetSecondOperator() {
	d.provoke(`412 .*/routes/`)
	d.press("nav", "Relay")
	d.press(onward, "Edit")
	d.choose("add", "apid")
	d.press("main", "Add key")
	d.fill("apid", "[100]")
	d.other(http.MethodPut, routePath, "{from: down, to: lander, vcid: [0]}")
	d.press("main", "Apply")
	d.see(".conflict", "someone has edited this route", "vcid was not given, and is now [0]")
	d.survey("conflict")
	d.press("main", "Take in their changes, and keep mine")
	d.press("main", "Apply")
	d.confirm("Apply")
	d.see(onward, "vcid [0], apid [100]")
}

func (d *day) loseTheRoute() {
	d.press("nav", "Relay")
	d.press(onward, "Edit")
	d.see("form", "apid")
	d.other(http.MethodDelete, routePath, "")
	d.press("main", "Apply")
	d.see(".conflict", "someone has deleted this route")
	assert.Equal(d.t, http.StatusNotFound, d.station.Call(d.t, http.MethodGet, routePath, "").Status)
}
