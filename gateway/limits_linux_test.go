package gateway_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// capped runs a gateway under the memory cap, with a link named a, and requires at the end that it still does its job.
func capped(t *testing.T, moreLinks string) *fixture.Gateway {
	if testing.Short() {
		t.Skip("slow")
	}
	g := capMemory(t, start(t, t.TempDir(), "links:\n a: "+hexLink+"\n"+moreLinks))
	t.Cleanup(func() {
		resp, err := http.Post(g.URL+"/api/v1/links/a/symbols", "", strings.NewReader("a009000b000001c0000000ff"))
		require.NoError(t, err)
		fed, err := io.ReadAll(resp.Body)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		assert.Contains(t, string(fed), `"frames":1,`)
		t.Logf("peak memory: %.0f MB", peakMB(t, g))
	})
	return g
}

// hold opens a connection, says something, and leaves it open until the test ends.
func hold(t *testing.T, address, say string) net.Conn {
	c, err := net.Dial("tcp", strings.TrimPrefix(address, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = c.Close() })
	_, _ = io.WriteString(c, say) // the gateway may hang up on it
	return c
}

func statusLine(t *testing.T, c net.Conn) string {
	line, err := bufio.NewReaderSize(c, 16).ReadString('\n')
	require.NoError(t, err)
	return line
}

func TestLimitsOfConfiguration(t *testing.T) {
	g := capped(t, "")
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	var keys, steps strings.Builder
	for i := range 70_000 {
		if fmt.Fprintf(&keys, "k%d: 1\n", i); i < 1000 {
			fmt.Fprintf(&steps, "%sa:\n", strings.Repeat(" ", i))
		}
		if i < 12 {
			bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
		}
	}
	for _, c := range []struct{ body, want string }{
		{strings.Repeat("[", 1<<20), "limit"}, {strings.Repeat("[", 1000), "nested more than 32"},
		{strings.Repeat("- ", 1000), "nested more than 32"}, {steps.String(), "nested more than 32"},
		{bomb, "aliases"}, {keys.String(), "1000 keys"}, {"{" + strings.ReplaceAll(keys.String(), "\n", ",") + "}", "1000 keys"}, {"scid: [" + strings.Repeat("1,", 500_000) + "]", "limit"},
		{"protocol: " + strings.Repeat("x", 1<<20-20), "protocol"},
	} {
		reply := expect(t, g, 400, "PUT", "/api/v1/links/b", c.body)
		assert.Contains(t, reply[:min(len(reply), 1000)], c.want, c.body[:20])
		assert.Less(t, len(reply), 2000)
	}
	expect(t, g, 201, "PUT", "/api/v1/links/"+strings.Repeat("é", 64), hexLink)
	expect(t, g, 400, "PUT", "/api/v1/links/"+strings.Repeat("é", 65), hexLink)

	var channels strings.Builder // every channel that USLP has
	for i := range 63 * 16 {
		fmt.Fprintf(&channels, "  - {vcid: %d, map: %d, service: packets, priority: 1, uslp: {vcid: %[1]d, map: %[2]d}}\n", i/16, i%16)
	}
	expect(t, g, 201, "PUT", "/api/v1/links/b", "profile: uslp-stream\nchannels:\n"+channels.String())
}

func TestLimitOfLinks(t *testing.T) {
	var links strings.Builder
	for i := range 255 {
		fmt.Fprintf(&links, " l%d: {profile: %s}\n", i, []string{"tm-concatenated", "tm-turbo", "aos-c2", "prox1-conv"}[i%4])
	}
	g := capped(t, links.String())
	assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/links/more", hexLink), "at most 256 links")
	expect(t, g, 200, "GET", "/metrics", "")
}

func TestLimitsOfClients(t *testing.T) {
	g := capped(t, "")
	feedPackets(t, g, "a", 0, 3000)
	get := func(path string) net.Conn { return hold(t, g.URL, "GET "+path+" HTTP/1.1\r\nHost: localhost\r\n\r\n") }
	assert.Contains(t, statusLine(t, get("/"+strings.Repeat("x", 40<<10))), "431")
	for range 256 {
		require.Contains(t, statusLine(t, get("/api/v1/frames/stream?after=2900")), "200")
	}
	assert.Contains(t, expect(t, g, 503, "GET", "/api/v1/frames/stream", ""), "256 streams")
	for range 40 { // each has megabytes coming, and takes one line
		require.Contains(t, statusLine(t, get("/api/v1/frames?limit=1000")), "200")
	}
	var idle []net.Conn
	for range 1100 {
		idle = append(idle, hold(t, g.URL, "GET /"+strings.Repeat("x", 30<<10)))
	}
	assert.Less(t, metric(t, g, "process_open_fds"), 1024+50.0, "asked on a connection that was open before")
	for _, c := range idle {
		require.NoError(t, c.Close())
	}
}

func TestLimitsOfBodies(t *testing.T) {
	g := capped(t, " up: {profile: uslp-stream, transmit: {scid: 1}, sink: 'zmq+push://127.0.0.1:0'}\n s: {profile: tm-rs, format: packed}")
	for path, limit := range map[string]int{"links/up/packets": 32 << 20, "links/up/directives": 1 << 20} {
		head := fmt.Sprintf("POST /api/v1/%s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n", path, limit+1)
		assert.Contains(t, statusLine(t, hold(t, g.URL, head)), "413", "refused before any of it is read")
	}
	assert.Contains(t, expect(t, g, 413, "POST", "/api/v1/links/up/packets", strings.Repeat("0001c0000000ff\n", 2_000_000)), "100000 packets")

	var posting sync.WaitGroup
	most, statuses := strings.Repeat("x", 32<<20), make([]int, 12)
	for i := range statuses {
		posting.Go(func() {
			resp, err := http.Post(g.URL+"/api/v1/links/up/packets?kind=stream", "application/octet-stream", strings.NewReader(most))
			if assert.NoError(t, err) && assert.NoError(t, resp.Body.Close()) {
				statuses[i] = resp.StatusCode
			}
		})
	}
	posting.Wait()
	assert.Subset(t, statuses, []int{http.StatusAccepted, http.StatusInsufficientStorage}, "the queue takes 256 MiB")
	assert.NotContains(t, statuses, http.StatusInternalServerError)

	assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/links/a/symbols", most+"\n"), `"malformed":1`, "a line of no end")
	assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/links/s/symbols", most[:8<<20]), `"symbols":67108864`)
}

