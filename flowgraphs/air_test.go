package flowgraphs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func airFrames(t *testing.T, name string) []string {
	return strings.Fields(strings.ToLower(string(read(t, fixture.Shared(t, "vectors/air/"+name+".frames.hex")))))
}

// countKnown returns how many of the known frames are among the records.
func countKnown(known []string, records []fixture.Record) int {
	got := contents(records)
	return len(slices.DeleteFunc(slices.Clone(known), func(frame string) bool { return !slices.Contains(got, frame) }))
}

func TestRealSignalsOutlastGNURadioAndTheGateway(t *testing.T) {
	needGNURadio(t)
	trisat, by70 := airFrames(t, "trisat"), airFrames(t, "by70-1")
	symbols, audio := fixture.Shared(t, "vectors/air/trisat.f32"), fixture.Shared(t, "vectors/air/by70-1.wav")
	ports, data := []string{fixture.FreeAddress(t), fixture.FreeAddress(t)}, t.TempDir()
	config := fixture.Write(t, "gateway.yaml", fmt.Sprintf(`links:
  trisat: {profile: trisat, source: "zmq+pull://%s"}
  by70: {profile: by70-1, source: "zmq+pull://%s"}`, ports[0], ports[1]))
	g := fixture.Start(t, data, "-c", config)

	var seen [2]int
	pass := func() {
		// Silence after the burst keeps the replay running, so that it can be killed.
		long := fixture.Write(t, "long.f32", string(read(t, symbols))+strings.Repeat("\x00", 20<<20))
		replay := start(t, "replay", "--file", long, "--symbol-rate", "40k", "--to-gateway", "tcp://"+ports[0])
		require.NoError(t, start(t, "bpsk_wav", "--file", audio, "--to-gateway", "tcp://"+ports[1]).Wait(t))
		fixture.Until(t, func() bool { return !status(t, g, "by70").Connected }, "the end of the recording")

		frames := g.Await(t, "frames", "link=trisat", seen[0]+5)[seen[0]:]
		replay.Kill()
		assert.Equal(t, trisat, contents(frames))
		for _, f := range frames { // the data field as an access unit, and the OCF; no FECF
			assert.Equal(t, byte(0xC0), f.USLP[0])
			assert.Equal(t, f.Frame[6:221], f.USLP[14:])
		}
		seen[0] += len(frames)

		fixture.Until(t, func() bool {
			frames = g.Records(t, "frames", "link=by70")[seen[1]:]
			return countKnown(by70, frames) >= 15 && seen[1]+len(frames) == status(t, g, "by70").Counters.Frames
		}, "15 frames of BY70-1")
		for _, f := range frames {
			assert.Equal(t, byte(0xC0), f.USLP[0])
			assert.Equal(t, f.Frame, f.USLP[14:])
		}
		t.Logf("BY70-1: %d frames, %d of them among the %d known", len(frames), countKnown(by70, frames), len(by70))
		seen[1] += len(frames)
	}
	pass()
	pass()

	before := g.Records(t, "frames", "")
	g.Kill()
	assert.Equal(t, before, fixture.Start(t, data, "-c", config).Records(t, "frames", ""))
}

func TestAMissionNeedsOnlyItsNameAndAFile(t *testing.T) {
	needPython(t)
	for name, count := range map[string]int{"by70-1": 27, "trisat": 5} {
		audio := fixture.Shared(t, "vectors/air/"+name+".wav")
		symbols := through(t, nil, flowgraph(t, "receiver --symbols - --profile "+name+" --radio "+audio))
		frames := strings.Fields(string(uslpgw(t, symbols, "decode - --profile "+name)))
		assert.GreaterOrEqual(t, len(frames), count, name)
		assert.Subset(t, frames, airFrames(t, name), name)
	}
}
