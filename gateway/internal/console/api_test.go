package console_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/explain"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func refused(t *testing.T, reply fixture.Reply, status int, cause string) {
	t.Helper()
	assert.Equal(t, status, reply.Status, reply.Body)
	assert.Contains(t, reply.Body, cause)
}

func TestFilesAreSelfContained(t *testing.T) {
	g := start(t, "links: {}")
	page := g.Call(t, http.MethodGet, "/", "")
	assert.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'")
	assert.NotContains(t, page.Header.Get("Content-Security-Policy"), "unsafe")

	reference, seen := regexp.MustCompile(`"(?:\./|console/)([\w.]+)"`), map[string]bool{}
	for texts := []string{page.Body}; len(texts) > 0; texts = texts[1:] {
		assert.NotRegexp(t, `(?i)https?://`, strings.ReplaceAll(texts[0], "http://www.w3.org/", ""), "only namespaces may be URLs")
		for _, match := range reference.FindAllStringSubmatch(texts[0], -1) {
			if name := match[1]; !seen[name] {
				file := g.Call(t, http.MethodGet, "/console/"+name, "")
				require.Equal(t, http.StatusOK, file.Status, name)
				assert.NotEmpty(t, file.Header.Get("Content-Type"), name)
				seen[name], texts = true, append(texts, file.Body)
			}
		}
	}
	assert.Greater(t, len(seen), 20)
	refused(t, g.Call(t, http.MethodGet, "/console/none.js", ""), http.StatusNotFound, "it starts at /")
}

func TestLastGivesTheNewest(t *testing.T) {
	g := start(t, "links: {a: {protocol: tm, frame_length: 8, fecf: none, format: hex}, b: {protocol: raw, frame_length: 8, fecf: none, format: hex}}")
	random := rand.New(rand.NewPCG(1, 2))
	for range 12 {
		var frames strings.Builder
		for range 1 + random.IntN(60) {
			fmt.Fprintf(&frames, "02a%x00004000abcd\n", 2*random.IntN(1+random.IntN(7)))
		}
		feed(t, g, []string{"a", "b"}[random.IntN(2)], frames.String())
	}
	total := len(g.Records(t, "frames", ""))
	for _, filter := range []string{"", "link=a", "link=a&vcid=5", "scid=9"} {
		all := g.Records(t, "frames", filter)
		for range 25 {
			last, after, before := 1+random.IntN(1<<random.IntN(10)), random.IntN(total/2), random.IntN(2*total)
			want := slices.DeleteFunc(slices.Clone(all), func(f fixture.Record) bool {
				id, _ := strconv.Atoi(f.ID)
				return id <= after || id >= before
			})
			query := fmt.Sprintf("/api/v1/frames?last=%d&after=%d&before=%d&%s", last, after, before, filter)
			got := fixture.Get[struct {
				Frames []fixture.Record
				Next   string
			}](t, g.Client, query)
			require.Equal(t, append([]fixture.Record{}, want[max(len(want)-last, 0):]...), got.Frames, query)
			require.Equal(t, strconv.Itoa(min(max(before-1, after), total)), got.Next, query)
		}
	}
	assert.Equal(t, 3, strings.Count(g.Call(t, http.MethodGet, "/api/v1/frames?last=3&output=hex", "").Body, "\n"))
	assert.Empty(t, g.Call(t, http.MethodGet, "/api/v1/frames?last=3&scid=9&output=hex", "").Body)
	for query, cause := range map[string]string{"?last=1001": "last cannot be", "?last=1&limit=1": "or last", "?before=3": "goes with last", "/stream?last=1": "last"} {
		refused(t, g.Call(t, http.MethodGet, "/api/v1/frames"+query, ""), http.StatusBadRequest, cause)
	}
}

