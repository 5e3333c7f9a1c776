package flowgraphs_test

import (
	"math"
	"math/cmplx"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/prox1/session"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// A link with no session hears a made-up lander, and sends to a file, both through SoapySDR.
func TestTransceiverKeepsToTheStandard(t *testing.T) {
	needGNURadio(t)
	const rate, sps = 128e3, 16
	heard, sent := packets(6, 60, 1), packets(2, 60, 2)
	symbols := slices.Concat(preamble(100), numbers[float32](uslpgw(t, lines(heard), "encode - --input packets --profile prox1-conv --scid 7 --idle 800")), preamble(100))
	signal := slices.Concat(make([]complex128, 30_011), biphase(symbols, sps*1.0001))
	const data = 0.75 // of the power, at 60 degrees
	incoming := fixture.Write(t, "air", string(octets(air(signal, -9e3/rate, data*sps/decibels(3), 0.01))))
	up, down, outgoing := socket(t), socket(t), filepath.Join(t.TempDir(), "air")

	g := gateway(t, `links: {lander: {profile: prox1-conv, symbol_rate: 8000, transmit: {scid: 42}, source: "zmq+pull://%s", sink: "zmq+push://%s"}}`, down, up)
	post(t, g, "lander", sent...)
	start(t, "prox1_transceiver", "--samp-rate", "128k", "--start-on", "1", "--control", "ipc://"+socket(t),
		"--rx-radio", benchRadio(t, incoming), "--rx-frequency", "437e6", "--to-gateway", "ipc://"+down,
		"--tx-radio", benchRadio(t, outgoing), "--tx-frequency", "437e6", "--from-gateway", "ipc://"+up)
	assert.Equal(t, heard, contents(g.Await(t, "packets", "", len(heard))))
	assert.Contains(t, g.Call(t, http.MethodGet, "/api/v1/frames?limit=1", "").Body, `"inverted":false`)
	radiated := octets(biphaseSymbols(t, outgoing, sps))
	assert.Equal(t, sent, strings.Fields(string(uslpgw(t, radiated, "decode - --profile prox1-conv --emit packets"))))
	assert.Contains(t, string(uslpgw(t, radiated, "decode - --profile prox1-conv --output jsonl")), `"inverted":false`)
}

// biphaseSymbols reads a second of clean bi-phase-L from a file, and checks its phases.
func biphaseSymbols(t *testing.T, path string, sps int) []float32 {
	const count = 8000
	samples, symbols := awaitSamples(t, path, sps*count), make([]float32, count)
	for i := range symbols {
		first, second := cmplx.Phase(complex128(samples[i*sps+sps/4])), cmplx.Phase(complex128(samples[i*sps+3*sps/4]))
		require.InDelta(t, math.Pi/3, math.Abs(first), 1e-3)
		require.InDelta(t, -first, second, 1e-3)
		symbols[i] = float32(first)
	}
	return symbols
}

func TestTransceiverTunesToTheChannelsNamed(t *testing.T) {
	needGNURadio(t)
	down, control, outgoing := socket(t), socket(t), filepath.Join(t.TempDir(), "air")
	endpoint, err := sdr.ParseEndpoint("zmq+pub://" + control)
	require.NoError(t, err)
	orders, err := endpoint.Open(sdr.PDU)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, orders.Close()) })
	require.NoError(t, orders.SetRadio(sdr.Radio{Transmit: true, TxChannel: 1, RxChannel: 2}))

	carrier := fixture.Write(t, "air", string(octets(air(slices.Repeat([]complex128{1}, 64e3), 0.01, 1, 1))))
	g := gateway(t, `links: {lander: {protocol: prox1, source: "zmq+pull://%s"}}`, down)
	start(t, "prox1_transceiver", "--samp-rate", "64k", "--control", "ipc://"+control,
		"--rx-radio", benchRadio(t, carrier), "--rx-frequency", "401e6,402e6,437e6", "--to-gateway", "ipc://"+down,
		"--tx-radio", benchRadio(t, outgoing), "--tx-frequency", "435e6, 437e6", "--from-gateway", "ipc://"+socket(t))
	awaitEvent(t, g, "carrier_locked")
	samples := awaitSamples(t, outgoing, 64e3)
	assert.InDelta(t, 0.7, cmplx.Abs(complex128(samples[63e3])), 1e-3)
	assert.Equal(t, samples[63e3], samples[63e3+5], "a bare carrier")
}

