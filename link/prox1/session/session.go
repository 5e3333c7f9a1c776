// Package session is the medium access control (MAC) of Proximity-1 (211.0-B-6 §6): hailing, full duplex, half duplex
// and simplex, changes of rate, reconnection and termination, with the frame priorities and the timing services.
//
// A [Session] has no clock, socket or frame format. Its caller tells it the time and of each valid frame, asks it what
// to send whenever the output is empty, makes the radio follow [Session.Radio], and starts COP-P afresh at each
// [Started] event. States and events bear the standard's numbers.
//
// The standard's hail does not say whether it opens a session or reconnects one, so an end that has lost its frame
// numbers could have its first PLCW taken for an acknowledgement. Here an end that starts afresh adds Set V(R) = 0 to
// its hail or its reply, which changes nothing for a peer that is starting too, and tells one that is not.
// Only another end of this package does the same. With any other peer, set [Config.Resumption], and trust no frame
// number after [Started] or [Doubted].
package session

import (
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// ErrState is wrapped by the refusal of a local directive that the present state does not allow.
var ErrState = errors.New("not possible in this state")

// Notice is news for the session's user.
type Notice string

// The notices.
const (
	Started      Notice = "started" // frame numbers begin at zero: run SE0 and RE0 of COP-P
	Reconnected  Notice = "reconnected"
	Doubted      Notice = "the peer may have begun another session"
	CarrierLost  Notice = "carrier lost"
	HailFailed   Notice = "hail failed"
	Changed      Notice = "comm change done"
	ChangeFailed Notice = "comm change failed"
	Overrun      Notice = "peer overran its turn"
	NoData       Notice = "peer missed its turn"
	Refused      Notice = "directive refused"
	Ended        Notice = "ended"
)

// Event is a step of the state machine, news, or both.
type Event struct {
	Number int     // the standard's; 0 where it has none
	From   State   // the state before it
	To     State   // the state after it
	Notice Notice  // empty for a plain step
	Report *Report // with Ended
}

func (e Event) String() string {
	if e.Number == 0 {
		return string(e.Notice)
	}
	return fmt.Sprintf("E%d %v>%v", e.Number, e.From, e.To)
}

// Session is one transceiver's end of a link.
type Session struct {
	cfg     Config
	state   State
	duplex  Duplex    // cfg.Duplex, unless a hail asked for the other way
	tuned   Tuning    // what the radio should be set to now
	working Tuning    // the values agreed for data services
	hailed  Tuning    // the values that the peer's last hail asked for
	events  []Event   // not yet taken by Events
	wait    time.Time // when the wait timer, WT, ends; zero while it is stopped

	caller      bool // this end hails; otherwise it responds
	permanent   bool // connected without a hail, and never lost
	unconfirmed bool // nothing has been heard that shows the peer to be in this session, so no user data may go
	resuming    bool // the hail bore Config.Resumption, and so do our P-frames while unconfirmed
	hails       int  // sent since the link was last up
	hailSent    bool // the present hail has been handed out

	carrier     bool      // as the radio last reported
	heard       time.Time // the last sign of the peer
	expires     time.Time // when a lost session ends; zero while it is not lost
	silentTurns int       // half-duplex turns in a row with no frame
	turnOver    bool      // our half-duplex turn has had its SendDuration (E38)
	change      change    // the comm change under way

	// These three are the standard's X.
	localDone  bool // our user has no more data
	remoteDone bool // the peer has said that it has none
	doneSent   bool // we have said so

	busy bool // at the last Select, data was waiting or unacknowledged

	macQueue      [][]prox1.Object // P-frames to send; at most maxMACQueue
	needPLCW      bool             // a PLCW is to be sent
	needStatus    bool             // a status report is to be sent
	userFrameLast bool             // U-frame_last_sent: a report has the next turn
	plcwDue       time.Time        // when PLCWRepeat is over; zero for never

	report        *Report // of the open session; nil when there is none
	sentToTag     int     // frames still to be time-tagged as they go out
	receivedToTag int     // and as they come in
}

// New returns an inactive session.
func New(c Config) (*Session, error) {
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("session: %w", err)
	}
	return &Session{cfg: c, state: inactive, duplex: c.Duplex, tuned: c.Hailing}, nil
}

// State returns the present state.
func (s *Session) State() State { return s.state }

// Duplex returns how the link is shared now.
func (s *Session) Duplex() Duplex { return s.duplex }

// Events returns what has happened since it was last called. Call it after every other method that takes the time.
func (s *Session) Events() (events []Event) {
	events = s.events
	s.events = nil
	return events
}

// Listen waits for a hail (E1, E29).
func (s *Session) Listen() error {
	if err := s.mayBegin(s.duplex <= HalfDuplex); err != nil {
		return err
	}
	s.move(s.eventNumber(1, 29), listening)
	return nil
}

// Hail calls a responder (E2, E31). Leave DropCarrier since this end last radiated, so that the peer is listening
// again.
func (s *Session) Hail(now time.Time) error {
	if err := s.mayBegin(s.duplex <= HalfDuplex); err != nil {
		return err
	}
	s.caller = true
	s.unconfirmed = true
	s.working = s.cfg.Working
	s.hail(now, s.eventNumber(2, 31))
	return nil
}

