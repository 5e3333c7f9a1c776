package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const combinedLink = "/api/v1/links/sat"

type combinedSource struct {
	Source, State string
	DelaySymbols  *int64 `json:"delay_symbols"`
	Inverted      bool
	MeanShare     float64 `json:"mean_share"`
}

func combinedSourcesOf(t *testing.T, g *fixture.Gateway) []combinedSource {
	type link struct {
		Status struct{ Combine []combinedSource }
	}
	return fixture.Get[link](t, g.Client, combinedLink).Status.Combine
}

func awaitPeers(t *testing.T, radios ...radio) {
	for _, r := range radios {
		fixture.Until(t, func() bool { return r.Peers() > 0 }, "the gateway to reach %s", r.Addr())
	}
}

func TestALiveLinkCombinesRadiosThatComeAndGo(t *testing.T) {
	t.Parallel() // most of it is waiting
	const n = 6  // frames in each part
	all := tmFrames(42, 4*n, 1115, nil)
	frames := strings.SplitAfter(all, "\n")
	part := func(i int) transmission {
		tx := transmit(t, concatenatedKeys, "", strings.Join(frames[i*n:][:n], ""))
		tx.symbols = slices.Concat(make([]float32, 1000), tx.symbols)
		return tx
	}
	send := func(r radio, symbols []float32) { r.send(t, string(f32Of(symbols))) }
	a := newRadio(t)
	b := newRadio(t)
	entry := func(sources ...string) string {
		return fmt.Sprintf("{profile: tm-concatenated, fecf: none, symbol_rate: 50000, source: %s, combine: [%s]}",
			a.source(), strings.Join(sources, ", "))
	}
	g := start(t, t.TempDir(), "links: {sat: "+entry(b.source())+"}")
	assert.Equal(t, "waiting", combinedSourcesOf(t, g)[1].State)

	awaitPeers(t, a, b)
	send(a, part(0).heard(halfEnough, 1))
	send(b, delayedBy(5000, scaled(part(0).heard(halfEnough, 2), -30)))
	g.Await(t, "frames", "", n)
	for _, used := range g.Await(t, "events", "kind=source_used", 2) {
		assert.Contains(t, used.Text, ": combined")
	}
	var sources []combinedSource
	fixture.Until(t, func() bool { // the status may lag behind the events
		sources = combinedSourcesOf(t, g)
		return sources[1].MeanShare > 0
	}, "the second source's share")
	assert.Equal(t, new(int64(5000)), sources[1].DelaySymbols)
	assert.True(t, sources[1].Inverted)
	assert.InDelta(t, 0.5, sources[1].MeanShare, 0.2)
	expect(t, g, http.StatusOK, http.MethodGet, combinedLink, "")
	metrics := g.Call(t, http.MethodGet, "/metrics", "").Body
	assert.Regexp(t, `source_symbols_total\{link="sat",source="1"\} 1\d{5}\n`, metrics)

	require.NoError(t, b.Close())
	send(a, part(1).heard(justEnough, 3))
	g.Await(t, "frames", "", 2*n)
	assert.Contains(t, g.Await(t, "events", "kind=source_used", 3)[2].Text, a.Addr()+": alone")

	b = newRadioAt(t, b.Addr())
	awaitPeers(t, b)
	send(a, part(2).heard(halfEnough, 4))
	send(b, delayedBy(300, part(2).heard(halfEnough, 5)))
	g.Await(t, "frames", "", 3*n)

	a = newRadio(t) // the old ones might send to a connection that is closing
	b = newRadio(t)
	c := newRadio(t)
	refusal := expect(t, g, http.StatusBadRequest, http.MethodPut, combinedLink, entry(a.source()))
	assert.Contains(t, refusal, "is a source already")
	expect(t, g, http.StatusOK, http.MethodPut, combinedLink, entry(b.source(), c.source()))
	assert.Len(t, combinedSourcesOf(t, g), 3)
	awaitPeers(t, a, b, c)
	for i, r := range []radio{a, b, c} {
		send(r, delayedBy(100*i, part(3).heard(halfEnough-1.7, uint64(6+i))))
	}
	assert.Equal(t, all, column(g.Await(t, "frames", "", 4*n), frameOf))
}

func TestALinkCombinesFilesOnce(t *testing.T) {
	tx := concatenated(t, 42, 4, nil)
	paths := sourceFiles(t, tx.heard(halfEnough, 1), delayedBy(3000, tx.heard(halfEnough, 2)))
	const text = "links: {sat: {profile: tm-concatenated, fecf: none, source: 'file:%s', combine: ['file:%s']}}"
	data := t.TempDir()
	for range 2 {
		g := start(t, data, fmt.Sprintf(text, paths[0], paths[1]))
		fixture.Until(t, func() bool {
			reason := viewOf(t, g, "links/sat").Status.Reason
			return reason != nil && strings.Contains(reason.Text, "to its end")
		}, "the files' end")
		assert.Equal(t, tx.frames, strings.Fields(column(g.Await(t, "frames", "", 4), frameOf)))
		g.Stop(t)
	}
}

func TestALinkThatCannotCombineIsRefused(t *testing.T) {
	const source = "source: 'udp://127.0.0.1:7000', "
	for keys, want := range map[string]string{
		"combine: ['udp://127.0.0.1:7001']":                                 "give the first as source",
		"source: 'nats://127.0.0.1:1/f', combine: ['udp://127.0.0.1:7001']": "only symbols can be combined",
		source + "combine: ['udp://127.0.0.1:7000']":                        "is a source already",
		source + "combine: 'file:a.f32, file:b.f32'":                        "as a list",
		source + "combine: ['udp://127.0.0.1:7001'], combine_wait: 1ms":     "give from 10ms to 60s",
		source + "combine: ['udp://127.0.0.1:7001'], combine_delay: 0s":     "more than 0s",
		source + "combine_delay: 1s":                                        "without combine",
	} {
		path := fixture.Write(t, "gateway.yaml", "links:\n  sat: {profile: tm-concatenated, "+keys+"}\n")
		r := uslpgw(t, "", "check -c", path)
		assert.NotZero(t, r.status, keys)
		assert.Contains(t, r.err, "gateway.yaml:2")
		assert.Contains(t, r.err, want)
	}
}
