package combine

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
)

// decoderTime allows for a message's length, a tick, and the symbols that the decoder needs after a frame.
const decoderTime = 60 * time.Millisecond

func TestLiveSourcesAreSummedWhicheverIsLate(t *testing.T) {
	const n = 30
	sent := numberedFrames(t, n)
	for _, lateness := range []time.Duration{0, 30 * time.Millisecond, 400 * time.Millisecond} {
		early := paced(heard(sent, enoughForTwo, 1), 0, 1000)
		late := paced(heard(sent, enoughForTwo, 2), lateness, 777)
		for i, s := range []*simulation{simulate(t, false, early, late), simulate(t, false, late, early)} {
			assert.Empty(t, s.missing(n), lateness)
			assert.True(t, s.inOrder())
			assert.LessOrEqual(t, s.longestDelay(), testWait+decoderTime)
			assert.Equal(t, []string{"0 combined", "1 combined"}, s.changes)
			require.NotNil(t, s.Status()[1].Delay)
			assert.InDelta(t, lateness.Seconds()*float64(1-2*i), *s.Status()[1].Delay, 0.03)
		}
	}
}

func TestATroubledLiveSourceCostsNoFrameAndLittleTime(t *testing.T) {
	const n = 60
	sent := numberedFrames(t, n)
	good := paced(heard(sent, enoughForOne, 1), 0, 1000)
	other := heard(sent, enoughForOne, 2)
	third := len(sent) / 3
	gone := message{time: timeOf(third), event: sdr.Event{Kind: sdr.Disconnected}}
	stalled := paced(other, 0, 1000)
	for i := third / 1000; i < 2*third/1000; i++ {
		stalled[i].time = timeOf(2 * third)
	}
	cases := []struct {
		name     string
		messages []message
		state    State
	}{
		{"never comes", nil, Waiting},
		{"stops", paced(other[:third], 0, 1000), Waiting},
		{"disconnects", append(paced(other[:third], 0, 1000), gone), Waiting},
		{"comes later", paced(other[third:], timeOf(third), 1000), Combined},
		{"comes later, and late", paced(other[third:], timeOf(third)+300*time.Millisecond, 1000), Combined},
		{"returns", slices.Concat(paced(other[:third], 0, 1000), []message{gone},
			paced(other[2*third:], timeOf(2*third), 1000)), Combined},
		{"stalls and catches up", stalled, Combined},
		{"is too late", paced(other[:len(other)-symbolRate], 800*time.Millisecond, 1000), Late},
		{"is noise", paced(noise(len(sent), 3), 0, 1000), Noise},
		{"is noise at thrice the rate", faster(paced(noise(3*len(sent), 3), 0, 1000), 3), Noise},
		{"is noise at a third of the rate", faster(paced(noise(len(sent)/3, 3), 0, 100), 1.0/3), Noise},
		{"is a copy", paced(heard(sent, enoughForOne, 1), 200*time.Millisecond, 500), Copy},
	}
	for _, c := range cases {
		for place := range 2 {
			t.Run(fmt.Sprint(c.name, " ", place), func(t *testing.T) {
				s := simulate(t, false, slices.Insert([][]message{good}, place, c.messages)...)
				assert.Empty(t, s.missing(n))
				assert.True(t, s.inOrder(), s.frames)
				assert.LessOrEqual(t, s.longestDelay(), testWait+decoderTime)
				states := []State{s.Status()[0].State, s.Status()[1].State}
				if c.state != Copy { // either may be called the copy
					states = states[place:][:1]
				}
				assert.Contains(t, states, c.state, s.changes)
			})
		}
	}
}

func faster(messages []message, factor float64) []message {
	for i := range messages {
		messages[i].time = time.Duration(float64(messages[i].time) / factor)
	}
	return messages
}

func TestADeadSourceIsWaitedForOnlyOnce(t *testing.T) {
	const n = 30
	sent := numberedFrames(t, n)
	dying := paced(heard(sent[:20_000], enoughForOne, 2), 0, 1000)
	s := simulate(t, false, dying, paced(heard(sent, enoughForOne, 1), 0, 1000))
	require.Len(t, s.frames, n)
	assert.LessOrEqual(t, s.times[n-2]-timeOf((n-1)*frameSymbols), lookTime+decoderTime)
}

