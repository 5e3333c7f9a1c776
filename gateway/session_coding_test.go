package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// The responder is configured with no coding, so every other one is what the caller has ordered.
func TestASessionChangesItsCoderAndDecoder(t *testing.T) {
	a, b := wire(t)
	g := start(t, t.TempDir(), fmt.Sprintf(`links:
  a: {%s, %s, session: caller, mib: {local_scid: 42, hail_coding: none, transmit_coding: conv, receive_coding: ldpc}}
  b: {%[1]s, %[3]s, session: responder, mib: {local_scid: 77}}`, "protocol: prox1, format: s8, round_trip: 300ms", a, b))
	exchange := func(codingsOfB string) {
		fixture.Until(t, func() bool {
			return strings.Contains(expect(t, g, 200, "GET", "/api/v1/links/b", ""), codingsOfB)
		}, "%s", codingsOfB)
		for _, link := range []string{"a", "b"} {
			deliver(t, g, link+"/packets", hexLines(spacePackets(0, 5, 300))).await(t, g, "acknowledged")
		}
	}
	exchange(`"transmit_coding":"ldpc","receive_coding":"conv"`)
	expect(t, g, 202, "POST", "/api/v1/links/a/directives", "{directive: change, transmit_coding: ldpc, receive_coding: none}")
	exchange(`"transmit_coding":"none","receive_coding":"ldpc"`)
	assert.GreaterOrEqual(t, len(g.Records(t, "packets", "link=b")), 10)
}
