package twoway_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// pairing is the keys of two ends that suit each other.
type pairing struct {
	name, a, b string
	oneWay     bool // only a sends data
	restarts   bool // its frame numbers outlast a restart
}

const (
	short   = "round_trip: 400ms, max_frame_length: 64, "
	wired   = "symbol_rate: 16000, transmit: {scid: 42}, "
	calling = short + "transmit: {scid: 42}, protocol: prox1, session: caller, "
	called  = short + "transmit: {scid: 77}, protocol: prox1, session: responder, "
	slow    = "transmit_rate: 8000, receive_rate: 16000, receive_channel: 9"
)

func both(name, keys string) pairing { return pairing{name: name, a: keys, b: keys, restarts: true} }

var (
	copP       = both("COP-P over Version 3", short+wired+"protocol: prox1, cop: copp, cop_window: 20")
	cop1USLP   = both("COP-1 over USLP", short+wired+"protocol: uslp, cop: cop1")
	fullDuplex = pairing{name: "full duplex", a: calling + "mib: {" + slow + "}", b: called + "cop_window: 30"}
	halfDuplex = pairing{name: "half duplex", a: calling + "mib: {duplex: half, " + slow + "}", b: called + "mib: {duplex: half}"}
	copPUSLP   = both("COP-P over Version 4", short+wired+"protocol: uslp, cop: copp")
	cop1TC     = pairing{name: "COP-1 over TC, reported in TM", oneWay: true, restarts: true,
		a: "symbol_rate: 16000, round_trip: 400ms, cop: cop1, protocol: tm, frame_length: 40, transmit: {protocol: tc, max_frame_length: 64, scid: 42}",
		b: "symbol_rate: 16000, round_trip: 400ms, cop: cop1, protocol: tc, transmit: {protocol: tm, frame_length: 40, scid: 42}"}

	pairings = []pairing{copP, cop1USLP, fullDuplex, halfDuplex, copPUSLP,
		both("COP-1 over fixed USLP", wired+"round_trip: 400ms, frame_length: 64, protocol: uslp, cop: cop1, cop_window: 100"), cop1TC}
)

func (p pairing) world(t testing.TB) *world { return newWorld(t, p.a, p.b, 20*time.Millisecond) }

// hostile returns a world with data to send, up to 30% loss each way, a delay, and up to three outages of up to 4 s while the data is under way.
func (p pairing) hostile(t testing.TB, random *rand.Rand, packets int) *world {
	w := newWorld(t, p.a, p.b, time.Duration(random.IntN(150))*time.Millisecond)
	var outages [][2]time.Time
	for range random.IntN(4) {
		from := w.now.Add(time.Duration(random.IntN(2500+100*packets)) * time.Millisecond)
		outages = append(outages, [2]time.Time{from, from.Add(time.Duration(random.IntN(4000)) * time.Millisecond)})
	}
	for _, path := range []*path{w.forward, w.back} {
		loss, mine := 0.3*min(1, 1.2*random.Float64()), outages[min(random.IntN(2), len(outages)):] // an outage may hit one way only
		path.lose = func([]byte) bool {
			return random.Float64() < loss || slices.ContainsFunc(mine, func(o [2]time.Time) bool { return w.now.After(o[0]) && w.now.Before(o[1]) })
		}
	}
	if w.a.offer(random, packets, 200); !p.oneWay {
		w.b.offer(random, packets, 200)
	}
	return w
}

// eachSeed shares the seeds out among the pairings or, with USLPGW_LONG set, runs each pairing with all of them.
func eachSeed(t *testing.T, seeds int, run func(t *testing.T, p pairing, seed int, random *rand.Rand)) {
	if testing.Short() {
		seeds /= 20
	}
	for seed := range seeds {
		for i, p := range pairings {
			if seed%len(pairings) == i || os.Getenv("USLPGW_LONG") != "" {
				t.Run(fmt.Sprint(p.name, " ", seed), func(t *testing.T) { run(t, p, seed, rand.New(rand.NewPCG(uint64(seed), uint64(i)))) })
			}
		}
	}
}

