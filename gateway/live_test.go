package gateway_test

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// radio stands where a flowgraph would: it sends float symbols over ZeroMQ.
type radio struct{ *sdr.Sink }

func newRadio(t *testing.T) radio { return newRadioAt(t, fixture.FreeAddress(t)) }

func newRadioAt(t *testing.T, address string) radio {
	e, err := sdr.ParseEndpoint("zmq+push://" + address + "?tags=on")
	require.NoError(t, err)
	sink, err := e.Open(sdr.F32)
	require.NoError(t, err)
	t.Cleanup(func() { _ = sink.Close() })
	return radio{sink}
}

func (r radio) source() string { return "'zmq+pull://" + r.Addr() + "'" }

func (r radio) send(t *testing.T, f32 string) {
	soft := make([]float32, len(f32)/4)
	for i := range soft {
		soft[i] = math.Float32frombits(binary.LittleEndian.Uint32([]byte(f32[4*i : 4*i+4])))
	}
	for part := range slices.Chunk(soft, 3001) {
		require.NoError(t, r.SendSymbols(t.Context(), part))
	}
}

func TestProximity1ComesBackAsAnnexC(t *testing.T) {
	type vector struct {
		Frames []fixture.Hex
		Expect struct{ USLP []fixture.Hex }
	}
	var frames, want []fixture.Hex
	constructions := map[byte]bool{}
	for _, v := range fixture.Lines[vector](t, fixture.Path("link/prox1.jsonl")) {
		if len(v.Expect.USLP) == len(v.Frames) {
			frames, want = append(frames, v.Frames...), append(want, v.Expect.USLP...)
		}
	}
	for _, f := range frames {
		constructions[f[0]&0x1C] = true
	}
	require.GreaterOrEqual(t, len(constructions), 4, "packets, segments, user-defined data and P-frames")

	r := newRadio(t)
	g := start(t, t.TempDir(), "links: {rover: {profile: prox1-conv, source: "+r.source()+"}}")
	r.send(t, must(t, hexLines(frames), "encode - --profile prox1-conv --ebn0 7 --idle 40"))
	got := g.Await(t, "frames", "", len(frames))
	assert.Equal(t, hexLines(frames), column(got, frameOf))
	assert.Equal(t, hexLines(want), column(got, uslpOf))
}

func TestGoBackNYieldsEachPacketOnceAcrossARestart(t *testing.T) {
	packets := hexLines(spacePackets(0, 300, 700))
	frames := strings.Fields(must(t, packets, "encode - --input packets --protocol prox1 --scid 9 --qos sequence --max-frame-length 200 --format hex"))
	var sent []string
	for next := 0; next < len(frames); next += 3 { // each time, five frames go out and the sender goes back two
		sent = append(sent, frames[next:min(next+5, len(frames))]...)
	}
	r, data, heard := newRadio(t), t.TempDir(), 0
	var g *fixture.Gateway
	for part := range slices.Chunk(sent, len(sent)/3+1) {
		if g != nil {
			g.Kill()
			fixture.Until(t, func() bool { return r.Peers() == 0 }, "the radio to notice")
		}
		g = start(t, data, "links: {rover: {protocol: prox1, source: "+r.source()+"}}")
		r.send(t, must(t, strings.Join(part, "\n"), "encode - --protocol prox1"))
		heard += len(part)
		g.Await(t, "frames", "", heard)
	}
	assert.Equal(t, packets, column(g.Records(t, "packets", ""), packetOf))
	fresh := slices.DeleteFunc(g.Records(t, "frames", ""), func(f fixture.Record) bool { return f.Repeat })
	assert.Len(t, fresh, len(frames))
}

func TestAWrappedBodyIsNotReadAsSymbols(t *testing.T) {
	g := start(t, t.TempDir(), "links: {a: {profile: tm-rs}}")
	const path = "/api/v1/links/a/symbols"
	assert.Contains(t, expect(t, g, 415, "POST", path, "body", "Content-Encoding", "gzip"), "send it uncompressed")
	assert.Contains(t, expect(t, g, 415, "POST", path, "body", "Content-Type", "multipart/form-data; boundary=x"), "--data-binary")
	assert.Zero(t, viewOf(t, g, "links/a").Status.Counters["symbols"])
}

