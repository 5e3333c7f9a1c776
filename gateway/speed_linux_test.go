package gateway_test

import (
	"bufio"
	"bytes"
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// pusher returns a socket that sends octets as they are, and the source that reaches it.
func pusher(t testing.TB) (socket zmq4.Socket, source string) {
	socket = zmq4.NewPush(t.Context())
	t.Cleanup(func() { _ = socket.Close() })
	require.NoError(t, socket.Listen("tcp://127.0.0.1:0"))
	return socket, "'zmq+pull://" + socket.Addr().String() + "'"
}

// arrivals follows the frame stream, and tells when each of the next n frames came. It parses nothing, to spare the CPU.
func arrivals(t testing.TB, g *fixture.Gateway, n int) <-chan []time.Time {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.URL+"/api/v1/frames/stream", nil)
	require.NoError(t, err)
	resp, err := (&http.Client{Timeout: 10 * time.Minute}).Do(req) //nolint:bodyclose // the reader closes it
	require.NoError(t, err)
	done := make(chan []time.Time, 1)
	go func() {
		times, lines := make([]time.Time, 0, n), bufio.NewScanner(resp.Body)
		for lines.Buffer(make([]byte, 1<<20), 1<<20); len(times) < n && lines.Scan(); {
			if bytes.HasPrefix(lines.Bytes(), []byte("data: ")) {
				times = append(times, time.Now())
			}
		}
		_ = resp.Body.Close()
		done <- times
	}()
	return done
}

// fullFrames returns 1024 TM frames, so that their counts go on with no gap when they are repeated.
func fullFrames(t testing.TB, link string) string {
	frames := strings.Fields(must(t, hexLines(spacePackets(0, 1400, 1800)), "encode - --input packets --format hex"+link))
	return strings.Join(frames[:1024], "\n")
}

// BenchmarkRunningGateway sets the daemon (ZeroMQ in, the store, one stream reader) beside decode, on the same symbols.
func BenchmarkRunningGateway(b *testing.B) {
	const link = " --profile tm-concatenated --scid 1"
	symbols := []byte(must(b, fullFrames(b, link), "encode - --format s8 --ebn0 3"+link))
	decodeWall, decodeCPU := time.Hour, time.Hour
	for path, run := fixture.Write(b, "pass.s8", strings.Repeat(string(symbols), 20)), 0; run < 3; run++ {
		cmd, began := exec.Command(fixture.Binary(b), strings.Fields("decode --emit uslp --output bin "+path+link)...), time.Now()
		require.NoError(b, cmd.Run())
		decodeWall, decodeCPU = min(decodeWall, time.Since(began)/20), min(decodeCPU, (cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime())/20)
	}
	for _, times := range []int{30, 300} {
		b.Run(fmt.Sprint(times*1024, "_frames"), func(b *testing.B) {
			socket, source := pusher(b)
			g := start(b, b.TempDir(), "links: {a: {profile: tm-concatenated, format: s8, source: "+source+"}}")
			read, cpu, began := arrivals(b, g, times*1024), metric(b, g, "process_cpu_seconds_total"), time.Now()
			for range times {
				for part := range slices.Chunk(symbols, 64<<10) {
					require.NoError(b, socket.Send(zmq4.NewMsg(part)))
				}
			}
			require.Len(b, <-read, times*1024, "nothing is dropped")
			wall, n := time.Since(began).Seconds(), float64(times)
			b.ReportMetric(n*1024*1115*8/wall/1e6, "Mbit/s")
			b.ReportMetric(n*decodeWall.Seconds()/wall, "of-decode")
			b.ReportMetric(n*decodeCPU.Seconds()/(metric(b, g, "process_cpu_seconds_total")-cpu), "of-decode/CPU-s")
			b.ReportMetric(metric(b, g, "go_memstats_mallocs_total")/n/1024, "allocs/frame")
			b.ReportMetric(peakMB(b, g), "peak-MB")
			b.ReportMetric(wall*1e9, "ns/op")
		})
	}
}

// BenchmarkDelay sends 8 kbit/s, and times each frame from the sending of its own last symbol to the stream reader.
func BenchmarkDelay(b *testing.B) {
	const (
		link    = " --profile trisat --convention ccsds --scid 1"
		frames  = 40
		cadu    = 2 * 8 * (4 + 255)
		message = 160 // symbols, in 10 ms
	)
	symbols := []byte(must(b, fullFrames(b, link), "encode - --format s8 --ebn0 4"+link))
	socket, source := pusher(b)
	g := start(b, b.TempDir(), "links: {a: {profile: trisat, convention: ccsds, scid: 1, format: s8, source: "+source+"}}")
	read, tick := arrivals(b, g, frames), time.Tick(10*time.Millisecond)
	var sent []time.Time
	for part := range slices.Chunk(symbols[:(frames+1)*cadu], message) {
		<-tick
		sent = append(sent, time.Now())
		require.NoError(b, socket.Send(zmq4.NewMsg(part)))
	}
	var delays []float64
	for i, at := range <-read {
		delays = append(delays, at.Sub(sent[((i+1)*cadu-1)/message]).Seconds()*1000)
	}
	require.Len(b, delays, frames)
	slices.Sort(delays)
	b.ReportMetric(delays[frames/2], "median-ms")
	b.ReportMetric(delays[frames-1], "worst-ms")
	b.ReportMetric(0, "ns/op")
}

func TestFiftyLinksAtOnce(t *testing.T) {
	const link = " - --profile tm-concatenated --scid 1"
	frames := must(t, hexLines(spacePackets(0, 12, 900)), "encode --input packets --format hex"+link)
	file, sockets := "links:\n", make([]zmq4.Socket, 50)
	for i := range sockets {
		var source string
		sockets[i], source = pusher(t)
		file += fmt.Sprintf(" l%d: {profile: tm-concatenated, format: s8, source: %s}\n", i, source)
	}
	g := capMemory(t, start(t, t.TempDir(), file))
	for part := range slices.Chunk([]byte(must(t, frames, "encode --format s8 --ebn0 4"+link)), 4000) {
		for _, socket := range sockets {
			require.NoError(t, socket.Send(zmq4.NewMsg(part)))
		}
	}
	for i := range sockets {
		assert.Equal(t, frames, column(g.Await(t, "frames", fmt.Sprint("link=l", i), strings.Count(frames, "\n")), frameOf))
	}
	if !racing {
		assert.Less(t, peakMB(t, g), 300.0)
	}
	t.Logf("peak memory: %.0f MB", peakMB(t, g))
}