func TestOnceAndInOrderUnderLossDelayAndOutages(t *testing.T) {
	reconnections := 0
	eachSeed(t, 1000, func(t *testing.T, p pairing, seed int, random *rand.Rand) {
		packets := 12
		if seed%20 == 0 {
			packets = 150 // more than 256 frames each way, so the frame numbers wrap
		}
		w := p.hostile(t, random, packets)
		w.finish()
		assert.Zero(t, w.a.said("cop_resync")+w.b.said("cop_resync"))
		reconnections += w.a.said("session_reconnected")
	})
	assert.True(t, reconnections > 0 || testing.Short(), "no outage was long enough to need a new hail")
}

// Without a session the frame numbers are on disk, so not even a crash repeats a packet. With one, it may; none is lost.
func TestCrashesLoseNothing(t *testing.T) {
	eachSeed(t, 70, func(t *testing.T, p pairing, _ int, random *rand.Rand) {
		w := p.hostile(t, random, 30)
		w.a.crashes, w.b.crashes = true, true
		for range 6 {
			w.until(func() bool { return random.IntN(200) == 0 && (len(w.b.got) > 0 || p.restarts) })
			[]*node{w.a, w.b}[random.IntN(2)].boot(w.now)
		}
		if w.until(func() bool { return w.a.done() && w.b.done() }); !p.restarts {
			w.a.got, w.b.got = firsts(w.a.got), firsts(w.b.got)
		}
		w.finish()
	})
}

func firsts(packets [][]byte) [][]byte {
	seen := map[string]bool{}
	return slices.DeleteFunc(packets, func(p []byte) bool {
		defer func() { seen[string(p)] = true }()
		return seen[string(p)]
	})
}

func TestCOPPFillsACleanLink(t *testing.T) {
	const keys, rate, packets, size = "protocol: prox1, cop: copp, symbol_rate: 2048000, transmit: {scid: 42}", 2048000, 2000, 2043
	for _, bothWays := range []bool{false, true} {
		w := newWorld(t, keys, keys, 200*time.Millisecond)
		if w.a.offer(nil, packets, size-6); bothWays {
			w.b.offer(nil, packets, size-6)
		}
		start := w.now
		w.finish()
		share := float64(packets*8*(prox1.HeaderLength+size+pltuOverhead)) / rate / w.now.Sub(start).Seconds()
		t.Logf("both ways %v: %.1f%% of what the framing allows, start and last acknowledgement included", bothWays, 100*share)
		assert.GreaterOrEqual(t, share, 0.9)
		assert.Zero(t, w.a.COP().Resent)
	}
}

// Cases 4 and 5 of the USLP interoperability report: five good frames, then one or two dropped.
func TestInteroperabilityCases4And5(t *testing.T) {
	for drops := range 3 {
		w, seen := cop1USLP.world(t), 0
		w.forward.lose = func(frame []byte) bool {
			h, _, err := uslp.ParseHeader(frame)
			require.NoError(t, err)
			if !h.Bypass {
				seen++
			}
			return !h.Bypass && seen > 5 && seen <= 5+drops
		}
		require.NoError(t, w.direct(w.a, "directive: initiate_with_check"))
		w.a.offer(nil, 20, 40)
		w.finish()
		assert.Equal(t, drops > 0, w.a.COP().Resent > 0)
		assert.Zero(t, w.a.said("cop_alert"))
	}
}

func TestNothingIsAcknowledgedBeforeItIsStored(t *testing.T) {
	for _, p := range pairings {
		w := p.world(t)
		w.a.offer(nil, 1, 10)
		w.finish()
		w.b.stalled = true
		w.a.offer(nil, 1, 10)
		w.wait(2 * time.Second)
		assert.Len(t, w.b.got, 2, p.name)
		assert.False(t, w.a.done(), p.name)
		w.b.stalled = false
		w.finish()
	}
}

