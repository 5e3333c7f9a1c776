package flowgraphs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// end holds the sockets of one end of a radio link.
type end struct{ source, sink, control string }

func newEnd(t *testing.T) end { return end{source: socket(t), sink: socket(t), control: socket(t)} }

func (e end) keys() string {
	return `source: "zmq+pull://` + e.source + `", sink: "zmq+rep://` + e.sink + `"`
}

func (e end) transceiverKeys() string {
	return `source: "zmq+pull://` + e.source + `", sink: "zmq+push://` + e.sink + `", radio: "zmq+pub://` + e.control + `"`
}

// Every link passes through radio samples. The session hails and works at the gateway's default rates, and
// the transceivers at their default sample rate.
func TestTheWholeRelayOverRadio(t *testing.T) {
	needGNURadio(t)
	const (
		proximity = "profile: prox1-uncoded, round_trip: 4s, mib: {carrier_only: 250ms, acquisition_idle: 500ms}"
		telemetry = "protocol: uslp, frame_length: 223, conv: 1/2, code: rs223"
	)
	lander, orbiter, relay, earth := newEnd(t), newEnd(t), newEnd(t), newEnd(t)
	forward, back := "ipc://"+socket(t), "ipc://"+socket(t)
	radio := func(from, to end, signal string) {
		air := "ipc://" + socket(t)
		background(t, "transmitter --from-gateway ipc://%s --radio %s %s", from.sink, air, signal)
		background(t, "receiver --to-gateway ipc://%s --radio %s --max-offset 1k %s", to.source, air, signal)
	}
	transceiver := func(e end, tx, rx string) {
		start(t, "prox1_transceiver", "--tx-radio", tx, "--rx-radio", rx,
			"--to-gateway", "ipc://"+e.source, "--from-gateway", "ipc://"+e.sink, "--control", "ipc://"+e.control)
	}
	radio(relay, earth, "--waveform bpsk --baud 16k --samp-rate 48k")
	radio(earth, relay, "--waveform pm-sine --baud 1k --subcarrier 8k --samp-rate 32k")
	transceiver(orbiter, forward, back)
	transceiver(lander, back, forward)

	onMars := gateway(t, `links: {orbiter: {%s, session: responder, transmit: {scid: 77}, %s}}`,
		proximity, lander.transceiverKeys())
	gateway(t, `links:
  lander: {%s, session: caller, transmit: {scid: 42}, %s}
  earth: {protocol: tc, cop: cop1, round_trip: 4s, transmit: {%s, scid: 42, symbol_rate: 16000}, %s}
routes: {home: {from: lander, to: earth}, commands: {from: earth, to: lander}}`,
		proximity, orbiter.transceiverKeys(), telemetry, relay.keys())
	onEarth := gateway(t, `links:
  orbiter: {%s, cop: cop1, round_trip: 4s, transmit: {profile: tc-bch, scid: 42, symbol_rate: 1000}, %s}`,
		telemetry, earth.keys())

	science, command := packets(4, 200, 1), packets(1, 20, 2)
	onEarth.Await(t, "frames", "", 1) // telemetry is not sent again, so Earth must be listening
	post(t, onMars, "orbiter", science...)
	post(t, onEarth, "orbiter", command...)
	assert.Contains(t, awaitEvent(t, onMars, "session_started"), "sending 256000 b/s")
	assert.Equal(t, science, contents(onEarth.Await(t, "packets", "", len(science))))
	assert.Equal(t, command, contents(onMars.Await(t, "packets", "", 1)))
}
