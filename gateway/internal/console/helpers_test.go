package console_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// markup is a valid name, with all that could break a page, an address or YAML.
const markup = `<img src=x onerror=alert(1)> "&amp;" #?%41 é`

const (
	telemetry      = "protocol: tm, frame_length: 223, conv: 1/2, code: rs223, modulation: qpsk"
	telemetryFlags = "--protocol tm --frame-length 223 --conv 1/2 --code rs223 --modulation qpsk --scid 42"
	frameOctets    = 4 * 2 * 8 * (4 + 255) // of one of its frames, in f32
)

func start(t *testing.T, config string) *fixture.Gateway {
	t.Helper()
	return fixture.Start(t, t.TempDir(), "-c", fixture.Write(t, "gateway.yaml", config))
}

func linkPath(name string) string { return "/api/v1/links/" + url.PathEscape(name) }

// packets returns Space Packets of APID 100 in hex, each of which fills one frame of the telemetry link.
func packets(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "0064%04x00d0%s\n", 0xC000|i, strings.Repeat(fmt.Sprintf("%02x", i%256), 209))
	}
	return text.String()
}

// encode turns packets into noisy symbols.
func encode(t *testing.T, flags, packets string) string {
	t.Helper()
	return runEncode(t, "--input packets --ebn0 8 --seed 1 "+flags, packets)
}

func runEncode(t *testing.T, flags, input string) string {
	t.Helper()
	cmd := exec.Command(fixture.Binary(t), strings.Fields("encode - "+flags)...)
	var log bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &log
	symbols, err := cmd.Output()
	require.NoError(t, err, log.String())
	return string(symbols)
}

func feed(t *testing.T, g *fixture.Gateway, link, input string, headers ...string) {
	t.Helper()
	reply := g.Call(t, http.MethodPost, linkPath(link)+"/symbols", input, headers...)
	require.Equal(t, http.StatusOK, reply.Status, reply.Body)
}

// entry is a link, route or output as the gateway holds it.
type entry struct{ Config map[string]any }
