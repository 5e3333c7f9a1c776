package gateway_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type passPage struct {
	Passes []passes.Pass
	Next   string
	More   bool
}

func listPasses(t *testing.T, g *fixture.Gateway, query string) (page passPage) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(expect(t, g, 200, "GET", "/api/v1/passes?"+query, "")), &page))
	return page
}

func (p passPage) ids() (ids []uint64) {
	for _, pass := range p.Passes {
		ids = append(ids, pass.ID)
	}
	return ids
}

func awaitEndOfPass(t *testing.T, g *fixture.Gateway, link string) (p passes.Pass) {
	t.Helper()
	fixture.Until(t, func() bool {
		found := listPasses(t, g, "last=1&link="+link).Passes
		if len(found) == 0 {
			return false
		}
		p = found[0]
		return !p.Open
	}, "the pass of %s to end", link)
	return p
}

func TestPassesOverREST(t *testing.T) {
	data := t.TempDir()
	file := "links: {a: {protocol: prox1, format: hex, pass_gap: 500ms}, b: " + hexLink + "}"
	g := start(t, data, file)
	assert.JSONEq(t, `{"passes":[],"next":"0","more":false}`, expect(t, g, 200, "GET", "/api/v1/passes", ""))
	first := feedPackets(t, g, "a", 0, 5)
	open := feedPackets(t, g, "b", 0, 3) + feedPackets(t, g, "b", 5, 3)
	awaitEndOfPass(t, g, "a")
	second := feedPackets(t, g, "a", 100, 4)
	ended := awaitEndOfPass(t, g, "a")

	for id, packets := range map[string]string{"1": first, "2": open, "3": second} {
		assert.Equal(t, packets, column(g.Records(t, "packets", "pass="+id), packetOf))
		assert.Equal(t, packets, expect(t, g, 200, "GET", "/api/v1/packets?output=hex&pass="+id, ""))
		assert.Len(t, g.Records(t, "frames", "pass="+id), strings.Count(packets, "\n"))
	}
	assert.Equal(t, strings.Fields(first)[4]+"\n", expect(t, g, 200, "GET", "/api/v1/packets?output=hex&pass=1&last=1", ""))
	assert.Len(t, g.Records(t, "events", "pass=3"), 2)
	assert.Len(t, g.Records(t, "events", "pass=2&kind=gap"), 1)
	assert.Zero(t, ended.LostFrames)
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/passes/2", ""), `"lost_frames":2`)
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/links/b", ""), `"pass":"2"`)

	page := listPasses(t, g, "limit=2")
	assert.Equal(t, []uint64{1, 2}, page.ids())
	assert.True(t, page.More)
	for query, want := range map[string][]uint64{
		"after=" + page.Next: {3},
		"link=a":             {1, 3},
		"last=1&before=3":    {2},
		"scid=8":             nil,
		"link=a&since=" + ended.Start.Format("2006-01-02T15:04:05.999999999Z"): {3},
	} {
		assert.Equal(t, want, listPasses(t, g, query).ids(), query)
	}
	assert.JSONEq(t, `{"count":2,"more":false}`, expect(t, g, 200, "GET", "/api/v1/passes/count?link=a", ""))
	for path, status := range map[string]int{
		"passes/4": 404, "passes/x": 404, "frames?pass=4": 404, "frames?pass=x": 400, "frames?pass=1&pass=2": 400,
		"frames?pass=1&link=b": 400, "passes?apid=1": 400, "passes?after=9": 400,
	} {
		expect(t, g, status, "GET", "/api/v1/"+path, "")
	}

	before := listPasses(t, g, "")
	g.Kill()
	g = start(t, data, file)
	assert.Equal(t, before, listPasses(t, g, ""))

	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.URL+"/api/v1/packets/stream?pass=2", nil)
	require.NoError(t, err)
	stream, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = stream.Body.Close() }()
	feedPackets(t, g, "a", 0, 2)
	lines := bufio.NewScanner(stream.Body)
	for _, packet := range strings.Fields(open + feedPackets(t, g, "b", 8, 2)) {
		for lines.Scan() {
			if strings.HasPrefix(lines.Text(), "data:") {
				break
			}
		}
		assert.Contains(t, lines.Text(), packet, "a stream follows an open pass from its start")
	}
}

func TestAPassHoldsItsSessionAndWhatWasSent(t *testing.T) {
	const keys = "protocol: prox1, format: packed, round_trip: 300ms, transmit: {scid: 42}"
	a, b := wire(t)
	g := start(t, t.TempDir(), fmt.Sprintf("links:\n a: {%s, %s, session: caller, mib: {hail: manual}, pass_gap: 3s}\n"+
		" b: {%[1]s, %[3]s, session: responder}", keys, a, b))
	sent := deliver(t, g, "a/packets", hexLines(spacePackets(0, 5, 300)))
	expect(t, g, 202, "POST", "/api/v1/links/a/directives", "hail")
	sent.await(t, g, "acknowledged")
	expect(t, g, 202, "POST", "/api/v1/links/a/directives", "end")
	g.Await(t, "events", "link=a&kind=session_ended", 1)
	deliver(t, g, "a/packets", hexLines(spacePackets(5, 2, 300)))

	p := awaitEndOfPass(t, g, "a")
	require.Len(t, p.Sessions, 1)
	assert.Equal(t, "completed", p.Sessions[0].Reason)
	assert.Equal(t, passes.Sending{Frames: p.Sending.Frames, Sent: 5, Acknowledged: 5, Owed: 2}, p.Sending)
	assert.NotZero(t, p.Sending.Frames)
	assert.Len(t, g.Records(t, "events", fmt.Sprint("kind=session_started,session_ended&pass=", p.ID)), 2)
}

func TestAStoreOfFormat1GetsItsPasses(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data")
	require.NoError(t, os.CopyFS(data, os.DirFS(fixture.Path("store/1/data"))))
	g := start(t, data, keepForEver)
	for _, link := range []string{"sat", "rover"} {
		p := awaitEndOfPass(t, g, link)
		for log, count := range map[string]uint64{"frames": p.Frames, "packets": p.Packets} {
			all := g.Records(t, log, "link="+link)
			assert.Len(t, all, int(count))
			assert.Equal(t, all, g.Records(t, log, fmt.Sprint("pass=", p.ID)))
		}
		assert.Zero(t, p.LostFrames)
	}
}

func TestDecodeEndsWithTheReportOfThePass(t *testing.T) {
	const keys = " --protocol tm --frame-length 64 --scid 5 --format hex"
	frames := strings.Fields(must(t, hexLines(spacePackets(0, 40, 100)), "encode - --input packets"+keys))
	frames[3] = frames[3][:20] + "ffff" + frames[3][24:]
	r := uslpgw(t, strings.Join(append(frames[:10], frames[12:20]...), "\n"), "decode -"+keys)
	assert.Regexp(t, `pass 1: \S+ to \S+ \(.*\), 17 frames, \d+ packets, 3 lost in 2 gaps
  failed: crc_failed 1
  SCID 5, VCID 0, expedited: 17 frames, \d+ packets, 3 lost in 2 gaps
  gap: \S+ to \S+, SCID 5, VCID 0, expedited: 1 lost
  gap: \S+ to \S+, SCID 5, VCID 0, expedited: 2 lost
$`, r.err)
	assert.Contains(t, uslpgw(t, "", "decode - --pass-gap 0s"+keys).err, "pass of every frame")
}
