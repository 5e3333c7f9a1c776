package links

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/sdr"
)

// tagLead is how far the radios' clocks are ahead of the gateway's.
const tagLead = 7 * time.Second

// fate is what becomes of a frame that a spacecraft sends during a pass.
type fate int

const (
	arrives fate = iota
	garbled
	unheard // the input pauses
)

// moment is one thing that happens in the week.
type moment struct {
	at time.Time
	do func()
}

// truePass is worked out from the fates alone.
type truePass struct {
	times   []time.Time
	gaps    []passes.Gap
	lost    uint64
	garbled uint64
}

type week struct {
	*station
	random   *rand.Rand
	moments  []moment
	restarts []time.Time
}

// planPass schedules a pass, in which two channels share one frame a second.
func (w *week) planPass(name string, tagged bool, start time.Time) truePass {
	var truth truePass
	counts := [2]int{w.random.IntN(256), w.random.IntN(256)} // it has gone on sending since the last pass
	var heard [2]time.Time
	var missed [2]uint64
	var garbledSince uint64
	length := 40 + w.random.IntN(200)
	for i, f := range w.fates(length) {
		at := start.Add(time.Duration(i) * time.Second)
		vcid := w.random.IntN(3) / 2
		count := counts[vcid]
		counts[vcid]++
		frame := tmFrameOf(vcid, count, 0, spacePacket(len(w.moments), tmData))
		stamp := at
		var tag time.Time
		if tagged {
			stamp = at.Add(tagLead)
			tag = stamp
		}
		if f == garbled {
			frame[20] ^= 0x55
			garbledSince++
		}
		if f != unheard {
			w.moments = append(w.moments, moment{at, func() { w.give(name, frame, tag) }})
		}
		if f != arrives {
			missed[vcid]++
			continue
		}
		if missed[vcid] > 0 && !heard[vcid].IsZero() {
			truth.lost += missed[vcid]
			truth.gaps = append(truth.gaps, passes.Gap{
				ChannelID: passes.ChannelID{SCID: 421, VCID: uint8(vcid), QoS: "expedited"},
				Since:     heard[vcid],
				Until:     stamp,
				Lost:      missed[vcid],
				Count:     uint64(count % 256),
				Gaps:      1,
			})
		}
		missed[vcid] = 0
		heard[vcid] = stamp
		truth.times = append(truth.times, stamp)
		truth.garbled += garbledSince
		garbledSince = 0
	}
	if w.random.IntN(3) == 0 {
		w.restarts = append(w.restarts, start.Add(time.Duration(w.random.IntN(length))*time.Second+time.Second/2))
	}
	return truth
}

// fates has fades of up to 59 frames, which make a pause of just the pass_gap.
func (w *week) fates(n int) []fate {
	all := []fate{arrives}
	for len(all) < n {
		switch roll := w.random.IntN(100); {
		case roll < 4:
			all = append(all, garbled)
		case roll < 6:
			all = append(all, slices.Repeat([]fate{unheard}, min(2+w.random.IntN(80), 59))...)
		}
		all = append(all, arrives)
	}
	return all
}

func TestAWeekOfPassesIsToldExactly(t *testing.T) {
	t.Parallel()
	names := []string{"tagged", "counted", "plain", "stamped"}
	w := &week{random: rand.New(rand.NewPCG(13, 1))}
	w.station = newStation(t, "tagged: {"+pacedKeys+"}, counted: {"+pacedKeys+"}, plain: {"+symbolKeys+"}, "+
		"stamped: {"+frameKeys+"}")
	truth := map[string][]truePass{}
	for slot := range 7 * 4 {
		start := monday.Add(time.Duration(slot) * 6 * time.Hour)
		for _, name := range names { // the links' passes overlap
			at := start.Add(time.Duration(w.random.IntN(200)) * time.Second)
			truth[name] = append(truth[name], w.planPass(name, name == "tagged" || name == "stamped", at))
		}
		hiss := sdr.Data{Soft: noise(w.random, 20*tmSymbols)}
		w.moments = append(w.moments, moment{start.Add(time.Hour), func() { w.input("counted", hiss) }})
		if slot%3 == 0 {
			w.restarts = append(w.restarts, start.Add(2*time.Hour))
		}
		if slot%2 == 0 { // otherwise the next pass may be the first to show that this one is over
			w.moments = append(w.moments, moment{start.Add(3 * time.Hour), func() { w.wait(0) }})
		}
	}
	for i, at := range w.restarts {
		w.moments = append(w.moments, moment{at, []func(){w.restart, w.crash}[i%2]})
	}
	slices.SortStableFunc(w.moments, func(a, b moment) int { return a.at.Compare(b.at) })
	for _, m := range w.moments {
		w.set(m.at)
		m.do()
		if w.random.IntN(50) == 0 {
			w.commit()
		}
	}
	w.wait(time.Hour)

	for _, name := range names {
		told := w.passes(name)
		require.Len(t, told, len(truth[name]), name)
		for i, want := range truth[name] {
			w.compare(want, told[i])
		}
		w.restart()
		assert.Equal(t, told, w.passes(name), "the same after a restart")
	}
}

func (w *week) compare(want truePass, p *passes.Pass) {
	t := w.t
	require.Equal(t, want.times[0], p.Start, p.Line())
	require.Equal(t, want.times[len(want.times)-1], p.End, p.Line())
	frames := uint64(len(want.times))
	totals := passes.Totals{Frames: frames, Packets: frames, LostFrames: want.lost, GapCount: uint64(len(want.gaps))}
	require.Equal(t, totals, p.Totals, p.Line())
	require.Equal(t, append([]passes.Gap{}, want.gaps...), p.Gaps, p.Line())
	assert.False(t, p.Open)
	restarted := slices.ContainsFunc(w.restarts, func(at time.Time) bool {
		return at.After(p.Start.Add(-tagLead)) && at.Before(p.End)
	})
	if !restarted { // a failure counts once a good frame has followed it
		assert.Equal(t, want.garbled, p.Failures.CRCFailed, p.Line())
	}

	times, packets, kinds := w.contents(p)
	require.Equal(t, want.times, times, p.Line())
	assert.Len(t, times, packets)
	wantKinds := slices.Concat([]string{"pass_started"}, slices.Repeat([]string{"gap"}, len(want.gaps)), []string{"pass_ended"})
	assert.Equal(t, wantKinds, kinds, p.Line())

	var plotted, onChannels uint64
	for _, point := range p.History.Points {
		plotted += point.Frames
	}
	for _, c := range p.Channels {
		onChannels += c.Frames
	}
	assert.Equal(t, frames, plotted)
	assert.Equal(t, frames, onChannels)
}
