package gateway_test

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func dialCentre(t *testing.T, network, address string) net.Conn {
	conn, err := net.Dial(network, address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func writeTo(t *testing.T, conn net.Conn, octets ...[]byte) {
	_, err := conn.Write(bytes.Join(octets, nil))
	require.NoError(t, err)
}

func awaitEventText(t *testing.T, g *fixture.Gateway, text string) {
	fixture.Until(t, func() bool {
		return strings.Contains(expect(t, g, 200, "GET", "/api/v1/events", ""), text)
	}, "an event that says %q", text)
}

// awaitCommands waits until the TC frames that a consumer has got hold just these packets.
func awaitCommands(t *testing.T, c *consumer, packets ...[]byte) {
	fixture.Until(t, func() bool {
		return uslpgw(t, c.await(t, 1), "decode - --protocol tc --format hex --emit packets").out == hexLines(packets)
	}, "%d commands", len(packets))
}

const commandLink = "protocol: tc, format: frames, transmit: {scid: 1}"

func TestPacketsFromASocketAreRoutedByAPID(t *testing.T) {
	first, others := consume(t, "udp://127.0.0.1:0", sdr.Frames), consume(t, "udp://127.0.0.1:0", sdr.Frames)
	address := fixture.FreeAddress(t)
	g := start(t, t.TempDir(), `links:
  centre: {packets_from: "tcp://`+address+`?bind=true"}
  a: {`+commandLink+`, sink: "udp://`+first.Addr()+`"}
  b: {`+commandLink+`, sink: "udp://`+others.Addr()+`"}
routes:
  a: {from: centre, to: a, apid: [1]}
  b: {from: centre, to: b, apid: [2, 3]}`)
	p := spacePackets(0, 7, 300) // of APIDs 1, 2, 3, 1...
	conn := dialCentre(t, "tcp", address)
	writeTo(t, conn, p[0], p[1][:3])
	writeTo(t, conn, p[1][3:], p[2], p[3])
	awaitCommands(t, first, p[0], p[3])

	writeTo(t, conn, []byte("Go!"), p[4], p[5])
	awaitEventText(t, g, "something other than whole packets")
	require.NoError(t, conn.Close())
	awaitEventText(t, g, "packets_from: lost")
	writeTo(t, dialCentre(t, "tcp", address), p[6])
	awaitCommands(t, first, p[0], p[3], p[6])
	awaitCommands(t, others, p[1], p[2])
}

func TestALinkSendsThePacketsFromItsSocket(t *testing.T) {
	radio, address := consume(t, "udp://127.0.0.1:0", sdr.Frames), fixture.FreeAddress(t)
	g := start(t, t.TempDir(), `links: {up: {`+commandLink+`, sink: "udp://`+radio.Addr()+`", packets_from: "udp://`+address+`"}}`)
	p := spacePackets(0, 4, 300)
	conn := dialCentre(t, "udp", address)
	writeTo(t, conn, p[0], p[1])
	writeTo(t, conn, p[2], p[2][:5])
	writeTo(t, conn, p[3])
	awaitCommands(t, radio, p[0], p[1], p[3])
	awaitEventText(t, g, "send whole packets with no wrapping")
	assert.Empty(t, g.Records(t, "packets", ""), "a route from this link must not take its commands for telemetry")
}

func TestPacketsFromIsRefusedWhereItCouldNotWork(t *testing.T) {
	for keys, cure := range map[string]string{
		"packets_from: 'file:commands.bin'":                                           "POST them to the link",
		"packets_from: 'udp://127.0.0.1:9', protocol: tc, sink: 'udp://127.0.0.1:10'": "add transmit: {scid: N}",
	} {
		assert.Contains(t, uslpgw(t, "", "check -c", fixture.Write(t, "it.yaml", "links: {a: {"+keys+"}}")).err, cure)
	}
	g := start(t, t.TempDir(), "")
	assert.GreaterOrEqual(t, g.Call(t, "PUT", "/api/v1/links/a", "{packets_from: 'tcp:///etc/a.sock?bind=true'}").Status, 400)
}

func TestTheSameURLAsSourceAndSinkIsOneConnection(t *testing.T) {
	centre, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { require.NoError(t, centre.Close()) }()
	url := `"tcp://` + centre.Addr().String() + `"`
	g := start(t, t.TempDir(), "links: {a: {protocol: tc, format: hex, transmit: {scid: 1}, source: "+url+", sink: "+url+"}}")
	conn, err := centre.Accept()
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close()) }()

	in, out := hexLines(spacePackets(0, 1, 99)), hexLines(spacePackets(1, 1, 99))
	_, err = io.WriteString(conn, must(t, in, "encode - --input packets --protocol tc --scid 1 --format hex"))
	require.NoError(t, err)
	assert.Equal(t, in, column(g.Await(t, "packets", "", 1), packetOf))
	expect(t, g, 202, "POST", "/api/v1/links/a/packets", out)
	frame, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, out, must(t, frame, "decode - --protocol tc --format hex --emit packets"))
}
