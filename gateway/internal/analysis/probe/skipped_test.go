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

// The station's header passes for that of AOS, and the true one for an insert zone.
func TestAnInsertZoneThatMayBeTheHeaderIsDoubted(t *testing.T) {
	m := plainMission("aos", 2)
	m.crc = ""
	m.counts = "stuck"
	m.frames = 5
	sent := m.fly()
	file := wrapLikeAStation(m.rng, "header and trailer", sent.frames)
	report := run(t, file, "")
	if report.Found {
		assert.Empty(t, sent.compare(packetsOf(t, load(t, report.Text()), file), m), report.Text())
	} else {
		assert.Contains(t, report.Summary, "record_header")
	}
}