func TestABodyMayEndAnywhereAndTimesFollowTheSymbols(t *testing.T) {
	const link = " - --profile tm-concatenated --scid 1"
	frames := must(t, hexLines(spacePackets(0, 20, 900)), "encode --input packets --format hex"+link)
	g := start(t, t.TempDir(), "links: {a: {profile: tm-concatenated, symbol_rate: 20464}}")
	for part := range slices.Chunk([]byte(must(t, frames, "encode --ebn0 4"+link)), 50_001) {
		expect(t, g, 200, "POST", "/api/v1/links/a/symbols", string(part))
	}
	got := g.Records(t, "frames", "") // no waiting: the reply came once they were stored
	require.Equal(t, frames, column(got, frameOf))
	for i, f := range got {
		assert.Equal(t, "symbols", f.TimeSource)
		assert.EqualValues(t, 20464*i, f.Offset)
		assert.WithinDuration(t, got[0].Time.Add(time.Duration(i)*time.Second), f.Time, time.Microsecond)
	}
}

// feedPackets sends packets to a link that takes Proximity-1 frames in hex, one frame each.
func feedPackets(t *testing.T, g *fixture.Gateway, link string, first, n int) (packets string) {
	packets = hexLines(spacePackets(first, n, 1500))
	var frames strings.Builder
	for i, p := range strings.Fields(packets) {
		fmt.Fprintf(&frames, "a009%04x%02x%s\n", len(p)/2+4, byte(first+i), p)
	}
	expect(t, g, 200, "POST", "/api/v1/links/"+link+"/symbols", frames.String())
	return packets
}

const hexLink = "{protocol: prox1, format: hex}"

func TestPagesFiltersAndFiles(t *testing.T) {
	g := start(t, t.TempDir(), "links: {a: "+hexLink+", b: "+hexLink+"}")
	assert.JSONEq(t, `{"frames":[],"next":"0","more":false}`, expect(t, g, 200, "GET", "/api/v1/frames", ""))
	a, b := feedPackets(t, g, "a", 0, 1200), feedPackets(t, g, "b", 0, 30)

	assert.Equal(t, a+b, column(g.Records(t, "packets", ""), packetOf))
	assert.Equal(t, b, column(g.Records(t, "packets", "link=b&scid=9&vcid=0"), packetOf))
	assert.Len(t, g.Records(t, "packets", "link=b&apid=1,0x3"), 20)
	assert.Empty(t, g.Records(t, "frames", "until=2020-01-01T01:00:00+01:00"))
	assert.Equal(t, a, expect(t, g, 200, "GET", "/api/v1/packets?link=a&output=hex", ""))

	file := g.Call(t, "GET", "/api/v1/frames?output=kiss&emit=uslp&after=1&limit=2", "")
	assert.Equal(t, "3", file.Header.Get("Next-Cursor"))
	assert.Equal(t, column(g.Records(t, "frames", "")[1:3], uslpOf), must(t, file.Body, "decode - --protocol uslp --fecf none --format kiss"))

	for query, want := range map[string]string{"limit=1001": "1 to 1000", "vcid=64": "0 to 63", "after=x": "not a cursor",
		"after=99999": "another store", "apid=1": "no parameter", "since=noon": "2026-03-01T12:00:00Z", "output=pdf": "hex, bin"} {
		assert.Contains(t, expect(t, g, 400, "GET", "/api/v1/frames?"+query, ""), want)
	}
	wrong := g.Call(t, "POST", "/api/v1/links/a", "")
	assert.Equal(t, http.StatusMethodNotAllowed, wrong.Status)
	assert.Equal(t, "GET, HEAD, PUT, DELETE", wrong.Header.Get("Allow"))
	assert.Equal(t, "application/problem+json", wrong.Header.Get("Content-Type"))
}

func TestAnExpiredCursorGetsTheOldest(t *testing.T) {
	g := start(t, t.TempDir(), "retention: {size: 1MB}\nlinks: {a: "+hexLink+"}")
	feedPackets(t, g, "a", 0, 1500)
	var reply fixture.Reply
	fixture.Until(t, func() bool {
		reply = g.Call(t, "GET", "/api/v1/frames?after=0", "")
		return reply.Status == http.StatusGone
	}, "retention")
	var problem struct{ Oldest string }
	require.NoError(t, json.Unmarshal([]byte(reply.Body), &problem))
	expect(t, g, 200, "GET", "/api/v1/frames?after="+problem.Oldest, "")
	expect(t, g, 410, "GET", "/api/v1/frames/stream", "", "Last-Event-ID", "0")
}