func TestAFullStoreStopsAcknowledging(t *testing.T) {
	for _, p := range pairings {
		w := p.world(t)
		w.b.SetFull(true)
		w.a.offer(nil, 30, 100)
		w.wait(time.Minute)
		assert.Empty(t, w.b.got, p.name)
		assert.Positive(t, w.b.COP().Refused, p.name)
		assert.NotContains(t, w.a.fates, twoway.Acknowledged, p.name)
		w.b.SetFull(false)
		w.finish()
	}
}

func TestCOP1RecoversFromLockout(t *testing.T) {
	keys := cop1USLP.a + ", farm_window: 20"
	w := newWorld(t, keys, keys, tick)
	require.NoError(t, w.direct(w.a, "{directive: set_vs, value: 100}"))
	w.back.lose = func([]byte) bool { return w.b.said("cop_lockout") == 0 }
	require.NoError(t, w.direct(w.a, "directive: initiate"))
	assert.ErrorIs(t, w.direct(w.a, "directive: unlock"), twoway.ErrRefused)
	w.a.offer(nil, 5, 10)
	w.finish()
	assert.Equal(t, 1, w.a.said("cop_alert"))

	require.NoError(t, w.direct(w.a, "directive: terminate"))
	w.a.offer(nil, 5, 10)
	w.wait(10 * time.Second)
	assert.Len(t, w.b.got, 5)
	require.NoError(t, w.direct(w.a, "{directive: set_vr, value: 250}"))
	w.finish()
	assert.EqualValues(t, 250, w.b.COP().FARMs[0].VR-uint16(w.a.COP().FOPs[0].VS-250))
}

func pFrame(t testing.TB, f prox1.Frame, objects ...prox1.Object) []byte {
	var err error
	f.Expedited, f.Supervisory = true, true
	f.Data, err = prox1.AppendSPDUs(f.Data, objects...)
	require.NoError(t, err)
	frame, err := f.Append(nil)
	require.NoError(t, err)
	return frame
}

func TestCOPPResynchronises(t *testing.T) {
	w := copP.world(t)
	w.a.offer(nil, 5, 150)
	w.finish()
	w.b.Receive(w.now, w.now, pFrame(t, prox1.Frame{SCID: 42}, prox1.SetVR{Value: 99}), w.b)
	w.a.offer(nil, 5, 150)
	w.finish()
	assert.Equal(t, 1, w.a.said("bad_report"))
	assert.Equal(t, 2, w.a.said("cop_resync"))
}

func TestBadControlFramesAreEvents(t *testing.T) {
	w := fullDuplex.world(t)
	w.a.offer(nil, 5, 150)
	w.finish()
	for kind, frame := range map[string][]byte{
		"bad_directive":    pFrame(t, prox1.Frame{SCID: 42, Data: []byte{0x0F, 1}}),
		"other_spacecraft": pFrame(t, prox1.Frame{SCID: 5, Destination: true}, prox1.SetVR{Value: 99}),
		"session_trouble":  pFrame(t, prox1.Frame{SCID: 42}, prox1.SetTransmitter{RadioParameters: prox1.RadioParameters{Rate: 15}}),
	} {
		w.b.Receive(w.now, w.now, frame, w.b)
		assert.Equal(t, 1, w.b.said(kind), kind)
	}
	w.a.offer(nil, 5, 150)
	w.finish()
	assert.Zero(t, w.a.said("cop_resync")+w.a.said("session_ended"))
}

