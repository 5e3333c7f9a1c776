package gateway_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// frequency is a radio channel over UDP. Every listener hears the symbols of every transmitter, and they are kept.
type frequency struct {
	address string
	symbols fixture.Buffer
}

func newFrequency(t *testing.T, listeners ...string) *frequency {
	f := &frequency{address: fixture.FreeAddress(t)}
	socket, err := net.ListenPacket("udp", f.address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	var addresses []net.Addr
	for _, listener := range listeners {
		address, err := net.ResolveUDPAddr("udp", listener)
		require.NoError(t, err)
		addresses = append(addresses, address)
	}
	go func() {
		datagram := make([]byte, 1<<16)
		for {
			n, _, err := socket.ReadFrom(datagram)
			if err != nil {
				return
			}
			_, _ = f.symbols.Write(datagram[:n])
			for _, address := range addresses {
				_, _ = socket.WriteTo(datagram[:n], address) // what is lost, COP-P sends again
			}
		}
	}()
	return f
}

// decode returns the lines that an eavesdropper with one fixed coding gets from all that was sent.
func (f *frequency) decode(t *testing.T, flags string) []string {
	return strings.Fields(uslpgw(t, f.symbols.String(), "decode - --protocol prox1 --format packed "+flags).out)
}

// firstCopies returns packets as hex lines, without the repeats that the end of a session may cause.
func firstCopies(records []fixture.Record) string {
	var lines []string
	for line := range strings.Lines(column(records, packetOf)) {
		if !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "")
}

func awaitPackets(t *testing.T, g *fixture.Gateway, query string, want [][]byte) {
	t.Helper()
	fixture.Until(t, func() bool {
		return strings.Count(firstCopies(g.Records(t, "packets", query)), "\n") >= len(want)
	}, "%d packets with %q", len(want), query)
	assert.Equal(t, hexLines(want), firstCopies(g.Records(t, "packets", query)), query)
}

const (
	landerFile = `
links:
  orbiter: {%s, format: packed, source: "udp://%s", sink: "udp://%s", session: responder, round_trip: 300ms}
`
	orbiterFile = `
links:
  landers:
    protocol: prox1
    format: packed
    source: udp://%s
    sink: udp://%s
    session: caller
    round_trip: 300ms
    transmit: {scid: 42}
    spacecraft: [{scid: 77}, {scid: 78, version: 4}, {scid: 79, pcid: 1}]
    mib: {hail_coding: none, transmit_coding: conv, receive_coding: ldpc, transmit_rate: 32000, receive_rate: 64000,
      contact_time: 1s}
  earth: {protocol: uslp, format: frames, cop: cop1, round_trip: 300ms, transmit: {scid: 42}, %s}
routes:
  home: {from: landers, to: earth, origin: vcid}
  to77: {from: earth, to: landers, apid: [1], spacecraft: 77}
  to78: {from: earth, to: landers, apid: [2], spacecraft: 78}
  to79: {from: earth, to: landers, apid: [3], spacecraft: 79}
`
	earthFile = `
links:
  orbiter: {protocol: uslp, format: frames, cop: cop1, round_trip: 300ms, transmit: {scid: 42}, %s}
`
)

// The landers are alike in all but their ids: they use the same APIDs and the same port, and all hear every symbol.
func TestThreeLandersShareOneRadio(t *testing.T) {
	landerKeys := []string{
		"protocol: prox1, transmit: {scid: 77}",
		"protocol: uslp, mode: pltu, transmit: {scid: 78}",
		"protocol: prox1, transmit: {scid: 79}, mib: {pcid: 1}",
	}
	antennas := []string{fixture.FreeAddress(t), fixture.FreeAddress(t), fixture.FreeAddress(t)}
	orbiterAntenna := fixture.FreeAddress(t)
	forward := newFrequency(t, antennas...)
	back := newFrequency(t, orbiterAntenna)
	orbiterEnd, earthEnd := wire(t)

	const each = 6
	var landers []*fixture.Gateway
	var telemetry [][][]byte
	var deliveries []delivery
	for i, keys := range landerKeys {
		lander := start(t, t.TempDir(), fmt.Sprintf(landerFile, keys, antennas[i], back.address))
		landers = append(landers, lander)
		telemetry = append(telemetry, spacePackets(300*(i+1), each, 3000))
		deliveries = append(deliveries, deliver(t, lander, "orbiter/packets", hexLines(telemetry[i])))
	}
	start(t, t.TempDir(), fmt.Sprintf(orbiterFile, orbiterAntenna, forward.address, orbiterEnd))
	earth := start(t, t.TempDir(), fmt.Sprintf(earthFile, earthEnd))
	commands := spacePackets(0, each*len(landers), 300) // on APIDs 1, 2 and 3 in turn
	deliver(t, earth, "orbiter/packets", hexLines(commands)).await(t, earth, "acknowledged")

	own := make([][][]byte, len(landers))
	for i, command := range commands {
		own[i%len(landers)] = append(own[i%len(landers)], command)
	}
	for i, lander := range landers {
		deliveries[i].await(t, lander, "acknowledged")
		awaitPackets(t, lander, "", own[i])
		awaitPackets(t, earth, fmt.Sprint("vcid=", i), telemetry[i])
	}
	for i, lander := range landers { // again, now that the others have had their turns
		assert.Equal(t, hexLines(own[i]), firstCopies(lander.Records(t, "packets", "")))
	}

	// The hails were uncoded, and the data was coded as they ordered.
	assert.NotEmpty(t, forward.decode(t, "--emit frames"))
	assert.Empty(t, forward.decode(t, "--emit packets"))
	assert.Empty(t, back.decode(t, "--emit frames"))
	assert.Subset(t, forward.decode(t, "--emit packets --conv 1/2"), strings.Fields(hexLines(commands)))
	allTelemetry := strings.Fields(hexLines(slices.Concat(telemetry...)))
	assert.Subset(t, back.decode(t, "--emit packets --code ldpc"), allTelemetry)
}