// follow opens a stream, and returns a function that reads n records of it.
func follow(t *testing.T, g *fixture.Gateway, path, lastID string) (read func(n int) []fixture.Record) {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.URL+path, nil)
	require.NoError(t, err)
	req.Header.Set("Last-Event-ID", lastID)
	resp, err := http.DefaultClient.Do(req) //nolint:bodyclose // it closes with the test's context
	require.NoError(t, err)
	require.Equal(t, "text/event-stream", resp.Header.Get("Content-Type"))
	lines := bufio.NewScanner(resp.Body)
	return func(n int) (all []fixture.Record) {
		defer time.AfterFunc(fixture.Patience, func() { _ = resp.Body.Close() }).Stop()
		for len(all) < n {
			require.True(t, lines.Scan(), "%v", lines.Err())
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				all = append(all, fixture.Record{})
				require.NoError(t, json.Unmarshal([]byte(data), &all[len(all)-1]))
			}
		}
		return all
	}
}

func TestStreamsResumeWithNoGapAndDoNotHoldUpAStop(t *testing.T) {
	g := start(t, t.TempDir(), "links: {a: "+hexLink+"}")
	feedPackets(t, g, "a", 0, 5)
	live, events := follow(t, g, "/api/v1/packets/stream", ""), follow(t, g, "/api/v1/events/stream", "")
	follow(t, g, "/api/v1/frames/stream", "") // never read
	first := feedPackets(t, g, "a", 5, 10)
	got := live(10)
	assert.Equal(t, first, column(got, packetOf))

	rest := feedPackets(t, g, "a", 16, 6000)
	assert.Equal(t, rest, column(follow(t, g, "/api/v1/packets/stream", got[9].ID)(6000), packetOf))
	assert.Equal(t, "gap", events(1)[0].Kind)
	g.Stop(t)
}

func TestChangesWinOverTheFileUntilItsEntryChanges(t *testing.T) {
	data, file := t.TempDir(), fixture.Write(t, "gw.yaml", "links:\n a: "+hexLink+"\n b: "+hexLink+"\n c: "+hexLink)
	g := fixture.Start(t, data, "-c", file)
	origins := func() (all []string) {
		for _, v := range fixture.Get[struct{ Links []view }](t, g.Client, "/api/v1/links").Links {
			all = append(all, v.Name+" "+v.Origin)
		}
		return all
	}
	feedPackets(t, g, "c", 0, 3)
	expect(t, g, 200, "PUT", "/api/v1/links/a", `{"protocol": "tc"}`)
	expect(t, g, 204, "DELETE", "/api/v1/links/b", "")
	expect(t, g, 404, "DELETE", "/api/v1/links/b", "")
	expect(t, g, 201, "PUT", "/api/v1/links/%3Cd%3E", "profile: trisat")
	assert.Equal(t, []string{"<d> rest", "a rest", "c file"}, origins())

	taken := "zmq+push://" + strings.TrimPrefix(g.URL, "http://")
	for body, want := range map[string]string{`{"protocol": "tm"}`: "frame_length", `{"protocol": `: "",
		`{"protocol": "tc", "sink": "` + taken + `"}`: "sink", `{"protocol": "tc", "source": "file:../secret"}`: "is outside",
		`{"protocol": "tc", "source": "file:absent.f32"}`: "absent.f32"} {
		assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/links/c", body), want)
	}
	expect(t, g, 413, "PUT", "/api/v1/links/c", strings.Repeat(" ", 1<<20+1))
	expect(t, g, 200, "PUT", "/api/v1/links/c", expect(t, g, 200, "GET", "/api/v1/links/c", ""))
	assert.EqualValues(t, 3, viewOf(t, g, "links/c").Status.Counters["frames"], "link c never noticed")

	g.Kill()
	g = fixture.Start(t, data, "-c", file)
	assert.Equal(t, []string{"<d> rest", "a rest", "c rest"}, origins())

	reload := func(text string) {
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		require.NoError(t, g.Process.Signal(syscall.SIGHUP))
	}
	reload("links: {a: {protocol: tm}")
	g.Await(t, "events", "kind=reload_refused", 1)
	reload("")
	assert.Contains(t, g.Await(t, "events", "kind=reload_refused", 2)[1].Text, "is empty")
	reload("links:\n a: {protocol: prox1}\n b: {format: hex, protocol: prox1}\n")
	fixture.Until(t, func() bool { return slices.Equal([]string{"<d> rest", "a file"}, origins()) }, "the reload")
}

