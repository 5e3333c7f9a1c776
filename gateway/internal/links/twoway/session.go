package twoway

import (
	"cmp"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	keptReports       = 16
	defaultTimeSample = 8 // frames
)

// epoch is that of the clock in time distribution, which counts no leap seconds.
var epoch = time.Date(1958, 1, 1, 0, 0, 0, 0, time.UTC)

// sessionControl plays the vehicle controller's part for the Proximity-1 session: it hails or listens,
// carries out an operator's directives, and keeps the reports. With session: none, it connects once and for good.
type sessionControl struct {
	machine        *session.Session
	config         *config.Link
	emit           func(events.Event)
	restartNumbers func(now time.Time) // called as each session begins and ends

	wantsHail bool
	hailAfter time.Time // the peer must be left time to notice the end of the last session
	past      []session.Report
	peerClock *PeerClock
}

func newSessionControl(now time.Time, c *config.Link, machine *session.Session,
	emit func(events.Event), restartNumbers func(time.Time),
) (*sessionControl, error) {
	s := &sessionControl{
		machine:        machine,
		config:         c,
		emit:           emit,
		restartNumbers: restartNumbers,
		hailAfter:      now.Add(c.MIB.DropCarrier), // that session may have been with an earlier run of this link
	}
	s.wantsHail = c.Session == config.Caller && s.automatic()
	if c.Session == config.None || c.Simplex() && s.automatic() {
		if err := machine.Connect(now); err != nil {
			return nil, err
		}
		machine.Events() // this start resets nothing, as the frame numbers outlast a restart
	}
	return s, nil
}

// automatic reports whether sessions begin with no directive.
func (s *sessionControl) automatic() bool { return s.config.MIB.Hail != "manual" }

// tick runs the timers, and begins the next session when one has ended.
func (s *sessionControl) tick(now time.Time) {
	s.machine.Tick(now)
	s.handleEvents(now)
	inactive := s.machine.State().Mode() == session.Inactive
	switch {
	case s.config.Simplex():
	case inactive && s.config.Session == config.Responder:
		_ = s.machine.Listen() // an inactive session refuses neither this nor a hail
	case inactive && s.wantsHail && !now.Before(s.hailAfter):
		_ = s.machine.Hail(now)
		s.wantsHail = s.automatic()
		channel := s.config.MIB.HailChannel
		s.emit(events.Hailing.New(events.Hail{Channel: channel}, "calling on channel %d", channel))
	case s.machine.PeerDone():
		_ = s.machine.NoMoreData() // what is queued still goes first
	}
}

// receive shows the session a frame, and reports whether it belongs to one that is open.
func (s *sessionControl) receive(now time.Time, frame session.Frame, objects []prox1.Object) bool {
	inSession := s.machine.Receive(now, frame, objects)
	s.handleEvents(now)
	return inSession
}

func (s *sessionControl) stop(now time.Time) {
	s.machine.Stop(now)
	s.handleEvents(now)
}

// handleEvents acts on what the state machine has to report. It follows every call that may change its state.
func (s *sessionControl) handleEvents(now time.Time) {
	for _, e := range s.machine.Events() {
		if e.Number != 0 && e.To.Mode() == session.Inactive {
			s.hailAfter = now.Add(s.config.MIB.DropCarrier)
		}
		switch e.Notice {
		case "":
		case session.Started:
			s.restartNumbers(now)
			s.announceTuning(events.SessionStarted)
		case session.Reconnected:
			s.announceTuning(events.SessionReconnected)
		case session.Changed:
			s.announceTuning(events.SessionChanged)
		case session.Ended:
			s.restartNumbers(now)
			s.keepReport(e.Report)
		case session.HailFailed:
			s.wantsHail = false
			s.emit(events.SessionTrouble.New("nobody answered %d hails; the directive hail tries again",
				s.config.MIB.HailLifetime))
		default:
			s.emit(events.SessionTrouble.New("%s", e.Notice))
		}
	}
}

func (s *sessionControl) tuning() events.Tuning {
	r := s.machine.Radio()
	return events.Tuning{
		TransmitRate:    r.Transmit.BitRate(),
		TransmitChannel: channelOf(r.Transmit),
		ReceiveRate:     r.Receive.BitRate(),
		ReceiveChannel:  channelOf(r.Receive),
	}
}

func (s *sessionControl) announceTuning(kind events.Typed[events.Tuning]) {
	var warning string
	r := s.machine.Radio()
	if r.Transmit.Coding != codingOf(sendingSide(s.config)) || r.Receive.Coding != codingOf(s.config.Receive) {
		warning = "; the peer asks for a coding that this link is not configured with, so check conv and code"
	}
	t := s.tuning()
	s.emit(kind.New(t, "sending %d b/s on channel %d, receiving %d b/s on channel %d%s",
		t.TransmitRate, t.TransmitChannel, t.ReceiveRate, t.ReceiveChannel, warning))
}

