package twoway_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// bench is one link, and frames that are made for it one by one.
type bench struct {
	*node
	now time.Time
	out []prox1.Frame
}

func newBench(t *testing.T, keys string) *bench {
	b := &bench{now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	b.node = newNode(t, b.now, "protocol: prox1, round_trip: 400ms, "+keys)
	b.run(tick)
	return b
}

func (b *bench) run(d time.Duration) {
	for range d / tick {
		b.now = b.now.Add(tick)
		b.commit()
		b.Tick(b.now)
		if frame := b.Next(b.now); frame != nil {
			f, err := prox1.Parse(slices.Clone(frame))
			require.NoError(b.t, err)
			b.out = append(b.out, f)
			b.Radiated(b.now)
		}
	}
}

func (b *bench) hear(header prox1.Frame, objects ...prox1.Object) {
	b.Receive(b.now, b.now, pFrame(b.t, header, objects...), b.node)
}

// hearData gives the link a sequence-controlled frame with one packet.
func (b *bench) hearData(scid uint16, number uint8) {
	f := prox1.Frame{SCID: scid, Number: number, Data: []byte{0, 5, 0xC0, number, 0, 0, byte(len(b.got))}}
	frame, err := f.Append(nil)
	require.NoError(b.t, err)
	b.Receive(b.now, b.now, frame, b.node)
}

func (b *bench) active() bool { return b.Session().Mode == session.Active }

// reported returns the V(R) of each PLCW that the link has sent since the last call.
func (b *bench) reported() (values []uint16) {
	for _, f := range b.out {
		objects, _ := prox1.ParseSPDUs(f.Data)
		for _, object := range objects {
			if plcw, ok := object.(prox1.PLCW); ok && f.Supervisory {
				values = append(values, plcw.ReportValue)
			}
		}
	}
	b.out = nil
	return slices.Compact(values)
}

var (
	uncoded = prox1.RadioParameters{Mode: 1, Rate: 6, NonCoherent: true, Coding: 2, Frequency: 1}
	aHail   = []prox1.Object{prox1.SetTransmitter{RadioParameters: uncoded}, prox1.SetReceiver{RadioParameters: uncoded}}
	from77  = prox1.Frame{SCID: 77}
)

const answering = "session: responder, transmit: {scid: 42}"

func TestTable33(t *testing.T) {
	for keys, answered := range map[string][]string{
		"scid: [77], transmit: {scid: 42}":                                        {"from 77", "to 42"},
		"transmit: {scid: 42}":                                                    {"from 42", "from 77", "from 99", "to 42"},
		"transmit: {scid: 77, destination: true}":                                 {"from 77", "to 42", "to 99"},
		"scid: [42, 77, 99], transmit: {scid: 77, destination: true}":             {"from 77", "to 42", "to 99"},
		"mib: {local_scid: 42, remote_scid: 77}":                                  {"from 77", "to 42"},
		"mib: {local_scid: 42, remote_scid: 77}, transmit: {destination: true}":   {"from 77", "to 42"},
		"mib: {local_scid: 42, remote_scid: 77, test_source: false}":              {"from 42", "from 77", "from 99", "to 42"},
		"mib: {local_scid: 42}, spacecraft: [{scid: 77}, {scid: 99, version: 3}]": {"from 77", "from 99"},
	} {
		var got []string
		for _, flag := range []string{"from", "to"} {
			for _, scid := range []uint16{42, 77, 99} {
				b := newBench(t, "session: responder, "+keys)
				b.hear(prox1.Frame{SCID: scid, Destination: flag == "to"}, aHail...)
				if b.active() {
					got = append(got, fmt.Sprint(flag, " ", scid))
				} else {
					assert.Equal(t, 1, b.said("other_spacecraft"))
				}
			}
		}
		assert.Equal(t, answered, got, keys)
	}
}

func TestAStrangerTouchesNothing(t *testing.T) {
	b := newBench(t, answering)
	b.hear(from77, aHail...)
	b.hearData(77, 0)
	b.hearData(99, 1)
	b.hear(prox1.Frame{SCID: 99}, prox1.SetVR{Value: 9}, prox1.SetControl{NoMoreData: true})
	b.hear(prox1.Frame{SCID: 99}, aHail...)
	b.run(time.Second)
	assert.Equal(t, []uint16{1}, b.reported())
	assert.Len(t, b.got, 1)
	for range 3 {
		b.hearData(99, 1)
		b.run(time.Second)
	}
	assert.False(t, b.active(), "a stranger is no sign of life")
}

func TestWhatCannotBeObeyedIsRefused(t *testing.T) {
	usual := prox1.SetExtensions{CarrierModulation: 1, DataModulation: 1, ModeSelect: 1}
	extended := func(change func(*prox1.SetExtensions)) []prox1.Object {
		e := usual
		change(&e)
		return append([]prox1.Object{e}, aHail...)
	}
	set := func(change func(*prox1.RadioParameters)) []prox1.Object {
		p := uncoded
		change(&p)
		return []prox1.Object{aHail[0], prox1.SetReceiver{RadioParameters: p}}
	}
	for name, objects := range map[string][]prox1.Object{
		"scrambling":         extended(func(e *prox1.SetExtensions) { e.Scrambler = 1 }),
		"NRZ-L":              extended(func(e *prox1.SetExtensions) { e.DataModulation = 0 }),
		"FSK":                extended(func(e *prox1.SetExtensions) { e.CarrierModulation = 2 }),
		"suppressed carrier": extended(func(e *prox1.SetExtensions) { e.ModeSelect = 0 }),
		"differential":       extended(func(e *prox1.SetExtensions) { e.Differential = true }),
		"extensions alone":   {usual},
		"a mission's mode":   set(func(p *prox1.RadioParameters) { p.Mode = 2 }),
		"Reed-Solomon":       set(func(p *prox1.RadioParameters) { p.Coding = 3 }),
		"a modem's coding":   set(func(p *prox1.RadioParameters) { p.Coding = 1 }),
		"simplex":            append([]prox1.Object{prox1.SetControl{Duplex: 4}}, aHail...),
	} {
		b := newBench(t, answering)
		b.hear(from77, objects...)
		b.run(time.Second)
		assert.Equal(t, 1, b.said("directive_refused"), name)
		assert.Empty(t, b.out, name)

		b.hear(from77, extended(func(*prox1.SetExtensions) {})...)
		b.run(time.Second)
		before := *b.Session()
		require.True(t, b.active())
		b.hear(from77, objects...)
		assert.Equal(t, before.State, b.Session().State, name)
	}

	b := newBench(t, answering)
	b.hear(from77, aHail...)
	b.hear(from77, prox1.TimeDistribution{Kind: 2, ClockSeconds: 1})
	assert.Nil(t, b.Session().PeerClock)
	assert.Equal(t, 1, b.said("bad_directive"))
}

func TestPFramesGoOnTheLinksOwnPCID(t *testing.T) {
	for _, keys := range []string{"mib: {pcid: 1}", "channels: [{pcid: 1}]"} {
		b := newBench(t, "session: caller, transmit: {scid: 42}, "+keys)
		b.offer(nil, 1, 10)
		b.until(func() bool { return b.Session().State == "S35" })
		hail, err := prox1.ParseSPDUs(b.out[0].Data)
		require.NoError(t, err)
		assert.Equal(t, aHail, hail, "on channel 1, and with nothing of our own")
		b.hear(prox1.Frame{SCID: 77, PCID: 1}, prox1.PLCW{PCID: 1})
		b.run(time.Second)
		assert.True(t, slices.ContainsFunc(b.out, func(f prox1.Frame) bool { return !f.Supervisory }))
		assert.False(t, slices.ContainsFunc(b.out, func(f prox1.Frame) bool { return f.PCID != 1 }), keys)

		b.out = nil
		b.hear(from77, prox1.ReportRequest{PLCW: [2]bool{true}})
		b.run(3 * tick)
		assert.True(t, slices.ContainsFunc(b.out, func(f prox1.Frame) bool { return f.Supervisory && f.PCID == 0 }))
	}
}

func (b *bench) until(holds func() bool) {
	for limit := b.now.Add(time.Hour); !holds(); b.run(tick) {
		require.True(b.t, b.now.Before(limit), b.events)
	}
}

// firstPass has the link accept some frames, and then lose the carrier.
func firstPass(t *testing.T, frames int) *bench {
	b := newBench(t, answering)
	b.hear(from77, aHail...)
	for i := range frames {
		b.hearData(77, uint8(i))
	}
	b.run(5 * time.Second)
	b.out = nil
	return b
}

func TestANewSessionAfterALostOne(t *testing.T) {
	for _, before := range []int{1, 20, 127, 128, 200, 255, 256} {
		for _, silence := range []time.Duration{0, time.Minute} {
			b := firstPass(t, before)
			b.run(silence)
			assert.Equal(t, silence > 0, b.said("session_ended") == 1)
			b.hear(from77, aHail...)
			b.hear(prox1.Frame{SCID: 77, Number: 1}, prox1.PLCW{})
			b.run(500 * time.Millisecond)
			assert.Equal(t, silence > 0, b.out[0].Number == 0, "the expedited number")
			for range 20 { // a FOP-P repeats its frames, of which the first is lost every time
				b.hearData(77, 1)
				b.run(tick)
				if before == 1 {
					break // which is how the old session would go on, so in the end that is believed
				}
			}
			assert.Subset(t, []uint16{0}, b.reported(), before)
			b.until(func() bool {
				b.hearData(77, 0)
				return len(b.got) > before
			})
			b.hearData(77, 1)
			b.out = nil
			b.run(200 * time.Millisecond)
			assert.Equal(t, []uint16{2}, b.reported())
			assert.Zero(t, b.said("gap"), b.events)
		}
	}
}

func TestAPeerThatKeptItsSessionIsNotAcknowledgedByZero(t *testing.T) {
	b := firstPass(t, 250)
	b.boot(b.now)
	b.run(tick)
	b.hear(from77, aHail...)
	b.run(500 * time.Millisecond)
	for _, number := range []uint8{255, 0, 1, 250, 251} {
		b.hearData(77, number)
		b.run(100 * time.Millisecond)
	}
	assert.Equal(t, []uint16{250, 251, 252}, b.reported())
}

func TestAFARMPThatLostItsStateAcknowledgesNothingUnheard(t *testing.T) {
	for _, before := range []int{3, 120, 237, 250, 255, 256} {
		for _, restarts := range []bool{false, true} {
			w := copP.world(t)
			w.a.crashes = true
			w.a.offer(nil, before, frameEach)
			w.finish()
			w.forward.lose = loseAll
			w.a.offer(nil, 30, frameEach)
			w.wait(2 * time.Second)
			clear(w.b.disk)
			w.b.boot(w.now)
			if restarts {
				w.a.boot(w.now)
			}
			w.forward.lose = nil
			w.until(w.a.done)
			assert.ElementsMatch(t, w.a.sent()[before:], firsts(w.b.got), before)
		}
	}
}

func TestIdleIsASignOfLife(t *testing.T) {
	b := newBench(t, answering)
	b.hear(from77, aHail...)
	for range 10 {
		b.run(time.Second)
		b.HeardIdle(b.now)
	}
	assert.True(t, b.active())
	b.run(3 * time.Second)
	assert.False(t, b.active())
}

func TestNoSessionOutsideAContact(t *testing.T) {
	w := fullDuplex.world(t)
	for _, n := range []*node{w.a, w.b} {
		w.a.offer(nil, 1, 10)
		w.finish()
		n.SetContact(w.now, false)
		w.a.offer(nil, 1, 10)
		w.wait(time.Minute)
		assert.False(t, n.Radio().Transmit || w.a.done())
		n.SetContact(w.now, true)
		w.finish()
	}
}

func TestTheVCIDsOfAPCIDShareOneFOP(t *testing.T) {
	for _, counts := range []string{"", ", channels: [{vcid: 0, sequence_count_length: 2}]"} {
		w := newWorld(t, copPUSLP.a+counts, copPUSLP.b, tick)
		w.a.offer(nil, 200, 100)
		for i := range w.a.units {
			w.a.units[i].VCID = []uint8{0, 5, 31, 32, 62}[i%5]
		}
		frames := 0
		w.forward.lose = func(frame []byte) bool {
			sequenced := frame[6]&0x80 == 0
			if sequenced {
				frames++
			}
			return sequenced && frames%50 == 0
		}
		w.until(w.a.done)
		assert.ElementsMatch(t, w.a.sent(), w.b.got)
		assert.Len(t, w.a.COP().FOPs, 2)
		assert.Zero(t, w.b.said("gap")+w.a.said("bad_report"))
		assert.Equal(t, counts != "", w.b.COP().FARMs[0].VR > 255)
	}
}

func TestTheCodingFollowsTheHailAndAChange(t *testing.T) {
	w := newWorld(t, calling+"mib: {hail_coding: none, receive_coding: conv, codings: [none, conv, ldpc]}",
		called+"mib: {codings: [none, conv, ldpc]}", tick)
	codings := func(n *node) string {
		transmit, receive := n.Codings()
		return transmit + " " + receive
	}
	assert.Equal(t, "none none", codings(w.b))
	w.b.offer(nil, 5, 100)
	w.finish()
	assert.Equal(t, "conv none", codings(w.b))
	require.NoError(t, w.direct(w.a, "{directive: change, transmit_coding: ldpc}"))
	w.until(func() bool { return w.a.said("session_changed") == 1 })
	assert.Equal(t, "conv ldpc", codings(w.b))
	assert.Equal(t, "ldpc conv", codings(w.a))
}

func TestTheRadiosDelayIsInTheTimeThatIsSent(t *testing.T) {
	const delay = 30 * time.Millisecond
	w := newWorld(t, fullDuplex.a, fullDuplex.b, delay) // all of the path's delay is taken to be in the radio
	w.a.SetRadioDelay(delay)
	w.a.offer(nil, 1, 10)
	w.finish()
	require.NoError(t, w.direct(w.a, "{directive: time_sample, frames: 1}"))
	require.NoError(t, w.direct(w.a, "directive: send_time"))
	w.wait(time.Second)
	assert.InDelta(t, 0, w.b.Session().PeerClock.Offset, 1e-4)
	tag := func(n *node, egress bool) time.Time {
		tags := n.Session().Report.TimeTags
		return tags[slices.IndexFunc(tags, func(tag session.TimeTag) bool { return tag.Egress == egress })].Time
	}
	assert.Equal(t, tag(w.b, false), tag(w.a, true))
}
