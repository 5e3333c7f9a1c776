package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const unknownLink = " --protocol aos --scid 42 --frame-length 446 --insert-zone 4 --ocf --conv 1/2 --code rs223 --interleave 2"

// unknownSignal returns some packets, and the noisy symbols that carry them.
func unknownSignal(t *testing.T, format string) (packets, symbols string) {
	packets = hexLines(spacePackets(0, 40, 200))
	return packets, must(t, packets, "encode - --input packets --ebn0 4 --format "+format+unknownLink)
}

func TestProbePrintsAConfigurationForDecodeAndRun(t *testing.T) {
	packets, symbols := unknownSignal(t, "u8")
	file := fixture.Write(t, "a pass #1.u8", symbols)
	r := uslpgw(t, "", "probe", file)
	require.Zero(t, r.status, r.err)
	assert.Contains(t, r.err, "decoded as aos frames of 446 octets")
	assert.Regexp(t, `insert_zone: 4 +# 40 packets line up`, r.out)
	assert.Equal(t, packets, must(t, "", "decode --emit packets -c", fixture.Write(t, "link.yaml", r.out), file))

	g := start(t, t.TempDir(), r.out)
	assert.Equal(t, packets, column(g.Await(t, "packets", "", 40), packetOf))

	assert.Equal(t, r.out, must(t, "", "probe", "file:"+file))
	assert.Contains(t, must(t, symbols, "probe - --fecf none"), "fecf: none")
}

func TestProbeSaysWhyItHasNothing(t *testing.T) {
	_, symbols := unknownSignal(t, "s8")
	noise := must(t, hexLines(spacePackets(0, 20, 200)), "encode - --input packets --ebn0 -40"+unknownLink)
	for _, c := range []struct {
		stdin, line string
		status      int
		want        string
	}{
		{noise, "probe -", 1, "look like noise"},
		{"", "probe -", 1, "no data"},
		{symbols, "probe - --conv 3/4 --format s8", 1, "one of the keys given is wrong"},
		{symbols, "probe - --conv 1/3", 2, "not a choice"},
		{"", "probe absent.f32", 2, "cannot read absent.f32"},
		{"", "probe zmq+pub://127.0.0.1:0", 2, "only sends"},
		{"", "probe udp://127.0.0.1:0 --duration 10ms", 1, "nothing arrived"},
	} {
		r := uslpgw(t, c.stdin, c.line)
		assert.Equal(t, c.status, r.status, c.line)
		assert.Contains(t, r.err, c.want)
		assert.Empty(t, r.out, c.line)
	}
}

func TestProbeListensToAnEndpoint(t *testing.T) {
	_, symbols := unknownSignal(t, "f32")
	radio := newRadio(t)
	source := strings.Trim(radio.source(), "'")
	var r result
	var listening sync.WaitGroup
	listening.Go(func() { r = uslpgw(t, "", "probe --duration 2m", source) }) // it stops as soon as it has enough
	radio.send(t, strings.Repeat(symbols, probe.RecordingSize/len(symbols)+1)[:probe.RecordingSize])
	listening.Wait()
	require.Zero(t, r.status, r.err)
	assert.Contains(t, r.out, fmt.Sprintf("source: %q", source))
	assert.Contains(t, r.err, "aos frames of 446 octets")
	assert.Contains(t, r.err, "format f32")
}

func probeReply(t *testing.T, g *fixture.Gateway, path, body string) (r probe.Report) {
	require.NoError(t, json.Unmarshal([]byte(expect(t, g, 200, "POST", "/api/v1/"+path, body)), &r))
	return r
}

func TestProbeOverREST(t *testing.T) {
	packets, symbols := unknownSignal(t, "s8")
	g := start(t, t.TempDir(), "links: {}")
	found := probeReply(t, g, "probe?name=pass.soft&format=", symbols)
	require.Len(t, found.Candidates, 1)
	assert.Contains(t, found.Candidates[0].Evidence, probe.Evidence{Key: "insert_zone", Value: "4", Reason: "40 packets line up"})
	assert.Equal(t, packets, must(t, symbols, "decode - --emit packets -c", fixture.Write(t, "link.yaml", found.Candidates[0].YAML)))

	settings, err := json.Marshal(found.Candidates[0].Settings)
	require.NoError(t, err)
	expect(t, g, 201, "PUT", "/api/v1/links/a", string(settings))
	assert.Contains(t, probeReply(t, g, "links/a/probe", "").Summary, "no data")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", symbols)
	assert.Equal(t, packets, column(g.Await(t, "packets", "", 40), packetOf))
	assert.True(t, found.Candidates[0].Settings.Equal(probeReply(t, g, "links/a/probe", "").Candidates[0].Settings))

	assert.False(t, probeReply(t, g, "probe?format=s8&conv=3/4", symbols).Found)
	assert.True(t, probeReply(t, g, "probe?name=absent.sigmf-data", symbols).Found, "a name is never opened")
	assert.Contains(t, expect(t, g, 400, "POST", "/api/v1/probe?format=f16", symbols), "not a choice")
	assert.Contains(t, expect(t, g, 400, "POST", "/api/v1/probe?name=pass.wav", symbols), "demodulate")
	expect(t, g, 404, "POST", "/api/v1/links/b/probe", "")
}

