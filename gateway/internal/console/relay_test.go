package console_test

import (
	"fmt"
	"net/http"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// relay runs a Proximity-1 session between two links of the one gateway.
func (p tour) relay() {
	const orbiter, lander = "<u>orbiter", "<u>lander"
	forward, back := fixture.FreeAddress(p.t), fixture.FreeAddress(p.t)
	for name, keys := range map[string]string{
		orbiter: fmt.Sprintf(`session: caller, mib: {hail: manual}, transmit: {scid: 42}, sink: "zmq+push://%s", source: "zmq+pull://%s"`, forward, back),
		lander:  fmt.Sprintf(`session: responder, transmit: {scid: 77}, sink: "zmq+push://%s", source: "zmq+pull://%s"`, back, forward),
	} {
		reply := p.gateway.Call(p.t, http.MethodPut, linkPath(name), "{"+proximity+", "+keys+"}")
		require.Equal(p.t, http.StatusCreated, reply.Status, reply.Body)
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
	p.choose("add", "windows")
	p.press("main", "Add key")
	p.fill("windows", "[{from: 2999-01-01T00:00:00Z}]")
	p.press("main", "Add the route")
	p.see("[aria-label=Routes] tr", markup, "closed")
	p.see("[aria-label='Contact windows'] tr", markup, "closed until 2999-01-01 00:00:00 UTC")

	for _, n := range []int{2, 3} {
		require.Equal(p.t, http.StatusAccepted, p.gateway.Call(p.t, http.MethodPost, linkPath(lander)+"/packets", packets(n)).Status)
	}
	p.see("[aria-label='Deliveries under way'] tr", lander, "queued", "0 of 3 packets")
	p.survey("relay-waiting")
	p.press("[aria-label='Deliveries under way']", "Withdraw")
	p.press("dialog", "Withdraw")
	p.await(`document.querySelectorAll("[aria-label='Deliveries under way'] tbody tr").length === 1`)

	p.press("main", "Hail")
	p.see("dialog", orbiter)
	p.press("dialog", "Hail")
	p.see(".card", orbiter, "session active", "COP-P")
	p.see("[aria-label=Routes] tr", markup, "closed 3 645 B")
	p.see("main", "Nothing is waiting")
	p.survey("relay")
	assert.Len(p.t, p.gateway.Records(p.t, "packets", "scid=77"), 3, "the delivery that was withdrawn is not sent")

	p.press("main", "Discard queue")
	p.see("dialog .effects", "3 units")
	p.press("dialog", "Discard")
	p.see("[aria-label=Routes] tr", markup, "closed 0 0 B")
	p.press("main", "Delete")
	p.press("dialog", "Delete")
	p.see("main", "There are no routes")
	for _, name := range []string{orbiter, lander} {
		require.Equal(p.t, http.StatusNoContent, p.gateway.Call(p.t, http.MethodDelete, linkPath(name), "").Status)
	}
}