func TestScopeAgreesWithTheFrames(t *testing.T) {
	g := start(t, "links: {pass: {"+telemetry+"}, decoded: {protocol: tc, format: hex}}")
	feed(t, g, "pass", encode(t, telemetryFlags, packets(20)))
	var mean float64
	var view links.ScopeView
	fixture.Until(t, func() bool {
		view, mean = fixture.Get[links.ScopeView](t, g.Client, linkPath("pass")+"/scope?span=12h"), 0
		var frames float64
		for _, p := range view.History {
			if frames += float64(p.FrameRate * p.Seconds); p.EsN0 != nil {
				mean = float64(*p.EsN0)
			}
		}
		return frames > 19.5 && frames < 20.5
	}, "20 frames in the history")
	assert.InDelta(t, 4.3, mean, 0.3, "Eb/N0 of 8 dB at a rate of 0.43")
	assert.Len(t, view.Symbols.Values, 4096)
	assert.Equal(t, links.ReceiverView{Format: "f32", Modulation: "qpsk", Conv: "1/2", Mode: "cadu", Marker: "1ACFFC1D", Code: "rs223",
		Protocol: "tm", FECF: "crc16"}, view.Receiver)

	view = fixture.Get[links.ScopeView](t, g.Client, linkPath("decoded")+"/scope")
	assert.Nil(t, view.Symbols)
	assert.Equal(t, links.ReceiverView{Format: "hex", Protocol: "tc", FECF: "crc16"}, view.Receiver)
	for query, cause := range map[string]string{"span=13h": "from 1s to 12h", "span=5": "such as 5m", "spam=5m": "use span"} {
		refused(t, g.Call(t, http.MethodGet, linkPath("pass")+"/scope?"+query, ""), http.StatusBadRequest, cause)
	}
}

func valueOf(e explain.Explanation, name string) string {
	if i := slices.IndexFunc(e.Fields, func(f explain.Field) bool { return f.Name == name || f.Part == name }); i >= 0 {
		return e.Fields[i].Value
	}
	return ""
}

func TestFieldsUseTheLinksParameters(t *testing.T) {
	g := start(t, "links: {pass: {protocol: aos, frame_length: 17, fecf: none, insert_zone: 2, uslp_insert_zone: 2, format: hex}}")
	const frame = "4a8100000700" + "beef" + "0000" + "0064c0000000aa"
	feed(t, g, "pass", frame+"\n")
	got := fixture.Get[struct {
		Frame          fixture.Record
		Received, USLP explain.Explanation
	}](t, g.Client, "/api/v1/frames/1/fields")
	assert.Equal(t, g.Records(t, "frames", "")[0], got.Frame)
	for _, e := range []explain.Explanation{got.Received, got.USLP} {
		assert.Equal(t, []string{"42", "beef", "100"}, []string{valueOf(e, "spacecraft id"), valueOf(e, "insert zone"), valueOf(e, "APID")})
		assert.Zero(t, e.Violations)
	}
	for _, id := range []string{"0", "2", "one"} {
		refused(t, g.Call(t, http.MethodGet, "/api/v1/frames/"+id+"/fields", ""), http.StatusNotFound, "there is no frame")
	}

	var pasted struct{ Frames []explain.Explanation }
	reply := g.Call(t, http.MethodPost, "/api/v1/inspect?link=pass", "\uFEFF "+strings.ToUpper(frame)+" \r\n\r\n")
	require.NoError(t, json.Unmarshal([]byte(reply.Body), &pasted))
	assert.Equal(t, []explain.Explanation{got.Received}, pasted.Frames)
	assert.Contains(t, g.Call(t, http.MethodPost, "/api/v1/inspect?protocol=TC", frame).Body, `"protocol":"tc"`)
}

func TestInspectRefuses(t *testing.T) {
	g := start(t, "links: {}")
	for _, c := range []struct {
		query, body string
		status      int
		cause       string
	}{
		{"", "", http.StatusBadRequest, "holds no frame"},
		{"", "c0f", http.StatusBadRequest, "line 1"},
		{"?protocol=ax25", "c0", http.StatusBadRequest, "use one of"},
		{"?link=a&protocol=tm", "c0", http.StatusBadRequest, "not both"},
		{"?link=a", "c0", http.StatusNotFound, "there is no link"},
		{"", strings.Repeat("c0\n", 64), http.StatusOK, "fields"},
		{"", strings.Repeat("c0\n", 65), http.StatusRequestEntityTooLarge, "limit of 64 frames"},
		{"", strings.Repeat("c0", 65544), http.StatusOK, "fields"},
		{"", strings.Repeat("c0", 65545), http.StatusRequestEntityTooLarge, "65544 octets"},
	} {
		refused(t, g.Call(t, http.MethodPost, "/api/v1/inspect"+c.query, c.body), c.status, c.cause)
	}
}
