package gateway_test

import (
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
