package flowgraphs_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestTelemetryReceivers(t *testing.T) {
	needGNURadio(t)
	const (
		link   = "--protocol tm --scid 42 --frame-length 223 --conv 1/2 --code rs223"
		rate   = 100e3
		baud   = 12e3 * 1.0001
		offset = 5e3
	)
	sent := packets(8, 215, 1)
	symbols := slices.Concat(preamble(100), numbers[float32](uslpgw(t, lines(sent), "encode - --input packets "+link)), preamble(50))
	// The carrier is 3 kHz from where the receiver is told and moves by 150 Hz a second. Es/N0 is 2 dB on each rail.
	signal := func(rails int, scale float64) []complex64 {
		silence := make([]complex128, 50_000)
		return air(append(silence, drifting(psk(symbols, rails, rate/baud), -150/rate/rate)...), (offset+3e3)/rate, rate/baud/float64(rails)/decibels(2), scale)
	}
	sigmf := func(t *testing.T, datatype string, data []byte) string {
		path := fixture.Write(t, "pass.sigmf-meta", `{"global": {"core:datatype": "`+datatype+`", "core:sample_rate": 1e5}}`)
		require.NoError(t, os.WriteFile(strings.TrimSuffix(path, "meta")+"data", data, 0o600))
		return path
	}
	for name, radio := range map[string]func(*testing.T) string{
		"bpsk from SoapySDR": func(t *testing.T) string {
			return benchRadio(t, fixture.Write(t, "air", string(octets(signal(1, 1e-4)))))
		},
		"bpsk from cu8": func(t *testing.T) string {
			return fixture.Write(t, "pass.cu8", string(octets(integers[uint8](signal(1, 15), 128))))
		},
		"qpsk from SoapySDR": func(t *testing.T) string {
			return benchRadio(t, fixture.Write(t, "air", string(octets(signal(2, 0.1)))))
		},
		"qpsk from SigMF": func(t *testing.T) string { return sigmf(t, "ci16_le", octets(integers[int16](signal(2, 3000), 0))) },
	} {
		t.Run(name, func(t *testing.T) {
			modulation, down := name[:4], socket(t)
			g := fixture.Start(t, t.TempDir(), append(strings.Fields(link), "--modulation", modulation, "--source", "zmq+pull://"+down)...)
			start(t, modulation+"_receiver", "--radio", radio(t), "--frequency", "437e6", "--samp-rate", "100k", "--baud", "12k",
				"--offset", "5k", "--to-gateway", "ipc://"+down)
			assert.Equal(t, sent, contents(g.Await(t, "packets", "", len(sent))))
		})
	}
}
