package twoway

import (
	"fmt"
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
	machine *session.Session
	config  *config.Link
	emit    func(events.Event)
	ids     *identities
	user    sessionUser
	turns   turns

	noContact bool // the link is outside its windows
	wantsHail bool
	hailAfter time.Time // the peer must be left time to notice the end of the last session
	past      []session.Report
	peerClock *PeerClock
}

// sessionUser is told of the steps of a session that concern its frames.
type sessionUser interface {
	hailing(scid *uint16) // nil unless the spacecraft is called by name
	began()
	doubted(now time.Time)
	ended(now time.Time)
}

func newSessionControl(now time.Time, shared copParts, machine *session.Session, ids *identities, user sessionUser,
) (*sessionControl, error) {
	c := shared.config
	s := &sessionControl{
		machine:   machine,
		config:    c,
		emit:      shared.emit,
		ids:       ids,
		user:      user,
		turns:     turns{config: c},
		hailAfter: now.Add(c.MIB.DropCarrier), // that session may have been with an earlier run of this link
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
	case s.config.Simplex() || s.noContact:
	case inactive && s.config.Session == config.Responder:
		_ = s.machine.Listen() // an inactive session refuses neither this nor a hail
	case inactive && s.wantsHail && !now.Before(s.hailAfter):
		s.beginHail(now)
	case s.machine.PeerDone():
		_ = s.machine.NoMoreData() // what is queued still goes first
	}
	if s.turns.shared() && s.wantsHail {
		s.endTurn(now)
	}
}

func (s *sessionControl) beginHail(now time.Time) {
	s.turns.begin(now)
	s.user.hailing(s.turns.take())
	_ = s.machine.Hail(now)
	s.wantsHail = s.automatic()
	hail := events.Hail{Channel: *s.config.MIB.HailChannel, SCID: s.ids.peer}
	s.emit(events.Hailing.New(hail, "calling %s on channel %d", s.peerName(), hail.Channel))
}

func (s *sessionControl) peerName() string {
	if s.ids.peer == nil {
		return "the peer"
	}
	return fmt.Sprintf("spacecraft %d", *s.ids.peer)
}

// endTurn ends a session whose turn is over, and breaks it off if the peer goes on.
func (s *sessionControl) endTurn(now time.Time) {
	bits := 8 * time.Duration(s.config.Receive.LongestFrame())
	frameTime := bits * time.Second / time.Duration(s.machine.Radio().Receive.BitRate())
	switch t := &s.turns; {
	case t.endBy.IsZero() && s.machine.State().Mode() == session.Active && t.over(now, frameTime):
		t.endBy = now.Add(t.patience() + frameTime)
		s.end(now)
	case !t.endBy.IsZero() && !now.Before(t.endBy):
		t.endBy = time.Time{}
		s.stop(now)
	}
}

func (s *sessionControl) listening() bool { return s.machine.State().Mode() == session.Listening }

// abandonLost ends the session that a responder has lost, if there is one, and listens on.
func (s *sessionControl) abandonLost(now time.Time) {
	s.stop(now)
	_ = s.machine.Listen() // it is inactive
}

func (s *sessionControl) setContact(now time.Time, open bool) {
	reopened := open && s.noContact
	s.noContact = !open
	switch {
	case !open:
		s.stop(now)
	case !reopened || !s.automatic():
	case s.config.Simplex():
		_ = s.machine.Connect(now) // it is inactive
	default:
		s.wantsHail = s.config.Session == config.Caller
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
			s.user.began()
			s.turns.begin(now)
			s.announceTuning(events.SessionStarted)
		case session.Doubted:
			s.user.doubted(now)
		case session.Reconnected:
			s.announceTuning(events.SessionReconnected)
		case session.Changed:
			s.announceTuning(events.SessionChanged)
		case session.Ended:
			s.keepReport(e.Report)
			s.user.ended(now)
		case session.HailFailed:
			s.wantsHail = s.wantsHail && s.turns.shared()
			s.emit(events.SessionTrouble.New("%s answered none of %d hails; the directive hail tries again",
				s.peerName(), sessionConfig(s.config).HailLifetime))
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
		TransmitCoding:  codings[r.Transmit.Coding],
		ReceiveCoding:   codings[r.Receive.Coding],
		SCID:            s.ids.peer,
	}
}

func (s *sessionControl) announceTuning(kind events.Typed[events.Tuning]) {
	t := s.tuning()
	s.emit(kind.New(t, "with %s: sending %d b/s on channel %d, coding %s; receiving %d b/s on channel %d, coding %s",
		s.peerName(), t.TransmitRate, t.TransmitChannel, t.TransmitCoding,
		t.ReceiveRate, t.ReceiveChannel, t.ReceiveCoding))
}

func (s *sessionControl) keepReport(r *session.Report) {
	if len(s.past) == keptReports {
		s.past = s.past[1:]
	}
	s.past = append(s.past, *r)
	summary := events.SessionReport{
		SCID:             s.ids.peer,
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
		TransmitCoding:  t.TransmitCoding,
		ReceiveCoding:   t.ReceiveCoding,
		SCID:            t.SCID,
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