// Connect starts data services with no hail: a simplex link (E71, E72), or a full-duplex one that is always connected.
func (s *Session) Connect(now time.Time) error {
	if err := s.mayBegin(s.duplex != HalfDuplex); err != nil {
		return err
	}
	s.permanent = true
	s.working = s.cfg.Working
	s.tuned = s.cfg.Working
	switch s.duplex {
	case SimplexTransmit:
		s.move(71, simplexTransmit)
	case SimplexReceive:
		s.move(72, simplexReceive)
	default:
		s.state = fullData
	}
	s.open(now)
	return nil
}

func (s *Session) mayBegin(suitsDuplex bool) error {
	switch {
	case s.state != inactive:
		return fmt.Errorf("%w: the session is %s; end it first", ErrState, s.state.Mode())
	case !suitsDuplex:
		return fmt.Errorf("%w: half duplex begins with a hail, and simplex without", ErrState)
	}
	return nil
}

// NoMoreData says that the local user has finished (E21, E24, E51, E52). The session ends when the peer has too.
func (s *Session) NoMoreData() error {
	if s.report == nil || s.permanent {
		return fmt.Errorf("%w: no hailed session is open", ErrState)
	}
	s.localDone = true
	return nil
}

// PeerDone reports whether the peer has said that it has no more data.
func (s *Session) PeerDone() bool { return s.remoteDone }

// Sending reports whether user data may be sent now.
func (s *Session) Sending() bool {
	inOurTurn := s.state == halfData && !s.turnOver
	return !s.unconfirmed && (s.state == fullData || s.state == simplexTransmit || inOurTurn)
}

// Stop is Set Mode Inactive: it ends everything at once, and does not tell the peer (E28, E61, E73).
func (s *Session) Stop(now time.Time) {
	if s.state == inactive {
		return
	}
	event := 73 // in simplex
	if s.duplex <= HalfDuplex {
		event = s.eventNumber(28, 61)
	}
	s.end(now, event, "stopped")
}

// Carrier passes on the radio's carrier lock. Without it, only valid frames show that the peer is there.
func (s *Session) Carrier(now time.Time, locked bool) {
	lost := s.carrier && !locked
	s.carrier = locked
	if locked || lost {
		s.heard = now
	}
	switch {
	case locked && s.state == halfAwaitCarrier: // not move, since the wait timer runs on
		s.events = append(s.events, Event{Number: 47, From: s.state, To: halfAwaitFrame})
		s.state = halfAwaitFrame
	case lost && s.state == fullChange && s.change.step == changeAwaited: // E16
		s.retuneReceiver()
	}
}

// Idle says that the peer's idle sequence has been received, which shows that it is there.
func (s *Session) Idle(now time.Time) {
	switch {
	case s.state == hailReply && s.cfg.IdleAnswersHail:
		s.hailAnswered(now, request{})
		s.heard = now
	case s.state.Mode() == Active:
		s.heard = now
	}
}

// eventNumber chooses between the event numbers of the two duplex tables.
func (s *Session) eventNumber(full, half int) int {
	if s.duplex == HalfDuplex {
		return half
	}
	return full
}

// move goes to another state, by the standard's event of that number, and stops the wait timer.
func (s *Session) move(event int, to State) {
	s.events = append(s.events, Event{Number: event, From: s.state, To: to})
	s.state = to
	s.wait = time.Time{}
}

// moveFor is move, and starts the wait timer.
func (s *Session) moveFor(event int, to State, now time.Time, d time.Duration) {
	s.move(event, to)
	s.wait = now.Add(d)
}

func (s *Session) notify(n Notice) {
	s.events = append(s.events, Event{From: s.state, To: s.state, Notice: n})
}

// hail begins one hail, with its bare carrier.
func (s *Session) hail(now time.Time, event int) {
	s.hails++
	s.tuned.Transmit = s.cfg.Hailing.Transmit
	s.tuned.Receive = s.working.Receive // the reply comes at the working values
	first := hailCarrier
	if s.duplex == HalfDuplex {
		first = halfHailCarrier
	}
	s.moveFor(event, first, now, s.cfg.CarrierOnly)
}

// open begins a session, in place of any that the peer has forgotten.
func (s *Session) open(now time.Time) {
	s.close(now, "the peer began another")
	s.report = &Report{Start: now}
	s.localDone = false
	s.remoteDone = false
	s.doneSent = false
	s.macQueue = nil
	s.tagNext(0)
	s.sendPLCWFirst()
	s.notify(Started)
}

// close ends the open session, if there is one, and hands out its report.
func (s *Session) close(now time.Time, reason string) {
	s.expires = time.Time{}
	s.resuming = false
	if s.report != nil {
		s.report.End = now
		s.report.Reason = reason
		s.events = append(s.events, Event{From: s.state, To: s.state, Notice: Ended, Report: s.report})
		s.report = nil
	}
}

// end closes the session and makes the transceiver inactive, as New left it.
func (s *Session) end(now time.Time, event int, reason string) {
	s.move(event, inactive)
	s.close(now, reason)
	*s = Session{
		cfg:     s.cfg,
		state:   inactive,
		duplex:  s.cfg.Duplex,
		tuned:   s.cfg.Hailing,
		events:  s.events,
		carrier: s.carrier,
	}
}