func (s *sessionControl) keepReport(r *session.Report) {
	if len(s.past) == keptReports {
		s.past = s.past[1:]
	}
	s.past = append(s.past, *r)
	summary := events.SessionReport{
		Reason:           r.Reason,
		Start:            r.Start.UTC(),
		End:              r.End.UTC(),
		Reconnections:    r.Reconnections,
		OctetsSent:       r.OctetsSent,
		FramesSent:       r.FramesSent,
		FramesResent:     r.FramesResent,
		OctetsReceived:   r.OctetsReceived,
		FramesReceived:   r.FramesReceived,
		PacketsDiscarded: r.PacketsDiscarded,
	}
	s.emit(events.SessionEnded.New(summary,
		"%s, after %v and %d reconnections: sent %d octets in %d frames (%d again), "+
			"received %d octets in %d frames, discarded %d packets",
		r.Reason, r.End.Sub(r.Start).Round(time.Millisecond), r.Reconnections,
		r.OctetsSent, r.FramesSent, r.FramesResent,
		r.OctetsReceived, r.FramesReceived, r.PacketsDiscarded))
}

// receiveTime notes the peer's clock, from a frame whose marker ended at the given time.
func (s *sessionControl) receiveTime(marker time.Time, d prox1.TimeDistribution) {
	if d.Kind == 0 { // it holds no time
		return
	}
	theirs := d.Arrival(epoch)
	offset := theirs.Sub(marker).Seconds()
	s.peerClock = &PeerClock{Time: theirs, Offset: offset}
	s.emit(events.TimeReceived.New(events.PeerTime{Time: theirs, Offset: offset},
		"the peer's clock read %s, %+.6f s from ours", theirs.Format(time.RFC3339Nano), offset))
}

// withClock sets the time that a time distribution carries.
func withClock(d prox1.TimeDistribution, now time.Time) prox1.TimeDistribution {
	clock, _ := prox1.TransferTime(max(now.Sub(epoch), 0), 0, 0)
	d.ClockSeconds = clock.ClockSeconds
	d.ClockFine = clock.ClockFine
	return d
}

// direct carries out one of the session's directives.
func (s *sessionControl) direct(now time.Time, d Directive) error {
	defer s.handleEvents(now)
	switch d.Name {
	case "time_sample":
		return s.machine.SampleTimes(cmp.Or(d.Frames, defaultTimeSample))
	case "request_report":
		return s.machine.Send(prox1.ReportRequest{Status: 1, PLCW: [2]bool{true}})
	case "send_time":
		transfer, err := prox1.TransferTime(0, 0, d.LightTime) // the clock is read as it leaves
		if err != nil {
			return err
		}
		return s.machine.Send(transfer)
	}
	if s.config.Session == config.None {
		return errors.New("the link is always connected; give it session: caller or responder")
	}
	switch d.Name {
	case "hail":
		return s.hail(now)
	case "change":
		return s.change(d.Tuning)
	case "end":
		s.end(now)
	case "abort":
		s.machine.Stop(now)
	}
	s.wantsHail = false
	return nil
}

func (s *sessionControl) hail(now time.Time) error {
	switch {
	case s.config.Simplex():
		return s.machine.Connect(now)
	case s.config.Session != config.Caller:
		return errors.New("a responder does not hail; give the link session: caller")
	case s.machine.State().Mode() == session.Inactive:
		s.wantsHail = true
	}
	return nil
}

// end lets both ends send what they have. Where the session cannot end that way, it stops at once.
func (s *sessionControl) end(now time.Time) {
	if s.machine.State().Mode() != session.Active {
		s.machine.Stop(now)
		return
	}
	if err := s.machine.NoMoreData(); err != nil {
		s.machine.Stop(now)
	}
}

// change starts a comm change. What it does not give stays as it is.
func (s *sessionControl) change(wanted config.Tuning) error {
	present := s.tuning()
	return s.machine.Change(encodeTuning(s.config, config.Tuning{
		TransmitRate:    cmp.Or(wanted.TransmitRate, present.TransmitRate),
		TransmitChannel: cmp.Or(wanted.TransmitChannel, &present.TransmitChannel),
		ReceiveRate:     cmp.Or(wanted.ReceiveRate, present.ReceiveRate),
		ReceiveChannel:  cmp.Or(wanted.ReceiveChannel, &present.ReceiveChannel),
	}))
}

func (s *sessionControl) status() *SessionStatus {
	state := s.machine.State()
	t := s.tuning()
	status := &SessionStatus{
		Mode:            state.Mode(),
		State:           state.String(),
		Transmitting:    s.machine.Radio().Transmitting,
		TransmitRate:    t.TransmitRate,
		ReceiveRate:     t.ReceiveRate,
		TransmitChannel: t.TransmitChannel,
		ReceiveChannel:  t.ReceiveChannel,
		Past:            append([]session.Report{}, s.past...),
		PeerClock:       s.peerClock,
	}
	if report, ok := s.machine.Report(); ok {
		status.Report = &report
	}
	return status
}

func (s *sessionControl) radio() sdr.Radio {
	r := s.machine.Radio()
	return sdr.Radio{
		Transmit:  r.Transmitting,
		Modulate:  r.Modulating,
		TxRate:    symbolRate(s.config.Transmit, r.Transmit),
		RxRate:    symbolRate(s.config.Receive, r.Receive),
		TxChannel: channelOf(r.Transmit),
		RxChannel: channelOf(r.Receive),
	}
}