func TestStatusAgreesWithTheOutput(t *testing.T) {
	address := fixture.FreeAddress(t)
	r := newRadio(t)
	g := start(t, t.TempDir(), "links:\n a: {profile: prox1-conv, source: "+r.source()+"}\n b: {protocol: tc, source: 'zmq+sub://"+address+"'}")
	reason := func(link string) string {
		if why := viewOf(t, g, "links/"+link).Status.Reason; why != nil {
			return why.Code + ": " + why.Text
		}
		return ""
	}
	fixture.Until(t, func() bool {
		return strings.HasPrefix(reason("b"), "no_data") && strings.Contains(reason("b"), address)
	}, "link b to say why")

	packets := hexLines(spacePackets(0, 5, 900))
	r.send(t, must(t, packets, "encode - --input packets --profile tc-bch --scid 1"))
	fixture.Until(t, func() bool { return strings.HasPrefix(reason("a"), "no_marker") }, "link a to say why")
	r.send(t, must(t, packets, "encode - --input packets --profile prox1-conv --scid 1"))
	g.Await(t, "packets", "", 5)
	assert.Equal(t, "receiving", viewOf(t, g, "links/a").Status.State)
	assert.Contains(t, expect(t, g, 200, "GET", "/metrics", ""), `uslpgw_link_packets_total{link="a"} 5`)
}

func TestWhoMayDoWhat(t *testing.T) {
	open := start(t, t.TempDir(), "")
	expect(t, open, 200, "GET", "/api/v1/links", "", "Host", "localhost:80", "Origin", "http://localhost:80")
	expect(t, open, 403, "GET", "/api/v1/links", "", "Host", "rebound.example")
	expect(t, open, 403, "PUT", "/api/v1/links/a", hexLink, "Origin", "http://other.example")
	expect(t, open, 403, "PUT", "/api/v1/links/a", hexLink, "Origin", "null")
	expect(t, open, 403, "GET", "/api/v1/frames", "", "Sec-Fetch-Site", "same-site")

	const read, control = "read-0123456789abcdef", "control-0123456789abcdef"
	g := start(t, t.TempDir(), fmt.Sprintf("auth: {read_token_file: %s, control_token_file: %s}",
		fixture.Write(t, "read", "\ufeff"+read+"\r\n"), fixture.Write(t, "control", control)))
	expect(t, g, 200, "GET", "/healthz", "")
	for _, path := range []string{"/api/v1/links", "/metrics", "/api/v1/frames/stream"} {
		expect(t, g, 401, "GET", path, "")
		expect(t, g, 401, "GET", path, "", "Authorization", "Bearer "+read+"x")
	}
	expect(t, g, 401, "GET", "//api/v1/links", "")
	expect(t, g, 200, "GET", "/api/v1/links", "", "Authorization", "Bearer "+read)
	expect(t, g, 403, "PUT", "/api/v1/links/a", hexLink, "Authorization", "Bearer "+read)
	expect(t, g, 201, "PUT", "/api/v1/links/a", hexLink, "Authorization", "bearer "+control)
	assert.NotContains(t, g.Log.String(), "0123456789abcdef")
}

func TestAStoredEntryThatCannotStartDoesNotStopTheGateway(t *testing.T) {
	data, address := t.TempDir(), fixture.FreeAddress(t)
	g := start(t, data, "")
	expect(t, g, 201, "PUT", "/api/v1/links/a", "{protocol: prox1, format: hex, source: 'tcp://"+address+"?bind=true'}")
	g.Stop(t)
	squatter, err := net.Listen("tcp", address)
	require.NoError(t, err)

	g = start(t, data, "")
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/links", ""), `"state":"failed"`)
	assert.Contains(t, expect(t, g, 503, "POST", "/api/v1/links/a/symbols", ""), address)
	require.NoError(t, squatter.Close())
	fixture.Until(t, func() bool { return viewOf(t, g, "links/a").Status.State == "waiting" }, "the link to start")
}
