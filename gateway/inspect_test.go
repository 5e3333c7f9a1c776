package gateway_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/explain"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestInspectTakesEveryFormOfHex(t *testing.T) {
	want := must(t, "", "inspect c002a7c2000b02000fe56434")
	assert.Contains(t, want, "USLP frame of 12 octets, SCID 42, VCID 62, MAP 1, count 15")
	assert.Regexp(t, `72-74 +construction rule +111 +7 +no segmentation`, want)
	assert.Equal(t, want, must(t, "", "inspect C0 02 A7 C2 00 0B 02 00 0F E5 64 34"))
	for _, text := range []string{
		"0xc0, 0x02, 0xa7, 0xc2, 0x00, 0x0b, 0x02, 0x00, 0x0f, 0xe5, 0x64, 0x34",
		"[c0 02 a7 c2 00 0b 02 00 0f e5 64 34]",
		"\uFEFF# from the pass\r\n\r\nc002a7c2000b02000fe56434\r\n",
		"00000000  c0 02 a7 c2 00 0b 02 00  0f e5 64 34              |..........d4|\n0000000c\n",
		"***** VERBOSE PDU DEBUG PRINT ******\n()\npdu length =         12 bytes\npdu vector contents = \n" +
			"0000: c0 02 a7 c2 00 0b 02 00 0f e5 64 34 \n************************************\n",
	} {
		assert.Equal(t, want, must(t, text, "inspect"), text)
		assert.Equal(t, want, must(t, "", "inspect", text), text)
		assert.Equal(t, want, must(t, "", "inspect", fixture.Write(t, "frame.txt", text)), text)
	}
}

func TestInspectTakesHintsAndWritesJSON(t *testing.T) {
	const link = " --protocol aos --insert-zone 3 --ocf --header-check"
	frames := must(t, hexLines(spacePackets(0, 9, 60)), "encode - --input packets --format hex --frame-length 64 --scid 7"+link)
	file := fixture.Write(t, "gateway.yaml", "links: {a: {protocol: aos, frame_length: 64, insert_zone: 3, ocf: true, header_check: true}}")
	for _, hints := range []string{link, " -c " + file, " --insert-zone 3 --ocf"} {
		lines := strings.Split(strings.TrimSpace(must(t, frames, "inspect - --json"+hints)), "\n")
		require.Len(t, lines, strings.Count(frames, "\n"))
		var e explain.Explanation
		require.NoError(t, json.Unmarshal([]byte(lines[0]), &e))
		assert.Contains(t, e.Fields, explain.Field{Part: "insert zone", Name: "insert data", Offset: 64, Width: 24, Value: "000000"})
	}
}

func TestInspectSaysWhatIsWrong(t *testing.T) {
	r := uslpgw(t, "", "inspect c002a0014d4e5051")
	assert.Equal(t, 1, r.status)
	assert.Contains(t, r.out, "VIOLATION: a truncated frame must have rule 111")
	for _, c := range [][3]string{
		{"", "inspect pass.hex", "neither a file nor hex"},
		{"", "inspect c00", "odd number of digits"},
		{"", "inspect", "holds no frame"},
		{"", "inspect c0 --fecf crc8", "crc16"},
		{strings.Repeat("c002a7c2000b02000fe56434\n", 700_000), "inspect", "over 16 MiB"},
	} {
		r := uslpgw(t, c[0], c[1])
		assert.Equal(t, 2, r.status, c[1])
		assert.Contains(t, r.err, c[2])
	}
}
