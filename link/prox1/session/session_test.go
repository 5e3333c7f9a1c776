package session_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

const tick = 10 * time.Millisecond

func tuning(transmit, receive uint8) session.Tuning {
	return session.Tuning{Transmit: session.Settings{RadioParameters: prox1.RadioParameters{Mode: 1, Rate: transmit}},
		Receive: session.Settings{RadioParameters: prox1.RadioParameters{Mode: 1, Rate: receive}}}
}

func config(d session.Duplex) session.Config {
	return session.Config{Duplex: d, Hailing: tuning(0, 0), Working: tuning(2, 4),
		CarrierOnly: 2 * tick, AcquisitionIdle: 2 * tick, TailIdle: tick, HailWait: 20 * tick, HailLifetime: 5,
		CarrierLoss: 50 * tick, DropCarrier: 60 * tick, PLCWRepeat: 5 * tick, ChangeWait: 10 * tick, ChangeLifetime: 3,
		SendDuration: 10 * tick, ReceiveDuration: 25 * tick, FailedTokenPasses: 1}
}

// end is a session with some frames to send, and a log of what it did.
type end struct {
	*session.Session
	frames int
	log    []string
	report *session.Report
}

// pair is a caller and a responder that hear each other only when their radios agree.
type pair struct {
	caller, responder *end
	now               time.Time
	faded             bool
}

func newEnd(d session.Duplex) *end {
	s, _ := session.New(config(d))
	return &end{Session: s}
}

func newPair(d session.Duplex) *pair {
	p := &pair{caller: newEnd(d), responder: newEnd(d), now: time.Unix(0, 0)}
	_, _ = p.responder.Listen(), p.caller.Hail(p.now)
	return p
}

func (p *pair) run(ticks int) {
	for range ticks {
		p.now = p.now.Add(tick)
		p.turn(p.caller, p.responder)
		p.turn(p.responder, p.caller)
	}
}

func (p *pair) turn(from, to *end) {
	from.Tick(p.now)
	if next := from.Select(p.now, session.Pending{Sequenced: from.frames > 0}); next.Source != session.Nothing {
		frame := session.Frame{Marker: p.now}
		if next.Source == session.Sequenced {
			from.frames, frame.Octets = from.frames-1, 100
		}
		from.Sent(frame)
		if !p.faded && from.Radio().Transmit == to.Radio().Receive && to.Receive(p.now, frame, next.Objects) {
			to.Delivered(frame.Octets, 0)
		}
	}
	for _, e := range from.Events() {
		from.log = append(from.log, e.String())
		if e.Report != nil {
			from.report = e.Report
		}
	}
}

// did returns the log since it was last read.
func (e *end) did() string {
	defer func() { e.log = nil }()
	return strings.Join(e.log, ", ")
}

func connected(d session.Duplex) *pair {
	p := newPair(d)
	p.run(30)
	p.caller.did()
	p.responder.did()
	return p
}

func TestFullDuplexPass(t *testing.T) {
	p := newPair(session.FullDuplex)
	p.responder.frames = 7
	p.run(40)
	assert.Equal(t, "E2 S1>S31, E4 S31>S32, E5 S32>S33, E6 S33>S34, E7 S34>S35, E9 S35>S41, started, E10 S41>S42, E11 S42>S40", p.caller.did())
	assert.Equal(t, "E1 S1>S2, E3 S2>S41, started, E10 S41>S42, E11 S42>S40", p.responder.did())
	assert.Equal(t, 128000, p.responder.Radio().Transmit.BitRate())

	require.NoError(t, p.caller.NoMoreData())
	p.run(20)
	assert.Empty(t, p.caller.did(), "the responder has not finished")
	require.NoError(t, p.responder.NoMoreData())
	p.run(10)
	for _, e := range []*end{p.caller, p.responder} {
		assert.Equal(t, "E25 S40>S45, E26 S45>S1, ended", e.did())
		assert.Equal(t, "completed", e.report.Reason)
		assert.False(t, e.Radio().Transmitting)
	}
	assert.EqualValues(t, 700, p.caller.report.OctetsReceived)
	assert.EqualValues(t, 700, p.responder.report.OctetsSent)
}

