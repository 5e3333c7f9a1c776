package flowgraphs_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// coding is a link, and the octets of a packet that fills one of its frames.
type coding struct {
	flags  string
	packet int
}

var (
	turbo        = coding{flags: "--protocol tm --scid 42 --frame-length 223 --code turbo --code-rate 1/6", packet: 215}
	concatenated = coding{flags: "--profile tm-concatenated --scid 42", packet: 1107}
	prox1        = coding{flags: "--profile prox1-uncoded --scid 42", packet: 100}
	prox1Conv    = coding{flags: "--profile prox1-conv --scid 42", packet: 1000}
)

// trial is a signal for testdata/air.py to make. The receiver is told only the flags under signal.
type trial struct {
	coding
	modulation string // of the link, if it has two rails
	signal     string
	air        string
	esN0       float64
	loss       float64 // the most, in dB against ideal symbols
}

const topRate = "--waveform pm-biphase --baud 4096000 --samp-rate 16384000"

// The strengths of docs/gnuradio.md. With ideal symbols, the concatenated link needs -1.6 dB.
var trials = map[string]trial{
	"pm-square": {
		coding: turbo, esN0: -6.5, loss: 0.5, air: "--offset 700 --ramp 1 --index 1.2",
		signal: "--waveform pm-square --baud 5000 --subcarrier 20000 --samp-rate 200000",
	},
	"pm-sine": {
		coding: turbo, esN0: -6.5, loss: 0.5, air: "--offset 700 --ramp 1 --index 1.2",
		signal: "--waveform pm-sine --baud 5000 --subcarrier 20000 --samp-rate 96000",
	},
	"pm-biphase": {
		coding: turbo, esN0: -6.5, loss: 0.5, air: "--offset 300 --ramp 1",
		signal: "--waveform pm-biphase --baud 12000 --samp-rate 192000",
	},
	"bpsk": {
		coding: turbo, esN0: -6.2, loss: 0.5, air: "--offset 300 --ramp 1",
		signal: "--waveform bpsk --baud 12000 --samp-rate 96000",
	},
	"bpsk with square pulses": {
		coding: turbo, esN0: -6.2, loss: 0.5, air: "--offset 300 --ramp 1 --rolloff 0",
		signal: "--waveform bpsk --baud 12000 --samp-rate 96000",
	},
	"qpsk": {
		coding: concatenated, modulation: "qpsk", esN0: -0.4, loss: 0.5, air: "--offset 2500 --ramp 30",
		signal: "--waveform qpsk --baud 72000 --samp-rate 250000",
	},
	"oqpsk": {
		coding: concatenated, modulation: "oqpsk", esN0: -0.4, loss: 0.5, air: "--offset 2500 --ramp 30",
		signal: "--waveform oqpsk --baud 72000 --samp-rate 288000",
	},
	"proximity-1 at 1 kBd": {
		coding: prox1, esN0: 12, loss: 0.5, air: "--offset 9000 --ramp 200",
		signal: "--waveform pm-biphase --baud 1000 --samp-rate 64000",
	},
	"pm-nrz": {
		coding: concatenated, esN0: -0.7, loss: 0.5, air: "--offset 1000 --ramp 10",
		signal: "--waveform pm-nrz --baud 20000 --samp-rate 160000",
	},
	"gmsk": {
		coding: concatenated, modulation: "oqpsk", esN0: -0.7, loss: 0.5, air: "--offset 1000 --ramp 10",
		signal: "--waveform gmsk --baud 20000 --samp-rate 100000",
	},
	"fsk": { // a discriminator's noise is not Gaussian, so this loss is only a guide
		coding: concatenated, esN0: 10, loss: 1.5, air: "--offset 1000 --ramp 10 --index 1",
		signal: "--waveform fsk --baud 9600 --samp-rate 96000",
	},
	"proximity-1 at its top rate": {coding: prox1Conv, esN0: 2, loss: 0.5, air: "--offset 10000", signal: topRate},
}

// record returns some packets, their symbols, and a recording of those.
func (c trial) record(t testing.TB, frames int) (sent []string, symbols []byte, file string) {
	t.Helper()
	sent = packets(frames, c.packet, 1)
	symbols = uslpgw(t, lines(sent), "encode - --input packets "+c.flags)
	samples := through(t, symbols, python(t, "air.py", fmt.Sprintf("%s %s --esn0 %g", c.signal, c.air, c.esN0)))
	return sent, symbols, fixture.Write(t, "pass.cf32", string(samples))
}

// delivered returns how many of the packets that were sent come out of some soft symbols.
func (c trial) delivered(t testing.TB, sent []string, soft []byte) int {
	t.Helper()
	decode := "decode - --emit packets " + c.flags
	if c.modulation != "" {
		decode += " --modulation " + c.modulation
	}
	got := strings.Fields(string(uslpgw(t, soft, decode)))
	require.Subset(t, sent, got)
	return len(got)
}

// The recordings start with the first marker and stop with the last frame, so nothing may be lost at either end.
func TestEveryWaveformAtItsStrength(t *testing.T) {
	needPython(t)
	frames := 3
	if os.Getenv("USLPGW_LONG") != "" {
		frames = 50
	}
	for name, c := range trials {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sent, symbols, file := c.record(t, frames)
			soft := through(t, nil, flowgraph(t, "receiver --symbols - --radio "+file+" "+c.signal))
			delivered := c.delivered(t, sent, soft)
			loss := c.esN0 - measureEsN0(numbers[float32](symbols), numbers[float32](soft))
			t.Logf("%s: %d of %d frames, with a loss of %.2f dB", name, delivered, frames, loss)
			assert.GreaterOrEqual(t, float64(delivered), 0.97*float64(frames))
			assert.Less(t, loss, c.loss)
		})
	}
}

