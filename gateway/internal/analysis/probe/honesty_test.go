package probe

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A channelID names a virtual channel.
type channelID struct{ scid, vcid int }

// packetSink keeps every unit that a link delivers, whether it calls it a packet or not.
type packetSink map[channelID][][]byte

func (packetSink) Frame(*record.Frame) {}
func (packetSink) Event(events.Event)  {}

func (s packetSink) Packet(p *record.Packet) {
	id := channelID{scid: int(p.SCID), vcid: int(p.VCID)}
	s[id] = append(s[id], bytes.Clone(p.Data))
}

// packetsOf runs a file through the pipeline of a link.
func packetsOf(t testing.TB, side *config.Side, file []byte) packetSink {
	sink := packetSink{}
	receiver, err := pipeline.NewReceiver("main", side, noVault{}, sink)
	require.NoError(t, err)
	options := receiver.Options()
	options.Recorded = true
	_ = sdr.Read(sdr.Inflate(bytes.NewReader(file)), options, receiver) // what counts is the packets
	receiver.End()
	return sink
}

// compare says how the units that a link delivered differ from the packets that a capture holds, or returns "".
// Each virtual channel must give its own packets, in their order, and nothing else.
func (c *capture) compare(got packetSink, m *mission) string {
	want := map[channelID][]*sentPacket{}
	for id := range got {
		want[id] = nil
	}
	for _, p := range c.packets {
		if !slices.ContainsFunc(p.frames, func(frame int) bool { return c.lost[frame] }) {
			want[p.channel] = append(want[p.channel], p)
		}
	}
	var faults []string
	for id, packets := range want {
		if !c.matches(got[id], packets, m) {
			faults = append(faults, fmt.Sprintf("%+v gave %d units for %d packets", id, len(got[id]), len(packets)))
		}
	}
	slices.Sort(faults)
	return strings.Join(faults, "; ")
}

// matches reports whether some units are a channel's packets in order, less any that a link cannot know to be whole.
func (c *capture) matches(units [][]byte, packets []*sentPacket, m *mission) bool {
	matched := []int{0} // how many units the packets so far can account for; packets may be alike
	for _, p := range packets {
		var next []int
		for _, n := range matched {
			if c.mayHaveLostAFrame(p, m) {
				next = append(next, n)
			}
			if n < len(units) && bytes.Equal(units[n], p.data) {
				next = append(next, n+1)
			}
		}
		matched = slices.Compact(next)
	}
	return slices.Contains(matched, len(units))
}

// mayHaveLostAFrame reports whether a frame was lost between two of a packet's, and no count shows whose it was.
func (c *capture) mayHaveLostAFrame(p *sentPacket, m *mission) bool {
	return m.counts != "channel" && slices.Contains(c.lost[p.frames[0]:p.frames[len(p.frames)-1]], true)
}

func (m *mission) String() string {
	keys := *m
	keys.channels = nil
	s := fmt.Sprintf("%+v", keys)
	for _, c := range m.channels {
		own := *c
		own.rest = nil
		s += fmt.Sprintf("\n  %+v", own)
	}
	return s
}

var (
	firstSeed    = flag.Uint64("first-seed", 0, "of the missions that are made at random")
	missionCount = flag.Int("missions", size(4, 2000), "how many missions to make")
)

func fullSize() bool { return os.Getenv("USLPGW_LONG") != "" }

// size returns the full size of a test if USLPGW_LONG is set.
func size(reduced, full int) int {
	if fullSize() {
		return full
	}
	return reduced
}

// missionFile returns a mission made at random, and what a station saved of it in some wrapper.
func missionFile(seed uint64) (m *mission, sent *capture, wrapper string, file []byte) {
	rng := seeded(seed)
	m = newMission(rng)
	sent = m.fly()
	if chance(rng, 40) {
		wrapper = oneOf(rng, stationWrappers...)
		return m, sent, wrapper, wrapLikeAStation(rng, wrapper, sent.frames)
	}
	wrapper = oneOf(rng, "none", "none", "none", "hex", "kiss")
	if m.fixed() && chance(rng, 20) {
		wrapper = "cadu"
	}
	return m, sent, wrapper, wrap(rng, wrapper, sent.frames)
}

func TestTheProbeIsRightOrSaysThatItIsUnsure(t *testing.T) {
	missions := *missionCount
	right := 0
	for i := range uint64(missions) {
		seed := *firstSeed + i
		m, sent, wrapper, file := missionFile(seed)
		report := run(t, file, "")
		if !report.Found {
			t.Logf("seed %d, %s %s in %s: %s", seed, count(m.frames, "frame"), m.protocol, wrapper, report.Summary)
			continue
		}
		fault := sent.compare(packetsOf(t, load(t, report.Text()), file), m)
		if assert.Empty(t, fault, "seed %d, in %s: %v\n%s", seed, wrapper, m, report.Text()) {
			right++
		}
	}
	t.Logf("right in %d of %d", right, missions)
	assert.GreaterOrEqual(t, 100*right, 95*missions)
}

// Each of these missions has a reading that looks right and is not.
func TestMisleadingMissionsAreRightOrUnsure(t *testing.T) {
	traps := map[uint64]string{
		1443:   "a channel with no count ends in its first fill, in a frame with no pointer",
		70749:  "a common count shows a loss before a channel's first frame, which its second must not pay for",
		1662:   "a station's header passes for that of AOS, and the true one for an insert zone",
		60450:  "the same, and the end of the true header passes for a pointer",
		60058:  "a reflected CRC is a plain one in a file of reversed bits",
		61591:  "the same, and the reversed headers pass for TM",
		61402:  "a few TM frames pass for TC frames with a long trailer",
		60868:  "one frame of four is another spacecraft's",
		60161:  "a channel's only packet ends where the other channels have an OCF",
		80533:  "two TC frames of one length pass for all",
		80541:  "an insert zone passes over the first packet of each frame",
		80555:  "a station's length and a TM header pass for an AOS header",
		80903:  "a secondary header passes over the end of a packet",
		90194:  "a channel's only packet would end in a blank trailer",
		90410:  "a channel's only packet would end in its OCF",
		100430: "two frames of varying length pass for all, with the others in their records",
		100948: "one spacecraft's TC frames pass for the record headers of another's",
		110284: "a CRC with its octets swapped is the standard one in the few frames where they are alike",
	}
	if fullSize() {
		traps[70077] = "a part of every third frame passes for a TC frame"
		traps[70612] = "all but the first frame pass for one long frame"
		traps[60286] = "the first frame starts in what looks like a file header"
		traps[61515] = "one channel of a rota passes for all, with the others in its records"
	}
	for seed, trap := range traps {
		m, sent, _, file := missionFile(seed)
		report := run(t, file, "")
		if report.Found {
			assert.Empty(t, sent.compare(packetsOf(t, load(t, report.Text()), file), m), trap)
		}
	}
}
