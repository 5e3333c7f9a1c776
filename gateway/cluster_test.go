package gateway_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/cli"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// The pass of these tests is TM, whose one-octet counts wrap many times in it, with packets that span frames.
const (
	passFlags = " - --protocol tm --frame-length 128 --scid 42 "
	passKeys  = "protocol: tm, frame_length: 128, scid: 42"
)

func passFrames(t *testing.T, packets int) []string {
	symbols := must(t, hexLines(spacePackets(0, packets, 250)), "encode"+passFlags+"--input packets --format packed")
	return strings.SplitAfter(strings.TrimSpace(must(t, symbols, "decode"+passFlags+"--format packed")), "\n")
}

func needServer(t *testing.T) string {
	program, err := cluster.FindServer()
	if err != nil {
		fixture.Missing(t, "nats-server")
	}
	return program
}

// process is a gateway that can be started again on its store.
type process struct {
	*fixture.Gateway
	data, configuration string
}

func newProcess(t *testing.T, configuration string) *process {
	p := &process{data: t.TempDir(), configuration: configuration}
	p.start(t)
	return p
}

func (p *process) start(t *testing.T) { p.Gateway = start(t, p.data, p.configuration) }

func newStation(t *testing.T, name, url string) *process {
	return newProcess(t, fmt.Sprintf("links: {rx: {%s, format: packed}}\noutputs: {up: {to: %q, cluster: {station: %s}}}", passKeys, url, name))
}

// hear gives a station the symbols of some frames.
func (p *process) hear(t *testing.T, frames []string) {
	expect(t, p.Gateway, 200, "POST", "/api/v1/links/rx/symbols", must(t, strings.Join(frames, ""), "encode"+passFlags+"--format packed"))
}

type mergeView struct {
	Status struct {
		Connected bool
		EsN0      float64
		Reason    struct{ Text string }
		Merge     struct {
			Unreadable int
			Counters   map[string]int
		}
	}
}

func (p *process) merged(t *testing.T, link string) mergeView {
	return fixture.Get[mergeView](t, p.Client, "/api/v1/links/"+link)
}

func connect(t *testing.T, url string) jetstream.JetStream {
	conn, err := nats.Connect(strings.TrimSuffix(url, "/frames"))
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return js
}

func leaderOf(t *testing.T, local cluster.Local) *cluster.Node {
	js, leader := connect(t, local.Stream("frames").String()), -1
	fixture.Until(t, func() bool {
		if s, err := js.Stream(t.Context(), "frames"); err == nil {
			require.Equal(t, 3, s.CachedInfo().Config.Replicas)
			leader = slices.IndexFunc(local, func(n *cluster.Node) bool { return n.Name == s.CachedInfo().Cluster.Leader })
		}
		return leader >= 0
	}, "the stream to have a leader")
	js.Conn().Close()
	return local[leader]
}

func TestThreeStationsMergeToTheUnionThroughCrashes(t *testing.T) {
	if needServer(t); testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	var local cluster.Local
	for i := range 3 {
		local = append(local, &cluster.Node{Name: fmt.Sprint("node", i), Dir: t.TempDir(), Client: fixture.FreeAddress(t), Route: fixture.FreeAddress(t)})
	}
	t.Cleanup(local.Stop)
	forming, cancel := context.WithTimeout(t.Context(), fixture.Patience)
	defer cancel()
	require.NoError(t, local.Start(forming, "frames"))
	url := local.Stream("frames").String()

	// Each loses 30%: a fade of more than a turn of the count, and scattered frames. All hear the last.
	const parts = 10
	frames, names, random := passFrames(t, 3000), []string{"a", "b", "c"}, rand.New(rand.NewPCG(8, 1))
	var stations []*process
	var heard [3][parts][]string
	heardBy := make([][]string, len(frames))
	for k, name := range names {
		stations = append(stations, newStation(t, name, url))
		for i, f := range frames {
			part := i * parts / len(frames)
			if i == len(frames)-1 || part != 1+3*k && random.IntN(9) >= 2 {
				heard[k][part], heardBy[i] = append(heard[k][part], f), append(heardBy[i], name)
			}
		}
		require.InDelta(t, 0.7, float64(len(slices.Concat(heard[k][:]...)))/float64(len(frames)), 0.03)
	}
	hub := newProcess(t, fmt.Sprintf("links: {all: {%s, source: %q, cluster: {window: 1h, stations: [a, b, c]}}}", passKeys, url))

	var node *cluster.Node
	for part := range parts {
		for k, s := range stations {
			if len(heard[k][part]) > 0 && (k != 1 || part != 6) {
				s.hear(t, heard[k][part])
			}
		}
		switch part {
		case 2:
			hub.Await(t, "frames", "", 700)
			node = leaderOf(t, local)
			node.Kill()
		case 5:
			hub.Await(t, "frames", "", 1500) // on two nodes
			stations[1].Kill()
		case 6:
			require.NoError(t, local.StartNode(node))
			fixture.Until(t, func() bool { return hub.merged(t, "all").Status.Merge.Counters["held"] > 200 }, "frames to wait for b")
			hub.Kill()
			hub.start(t)
			stations[1].start(t)
			stations[1].hear(t, heard[1][part])
		case 8:
			hub.Await(t, "frames", "", 2400)
			hub.Stop(t)
			hub.start(t)
		}
	}

	var union string
	for i, f := range frames {
		if heardBy[i] != nil {
			union += f
		}
	}
	heardBy = slices.DeleteFunc(heardBy, func(names []string) bool { return names == nil })
	merged := hub.Await(t, "frames", "", len(heardBy))
	require.Equal(t, union+"\n", column(merged, frameOf))
	for i, f := range merged {
		require.Equal(t, heardBy[i], f.HeardBy, "frame %d", i)
	}
	require.Equal(t, must(t, union, "decode"+passFlags+"--format hex --emit packets"), column(hub.Records(t, "packets", ""), packetOf))
	expect(t, hub.Gateway, 200, "GET", "/api/v1/links/all", "")
	require.Contains(t, expect(t, hub.Gateway, 200, "GET", "/metrics", ""), `uslpgw_link_merge_copies_total{link="all",outcome="late"} 0`)
}