func TestHailGivesUp(t *testing.T) {
	p := newPair(session.FullDuplex)
	p.faded = true
	p.run(200)
	log := p.caller.did()
	assert.Equal(t, 5, strings.Count(log, "E5 "))
	assert.True(t, strings.HasSuffix(log, "hail failed, E8 S35>S1"), log)
}

func TestReconnection(t *testing.T) {
	for d, want := range map[session.Duplex][2]string{
		session.FullDuplex: {"carrier lost, E80 S40>S80, E81 S80>S31", "carrier lost, E82 S40>S2, E3 S2>S41, reconnected"},
		session.HalfDuplex: {"carrier lost, E83 S62>S80, E84 S80>S11", "carrier lost, E85 S62>S2, E30 S2>S51, reconnected"},
	} {
		p := connected(d)
		p.faded = true
		p.run(100)
		p.faded = false
		p.run(100)
		assert.Contains(t, p.caller.did(), want[0])
		assert.Contains(t, p.responder.did(), want[1])
		report, _ := p.caller.Report()
		assert.Equal(t, 1, report.Reconnections)
	}
}

func TestAnEndThatRestartsBeginsANewSession(t *testing.T) {
	p := connected(session.FullDuplex)
	p.responder = newEnd(session.FullDuplex)
	require.NoError(t, p.responder.Listen())
	p.run(150)
	assert.Contains(t, p.caller.did(), "E9 S35>S41, ended, started")

	p.caller = newEnd(session.FullDuplex)
	p.run(60)
	require.NoError(t, p.caller.Hail(p.now))
	p.run(30)
	assert.Contains(t, p.responder.did(), "E82 S40>S2, E3 S2>S41, ended, started")
}

func TestCommChange(t *testing.T) {
	faster := tuning(6, 7)
	faster.Receive.Extensions.RateTable = true
	for d, want := range map[session.Duplex][2]string{
		session.FullDuplex: {"comm change done, E17 S48>S41", "E13 S40>S48, E19 S48>S48, comm change done, E20 S48>S41"},
		session.HalfDuplex: {"comm change done, E68 S62>S60", "comm change done, E69 S60>S51"},
	} {
		p := connected(d)
		require.NoError(t, p.caller.Change(faster))
		assert.ErrorIs(t, p.caller.Change(faster), session.ErrState)
		p.run(40)
		assert.Contains(t, p.caller.did(), want[0])
		assert.Contains(t, p.responder.did(), want[1])
		assert.Equal(t, faster, p.caller.Radio().Tuning)
		assert.Equal(t, session.Tuning{Transmit: faster.Receive, Receive: faster.Transmit}, p.responder.Radio().Tuning)
	}
}

func TestUnansweredCommChangeGoesBack(t *testing.T) {
	p := connected(session.FullDuplex)
	require.NoError(t, p.caller.Change(tuning(6, 6)))
	p.faded = true
	p.run(35)
	assert.Contains(t, p.caller.did(), "comm change failed, E18 S48>S40")
	assert.Equal(t, tuning(2, 4), p.caller.Radio().Tuning)
}

func TestHalfDuplexPass(t *testing.T) {
	p := newPair(session.HalfDuplex)
	p.caller.frames, p.responder.frames = 25, 40
	for range 300 {
		p.run(1)
		_, _ = p.caller.NoMoreData(), p.responder.NoMoreData()
	}
	assert.Contains(t, p.caller.did(), "E31 S1>S11, E32 S11>S12, E33 S12>S13, E34 S13>S14, E35 S14>S36, E37 S36>S60, started, "+
		"E49 S60>S51, E40 S51>S52, E41 S52>S50, E38 S50>S50, E39 S50>S56, E42 S56>S58, E43 S58>S62, E46 S62>S60, E49 S60>S51")
	assert.Contains(t, p.responder.did(), "E55 S50>S54, E56 S54>S55, E57 S55>S1, ended")
	assert.EqualValues(t, 4000, p.caller.report.OctetsReceived)
	assert.EqualValues(t, 2500, p.responder.report.OctetsReceived)
}

