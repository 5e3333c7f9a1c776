package gateway_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const pacedRate = 500_000

// pauseMeter stands for a radio. It notes the longest wait between two messages, and counts their symbols.
type pauseMeter struct {
	first, last time.Time
	longest     time.Duration
	symbols     int
}

func (m *pauseMeter) Event(sdr.Event) {}

func (m *pauseMeter) Data(d sdr.Data) {
	now := time.Now()
	if m.first.IsZero() {
		m.first = now
	} else {
		m.longest = max(m.longest, now.Sub(m.last))
		m.symbols += len(d.Soft)
	}
	m.last = now
}

// measurePauses listens to the transmitter of the link named watched while work runs.
func measurePauses(b *testing.B, g *fixture.Gateway, work func()) {
	type view struct {
		Status struct{ Transmit struct{ Address string } }
	}
	address := fixture.Get[view](b, g.Client, "/api/v1/links/watched").Status.Transmit.Address
	endpoint, err := sdr.ParseEndpoint("zmq+pull://" + address)
	require.NoError(b, err)
	source, err := endpoint.Listen(sdr.Options{Format: sdr.S8})
	require.NoError(b, err)
	var meter pauseMeter
	ctx, stop := context.WithCancel(b.Context())
	done := make(chan error)
	go func() { done <- source.Run(ctx, &meter) }()
	time.Sleep(300 * time.Millisecond)
	work()
	time.Sleep(300 * time.Millisecond)
	stop()
	<-done
	require.NoError(b, source.Close())
	b.ReportMetric(meter.longest.Seconds()*1000, "longest-pause-ms")
	b.ReportMetric(float64(meter.symbols)/meter.last.Sub(meter.first).Seconds()/pacedRate, "of-rate")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkTransmitterPauses times the pauses of a paced transmitter while its own link does heavy work,
// beside those while another link of the same gateway does it.
func BenchmarkTransmitterPauses(b *testing.B) {
	const turbo = "protocol: tm, code: turbo, code_rate: 1/6, frame_length: 1115, format: s8"
	const shortFrames = "scid: 1, code_rate: 1/2, frame_length: 223" // so that a pause is not just a frame's length
	sending := fmt.Sprintf("{%s, symbol_rate: %d, transmit: {%s}, sink: 'zmq+push://127.0.0.1:0'}", turbo, pacedRate, shortFrames)
	config := "links: {watched: " + sending + ", other: " + sending + ", in: {protocol: tm, frame_length: 1115, format: frames}}"
	const flags = " --protocol tm --code turbo --code-rate 1/6 --frame-length 1115 --scid 1"
	frames := fullFrames(b, flags)
	weak := must(b, frames, "encode - --format s8 --ebn0 -0.5"+flags)
	backlog := must(b, frames, "encode - --format frames --protocol tm --frame-length 1115 --scid 1")

	post := func(b *testing.B, g *fixture.Gateway, link, body string) {
		reply := g.Call(b, http.MethodPost, "/api/v1/links/"+link+"/symbols", body)
		require.Equal(b, http.StatusOK, reply.Status, reply.Body)
	}
	for _, worker := range []string{"watched", "other"} {
		b.Run("weak_turbo_on_"+worker, func(b *testing.B) {
			g := start(b, b.TempDir(), config)
			measurePauses(b, g, func() { post(b, g, worker, weak) })
		})
	}
	for _, worker := range []string{"watched", "other"} {
		b.Run("route_scan_on_"+worker, func(b *testing.B) {
			// The route's one match heads the log and waits for its window. So its cursor stays there, and each edit
			// of the route searches all 240 MB again.
			g := start(b, b.TempDir(), config)
			route := func(priority int) {
				text := fmt.Sprintf("{from: in, to: %s, apid: [9], priority: %d, windows: [{from: 2999-01-01T00:00:00Z}]}", worker, priority)
				require.Less(b, g.Call(b, http.MethodPut, "/api/v1/routes/r", text).Status, 300)
			}
			route(0)
			post(b, g, "in", must(b, "0009c0000000aa", "encode - --input packets --format frames --protocol tm --frame-length 1115 --scid 1"))
			for range 10 {
				post(b, g, "in", strings.Repeat(backlog, 24e6/len(backlog)+1))
			}
			measurePauses(b, g, func() {
				for priority := range 5 {
					route(1 + priority)
					time.Sleep(time.Second)
				}
			})
		})
	}
}