// measureEsN0 compares soft symbols with those that were sent, at the best of the lags and turns that a lock can have.
func measureEsN0(sent, soft []float32) float64 {
	const mostLag = 8
	best := math.Inf(-1)
	for lag := -1; lag < mostLag; lag++ {
		for _, turn := range []struct {
			swap int
			sign float64
		}{{0, 1}, {0, -1}, {1, -1}} {
			var sum, squares, count float64
			for i := 2; i < min(len(sent), len(soft)-mostLag)-2; i++ {
				value := float64(sent[i^turn.swap] * soft[i+lag])
				if i%2 == 1 {
					value *= turn.sign
				}
				sum += value
				squares += value * value
				count++
			}
			best = max(best, 10*math.Log10(sum*sum/(2*(squares*count-sum*sum))))
		}
	}
	return best
}

func TestTheBlocksAlone(t *testing.T) {
	needPython(t)
	through(t, nil, python(t, "blocks_test.py", ""))
}

// The signal starts after half a second of noise, and passes a filter that delays it.
func TestSigMFGivesTimeAndFrequency(t *testing.T) {
	needPython(t)
	const signal = "--waveform bpsk --baud 8000"
	c := trial{coding: prox1, esN0: 12, signal: signal + " --samp-rate 400000", air: "--offset -3000 --lead 0.5"}
	sent, symbols, file := c.record(t, 8)
	meta := strings.TrimSuffix(file, "cf32") + "sigmf-meta"
	require.NoError(t, os.Rename(file, strings.TrimSuffix(meta, "meta")+"data"))
	require.NoError(t, os.WriteFile(meta, []byte(`{"global": {"core:datatype": "cf32_le", "core:sample_rate": 4e5},
"captures": [{"core:sample_start": 0, "core:datetime": "2021-02-18T20:55:00.25Z", "core:frequency": 404.4e6}]}`), 0o600))
	down := socket(t)
	g := gateway(t, `links: {down: {profile: prox1-uncoded, source: "zmq+pull://%s"}}`, down)
	through(t, nil, flowgraph(t, "receiver --radio "+meta+" --to-gateway ipc://"+down+" "+signal))

	frameTime := time.Duration(len(symbols)/4/len(sent)) * time.Second / 8000
	first := time.Date(2021, 2, 18, 20, 55, 0, 750e6, time.UTC)
	for i, frame := range g.Await(t, "frames", "", len(sent)) {
		assert.WithinDuration(t, first.Add(time.Duration(i)*frameTime), frame.Time, 30*time.Microsecond)
	}
}

func TestTheStatusShowsTheRadio(t *testing.T) {
	needPython(t)
	c := trial{coding: prox1, esN0: 12, signal: "--waveform pm-biphase --baud 8000 --samp-rate 128000", air: "--offset -3000"}
	sent, _, file := c.record(t, 20)
	right, wrong := socket(t), socket(t)
	g := gateway(t, `links:
  right: {profile: prox1-uncoded, source: "zmq+pull://%s"}
  wrong: {profile: prox1-uncoded, source: "zmq+pull://%s"}`, right, wrong)
	listen := func(link, socket, flags string) linkStatus {
		cmd := flowgraph(t, "receiver --radio - --to-gateway ipc://"+socket+" "+c.signal+flags)
		samples, err := cmd.StdinPipe() // it stays open, as a radio does
		require.NoError(t, err)
		require.NoError(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
		_, err = samples.Write(read(t, file))
		require.NoError(t, err)
		fixture.Until(t, func() bool { return status(t, g, link).Radio != nil }, "a report from the radio")
		return status(t, g, link)
	}

	listen("right", right, "")
	g.Await(t, "frames", "", len(sent)/2)
	radio := status(t, g, "right").Radio
	assert.True(t, radio.Locked)
	assert.InDelta(t, -3000, *radio.Offset, 5)
	assert.InDelta(t, 12, *radio.EsN0, 1.5)
	assert.InDelta(t, -37.6, *radio.Level, 0.5) // an amplitude of 0.01, and three quarters as much noise
	assert.Empty(t, radio.Problem)

	mistaken := listen("wrong", wrong, " --baud 9600")
	assert.Contains(t, mistaken.Reason.Text, "has a carrier, but no pm-biphase at 9600 baud; check --waveform, --baud")
	assert.Nil(t, mistaken.Advice)

	zeros := fixture.Write(t, "zeros.f32", string(make([]byte, 4000)))
	said, err := exec.Command(fixture.Binary(t), "decode", zeros, "--profile", "trisat").CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(said), "the radio has found no signal; check its waveform")
}

// BenchmarkTopRate counts the CPU time of each flowgraph, less that of starting it on a very short recording.
func BenchmarkTopRate(b *testing.B) {
	fixture.Program(b, "grcc")
	c := trials["proximity-1 at its top rate"]
	sent, _, file := c.record(b, 500)
	samples := read(b, file)
	short := fixture.Write(b, "short.cf32", string(samples[:80_000]))
	for name, command := range map[string]func(string) *exec.Cmd{
		"uslpgw": func(f string) *exec.Cmd { return flowgraph(b, "receiver --symbols - --radio "+f+" "+topRate) },
		"stock":  func(f string) *exec.Cmd { return python(b, "stock_biphase.py", f) },
	} {
		b.Run(name, func(b *testing.B) {
			run := func(file string) ([]byte, time.Duration) {
				cmd := command(file)
				soft := through(b, nil, cmd)
				return soft, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			}
			soft, whole := run(file)
			_, starting := run(short)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(samples))/8e6/(whole-starting).Seconds(), "Msamples/CPU-s")
			b.ReportMetric(100*float64(c.delivered(b, sent, soft))/float64(len(sent)), "%frames")
		})
	}
}