// Both ends must follow the gateway's messages: they start silent, and at a rate that the session never uses.
func TestTwoGatewaysCompleteASession(t *testing.T) {
	needGNURadio(t)
	forward, back := "ipc://"+socket(t), "ipc://"+socket(t)
	station := func(keys, tx, rx string) *fixture.Gateway {
		up, down, control := socket(t), socket(t), socket(t)
		g := gateway(t, `links: {peer: {profile: prox1-conv, round_trip: 4s, %s,
  mib: {hail_rate: 1000, transmit_rate: 1000, receive_rate: 2000, carrier_only: 500ms, acquisition_idle: 500ms, carrier_loss: 10s, drop_carrier: 11s},
  source: "zmq+pull://%s", sink: "zmq+push://%s", radio: "zmq+pub://%s"}}`, keys, down, up, control)
		start(t, "prox1_transceiver", "--samp-rate", "32k", "--tx-rate", "1000", "--rx-rate", "1000", "--tx-radio", tx, "--rx-radio", rx,
			"--to-gateway", "ipc://"+down, "--from-gateway", "ipc://"+up, "--control", "ipc://"+control)
		return g
	}
	orbiter := station("transmit: {scid: 1}, session: caller", forward, back)
	lander := station("transmit: {scid: 2}, session: responder", back, forward)
	direct := func(directive string) {
		reply := orbiter.Call(t, http.MethodPost, "/api/v1/links/peer/directives", directive)
		require.Equal(t, http.StatusAccepted, reply.Status, reply.Body)
	}

	commands, science := packets(4, 20, 1), packets(8, 40, 2)
	post(t, orbiter, "peer", commands[:2]...)
	post(t, lander, "peer", science[:4]...)
	assert.Regexp(t, "sending 2000 b/s .* receiving 1000 b/s", awaitEvent(t, lander, "session_started"))
	orbiter.Await(t, "packets", "", 4)
	lander.Await(t, "packets", "", 2)

	direct("{directive: time_sample, frames: 3}")
	assertTagsAgree(t, orbiter, lander)

	direct("{directive: change, transmit_rate: 2000, receive_rate: 1000}")
	assert.Regexp(t, "sending 2000 b/s .* receiving 1000 b/s", awaitEvent(t, orbiter, "session_changed"))
	kinds := eventKinds(t, orbiter)
	assert.Contains(t, kinds[slices.Index(kinds, "directive"):], "carrier_lost", "the answer went unnoticed")
	post(t, orbiter, "peer", commands[2:]...)
	post(t, lander, "peer", science[4:]...)
	assert.Equal(t, science, contents(orbiter.Await(t, "packets", "", len(science))))
	assert.Equal(t, commands, contents(lander.Await(t, "packets", "", len(commands))))

	direct("end")
	for _, g := range []*fixture.Gateway{orbiter, lander} {
		assert.Regexp(t, "^completed, .* 0 reconnections", awaitEvent(t, g, "session_ended"))
	}
}

// assertTagsAgree compares when frames left one radio with when they reached the other.
// At this sample rate, GNU Radio's buffers hold them for a quarter of a second.
func assertTagsAgree(t *testing.T, from, to *fixture.Gateway) {
	t.Helper()
	tags := func(g *fixture.Gateway) []session.TimeTag {
		type link struct {
			Status struct {
				Session struct{ Report session.Report }
			}
		}
		return fixture.Get[link](t, g.Client, "/api/v1/links/peer").Status.Session.Report.TimeTags
	}
	var flights []time.Duration
	fixture.Until(t, func() bool {
		time.Sleep(200 * time.Millisecond) // the radios need the processor more
		arrivals := tags(to)
		for _, left := range tags(from) {
			i := slices.IndexFunc(arrivals, func(tag session.TimeTag) bool {
				return left.Egress && !tag.Egress && tag.Number == left.Number && tag.Expedited == left.Expedited
			})
			if i >= 0 {
				flights = append(flights, arrivals[i].Time.Sub(left.Time).Abs())
			}
		}
		return len(flights) > 0
	}, "a frame that both ends have tagged")
	delay := *status(t, from, "peer").Radio.TxDelay
	t.Logf("with %.3f s in the buffers, the tags differ by %v", delay, flights)
	assert.Less(t, slices.Min(flights).Seconds(), delay/2) // a busy machine can only make a frame later
}

func eventKinds(t *testing.T, g *fixture.Gateway) (kinds []string) {
	for _, e := range g.Records(t, "events", "") {
		kinds = append(kinds, e.Kind)
	}
	return kinds
}

// awaitEvent returns the text of the first event of a kind.
func awaitEvent(t *testing.T, g *fixture.Gateway, kind string) string {
	t.Helper()
	fixture.Until(t, func() bool {
		time.Sleep(200 * time.Millisecond) // the radios need the processor more
		return slices.Contains(eventKinds(t, g), kind)
	}, "the event %s", kind)
	return g.Records(t, "events", "")[slices.Index(eventKinds(t, g), kind)].Text
}

func awaitSamples(t *testing.T, path string, n int) []complex64 {
	t.Helper()
	fixture.Until(t, func() bool {
		info, err := os.Stat(path)
		return err == nil && info.Size() >= int64(8*n)
	}, "%d samples", n)
	return numbers[complex64](read(t, path))
}
