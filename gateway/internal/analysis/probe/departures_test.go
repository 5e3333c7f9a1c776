package probe

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
)

// plainMission returns a mission that keeps to its standard, with so many channels.
func plainMission(protocol string, channels int) *mission {
	m := &mission{
		rng: seeded(1), protocol: protocol, scid: 77, zone: 200, crc: "standard",
		counts: "channel", countOctets: 2, frames: 40, inTurn: true,
	}
	for vcid := range channels {
		m.channels = append(m.channels, &missionChannel{
			scid: m.scid, vcid: vcid + 1, segmentHeader: true, content: "sparse", apids: []int{100 + vcid},
			sizes: [2]int{20, 170}, spanning: m.fixed(), fill: idlePacketFill, packetCounts: map[int]int{},
		})
	}
	return m
}

// requirePackets probes a file of a mission, and checks the packets that come of it and some of the keys.
func requirePackets(t *testing.T, m *mission, wrapper, keys string) *Report {
	t.Helper()
	sent := m.fly()
	file := wrap(m.rng, wrapper, sent.frames)
	report := run(t, file, "")
	require.True(t, report.Found, report.Summary)
	assert.Empty(t, sent.compare(packetsOf(t, load(t, report.Text()), file), m), report.Text())
	for _, want := range keysOf(t, keys).Items {
		got, _ := report.Candidates[0].Settings.Get(want.Key)
		assert.True(t, want.Equal(got), "%s in\n%s", want.Key, report.Text())
	}
	return report
}

func TestEachDepartureIsFound(t *testing.T) {
	type first = *missionChannel
	for _, d := range []struct {
		protocol string
		channels int
		keys     string
		depart   func(*mission, first)
	}{
		{"aos", 1, "insert_zone: 0", func(_ *mission, c first) {
			c.spanning = false
			c.fill = 0
		}},
		{"aos", 3, "frame_length: 208", func(m *mission, _ first) { m.crc = "" }},
		{"tm", 1, "secondary_header_length: 8", func(_ *mission, c first) {
			c.secondary = 8
			c.wrongLength = true
		}},
		{"tm", 1, "fecf_variant: [preset-zero]", func(m *mission, _ first) { m.crc = "preset-zero" }},
		{"tm", 1, "fecf_variant: [low-first]", func(m *mission, _ first) { m.crc = "low-first" }},
		{"tm", 1, "fecf_variant: [low-first, inverted, reflected]", func(m *mission, _ first) { m.crc = "x25" }},
		{"tm", 1, "fecf_covers: 1ACFFC1D", func(m *mission, _ first) { m.crc = "marker" }},
		{"tm", 1, "fecf: none, trailer: 2", func(m *mission, _ first) { m.crc = "unknown" }},
		{"tc", 1, "fecf: none, trailer: 2", func(m *mission, c first) {
			m.crc = "unknown"
			c.sizes = [2]int{300, 600}
		}},
		{"aos", 1, "trailer: 32", func(m *mission, _ first) { m.trailer = 32 }},
		{"uslp", 1, "fecf: crc16", func(m *mission, _ first) {
			m.scid = 78 // whose length field leaves the trailer out
			m.trailer = 32
			m.blanked = true
		}},
		{"aos", 1, "data_trailer: 2", func(m *mission, c first) {
			m.dataTrailer = 2
			c.sizes = [2]int{40, 40}
		}},
		{"tm", 2, "frame_count: master", func(m *mission, _ first) { m.counts = "stuck" }},
		{"aos", 2, "frame_count: none", func(m *mission, _ first) { m.counts = "stuck" }},
		{"aos", 2, "frame_count: shared", func(m *mission, _ first) { m.counts = "shared" }},
		{"aos", 1, "scid: 589", func(_ *mission, c first) { c.scid = 589 }},
		{"aos", 1, "insert_zone: 2, no_pointer: true", func(m *mission, c first) {
			m.insertZone = 2
			c.noPointer = true
			c.spanning = false
		}},
		{"tm", 2, "channels: [{vcid: 1, no_pointer: true}]", func(_ *mission, c first) {
			c.noPointer = true
			c.spanning = false
		}},
		{"aos", 2, "channels: [{vcid: 1, service: none}]", func(_ *mission, c first) { c.noPackets = true }},
		{"aos", 2, "scid: [5, 77]", func(_ *mission, c first) { c.scid = 5 }},
	} {
		t.Run(d.protocol+" "+d.keys, func(t *testing.T) {
			m := plainMission(d.protocol, d.channels)
			d.depart(m, m.channels[0])
			requirePackets(t, m, "none", d.keys)
		})
	}
}