func TestOutageLateStationAndMergingAgain(t *testing.T) {
	t.Parallel()
	server := newServer(t, "")
	frames := passFrames(t, 900)
	first, last := frames[:300], frames[600:]
	link := func(window string) string {
		return fmt.Sprintf("{%s, source: %q, cluster: {window: %s}}", passKeys, server.url, window)
	}
	a, hub := newStation(t, "a", server.url), newProcess(t, "links: {all: "+link("200ms")+"}")

	a.hear(t, first) // before there is a cluster at all
	require.Equal(t, "waiting", viewOf(t, a.Gateway, "outputs/up").Status.State)
	fixture.Until(t, func() bool {
		return strings.Contains(hub.merged(t, "all").Status.Reason.Text, "is nats-server running")
	}, "the reason")
	server.start(t)
	hub.Await(t, "frames", "", len(first))
	require.Greater(t, hub.merged(t, "all").Status.EsN0, 20.0, "the station's estimate, of hard bits")

	server.kill()
	a.hear(t, last)
	a.Kill()
	a.start(t)
	server.start(t)
	require.Equal(t, strings.Join(slices.Concat(first, last), "")+"\n", column(hub.Await(t, "frames", "", len(first)+len(last)), frameOf))

	_, err := connect(t, server.url).Publish(t.Context(), "uslpgw.frames.42.x", []byte("UF\x02"))
	require.NoError(t, err)
	newStation(t, "b", server.url).hear(t, frames[200:700])
	merged := hub.Await(t, "frames", "", len(frames))
	require.Equal(t, strings.Join(frames[300:600], ""), column(merged[len(first)+len(last):], frameOf))
	packetsOf := func(frames []string) string {
		return must(t, strings.Join(frames, ""), "decode"+passFlags+"--format hex --emit packets")
	}
	require.Equal(t, packetsOf(first)+packetsOf(last)+packetsOf(frames[300:600]), column(hub.Records(t, "packets", ""), packetOf))
	events := fmt.Sprint(hub.Records(t, "events", ""))
	require.Contains(t, events, "frames from b came after the window of 200ms")
	require.Contains(t, events, "it has version 2")
	require.Equal(t, 1, hub.merged(t, "all").Status.Merge.Unreadable)

	expect(t, hub.Gateway, 201, "PUT", "/api/v1/links/again", link("3s"))
	require.Equal(t, strings.Join(frames, "")+"\n", column(hub.Await(t, "frames", "link=again", len(frames)), frameOf))
	require.Len(t, hub.Records(t, "frames", "link=all"), len(frames))
}

func TestClusterCommand(t *testing.T) {
	if needServer(t); testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var out, log fixture.Buffer
	port, status := strconv.Itoa(fixture.FreePorts(t, 6)), make(chan int, 1)
	go func() {
		status <- cli.Run(ctx, []string{"cluster", "--dir", t.TempDir(), "--port", port}, nil, &out, &log)
	}()
	fixture.Until(t, func() bool { return strings.HasSuffix(out.String(), "\n") || len(status) > 0 }, "the cluster's URL")
	require.Empty(t, status, log.String())
	s, err := connect(t, strings.TrimSpace(out.String())).Stream(ctx, "frames")
	require.NoError(t, err)
	require.Len(t, s.CachedInfo().Cluster.Replicas, 2)

	second := uslpgw(t, "", "cluster --port "+port+" --dir", t.TempDir())
	require.Equal(t, 1, second.status)
	require.Contains(t, second.err, "--port")
	stop()
	require.Zero(t, <-status)
	l, err := net.Listen("tcp", "127.0.0.1:"+port)
	require.NoError(t, err, "the first node has ended")
	require.NoError(t, l.Close())
}