func TestASessionFromHailToReport(t *testing.T) {
	for _, p := range []pairing{fullDuplex, halfDuplex} {
		w := p.world(t)
		w.b.offer(nil, 50, 100)
		w.finish()
		assert.Equal(t, 9, w.b.Radio().TxChannel)

		require.NoError(t, w.direct(w.a, "{directive: change, receive_rate: 1024000}"))
		w.b.offer(nil, 50, 100)
		w.until(func() bool { return w.a.said("session_changed") == 1 })
		assert.InDelta(t, 1024000, w.b.Radio().TxRate, 0)

		require.NoError(t, w.direct(w.a, "{directive: time_sample, frames: 2}"))
		require.NoError(t, w.direct(w.a, "{directive: send_time, light_time: 20ms}"))
		w.wait(5 * time.Second)
		assert.InDelta(t, 0, w.b.Session().PeerClock.Offset, 1e-4)

		w.b.offer(nil, 50, 100)
		require.NoError(t, w.direct(w.a, "directive: end"))
		w.until(func() bool { return w.a.Session().Mode == session.Inactive && w.b.Session().Mode == session.Listening })
		w.finish()
		report := w.a.Session().Past[0]
		assert.Equal(t, "completed", report.Reason)
		assert.GreaterOrEqual(t, report.OctetsReceived, int64(150*106))
		assert.Len(t, report.TimeTags, 4)
		assert.False(t, w.a.Radio().Transmit || w.b.Radio().Transmit)

		w.b.offer(nil, 5, 100)
		require.NoError(t, w.direct(w.a, "directive: hail"))
		w.finish()
	}
}

// A frame of 2048 octets takes 16 s at 1000 b/s, and the default timers must allow for that.
func TestSlowFramesAreNotSilence(t *testing.T) {
	for _, duplex := range []string{"full", "half"} {
		keys := "protocol: prox1, transmit: {scid: 42}, mib: {transmit_rate: 1000, receive_rate: 1000, duplex: " + duplex + "}, session: "
		w := newWorld(t, keys+"caller", keys+"responder", tick)
		w.a.offer(nil, 3, 2000)
		w.b.offer(nil, 3, 2000)
		w.finish()
		assert.Zero(t, w.a.said("session_trouble")+w.b.said("session_trouble"), w)
	}
}

func TestHalfDuplexTurnsDoNotCollide(t *testing.T) {
	w := halfDuplex.world(t)
	w.a.offer(nil, 200, 100)
	w.b.offer(nil, 200, 100)
	w.until(func() bool {
		require.False(t, w.a.Radio().Modulate && w.b.Radio().Modulate && len(w.a.got) > 0)
		return w.a.done() && w.b.done()
	})
	assert.Zero(t, w.a.COP().Resent+w.b.COP().Resent)
}

func TestAManualCallerHailsOnlyWhenTold(t *testing.T) {
	w := newWorld(t, calling+"mib: {hail: manual}", fullDuplex.b, tick)
	w.wait(10 * time.Second)
	assert.Zero(t, w.a.said("hailing"))
	require.NoError(t, w.direct(w.a, "directive: hail"))
	assert.ErrorIs(t, w.direct(w.b, "directive: hail"), twoway.ErrRefused)
	w.b.offer(nil, 5, 100)
	w.finish()
	require.NoError(t, w.direct(w.b, "directive: end"))
	w.wait(time.Minute)
	assert.Equal(t, []int{1, 1}, []int{w.a.said("hailing"), w.a.said("session_ended")})
}

// No frame, whatever it holds and whenever it comes, keeps later data from getting through.
func FuzzNeverWedged(f *testing.F) {
	f.Add(pFrame(f, prox1.Frame{}, prox1.PLCW{ReportValue: 200, Retransmit: true}, prox1.SetVR{Value: 9}), uint8(0))
	f.Add(pFrame(f, prox1.Frame{}, prox1.SetControl{NoMoreData: true, Token: true}), uint8(3))
	f.Add([]byte{0xC0, 0x02, 0xA0, 0x00, 0x00, 0x0D, 0xC8, 0xE1, 0x00, 0x01, 0x00, 0x38, 0x77, 0x00}, uint8(1))
	f.Fuzz(func(t *testing.T, frame []byte, which uint8) {
		w := pairings[int(which)%len(pairings)].world(t)
		w.a.offer(nil, 3, 100)
		w.finish()
		w.a.Receive(w.now, w.now, frame, w.a)
		w.b.Receive(w.now, w.now, frame, w.b)
		w.wait(20 * time.Second)
		w.a.got, w.b.got = nil, w.b.got[:3]
		w.a.offer(nil, 3, 100)
		w.until(w.a.done)
	})
}
