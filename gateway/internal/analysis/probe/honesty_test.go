package probe

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// packetSink keeps the packets that a link delivers.
type packetSink struct{ packets [][]byte }

func (*packetSink) Frame(*record.Frame) {}
func (*packetSink) Event(events.Event)  {}

func (s *packetSink) Packet(p *record.Packet) {
	if p.Kind == record.KindPacket {
		s.packets = append(s.packets, bytes.Clone(p.Data))
	}
}

// packetsOf runs a file through the pipeline of a link.
func packetsOf(t testing.TB, side *config.Side, file []byte) [][]byte {
	var sink packetSink
	receiver, err := pipeline.NewReceiver("main", side, noVault{}, &sink)
	require.NoError(t, err)
	options := receiver.Options()
	options.Recorded = true
	_ = sdr.Read(sdr.Inflate(bytes.NewReader(file)), options, receiver) // what counts is the packets
	receiver.End()
	return sink.packets
}

// compare says how some packets differ from those that a capture holds, or returns "".
//
// Where one count serves all channels, any lost frame may have been the packet's own. A packet that was being sent at
// that time may then be left out. Where no count is of use, a link joins a packet only if a pointer confirms its end.
func (c *capture) compare(got [][]byte, m *mission) string {
	mayBeLeftOut := func(p *sentPacket) bool {
		if m.counts == "stuck" && len(p.frames) > 1 && !p.beforePointer {
			return true
		}
		return m.counts != "channel" && slices.Contains(c.lost[p.frames[0]:p.frames[len(p.frames)-1]], true)
	}
	left := map[string]int{}
	for _, p := range got {
		left[string(p)]++
	}
	missing := 0
	extra := len(got)
	for _, optional := range []bool{false, true} { // packets may be alike, so those that must come are matched first
		for _, p := range c.packets {
			lost := slices.ContainsFunc(p.frames, func(frame int) bool { return c.lost[frame] })
			switch {
			case lost || mayBeLeftOut(p) != optional:
			case left[string(p.data)] > 0:
				left[string(p.data)]--
				extra--
			case !optional:
				missing++
			}
		}
	}
	if missing+extra == 0 {
		return ""
	}
	return fmt.Sprintf("%d packets missing, and %d left over", missing, extra)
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
	missionCount = flag.Int("missions", size(20, 2000), "how many missions to make")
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
