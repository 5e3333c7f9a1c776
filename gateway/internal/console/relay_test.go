package console_test

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// relay runs a Proximity-1 session between two links of the one gateway.
func (p tour) relay() {
	const orbiter, lander = "<u>orbiter", "<u>lander"
	forward, back := fixture.FreeAddress(p.t), fixture.FreeAddress(p.t)
	for name, keys := range map[string]string{
		orbiter: fmt.Sprintf(`session: caller, mib: {hail: manual, local_scid: 42}, spacecraft: [{scid: 77}, {scid: 78}], sink: "zmq+push://%s", source: "zmq+pull://%s"`, forward, back),
		lander:  fmt.Sprintf(`session: responder, transmit: {scid: 77}, sink: "zmq+push://%s", source: "zmq+pull://%s"`, back, forward),
	} {
		p.put(linkPath(name), "{"+proximity+", "+keys+"}")
	}
	p.press("nav", "Command")
	p.choose("link", orbiter)
	for _, c := range []struct{ spacecraft, command string }{{"78", lateCommand}, {"77", firstCommand}} {
		p.fill("spacecraft", c.spacecraft)
		p.fill("packets", c.command)
		p.doubleClick("main", "Review and send…")
		p.see("dialog", "to spacecraft "+c.spacecraft)
		assert.Equal(p.t, 1, p.count("dialog"))
		if c.command == lateCommand {
			p.doubleClick("dialog", "Send")
		} else {
			p.slowDoubleClick("Send")
		}
		p.see(underWay+" tr", "to "+c.spacecraft)
	}

	p.press("nav", "Relay")
	p.press("main", "Add a route")
	p.fill("name", markup)
	p.fill("from", orbiter)
	p.fill("to", "other craft")
	p.provoke(`400 .*/routes/`)
	p.press("main", "Add the route")
	p.see(".key:has([name=to]) .fault", "has no sink")
	p.fill("to", orbiter)
	p.choose("add", "spacecraft")
	p.press("main", "Add key")
	p.fill("spacecraft", "77")
	p.choose("add", "windows")
	p.press("main", "Add key")
	p.fill("windows", "[{from: 2999-01-01T00:00:00Z}]")
	p.press("main", "Add the route")
	p.see("[aria-label=Routes] tr", markup, "closed")
	p.see("[aria-label='Contact windows'] tr", markup, "closed until 2999-01-01 00:00:00 UTC")

	for _, n := range []int{2, 3} {
		require.Equal(p.t, http.StatusAccepted, p.gateway.Call(p.t, http.MethodPost, linkPath(lander)+"/packets", packets(n)).Status)
	}
	p.see(underWay+" tr", lander, "queued", "0 of 3 packets")
	p.survey("relay-waiting")
	p.press(underWay+" [data-key='3']", "Withdraw")
	p.confirm("Withdraw")
	p.gone(underWay + " [data-key='3']")

	p.press("main", "Hail")
	p.see("dialog", orbiter)
	p.fill("scid", "77")
	p.confirm("Hail")
	p.see(".card", orbiter, "session started", "COP-P")
	p.see("[aria-label=Routes] tr", markup, "closed 3 645 B")
	p.see(finished+" tr", "acknowledged to 77")
	p.see(underWay+" tr", "queued to 78")
	p.survey("relay")
	assert.Len(p.t, p.gateway.Records(p.t, "packets", "link="+url.QueryEscape(orbiter)), 3, "what was withdrawn is not sent")
	commands := p.gateway.Records(p.t, "packets", "link="+url.QueryEscape(lander))
	require.Len(p.t, commands, 1)
	assert.EqualValues(p.t, fixture.Octets(p.t, firstCommand), commands[0].Packet)

	p.press("main", "Discard queue")
	p.see("dialog .effects", "3 units")
	p.confirm("Discard")
	p.see("[aria-label=Routes] tr", markup, "closed 0 0 B")
	p.press("main", "Delete")
	p.confirm("Delete")
	p.see("main", "There are no routes")
	for _, name := range []string{orbiter, lander} {
		p.remove(linkPath(name))
	}
}
