package flowgraphs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestEveryFrameSurvivesTheChannelModel(t *testing.T) {
	needGNURadio(t)
	up, down := socket(t), socket(t)
	g := gateway(t, `links:
  out: {profile: uslp-concatenated, symbol_rate: 100000, transmit: {scid: 42}, sink: "zmq+push://%s"}
  in: {profile: uslp-concatenated, source: "zmq+pull://%s"}`, up, down)
	start(t, "noisy_loopback", "--esn0", "1", "--phase", "170", "--from-gateway", "ipc://"+up, "--to-gateway", "ipc://"+down)
	g.Await(t, "frames", "", 5) // idle ones

	sent := packets(30, 700, 1)
	post(t, g, "out", sent...)
	assert.Equal(t, sent, contents(g.Await(t, "packets", "", len(sent))))

	frames, busy := g.Records(t, "frames", ""), 0
	for i, f := range frames {
		assert.Equal(t, int64(i)*20464, f.Offset-frames[0].Offset, "a frame is missing")
		if !f.Idle {
			busy++
		}
	}
	assert.Less(t, frames[0].Offset, int64(20464))
	assert.Equal(t, status(t, g, "out").Transmit.Frames, busy)
	assert.InDelta(t, 1, status(t, g, "in").EsN0, 0.7)
}

// The radio takes three seconds to start and later stops for three more, and never makes up for either.
// Time is counted in its samples, which a busy machine cannot stretch.
func TestCommandsDoNotWaitBehindIdle(t *testing.T) {
	needGNURadio(t)
	const sps, cycles, symbolRate = 64, 8, 2000
	up, antenna, sent := socket(t), filepath.Join(t.TempDir(), "air"), packets(3, 20, 1)
	link := func() *fixture.Gateway {
		return gateway(t, `links: {up: {protocol: tc, symbol_rate: %d, transmit: {scid: 42}, sink: "zmq+rep://%s"}}`, symbolRate, up)
	}
	g := link()
	f := start(t, "tc_transmitter", "--radio", benchRadio(t, antenna)+",stall=3", "--frequency", "437e6", "--samp-rate", "128k",
		"--from-gateway", "ipc://"+up)
	radiated := func() int {
		if info, err := os.Stat(antenna); err == nil {
			return int(info.Size()) / 8 / sps
		}
		return 0
	}
	radiate := func(symbols int) {
		symbols += radiated()
		fixture.Until(t, func() bool { return radiated() > symbols }, "the radio to transmit")
	}
	var posted []int
	command := func() {
		radiate(symbolRate)
		post(t, g, "up", sent[len(posted)])
		posted = append(posted, radiated())
		fixture.Until(t, func() bool { return status(t, g, "up").Transmit.Frames > (len(posted)-1)%2 }, "the command to leave")
		radiate(symbolRate)
	}
	command()
	require.NoError(t, f.Process.Signal(syscall.SIGSTOP))
	time.Sleep(3 * time.Second)
	require.NoError(t, f.Process.Signal(syscall.SIGCONT))
	command()
	g.Kill()
	g = link()
	command()
	f.Kill()

	symbols := subcarrierSymbols(numbers[complex64](read(t, antenna)), sps, cycles)
	assert.InDelta(t, 1, max(symbols[100], -symbols[100]), 0.01, "the modulation index")
	assert.Equal(t, sent, strings.Fields(string(uslpgw(t, octets(symbols), "decode - --protocol tc --emit packets"))))
	frames := json.NewDecoder(bytes.NewReader(uslpgw(t, octets(symbols), "decode - --protocol tc --output jsonl")))
	for i, when := range []string{"a slow start", "a stall", "a restart of the gateway"} {
		var frame struct {
			Offset  int
			Quality struct{ Inverted bool }
		}
		require.NoError(t, frames.Decode(&frame))
		assert.False(t, frame.Quality.Inverted)
		wait := float64(frame.Offset-posted[i]) / symbolRate
		t.Logf("after %s, a command waited %.2f s", when, wait)
		assert.Less(t, wait, 1.0)
	}
}

func TestWrongSinkIsNamedInTheStatus(t *testing.T) {
	needGNURadio(t)
	up := socket(t)
	g := gateway(t, `links: {up: {protocol: tc, sink: "zmq+push://%s"}}`, up)
	start(t, "tc_transmitter", "--radio", os.DevNull, "--from-gateway", "ipc://"+up)
	fixture.Until(t, func() bool { return status(t, g, "up").Transmit.Problem != "" }, "the problem")
	assert.Contains(t, status(t, g, "up").Transmit.Problem, "zmq+rep://"+up)
}

func TestFramesAndSymbolsPassThroughTheBlocks(t *testing.T) {
	needGNURadio(t)
	pdusOut, pdusIn, symbolsOut, symbolsIn := socket(t), socket(t), socket(t), socket(t)
	g := gateway(t, `links:
  out: {protocol: prox1, format: s8, transmit: {scid: 42}, sink: "zmq+push://%s"}
  symbols: {protocol: prox1, format: s8, source: "zmq+pull://%s"}
  pdus: {protocol: prox1, format: pdu, source: "zmq+pull://%s"}
outputs:
  echo: {link: symbols, to: "zmq+push://%s"}`, symbolsOut, symbolsIn, pdusIn, pdusOut)
	start(t, "every_block", "--sockets", fmt.Sprintf("ipc://%s,ipc://%s,ipc://%s,ipc://%s", pdusOut, pdusIn, symbolsOut, symbolsIn))
	sent := packets(20, 1500, 1)
	post(t, g, "out", sent...)
	assert.Equal(t, sent, contents(g.Await(t, "packets", "link=pdus", len(sent))))
	first, echo := g.Records(t, "frames", "link=symbols"), g.Records(t, "frames", "link=pdus")
	require.Equal(t, contents(first), contents(echo))
	assert.WithinDuration(t, first[0].Time, echo[0].Time, time.Microsecond)
}
