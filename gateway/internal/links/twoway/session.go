package twoway

import (
	"cmp"
	"math/bits"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

const (
	keptReports = 16
	patience    = 3 // tries at a comm change, and silent half-duplex turns
)

// The coding field of the directives.
const (
	codingLDPC = iota
	codingConv
	codingNone
)

func codingOf(side *config.Side) uint8 {
	switch {
	case side.CS.Code == cs.CodeLDPC:
		return codingLDPC
	case cmp.Or(side.CS.Conv, cs.RateNone) != cs.RateNone:
		return codingConv
	}
	return codingNone
}

// settings names a rate and a channel by the codes of the directives, with the extensions only where the plain tables fall short.
func settings(side *config.Side, rate, channel int) session.Settings {
	s := session.Settings{RadioParameters: prox1.RadioParameters{Mode: 1, NonCoherent: true, Coding: codingOf(side), Frequency: uint8(channel & 7)}}
	s.Extensions.FrequencyTable = channel > 7
	for s.Rate < 16 && s.BitRate() != rate {
		s.Rate++
	}
	if s.Rate == 16 {
		s.Rate, s.Extensions.RateTable = uint8(bits.TrailingZeros(uint(rate/1000))), true
	}
	if s.Extensions != (prox1.SetExtensions{}) {
		s.Extensions.CarrierModulation, s.Extensions.DataModulation, s.Extensions.ModeSelect = 1, 1, 1 // bi-phase PSK with a residual carrier
	}
	return s
}

func channelOf(s session.Settings) int {
	if s.Extensions.FrequencyTable {
		return int(s.Frequency) + 8
	}
	return int(s.Frequency)
}

func (l *Link) tuning(t config.Tuning) session.Tuning {
	return session.Tuning{Transmit: settings(l.out(), t.TransmitRate, *t.TransmitChannel),
		Receive: settings(l.config.Receive, t.ReceiveRate, *t.ReceiveChannel)}
}

func (l *Link) newSession(now time.Time) (err error) {
	m := l.config.MIB
	c := session.Config{Duplex: session.FullDuplex, Working: l.tuning(m.Tuning),
		Hailing:     l.tuning(config.Tuning{TransmitRate: m.HailRate, ReceiveRate: m.HailRate, TransmitChannel: &m.HailChannel, ReceiveChannel: &m.HailChannel}),
		CarrierOnly: m.CarrierOnly, AcquisitionIdle: m.AcquisitionIdle, TailIdle: m.TailIdle, HailWait: m.HailWait, HailLifetime: m.HailLifetime,
		CarrierLoss: m.CarrierLoss, DropCarrier: m.DropCarrier, PLCWRepeat: m.PLCWRepeat, ChangeWait: m.HailWait, ChangeLifetime: patience,
		SendDuration: m.SendDuration, ReceiveDuration: m.ReceiveDuration, FailedTokenPasses: patience,
		FrameLength: max(l.config.Receive.LongestFrame(), l.out().LongestFrame())}
	switch {
	case m.Duplex == "half":
		c.Duplex = session.HalfDuplex
	case l.config.Simplex() && l.config.Session == config.Caller:
		c.Duplex = session.SimplexTransmit
	case l.config.Simplex():
		c.Duplex = session.SimplexReceive
	}
	if l.session, err = session.New(c); err != nil {
		return err
	}
	// The peer may still be in a session with an earlier run of this link, and must be left time to notice its end.
	l.hailAfter, l.calling = now.Add(m.DropCarrier), l.config.Session == config.Caller && m.Hail != "manual"
	if l.config.Session == config.None || l.config.Simplex() && m.Hail != "manual" {
		err = l.session.Connect(now)
		l.session.Events() // its start resets nothing, as the frame numbers outlast a restart
	}
	return err
}

// tickSession runs the timers, and begins the next session when one has ended.
func (l *Link) tickSession(now time.Time) {
	s := l.session
	s.Tick(now)
	l.follow(now)
	switch mode := s.State().Mode(); {
	case l.config.Simplex():
	case mode == session.Inactive && l.config.Session == config.Responder:
		_ = s.Listen() // it is inactive, so neither can be refused
	case mode == session.Inactive && l.calling && !now.Before(l.hailAfter):
		_ = s.Hail(now)
		l.calling = l.config.MIB.Hail != "manual"
		l.event(events.Hailing.New(events.Hail{Channel: l.config.MIB.HailChannel}, "calling on channel %d", l.config.MIB.HailChannel))
	case s.PeerDone():
		_ = s.NoMoreData() // what is queued still goes first
	}
}

// follow acts on the session's news.
func (l *Link) follow(now time.Time) {
	for _, e := range l.session.Events() {
		if e.Number != 0 && e.To.Mode() == session.Inactive {
			l.hailAfter = now.Add(l.config.MIB.DropCarrier)
		}
		switch e.Notice {
		case "":
		case session.Started:
			l.renumber(now)
			l.event(events.SessionStarted.New(l.tuningInUse(), "%s", l.describeTuning()))
		case session.Reconnected:
			l.event(events.SessionReconnected.New(l.tuningInUse(), "%s", l.describeTuning()))
		case session.Changed:
			l.event(events.SessionChanged.New(l.tuningInUse(), "%s", l.describeTuning()))
		case session.Ended:
			l.renumber(now)
			l.sessionEnded(e.Report)
		case session.HailFailed:
			l.calling = false
			l.event(events.SessionTrouble.New("nobody answered %d hails; the directive hail tries again", l.config.MIB.HailLifetime))
		default:
			l.event(events.SessionTrouble.New("%s", e.Notice))
		}
	}
}

func (l *Link) sessionEnded(r *session.Report) {
	l.past = append(l.past[max(0, len(l.past)+1-keptReports):], *r)
	summary := events.SessionReport{Reason: r.Reason, Start: r.Start.UTC(), End: r.End.UTC(), Reconnections: r.Reconnections,
		OctetsSent: r.OctetsSent, FramesSent: r.FramesSent, FramesResent: r.FramesResent,
		OctetsReceived: r.OctetsReceived, FramesReceived: r.FramesReceived, PacketsDiscarded: r.PacketsDiscarded}
	l.event(events.SessionEnded.New(summary, "%s, after %v and %d reconnections: sent %d octets in %d frames (%d again), received %d octets in %d frames, discarded %d packets",
		r.Reason, r.End.Sub(r.Start).Round(time.Millisecond), r.Reconnections, r.OctetsSent, r.FramesSent, r.FramesResent,
		r.OctetsReceived, r.FramesReceived, r.PacketsDiscarded))
}

// renumber is SE0 and RE0. What was not acknowledged goes back to its supply.
func (l *Link) renumber(now time.Time) {
	for _, c := range l.fops {
		c.fop.(*fopP).reset(now)
	}
	l.farmsP, l.setVR, l.plcws = [2]*copp.FARM{}, [2]*prox1.SetVR{}, nil
	l.era++
	l.openFARMs()
	l.plcws = l.snapshot().PLCWs // zeros, which acknowledge nothing
}

// supervise handles the objects of a P-frame that the session has taken.
func (l *Link) supervise(now, marker time.Time, pcid uint8, objects []prox1.Object) {
	for _, object := range objects {
		switch o := object.(type) {
		case prox1.PLCW:
			if fop, ok := l.fop(o.PCID << pcidShift(l.out().Protocol)).(*fopP); ok {
				fop.hear(now, o)
			}
		case prox1.SetVR:
			l.farmP(pcid).SetVR(o)
			l.unsaved, l.plcwOwed = true, true
		case prox1.ReportRequest:
			for asked, wanted := range o.PLCW {
				if wanted {
					l.farmP(uint8(asked))
				}
			}
		case prox1.TimeDistribution:
			if o.Kind != 0 {
				theirs := o.Arrival(epoch)
				l.clock = &PeerClock{Time: theirs, Offset: theirs.Sub(marker).Seconds()}
				l.event(events.TimeReceived.New(events.PeerTime{Time: theirs, Offset: l.clock.Offset}, "the peer's clock read %s, %+.6f s from ours", theirs.Format(time.RFC3339Nano), l.clock.Offset))
			}
		case prox1.StatusReport:
			l.event(events.StatusReport.New("%x", []byte(o)))
		case prox1.ReservedSPDU, prox1.ReservedDirective:
			l.event(events.BadDirective.New("a reserved object was ignored: %+v", o))
		}
	}
}

// epoch is that of the clock in time distribution, which counts no leap seconds.
var epoch = time.Date(1958, 1, 1, 0, 0, 0, 0, time.UTC)

// nextInSession picks a frame by the priorities of Proximity-1.
func (l *Link) nextInSession(now time.Time) []byte {
	defer l.follow(now)
	for pcid, d := range l.setVR { // the directive acts on the channel that it comes by, so it goes in a frame of its own
		if d != nil && l.session.Sending() {
			l.setVR[pcid] = nil
			return l.pFrame(now, uint8(pcid), *d)
		}
	}
	pending := session.Pending{Expedited: l.tx.waiting(isExpedited)}
	pending.Sequenced = l.tx.waiting(l.isOpen)
	for _, c := range l.fops {
		_, frames := c.outstanding()
		pending.Sequenced, pending.Unacknowledged = pending.Sequenced || c.due(now), pending.Unacknowledged || len(frames) > 0
	}
	switch next := l.session.Select(now, pending); next.Source {
	case session.Expedited:
		return l.expedited(now)
	case session.Sequenced:
		return l.sequenced(now)
	case session.Supervisory:
		return l.pFrame(now, 0, l.complete(now, next)...)
	}
	return nil
}

// complete adds the reports to a selection, and reads the clock for time distribution.
func (l *Link) complete(now time.Time, next session.Selection) []prox1.Object {
	objects := next.Objects
	for i, object := range objects {
		if d, ok := object.(prox1.TimeDistribution); ok {
			clock, _ := prox1.TransferTime(max(now.Sub(epoch), 0), 0, 0)
			d.ClockSeconds, d.ClockFine = clock.ClockSeconds, clock.ClockFine
			objects[i] = d
		}
	}
	for _, p := range l.plcws {
		if next.PLCW {
			objects = append(objects, p)
		}
	}
	if next.Status {
		objects = append(objects, prox1.StatusReport{}) // its content is a mission's own, and the gateway has none
	}
	return objects
}

func (l *Link) pFrame(now time.Time, pcid uint8, objects ...prox1.Object) []byte {
	data, _ := prox1.AppendSPDUs(nil, objects...) // each was checked when it was made
	frame := l.command(pcid<<pcidShift(l.config.Transmit.Protocol), data)
	l.session.Sent(session.Frame{Marker: now, Number: l.tx.numberOf(frame), Expedited: true})
	return frame
}