func TestFramesThatMayVaryGetNoLength(t *testing.T) {
	for _, protocol := range []string{"tc", "uslp-variable", "prox1"} {
		for _, wrapper := range []string{"none", "hex"} {
			m := plainMission(protocol, 1)
			m.channels[0].sizes = [2]int{170, 170}
			report := requirePackets(t, m, wrapper, "")
			assert.False(t, report.Candidates[0].Settings.Has("frame_length"), report.Text())
		}
	}
}

func TestASpacecraftWithFewFramesIsKept(t *testing.T) {
	for name, frames := range map[string]int{"among the frames examined": 200, "after them": decodedOctets / 1000} {
		first := plainMission("aos", 1)
		first.zone = 1000
		first.crc = ""
		second := *first
		second.frames = 3
		second.channels = plainMission("aos", 1).channels
		second.channels[0].scid = 78
		first.frames = frames
		report := run(t, wrap(nil, "none", slices.Concat(first.fly().frames, second.fly().frames)), "")
		require.True(t, report.Found, report.Summary)
		assert.Equal(t, []uint16{77, 78}, load(t, report.Text()).SCID, name)
	}
}

// Every second or third frame recurs as regularly as each one does.
func TestRecordsNeverHideOtherFrames(t *testing.T) {
	m := plainMission("tm", 3)
	m.counts = "shared"
	m.crc = "low-first"
	frames := m.fly().frames
	file := wrap(m.rng, "cadu", frames)
	everyThird := cut{
		format:      sdr.Frames,
		keys:        []Evidence{{Key: "record_header", Value: "4"}},
		frameLength: len(frames[0]),
	}
	for i := 0; i < len(frames); i += 3 {
		everyThird.frames = append(everyThird.frames, frames[i])
	}
	p, err := newProber(t.Context(), Input{Data: Octets(file), Hints: keysOf(t, "")})
	require.NoError(t, err)
	p.tryCut(everyThird)
	assert.Empty(t, p.hypotheses)

	all := everyThird
	all.frames = frames
	p.tryCut(all)
	assert.Len(t, p.hypotheses, 1)
}

func TestAnUntestedInsertZoneIsNotCertain(t *testing.T) {
	m := plainMission("aos", 1)
	m.channels[0].sizes = [2]int{20_000, 20_000}
	report := run(t, wrap(nil, "none", m.fly().frames), "")
	assert.Equal(t, Likely, report.Confidence, report.Text())
}

func TestADamagedIDIsLeftOutAndTold(t *testing.T) {
	m := plainMission("aos", 1)
	m.crc = ""
	frames := m.fly().frames
	frames[20][0] ^= 0x04
	report := run(t, wrap(nil, "none", frames), "")
	assert.Equal(t, Likely, report.Confidence)
	assert.Contains(t, report.Text(), "scid leaves out 1 frame")
	assert.Equal(t, []uint16{77}, load(t, report.Text()).SCID)
}

func TestPacketsThatNoLayoutFitsAreNotDropped(t *testing.T) {
	m := plainMission("aos", 1)
	m.insertZone = longestFront + 30
	m.zone = 203 // so that the insert zone is random
	report := run(t, wrap(nil, "none", m.fly().frames), "")
	assert.Equal(t, Unsure, report.Confidence)
	assert.Contains(t, report.Summary, "seems to hold packets")
}

func TestTwoCountsAndACLCWShowTMWithNoCRCOrPacket(t *testing.T) {
	m := plainMission("tm", 1)
	m.crc = ""
	m.lossPercent = 30
	m.channels[0].ocf = true
	m.channels[0].noPackets = true
	m.channels[0].content = "random"
	frames := m.fly().frames
	for _, frame := range frames {
		frame[4] &^= 0x10 // an early issue's segment length
	}
	report := run(t, wrap(nil, "none", frames), "")
	assert.Equal(t, Likely, report.Confidence, report.Summary)
	assert.Contains(t, report.Text(), "service: none")
}

func TestAChannelOfFillLeavesTheRestSure(t *testing.T) {
	m := plainMission("tm", 1)
	frames := m.fly().frames
	headers := []byte{0x04, 0xDE, 2, 2, 0x18, 0, 0xFE, 0, 0, 31} // of VCID 7, and of an Encapsulation Packet
	fill := m.appendCRC(append(headers, bytes.Repeat([]byte{'a'}, 196)...))
	report := run(t, wrap(nil, "none", append(frames, fill, fill, fill, fill, fill)), "")
	assert.Equal(t, Likely, report.Confidence, report.Summary)
	assert.Contains(t, report.Text(), "VCID 7 repeats one frame")
}
