package links

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

var untagged time.Time

func (s *station) frameTimes(name string) (all []time.Duration) {
	for _, p := range s.passes(name) {
		times, _, _ := s.contents(p)
		for _, at := range times {
			all = append(all, at.Sub(monday))
		}
	}
	return all
}

func seconds(list ...int) (all []time.Duration) {
	for _, n := range list {
		all = append(all, time.Duration(n)*time.Second)
	}
	return all
}

func TestTimeGoesOnWhileInputPauses(t *testing.T) {
	s := newStation(t, "a: {"+pacedKeys+"}")
	s.run("a", 0, 2, untagged)
	s.skip(12 * time.Second)
	s.run("a", 2, 1, untagged)
	for i := range 4 { // a fast replay, with a short pause in it
		s.give("a", tmFrame(1, 3+i), untagged)
		s.skip(time.Second / 2)
	}
	assert.Equal(t, seconds(0, 1, 14, 15, 16, 17, 18), s.frameTimes("a"))
}

func TestAfterAFastReplayTheNextPassIsStampedWhenItCame(t *testing.T) {
	s := newStation(t, "a: {"+pacedKeys+"}")
	for i := range 1000 {
		s.give("a", tmFrame(1, i), untagged)
	}
	s.wait(5 * time.Minute)
	s.run("a", 0, 1, untagged)
	told := s.passes("a")
	require.Len(t, told, 2)
	assert.Equal(t, 999*time.Second, told[0].End.Sub(told[0].Start))
	assert.Equal(t, monday.Add(5*time.Minute), told[1].Start)
}

func TestOneTagDoesNotStopTheClockUntilTomorrow(t *testing.T) {
	s := newStation(t, "a: {"+pacedKeys+"}")
	s.run("a", 0, 1, monday)
	s.skip(5 * time.Second) // the network stalls, and the tag stays right
	s.run("a", 1, 1, untagged)
	s.set(monday.Add(24 * time.Hour))
	s.run("a", 2, 1, untagged)
	assert.Equal(t, seconds(0, 1, 24*3600), s.frameTimes("a"))
}

func TestLossIsWithinAPassAndIsFoundByFrameTime(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	lastYear := monday.AddDate(-1, 0, 0)
	s.run("a", 0, 10, lastYear)
	second := lastYear.Add(time.Hour)
	s.run("a", 200, 5, second)
	s.run("a", 206, 5, second.Add(6*time.Second))

	told := s.passes("a")
	require.Len(t, told, 2)
	assert.Zero(t, told[0].LostFrames)
	assert.EqualValues(t, 1, told[1].LostFrames)
	status := s.links["a"].Status()
	assert.EqualValues(t, 1, status.LinkLayer["lost_frames"])
	assert.EqualValues(t, 1, status.Channels[0].LostFrames)
	assert.Equal(t, told[1].ID, status.Pass)

	found := s.events(store.Filter{Kinds: []string{"gap"}, Since: told[1].Start, Until: told[1].End})
	require.Len(t, found, 1)
	gap, _ := events.Gap.DataOf(found[0].Event)
	assert.Equal(t, second.Add(4*time.Second), gap.Since)
	assert.Equal(t, second.Add(6*time.Second), gap.Until)
}

func TestAFadeLongerThanTheCountIsMeasuredByItsTime(t *testing.T) {
	const interval = 10 * time.Millisecond
	s := newStation(t, "a: {"+frameKeys+"}")
	for _, first := range []int{0, 320, 2000} { // 300 and 1660 frames fade
		for count := first; count < first+20; count++ {
			s.give("a", tmFrame(1, count), monday.Add(time.Duration(count)*interval))
		}
	}
	s.give("a", tmFrame(1, 2023), monday.Add(4000*interval)) // the time and the count disagree
	p := s.passes("a")[0]
	require.Len(t, p.Gaps, 3)
	for i, lost := range []uint64{300, 1660, 3} {
		assert.Equal(t, lost, p.Gaps[i].Lost)
	}
	status := s.links["a"].Status()
	assert.EqualValues(t, 1963, p.LostFrames)
	assert.EqualValues(t, 1963, status.LinkLayer["lost_frames"])
	assert.EqualValues(t, 1963, status.Channels[0].LostFrames)
}

