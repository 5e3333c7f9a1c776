package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// paddedAOS returns an AOS frame in hex for each count. It holds a packet of APID 5, 20 zeros, and then the trailer.
func paddedAOS(trailer string, counts ...int) string {
	var text strings.Builder
	for _, count := range counts {
		fmt.Fprintf(&text, "5341%06x000000"+"0005%04x0003%048x%s\n", count, 0xC000|count, 0, trailer)
	}
	return text.String()
}

func TestContentsListsChannelsAndAPIDs(t *testing.T) {
	const command = "contents - --format hex --protocol aos --fecf none"
	frames := paddedAOS("", 0, 1, 2, 5, 6)
	assert.JSONEq(t, `{
		"frames": 5, "packets": 5, "fill_octets": 100, "unreadable_units": 0, "unlisted_packets": 0,
		"channels": [{"scid": 77, "vcid": 1, "qos": "expedited",
			"frames": 5, "packets": 5, "gaps": 1, "lost_frames": 2, "last_count": 6}],
		"contents": [{"scid": 77, "vcid": 1, "qos": "expedited", "map": 0, "kind": "packet", "apid": 5,
			"packets": 5, "octets": 50, "shortest": 10, "longest": 10, "gap_count": 1, "lost_packets": 2}]
	}`, must(t, frames, command+" --json"))

	assert.Contains(t, must(t, paddedAOS("abcdef01", 0, 1), command), "2 units could not be read")

	none := uslpgw(t, frames, command+" --scid 3")
	assert.Equal(t, 1, none.status)
	assert.Contains(t, none.err, "another spacecraft")
}

func TestALinkDoubtsItsLayoutUntilItIsCorrected(t *testing.T) {
	const (
		path = "/api/v1/links/sat"
		keys = `"format": "hex", "protocol": "aos", "fecf": "none"`
	)
	g := start(t, t.TempDir(), "links: {sat: {"+keys+"}}")
	expect(t, g, 200, "POST", path+"/symbols", paddedAOS("abcdef01", 0, 1, 2, 3, 4, 5, 6, 7, 8, 9))
	doubting := expect(t, g, 200, "GET", path, "")
	require.Contains(t, doubting, `"layout_doubts":[{"code":"pointers_disagree"`)
	assert.Contains(t, doubting, "trailer")

	expect(t, g, 200, "PUT", path, "{"+keys+`, "trailer": 4}`)
	expect(t, g, 200, "POST", path+"/symbols", paddedAOS("abcdef01", 10, 11, 12, 13, 14, 15, 16, 17, 18, 19))
	assert.NotContains(t, expect(t, g, 200, "GET", path, ""), "layout_doubts")

	type report struct {
		Contents []struct{ APID, Packets, Longest int }
	}
	latest := listPasses(t, g, "last=1").Passes[0].ID
	expect(t, g, 200, "GET", fmt.Sprintf("/api/v1/passes/%d", latest), "")
	rows := fixture.Get[report](t, g.Client, fmt.Sprintf("/api/v1/passes/%d", latest)).Contents
	assert.Equal(t, []struct{ APID, Packets, Longest int }{{APID: 5, Packets: 20, Longest: 10}}, rows)
}
