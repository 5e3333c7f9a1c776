package gateway_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/cli"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// result is what a command gave.
type result struct {
	status   int
	out, err string
}

// uslpgw runs a command line, split at spaces, followed by more arguments as they are.
func uslpgw(t testing.TB, stdin, line string, more ...string) result {
	t.Helper()
	var out, err bytes.Buffer
	status := cli.Run(t.Context(), append(strings.Fields(line), more...), strings.NewReader(stdin), &out, &err)
	return result{status, out.String(), err.String()}
}

// must is uslpgw for a command that has to succeed. It returns standard output.
func must(t testing.TB, stdin, line string, more ...string) string {
	t.Helper()
	r := uslpgw(t, stdin, line, more...)
	require.Zero(t, r.status, "uslpgw %s: %s", line, r.err)
	return r.out
}

func hexLines[T ~[]byte](units []T) string {
	var text strings.Builder
	for _, u := range units {
		text.WriteString(hex.EncodeToString(u) + "\n")
	}
	return text.String()
}

// spacePackets returns n seeded packets of 7 to most octets, counted from first, on APIDs 1 to 3 in turn.
func spacePackets(first, n, most int) (all [][]byte) {
	for i := first; i < first+n; i++ {
		random := rand.NewChaCha8([32]byte{byte(i), byte(i >> 8)})
		p := make([]byte, 7+rand.New(random).IntN(most-6))
		_, _ = random.Read(p)
		binary.BigEndian.PutUint32(p, uint32(1+i%3)<<16|0xC000|uint32(i&0x3FFF))
		binary.BigEndian.PutUint16(p[4:], uint16(len(p)-7))
		all = append(all, p)
	}
	return all
}

// column returns one field of each record, as hex lines.
func column(records []fixture.Record, field func(fixture.Record) []byte) string {
	var units [][]byte
	for _, r := range records {
		units = append(units, field(r))
	}
	return hexLines(units)
}

func frameOf(r fixture.Record) []byte  { return r.Frame }
func uslpOf(r fixture.Record) []byte   { return r.USLP }
func packetOf(r fixture.Record) []byte { return r.Packet }

// start runs a real gateway from the text of a configuration file.
func start(t testing.TB, data, configuration string) *fixture.Gateway {
	t.Helper()
	return fixture.Start(t, data, "-c", fixture.Write(t, "gateway.yaml", configuration))
}

// expect makes a request that must end in the given status and keep to the contract, and returns the body.
func expect(t *testing.T, g *fixture.Gateway, status int, method, path, body string, headers ...string) string {
	t.Helper()
	reply := g.Call(t, method, path, body, headers...)
	require.Equal(t, status, reply.Status, "%s %s: %s", method, path, reply.Body)
	holdToContract(t, g, method, path, reply)
	return reply.Body
}

// view is a link, route or output as REST shows it.
type view struct {
	Name, Origin string
	Status       struct {
		State, Address, File, Yamcs string
		Connected                   bool
		Reason                      *struct{ Code, Text string }
		Counters                    map[string]uint64
		LinkLayer                   map[string]uint64 `json:"link_layer"`
		Channels                    []struct{ VCID int }
		Problem                     string
		Transmit                    struct{ Address string }
		Sent, Behind, Skipped       uint64
	}
}

func viewOf(t *testing.T, g *fixture.Gateway, path string) view {
	t.Helper()
	return fixture.Get[view](t, g.Client, "/api/v1/"+path)
}
