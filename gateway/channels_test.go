package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAChannelsCLTUsAreRepeatedAndItsPacketsAreNot(t *testing.T) {
	link := []string{"--protocol", "tc", "--scid", "42", "--channels", "{vcid: 0, repetitions: 3, blocking: false}"}
	packets := hexLines(spacePackets(0, 4, 50))
	for qos, frames := range map[string]int{"sequence": 12, "expedited": 4} {
		symbols := must(t, packets, "encode - --input packets --qos "+qos, link...)
		assert.Equal(t, frames, strings.Count(must(t, symbols, "decode -", link...), "\n"))
		assert.Equal(t, packets, must(t, symbols, "decode - --emit packets", link...))
	}
}

// Expedited TC frames have no count, so only the failed CRC tells that a segment is missing.
func TestADamagedSegmentWithNoCountCostsItsUnit(t *testing.T) {
	link := []string{"--protocol", "tc", "--scid", "42", "--max-frame-length", "28", "--channels", "{vcid: 0, service: access}"}
	units := [][]byte{letters(60), letters(59)}
	frames := strings.Fields(must(t, hexLines(units), "encode - --input packets --format hex", link...))
	frames[1] = frames[1][:20] + "00" + frames[1][22:]
	damaged := strings.Join(frames, "\n")
	assert.Equal(t, hexLines(units[1:]), must(t, damaged, "decode - --emit packets --format hex", link...))
	assert.Equal(t, hexLines(units[1:]), must(t, must(t, damaged, "encode -", link...), "decode - --emit packets", link...))
}

func TestSeveralFramesShareACLTU(t *testing.T) {
	for _, protocol := range []string{"tc", "uslp"} {
		link := []string{"--protocol", protocol, "--mode", "cltu", "--scid", "42", "--channels", "{vcid: 0, blocking: false}"}
		packets := hexLines(spacePackets(0, 5, 50))
		shared := must(t, packets, "encode - --input packets --frames-per-cltu 3", link...)
		assert.Less(t, len(shared), len(must(t, packets, "encode - --input packets", link...)))
		assert.Equal(t, packets, must(t, shared, "decode - --emit packets", link...), protocol)
	}
}

func TestARunningLinkPutsSeveralFramesInACLTU(t *testing.T) {
	const keys = "protocol: tc, format: unpacked, channels: {vcid: 0, blocking: false}"
	a, b := wire(t)
	g := start(t, t.TempDir(), fmt.Sprintf("links:\n a: {%s, %s, transmit: {scid: 42, frames_per_cltu: 3}}\n b: {%[1]s, %[3]s}", keys, a, b))
	packets := hexLines(spacePackets(0, 5, 50))
	deliver(t, g, "a/packets", packets).await(t, g, "radiated")
	assert.Equal(t, packets, column(g.Await(t, "packets", "link=b", 5), packetOf))
	shared := must(t, packets, "encode - --input packets --protocol tc --format unpacked --scid 42 --frames-per-cltu 3 --channels", "{vcid: 0, blocking: false}")
	assert.Contains(t, expect(t, g, 200, "GET", "/api/v1/links/a", ""), fmt.Sprintf(`"symbols":%d,"frames":5,`, len(shared)))
}

func TestAnExpeditedFrameIsNotRepeatedWithItsNeighbours(t *testing.T) {
	link := []string{"--protocol", "tc", "--scid", "42", "--channels", "{vcid: 0, repetitions: 3}"}
	frame := func(qos string) string {
		return must(t, hexLines(spacePackets(0, 1, 50)), "encode - --input packets --format hex --qos "+qos, link...)
	}
	sequenced, expedited := frame("sequence"), frame("expedited")
	symbols := must(t, sequenced+expedited, "encode - --frames-per-cltu 2", link...)
	assert.Equal(t, strings.Repeat(sequenced, 3)+expedited, must(t, symbols, "decode -", link...))
}
