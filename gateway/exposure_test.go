package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func awaitText(t *testing.T, g *fixture.Gateway, path, text string) {
	t.Helper()
	fixture.Until(t, func() bool {
		return strings.Contains(expect(t, g, http.StatusOK, http.MethodGet, "/api/v1/"+path, ""), text)
	}, "%q in %s", text, path)
}

func TestAWrongKeyShowsAtTheSender(t *testing.T) {
	channels := func(spi int, octet string) string {
		return fmt.Sprintf("channels: {vcid: 0, sdls: {spi: %d, key_file: %s}}", spi, keyOf(t, octet))
	}
	for status, c := range map[string]struct{ cop, sent, state string }{
		"mac_failure": {"cop: cop1, ", channels(7, "22"), "radiated"},
		"invalid_spi": {"", channels(8, "11"), "failed"},
	} {
		ends := entities(t,
			c.cop+"protocol: tm, frame_length: 40, transmit: {protocol: tc, scid: 42, "+c.sent+"}",
			c.cop+"protocol: tc, security_report: true, "+channels(7, "11")+
				", transmit: {protocol: tm, scid: 42, frame_length: 40, channels: []}")
		ends[0].post(t, "", spacePackets(0, 1, 20)...)
		awaitText(t, ends[0].Gateway, "events", `"peer_refused"`)
		awaitText(t, ends[0].Gateway, "deliveries/1", "security report gives "+status)
		awaitText(t, ends[0].Gateway, "deliveries/1", `"`+c.state+`"`)
	}
}

func TestAnUnprotectedCommandIsRoutedOnlyWhereItsChannelIsNamed(t *testing.T) {
	file := fixture.Write(t, "gateway.yaml", fmt.Sprintf(`
listen: 127.0.0.1:0
links:
  earth: {protocol: tc, format: hex, channels: [{vcid: 0, map: 1, sdls: {spi: 7, key_file: %s}}, {vcid: 1}]}
  lander: {protocol: tc, format: hex, sink: 'file:%s/out.hex', transmit: {scid: 77}}
routes:
  all: {from: earth, to: lander}
  frames: {from: earth, to: lander, carry: frames}
  named: {from: earth, to: lander, vcid: [0, 2]}
`, keyOf(t, "11"), t.TempDir()))
	checked := must(t, "", "check -c", file)
	assert.Contains(t, checked, "receives VCID 0, MAP 1: authenticated, NOT encrypted (aes-cmac, spi 7)")
	assert.Contains(t, checked, "receives VCID 1: NOT protected")
	assert.Contains(t, checked, `warning: its data leaves link "lander" in the clear on VCID 0 to 1;`)

	g := fixture.Start(t, t.TempDir(), "-c", file)
	awaitText(t, g, "events", `"routed_in_clear"`)
	for vcid := range 3 { // MAP 0 of VCID 0 is not the protected one
		frame := must(t, hexLines(spacePackets(vcid, 1, 20)),
			fmt.Sprint("encode - --input packets --protocol tc --scid 42 --format hex --vcid ", vcid))
		expect(t, g, http.StatusOK, http.MethodPost, "/api/v1/links/earth/symbols", frame)
	}
	for route, want := range map[string][2]int{"all": {1, 2}, "frames": {1, 2}, "named": {1, 1}} {
		awaitText(t, g, "routes/"+route, fmt.Sprintf(`"sent":%d,`, want[0]))
		awaitText(t, g, "routes/"+route, fmt.Sprintf(`"refused":%d`, want[1]))
	}
	awaitText(t, g, "events", "it came unprotected on VCID 2")
}