func TestAPacketSpansALongPauseOnlyIfNoFrameIsMissing(t *testing.T) {
	const noPacketStarts = 0x7FF
	packet := spacePacket(1, 2*tmData)
	for nextCount, want := range map[int][][]byte{8: {packet}, 9: nil} {
		s := newStation(t, "a: {"+pacedKeys+"}")
		s.give("a", tmFrameOf(1, 7, 0, packet[:tmData]), untagged)
		s.wait(6 * time.Hour)
		s.crash()
		s.give("a", tmFrameOf(1, nextCount, noPacketStarts, packet[tmData:]), untagged)
		told := s.passes("a")
		require.Len(t, told, 2)
		assert.Zero(t, told[1].GapCount)
		var got [][]byte
		_, err := s.db.ReadPackets(0, store.Filter{}, func(p *record.Packet) bool {
			got = append(got, bytes.Clone(p.Data))
			return true
		})
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestOddTagsNeverSplitOrJoinPassesInSilence(t *testing.T) {
	const started, ended, resumed, jump = "pass_started", "pass_ended", "pass_resumed", "time_jump"
	epoch := time.Unix(0, 0).UTC()
	for name, c := range map[string]struct {
		first, second time.Time // the tags of two runs of ten frames
		pause         time.Duration
		passes        int
		kinds         []string
	}{
		"far forward":        {monday, monday.AddDate(10, 0, 0), 0, 2, []string{started, ended, started}},
		"past the year 9999": {monday, monday.AddDate(9000, 0, 0), 0, 2, []string{started, ended, started}},
		"a little back":      {monday, monday.Add(-20 * time.Second), 0, 1, []string{started, jump}},
		"far back":           {monday, monday.Add(-time.Hour), 0, 2, []string{started, ended, started, jump}},
		"the same again":     {monday, monday, time.Hour, 2, []string{started, ended, started, jump}},
		"late":               {monday, monday.Add(10 * time.Second), time.Hour, 1, []string{started, ended, resumed}},
		"set during it":      {epoch, monday, 0, 2, []string{started, jump, ended, started}},
		"from 1970 twice":    {epoch, epoch.Add(20 * time.Second), time.Hour, 2, []string{started, jump, ended, started, jump}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStation(t, "a: {"+frameKeys+"}")
			s.run("a", 0, 10, c.first)
			s.wait(c.pause)
			s.run("a", 10, 10, c.second)
			assert.Equal(t, c.kinds, s.kinds())

			require.NoError(t, s.db.Trim(time.Now(), 1<<30, time.Hour))
			told := s.passes("a")
			require.Len(t, told, c.passes, "age counts from the storing")
			for _, p := range told {
				times, _, _ := s.contents(p)
				assert.Len(t, times, 20/c.passes)
			}
		})
	}
}

func TestPassesFollowRetention(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	book, err := s.gateway.Passes()
	require.NoError(t, err)
	for range 10 {
		for part := range 4 {
			s.run("a", 100*part, 100, untagged)
			s.commit()
		}
		s.wait(time.Hour)
	}
	require.NoError(t, s.db.Trim(time.Now(), s.db.Size()/3, 0))
	require.NoError(t, book.Tidy(s.now()))
	oldest, newest := s.db.Extent(store.Frames)
	told := s.passes("a")
	require.Len(t, told, int(newest-oldest+399)/400)
	assert.Equal(t, oldest%400 != 0, told[0].Trimmed)
	assert.False(t, told[1].Trimmed)
	_, err = passes.Get(s.db, 1)
	require.ErrorIs(t, err, passes.ErrUnknown)
	stored := 0
	require.NoError(t, s.db.Each(store.PassPrefix, "", func(string, []byte) bool {
		stored++
		return true
	}))
	assert.Equal(t, 2*len(told), stored, "a head and the details of each")
}

func TestThePassOfALinkThatIsGoneEnds(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	s.run("a", 0, 3, untagged)
	s.links["a"].Stop()
	clear(s.links)
	book, err := s.gateway.Passes()
	require.NoError(t, err)
	require.NoError(t, book.Tidy(s.now()))
	assert.True(t, s.passes("a")[0].Open, "it may yet come back")
	require.NoError(t, book.Tidy(s.now().Add(time.Hour)))
	p := s.passes("a")[0]
	assert.False(t, p.Open)
	_, _, kinds := s.contents(p)
	assert.Equal(t, []string{"pass_started", "pass_ended"}, kinds)
}

func TestThePassGapAllowsForSlowFrames(t *testing.T) {
	plan := planOf(t, "links: {fast: {"+pacedKeys+"}, slow: {"+symbolKeys+", symbol_rate: 10}, "+
		"given: {"+symbolKeys+", symbol_rate: 10, pass_gap: 5s}}")
	assert.Equal(t, time.Minute, plan.Links["fast"].PassGap)
	assert.Equal(t, 544*time.Second, plan.Links["slow"].PassGap)
	assert.Equal(t, 5*time.Second, plan.Links["given"].PassGap)
}

func TestTheStatusSaysWhatAnOperatorWould(t *testing.T) {
	s := newStation(t, "a: {"+symbolKeys+"}")
	random := rand.New(rand.NewPCG(1, 2))
	hiss := func(seconds int) Status {
		for range seconds {
			s.input("a", sdr.Data{Soft: noise(random, 100_000)})
			s.skip(time.Second)
			s.links["a"].tick()
		}
		return s.links["a"].Status()
	}
	assert.NotEqual(t, pipeline.NoSignal, hiss(2).Reason.Code, "the settings have not been proved")
	s.run("a", 0, 10, untagged)
	assert.Equal(t, "receiving", s.links["a"].Status().State)
	assert.Equal(t, pipeline.NoSignal, hiss(20).Reason.Code)

	stray := s.now()
	s.run("a", 50, 1, untagged)
	assert.Equal(t, "searching", hiss(4).State)

	s.restart()
	status := hiss(1)
	assert.Equal(t, &stray, status.LastFrame)
	assert.NotNil(t, status.EsN0)
	assert.Equal(t, pipeline.NoSignal, status.Reason.Code)

	s.plan = planOf(t, "links: {a: {"+symbolKeys+", nrzm: true}}")
	s.restart()
	assert.NotEqual(t, pipeline.NoSignal, hiss(1).Reason.Code, "nor have these")
}

func TestASlowLinkIsReceivingBetweenItsFrames(t *testing.T) {
	s := newStation(t, "a: {"+symbolKeys+"}")
	for count := range 5 {
		for part := range slices.Chunk(symbolsOf(tmFrame(1, count)), tmSymbols/16) {
			s.skip(time.Second)
			s.input("a", sdr.Data{Soft: part})
			if count > 2 {
				assert.Equal(t, "receiving", s.links["a"].Status().State)
			}
		}
	}
}