func TestSimplex(t *testing.T) {
	p := &pair{caller: newEnd(session.SimplexTransmit), responder: newEnd(session.SimplexReceive), now: time.Unix(0, 0)}
	assert.ErrorIs(t, p.caller.Hail(p.now), session.ErrState)
	require.NoError(t, p.caller.Connect(p.now))
	require.NoError(t, p.responder.Connect(p.now))
	assert.Equal(t, session.Nothing, p.caller.Select(p.now, session.Pending{}).Source, "no PLCW")
	assert.Equal(t, session.Expedited, p.caller.Select(p.now, session.Pending{Expedited: true}).Source)
	assert.Equal(t, session.Nothing, p.responder.Select(p.now, session.Pending{Expedited: true}).Source)
	assert.True(t, p.responder.Receive(p.now, session.Frame{}, nil))
	p.responder.Stop(p.now)
	p.run(1)
	assert.Equal(t, "E72 S1>S72, started, E73 S72>S1, ended", p.responder.did())
}

func TestFramePriorities(t *testing.T) {
	s, now := newEnd(session.FullDuplex), time.Unix(0, 0)
	require.NoError(t, s.Connect(now))
	require.NoError(t, s.Send(prox1.SetVR{Value: 1}))
	next := func(p session.Pending) session.Selection { s.NeedPLCW(); return s.Select(now, p) }
	both, plcw := session.Pending{Expedited: true, Sequenced: true}, session.Selection{Source: session.Supervisory, PLCW: true}
	assert.Equal(t, []prox1.Object{prox1.SetVR{Value: 1}}, next(both).Objects)
	assert.Equal(t, plcw, next(both))
	assert.Equal(t, session.Expedited, next(both).Source)
	assert.Equal(t, plcw, next(both))
	assert.Equal(t, session.Sequenced, next(session.Pending{Sequenced: true}).Source)
	assert.Equal(t, plcw, next(session.Pending{}))
	assert.Equal(t, plcw, next(session.Pending{}))
}

func TestTimeTagsAtBothEnds(t *testing.T) {
	p := connected(session.FullDuplex)
	require.NoError(t, p.caller.SampleTimes(3))
	p.run(30)
	times := func(e *end, egress bool) (all []time.Time) {
		report, _ := e.Report()
		for _, tag := range report.TimeTags {
			if tag.Egress == egress {
				all = append(all, tag.Time)
			}
		}
		require.Len(t, all, 3)
		return all
	}
	assert.Equal(t, times(p.caller, true), times(p.responder, false))
	assert.Equal(t, times(p.responder, true), times(p.caller, false))
}

// Whatever P-frame the responder is sent, and when, a caller that hails afterwards gets a session.
func FuzzNeverWedged(f *testing.F) {
	f.Add([]byte{0x04, 0x29, 0x50, 0x21, 0x92, 0x02, 0x95, 0x19}, uint8(20), true)
	f.Add([]byte{0x02, 0x3F, 0x50}, uint8(3), false)
	f.Fuzz(func(t *testing.T, spdus []byte, when uint8, half bool) {
		d := map[bool]session.Duplex{false: session.FullDuplex, true: session.HalfDuplex}[half]
		p := newPair(d)
		p.run(int(when))
		objects, _ := prox1.ParseSPDUs(spdus)
		p.responder.Receive(p.now, session.Frame{}, objects)
		p.caller.Stop(p.now)
		p.run(200)
		_ = p.responder.Listen()
		require.NoError(t, p.caller.Hail(p.now))
		p.run(60)
		require.Equal(t, session.Active, p.caller.State().Mode())
	})
}

func Example() {
	caller, _ := session.New(config(session.FullDuplex))
	responder, _ := session.New(config(session.FullDuplex))
	now := time.Unix(0, 0)
	_, _ = responder.Listen(), caller.Hail(now)
	for caller.State().Mode() != session.Active {
		now = now.Add(tick)
		for _, ends := range [][2]*session.Session{{caller, responder}, {responder, caller}} {
			ends[0].Tick(now)
			if next := ends[0].Select(now, session.Pending{}); next.Source == session.Supervisory {
				ends[1].Receive(now, session.Frame{}, next.Objects)
			}
		}
	}
	fmt.Println(responder.Events(), responder.Radio().Transmit.BitRate())
	// Output: [E1 S1>S2 E3 S2>S41 started E10 S41>S42 E11 S42>S40] 128000
}
