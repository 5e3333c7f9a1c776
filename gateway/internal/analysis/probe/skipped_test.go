package probe

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFramesThatWouldBeLeftOutAreDoubted(t *testing.T) {
	framesOfLink := func(keys string, n int) []byte {
		return slices.Concat(makeFrames(t, seeded(1), sideOf(t, "scid: 77, protocol: "+keys), n)...)
	}
	first := framesOfLink("tm, frame_length: 208", 40)
	for doubt, second := range map[string][]byte{
		"seem to have 308 octets": framesOfLink("tm, frame_length: 308", 10),
		"seem to be aos":          framesOfLink("aos, frame_length: 208", 10),
	} {
		report := run(t, slices.Concat(first, second), "")
		assert.False(t, report.Found, doubt)
		assert.Contains(t, report.Summary, doubt)
	}
}