func TestLimitsOfProbeAndInspect(t *testing.T) {
	g := capped(t, "")
	for path, limit := range map[string]int{"probe": 64 << 20, "inspect": 512 << 10} {
		head := fmt.Sprintf("POST /api/v1/%s HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n", path, limit+1)
		assert.Contains(t, statusLine(t, hold(t, g.URL, head)), "413")
	}
	pass := must(t, hexLines(spacePackets(0, 40, 900)), "encode - --input packets --profile tm-rs --scid 1 --ebn0 8")
	assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/probe", strings.Repeat(pass, 64<<20/len(pass)+1)[:64<<20]), "rs223")
	frame := strings.Repeat("c0", 1024) + "\n"
	expect(t, g, 200, "POST", "/api/v1/inspect", strings.Repeat(frame, 64))
	assert.Contains(t, expect(t, g, 413, "POST", "/api/v1/inspect", strings.Repeat(frame, 65)), "64 frames")
}

func TestLimitOfDeliveries(t *testing.T) {
	g := capped(t, " up: {profile: uslp-stream, transmit: {scid: 1}, sink: 'zmq+push://127.0.0.1:0'}")
	const clients, each = 100, 102
	request := "POST /api/v1/links/up/packets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 14\r\n\r\n0001c0000000ff"
	var replies []*bufio.Reader
	for range clients {
		replies = append(replies, bufio.NewReader(hold(t, g.URL, strings.Repeat(request, each))))
	}
	statuses := map[int]int{}
	for i := range clients * each {
		resp, err := http.ReadResponse(replies[i%clients], nil)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		statuses[resp.StatusCode]++
	}
	assert.Equal(t, map[int]int{http.StatusAccepted: 10_000, http.StatusInsufficientStorage: clients*each - 10_000}, statuses)
}

func TestLimitsOfEachProtocol(t *testing.T) {
	g := capped(t, "")
	for keys, most := range map[string]int{
		"protocol: uslp, frame_length": 65536, "protocol: tm, frame_length": 2048, "protocol: aos, frame_length": 2048,
		"protocol: prox1, max_frame_length": 2048, "protocol: tc, max_frame_length": 1024, "protocol: prox1, max_packet_length": 16 << 20,
	} {
		expect(t, g, 201, "PUT", "/api/v1/links/b", fmt.Sprintf("{%s: %d}", keys, most))
		assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/links/b", fmt.Sprintf("{%s: %d}", keys, most+1)), fmt.Sprint(most), keys)
		expect(t, g, 204, "DELETE", "/api/v1/links/b", "")
	}
}

func TestLimitsOfPeers(t *testing.T) {
	g := capped(t, " z: {profile: tm-rs, format: s8, source: 'zmq+pull://127.0.0.1:0?bind=true&tags=off'}")
	address := viewOf(t, g, "links/z").Status.Address
	message := func(octets int) string {
		return zmtpReady + "\x02\x00\x00\x00\x00" + string([]byte{byte(octets >> 24), byte(octets >> 16), byte(octets >> 8), byte(octets)})
	}
	largest := strings.Repeat("\x10\xf0", 8<<20)
	whole := hold(t, address, message(len(largest))+largest)
	fixture.Until(t, func() bool { return viewOf(t, g, "links/z").Status.Counters["symbols"] == 16<<20 }, "the largest message")
	require.NoError(t, whole.Close())

	_, _ = io.Copy(io.Discard, hold(t, address, message(len(largest)+1))) // until the gateway hangs up
	for range 70 {                                                        // each promises the most, and never sends it all
		hold(t, address, message(len(largest))+largest[:1<<20])
	}
	assert.Less(t, metric(t, g, "process_open_fds"), 64+30.0)
}

func TestLimitsOfChannelsAndUnfinishedPackets(t *testing.T) {
	g := capped(t, " u: {protocol: uslp, fecf: none, format: frames}")
	var frames []byte
	for i := range 3000 { // each on a channel of its own, with the first 60 kB of a packet that never ends
		id := 0xC<<28 | uint32(i)<<12
		frames = append(frames, byte(id>>24), byte(id>>16), byte(id>>8), 0, 0xEA, 0x5F, 0x80, 0x80, 0, 1, 0xC0, 0, 0xFF, 0xFF)
		frames = append(frames, make([]byte, 60_000-14)...)
	}
	assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/links/u/symbols", string(frames)), `"frames":3000,"packets":0`)
	status := viewOf(t, g, "links/u").Status
	assert.Len(t, status.Channels, 1024)
	assert.InDelta(t, 3000-24<<20/60_000, status.LinkLayer["units_too_long"], 80, "all but 24 MiB of them are given up")
}

func TestLimitOfEvents(t *testing.T) {
	g := capped(t, "")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", strings.Repeat("a009000b000001c0000000ff\nnot hex\n", 50_000))
	c, stored := viewOf(t, g, "links/a").Status.Counters, len(g.Records(t, "events", ""))
	assert.EqualValues(t, 50_000, c["malformed"])
	assert.Less(t, stored, 10_000)
}
