package passes

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

func newTestTracker() *Tracker { return NewTracker("a", time.Minute, batchJournal{&store.Batch{}}) }

func show(t *Tracker, at time.Time, f *record.Frame) {
	t.Arrive(at, Arrival{Time: at, Source: record.FromTag})
	t.Frame(f)
}

func TestAPassOfAMonthIsBoundedAndCoversEveryLoss(t *testing.T) {
	const frames = 100_000
	random := rand.New(rand.NewPCG(1, 2))
	tracker := newTestTracker()
	var truth []Gap
	var lost uint64
	for i := range frames {
		f := record.Frame{Address: record.Address{VCID: uint8(random.IntN(3))}, Quality: record.Quality{EsN0: 4}}
		show(tracker, noon.Add(time.Duration(i)*26*time.Second), &f)
		if i > 100 && random.IntN(20) == 0 {
			g := Gap{ChannelID: channelOf(f.Address), Lost: 1 + random.Uint64N(9)}
			g.Since, g.Until = tracker.Gap(g.Lost)
			truth = append(truth, g)
			lost += g.Lost
		}
		if i%1000 == 0 {
			tracker.Event(events.SessionEnded.New(events.SessionReport{FramesReceived: int64(i)}, ""))
		}
	}
	p := tracker.Latest()
	assert.Equal(t, Totals{Frames: frames, LostFrames: lost, GapCount: uint64(len(truth))}, p.Totals)
	assert.LessOrEqual(t, len(p.Gaps), maxGaps)
	assert.LessOrEqual(t, len(p.History.Points), maxPoints)
	require.Len(t, p.Sessions, maxSessions)
	assert.EqualValues(t, frames-1000, p.Sessions[maxSessions-1].FramesReceived)

	for _, g := range truth {
		require.True(t, slices.ContainsFunc(p.Gaps, func(listed Gap) bool {
			return listed.ChannelID == g.ChannelID && !listed.Since.After(g.Since) && !listed.Until.Before(g.Until)
		}), "%v", g)
	}
	var listed, plotted Totals
	for _, g := range p.Gaps {
		listed.LostFrames += g.Lost
		listed.GapCount += g.Gaps
	}
	for _, point := range p.History.Points {
		plotted.Frames += point.Frames
		plotted.LostFrames += point.LostFrames
		assert.InDelta(t, 4, *point.EsN0, 0)
		assert.InDelta(t, 1.0/26, point.FrameRate, 0.005)
	}
	assert.Equal(t, Totals{LostFrames: lost, GapCount: uint64(len(truth))}, listed)
	assert.Equal(t, Totals{Frames: frames, LostFrames: lost}, plotted)
}

func TestGarbageCannotSwellAPass(t *testing.T) {
	tracker := newTestTracker()
	for i := range 5000 {
		show(tracker, noon, &record.Frame{
			Address: record.Address{SCID: uint16(i % 1000)},
			Quality: record.Quality{EsN0: math.NaN()},
		})
		tracker.Gap(1)
	}
	p := tracker.Latest()
	assert.Len(t, p.Channels, maxChannels)
	assert.EqualValues(t, 5000, p.LostFrames)
	text, err := json.Marshal(p)
	require.NoError(t, err)
	assert.Less(t, len(text), 80<<10)
}

func TestAFrameThatIsSentAgainIsNoLongerLost(t *testing.T) {
	tracker := newTestTracker()
	for _, count := range []uint64{253, 1, 2, 5} {
		show(tracker, noon, &record.Frame{Count: count})
		if lost := map[uint64]uint64{1: 3, 5: 2}[count]; lost > 0 {
			tracker.Gap(lost)
		}
	}
	show(tracker, noon, &record.Frame{Count: 254})
	tracker.Recovered()
	p := tracker.Latest()
	assert.EqualValues(t, 4, p.LostFrames)
	assert.EqualValues(t, 2, p.Gaps[0].Lost)
	assert.EqualValues(t, 2, p.Gaps[1].Lost)
}

func TestTheHistoryShowsAFadeAndTheRadio(t *testing.T) {
	tracker := newTestTracker()
	radio := Radio{Locked: new(true)}
	for _, tenths := range []time.Duration{0, 5, 30, 35} {
		show(tracker, noon.Add(tenths*time.Second/10), &record.Frame{})
		if tenths == 5 {
			tracker.Radio(radio)
		}
	}
	assert.Equal(t, History{Step: 1, Points: []Point{
		{Time: noon, Frames: 2, FrameRate: 2},
		{Time: noon.Add(time.Second)},
		{Time: noon.Add(2 * time.Second)},
		{Time: noon.Add(3 * time.Second), Frames: 2, FrameRate: 2, Radio: &radio},
	}}, tracker.Latest().History)
}

func TestAFrameCostsNoAllocation(t *testing.T) {
	tracker := newTestTracker()
	var f record.Frame
	data := make([]byte, 7)
	at := noon
	assert.Zero(t, testing.AllocsPerRun(1000, func() {
		at = at.Add(time.Millisecond)
		f.VCID = (f.VCID + 1) % 4
		show(tracker, at, &f)
		tracker.Packet(&record.Packet{Address: f.Address, Kind: record.KindPacket, Data: data})
	}))
}

func FuzzStoredPass(f *testing.F) {
	tracker := newTestTracker()
	show(tracker, noon, &record.Frame{})
	f.Add(tracker.latest.write(&store.Batch{}), []byte(`{"past":[{"frames":1}]}`))
	f.Fuzz(func(t *testing.T, head, details []byte) {
		s, err := readHead(head)
		if err == nil && s.readDetails(details) == nil {
			assert.NotEmpty(t, s.report().History.Points)
		}
	})
}