// upload starts a request to probe a body of some length that never comes. The server has begun to read it on return.
func upload(ctx context.Context, t *testing.T, g *fixture.Gateway, length int64) <-chan int {
	body, feed := io.Pipe()
	context.AfterFunc(ctx, func() { _ = feed.Close() })
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, g.URL+"/api/v1/probe", body)
	require.NoError(t, err)
	req.ContentLength = length
	req.Header.Set("Expect", "100-continue")
	status := make(chan int, 1)
	go func() {
		client := http.Client{Transport: &http.Transport{ExpectContinueTimeout: fixture.Patience, DisableKeepAlives: true}}
		if reply, err := client.Do(req); err == nil {
			status <- reply.StatusCode
			_ = reply.Body.Close()
		}
		_ = body.Close()
	}()
	_, _ = feed.Write([]byte{1}) // it fails if the request was refused
	return status
}

func TestProbesOverRESTAreBoundedAndTakeTurns(t *testing.T) {
	g := start(t, t.TempDir(), "links: {}")
	assert.Equal(t, 413, <-upload(t.Context(), t, g, probe.MaxInput+1))

	ctx, cancel := context.WithCancel(t.Context())
	upload(ctx, t, g, probe.MaxInput)
	assert.Contains(t, expect(t, g, 409, "POST", "/api/v1/probe", "x"), "one at a time")
	cancel()
	fixture.Until(t, func() bool { return g.Call(t, "POST", "/api/v1/probe", "").Status == 200 }, "the turn of a cancelled request")
}

func TestALinkWithoutFramesSaysWhatToChange(t *testing.T) {
	packets, symbols := unknownSignal(t, "f32")
	radio := newRadio(t)
	g := start(t, t.TempDir(), "links: {a: {protocol: aos, frame_length: 446, conv: 1/2, code: rs223, interleave: 2, "+
		"basis: conventional, format: s8, source: "+radio.source()+"}}")
	radio.send(t, symbols)
	type advised struct {
		Status struct{ Advice *probe.Advice }
	}
	var advice *probe.Advice
	fixture.Until(t, func() bool {
		advice = fixture.Get[advised](t, g.Client, "/api/v1/links/a").Status.Advice
		return advice != nil
	}, "advice")
	assert.Contains(t, advice.Text, "set format: f32, basis: dual; the recent input then gives")
	expect(t, g, 200, "GET", "/api/v1/links/a", "")
	fixture.Until(t, func() bool {
		return slices.ContainsFunc(g.Records(t, "events", ""), func(e fixture.Record) bool { return e.Kind == "advice" && e.Text == advice.Text })
	}, "its event")

	settings, err := json.Marshal(advice.Settings)
	require.NoError(t, err)
	expect(t, g, 200, "PUT", "/api/v1/links/a", string(settings))
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", symbols)
	assert.Equal(t, packets, column(g.Await(t, "packets", "", 40), packetOf))
	assert.Nil(t, fixture.Get[advised](t, g.Client, "/api/v1/links/a").Status.Advice)
}

func TestAdviceGoesWhenFramesCome(t *testing.T) {
	_, symbols := unknownSignal(t, "f32")
	g := start(t, t.TempDir(), "links: {a: {profile: prox1-conv}}")
	advised := func() bool { return strings.Contains(g.Call(t, "GET", "/api/v1/links/a", "").Body, `"advice"`) }
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", symbols)
	fixture.Until(t, advised, "advice")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", must(t, hexLines(spacePackets(0, 3, 50)), "encode - --input packets --profile prox1-conv --scid 1"))
	assert.False(t, advised())
}
