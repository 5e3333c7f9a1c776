package gateway_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestDigitsThatAreTextComeBackAsTextAcrossARestart(t *testing.T) {
	const (
		link     = `{protocol: uslp, frame_length: "100", marker: 11223344, ocf: true, ocf_data: 12345678}`
		wantLink = `{"protocol": "uslp", "frame_length": 100, "marker": "11223344", "ocf": true, "ocf_data": "12345678"}`
		output   = `{"link": ["7", "true"], "to": "file:out.hex"}`
	)
	data := t.TempDir()
	file := "links: {7: " + link + "}"
	g := start(t, data, file)
	expect(t, g, 201, "PUT", "/api/v1/links/true", link)
	expect(t, g, 201, "PUT", "/api/v1/outputs/null", output)
	check := func() {
		for path, want := range map[string]string{"links/7": wantLink, "links/true": wantLink, "outputs/null": output} {
			got := fixture.Get[struct{ Config json.RawMessage }](t, g.Client, "/api/v1/"+path)
			assert.JSONEq(t, want, string(got.Config), path)
		}
	}
	check()
	g.Kill()
	g = start(t, data, file)
	check()
}