// Each pass has another delay, and between passes the radios give nothing.
func TestEachPassIsLinedUpAnew(t *testing.T) {
	const n = 15
	sent := numberedFrames(t, 3*n)
	var sources [2][]message
	for pass, lateness := range []time.Duration{0, 300 * time.Millisecond, -200 * time.Millisecond} {
		symbols := sent[pass*n*frameSymbols:][:n*frameSymbols]
		for i := range sources {
			seed := uint64(2*pass + i)
			before := 3000 + 4567*int(seed%3)
			start := time.Duration(1+10*pass)*time.Second + time.Duration(i)*lateness - timeOf(before)
			received := slices.Concat(noise(before, 10+seed), heard(symbols, enoughForTwo, seed), noise(2000, 20+seed))
			sources[i] = append(sources[i], paced(received, start, 1000)...)
		}
	}
	s := simulate(t, false, sources[:]...)
	assert.Empty(t, s.missing(3*n))
	assert.True(t, s.inOrder())
}

func TestAPassAfterLiveNoiseIsFoundAtOnce(t *testing.T) {
	const n = 20
	sent := numberedFrames(t, n)
	before := sized(5, 600) * symbolRate
	s := simulate(t, false,
		paced(slices.Concat(noise(before, 3), heard(sent, enoughForTwo, 1)), 0, 1000),
		paced(slices.Concat(noise(before+7000, 4), heard(sent, enoughForTwo, 2)), 0, 1000))
	assert.Empty(t, s.missing(n))
}

func TestASourceThatFloodsIsHeldToItsBound(t *testing.T) {
	const (
		n     = 10
		piece = 50_000
	)
	flood := slices.Repeat([]message{{symbols: noise(piece, 2)}}, 80)
	s := simulate(t, false, paced(heard(numberedFrames(t, n), enoughForOne, 1), 0, 1000), flood)
	assert.Empty(t, s.missing(n))
	assert.LessOrEqual(t, s.held, s.size.capacity+s.size.history+piece)
}

func TestBurstsAreNotHeldOnceTheSourcesAreLinedUp(t *testing.T) {
	const (
		bursts = 4
		period = 12 // frames
	)
	sent := numberedFrames(t, bursts*period)
	for i := range bursts {
		clear(sent[i*period*frameSymbols:][2*frameSymbols+cell : period*frameSymbols])
	}
	s := simulate(t, false, paced(heard(sent, enoughForTwo, 1), 0, 1000), paced(heard(sent, enoughForTwo, 2), 0, 700))
	require.Len(t, s.frames, 2*bursts)
	s.frames = s.frames[2:]
	s.times = s.times[2:]
	assert.LessOrEqual(t, s.longestDelay(), lookTime+decoderTime)
}

// Recordings that are played into a live link come faster than their rate, and one may be whole before the next begins.
func TestASourceThatConnectsAgainIsWaitedFor(t *testing.T) {
	const n = 10 // frames in each part
	sent := numberedFrames(t, 3*n)
	part := func(i int, esN0 float64, seed uint64, start time.Duration) []message {
		symbols := slices.Concat(sent[i*n*frameSymbols:][:n*frameSymbols], make([]float32, 500))
		return faster(paced(heard(symbols, esN0, seed), 100*start, 1000), 100)
	}
	comings := []message{
		{time: time.Second, event: sdr.Event{Kind: sdr.Disconnected}},
		{time: 3 * time.Second, event: sdr.Event{Kind: sdr.Connected}},
	}
	for _, lateness := range []time.Duration{-300 * time.Millisecond, 0, 300 * time.Millisecond} {
		steady := slices.Concat(part(0, enoughForTwo, 1, 0), part(1, enoughForOne, 2, 2*time.Second),
			part(2, enoughForTwo, 3, 5*time.Second))
		other := slices.Concat(part(0, enoughForTwo, 4, 0), comings, part(2, enoughForTwo, 5, 5*time.Second+lateness))
		assert.Empty(t, simulate(t, false, steady, other).missing(3*n), lateness)
		assert.Empty(t, simulate(t, false, other, steady).missing(3*n), lateness)
	}
}
