//go:build unix

package console_test

import (
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestStaleFiguresAreMarked(t *testing.T) {
	config := "links: {pass: {" + telemetry + "}}"
	g := start(t, config)
	feed(t, g, "pass", encode(t, telemetryFlags, packets(5)))
	p := open(t, g.URL+"/#/links/pass")
	p.unhurried = true
	p.see("body:not(.stale) .stage", "Frames 5")

	require.NoError(t, g.Process.Signal(syscall.SIGSTOP))                          // it neither answers nor refuses
	evaluate[bool](p, `(Date.now = () => new Date().getTime() + 3_600_000), true`) // an hour passes, for the browser alone
	p.see(".stale #alarm", "No contact with the gateway", "What is shown dates from")
	p.see("#contact", "Not live")
	assert.Contains(t, evaluate[string](p, "document.title"), "NOT LIVE")
	p.survey("stale")
	require.NoError(t, g.Process.Signal(syscall.SIGCONT))
	p.gone(".stale")
	p.await(`[0, 1, 2].some((ago) => operator.shows("#contact time", [new Date(new Date() - 1000 * ago).toISOString().slice(11, 19)]))`)
	p.unhurried = false

	p.do(chromedp.Navigate(g.URL + "/#/frames"))
	p.see(".records tbody tr:first-child td", "5")
	p.provoke("net::ERR_|400 .*after=5")
	g.Kill()
	p.see(".stale #alarm", "No contact with the gateway")

	// Another gateway, with another store, takes the address.
	g = fixture.Start(t, storeThatCannotStart(t), "-c", fixture.Write(t, "gateway.yaml", config), "--listen", strings.TrimPrefix(g.URL, "http://"))
	p.see("body:not(.stale) main", "No frames have been stored")
	feed(t, g, "pass", encode(t, telemetryFlags, packets(1)))
	p.await(`document.querySelectorAll(".records tbody tr").length === 1`)

	p.press("nav", "Outputs")
	p.see(".card", "<u>blocked", "could not start", "address already in use")
	p.press("nav", "Links")
	p.see(".card", "<u>blocked", "could not start", "address already in use")
	p.see("body:not(.stale) .card", "pass", "Frames 1")
	p.survey("failed")
}

// storeThatCannotStart returns a data folder that remembers a link and an output whose ports have since been taken.
func storeThatCannotStart(t *testing.T) string {
	data, source, to := t.TempDir(), fixture.FreeAddress(t), fixture.FreeAddress(t)
	g := fixture.Start(t, data)
	require.Equal(t, http.StatusCreated, g.Call(t, http.MethodPut, linkPath("<u>blocked"), "{protocol: tc, source: 'tcp://"+source+"?bind=true'}").Status)
	require.Equal(t, http.StatusCreated, g.Call(t, http.MethodPut, "/api/v1/outputs/%3Cu%3Eblocked", "to: tcp://"+to).Status)
	g.Stop(t)
	for _, address := range []string{source, to} {
		l, err := net.Listen("tcp", address)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, l.Close()) })
	}
	return data
}
