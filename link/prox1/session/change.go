package session

import (
	"fmt"
	"time"
)

// change is a comm change under way.
type change struct {
	step    changeStep // noChange when there is none
	to      Tuning     // the new values
	tries   int        // how often the directives have been sent
	retuned bool       // the standard's Z: the receiver has the new values
}

// changeStep is the standard's Y.
type changeStep uint8

const (
	noChange       changeStep = 0
	changeWanted   changeStep = 1 // the directives are to be sent
	changeAwaited  changeStep = 3 // the directives are out
	changeReceived changeStep = 4 // the peer has asked for it
	changeTail     changeStep = 5 // idle goes out before the radio follows the peer
)

// Change asks for other rates, codings or channels (E12, E62). Changed or ChangeFailed follows.
func (s *Session) Change(to Tuning) error {
	if err := to.check(); err != nil {
		return err
	}
	inDataServices := s.state == fullData || s.duplex == HalfDuplex && s.state.Mode() == Active
	if !inDataServices || s.change.step != noChange {
		return fmt.Errorf("%w: a comm change needs a two-way session in data services, with no other change under way",
			ErrState)
	}
	s.change = change{step: changeWanted, to: to}
	if s.duplex == FullDuplex {
		s.move(12, fullChange)
	}
	return nil
}

func (s *Session) retuneReceiver() {
	s.tuned.Receive = s.change.to.Receive
	s.change.retuned = true
}

func (s *Session) changeTriesUsedUp() bool {
	return s.cfg.ChangeLifetime > 0 && s.change.tries >= s.cfg.ChangeLifetime
}

func (s *Session) finishChange() {
	s.tuned = s.change.to
	s.working = s.change.to
	s.change = change{}
	s.needPLCW = true
	s.notify(Changed)
}

func (s *Session) abandonChange() {
	s.tuned = s.working
	s.change = change{}
	s.notify(ChangeFailed)
}

func (s *Session) changeWaitOver(now time.Time) {
	switch {
	case s.change.step == changeTail:
		s.finishChange()
		s.moveFor(20, fullCarrier, now, s.cfg.CarrierOnly)
	case s.changeTriesUsedUp():
		s.abandonChange()
		s.move(18, fullData)
	default:
		// A radio that reports no lock never causes E16, so the end of the first wait stands in for it.
		s.retuneReceiver()
		s.change.step = changeWanted
		s.move(18, fullChange)
	}
}

// changeOutput is what S48 does when the output is empty.
func (s *Session) changeOutput(now time.Time) Selection {
	switch s.change.step {
	case changeWanted: // E14 and E15
		s.moveFor(14, fullChange, now, s.cfg.ChangeWait)
		return s.sendChange()
	case changeReceived:
		s.change.step = changeTail
		s.moveFor(19, fullChange, now, s.cfg.TailIdle)
	}
	return Selection{}
}

func (s *Session) sendChange() Selection {
	s.change.step = changeAwaited
	s.change.tries++
	return Selection{Source: Supervisory, Objects: s.appendMark(s.change.to.directives(), true)}
}
