package gateway_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestADryRunSaysWhatALinkCouldNoLongerCarry(t *testing.T) {
	out := func(longest string) string {
		return "{protocol: uslp, format: kiss, sink: 'tcp://127.0.0.1:0', transmit: {scid: 1, max_packet_length: " + longest + "}}"
	}
	g := start(t, t.TempDir(), "links: {in: {protocol: prox1, format: hex}, out: "+out("1000")+"}\nroutes: {r: {from: in, to: out}}")
	packets := "0001c0000000aa\n" + strings.Repeat("0001c0000063"+strings.Repeat("bb", 100)+"\n", 3)
	expect(t, g, 200, "POST", "/api/v1/links/in/symbols", must(t, packets, "encode - --input packets --protocol prox1 --scid 9 --format hex"))
	expect(t, g, 202, "POST", "/api/v1/links/out/packets", packets)

	assert.NotContains(t, expect(t, g, 200, "PUT", "/api/v1/links/out?dry_run=true", out("500")), `"drop"`)
	effects := expect(t, g, 200, "PUT", "/api/v1/links/out?dry_run=true", out("50"))
	assert.Contains(t, effects, `route \"r\" gives up 3 units`)
	assert.Contains(t, effects, `fails 1 delivery, since it cannot carry 3 units`)
}
