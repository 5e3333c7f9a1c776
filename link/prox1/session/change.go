package session

import (
	"fmt"
	"time"
)

// change is a comm change under way.
type change struct {
	step    changeStep
	to      Tuning
	tries   int
	retuned bool // the standard's Z: the receiver has the new values
}

// changeStep is the standard's Y.
type changeStep uint8

const (
	noChange       changeStep = 0
	changeWanted   changeStep = 1
	changeAwaited  changeStep = 3 // the directives are out
	changeReceived changeStep = 4
	changeTail     changeStep = 5
)

// Change asks for other rates, codings or channels (E12, E62). Changed or ChangeFailed follows.
func (s *Session) Change(to Tuning) error {
	if err := to.check(); err != nil {
		return err
	}
	if s.change.step != noChange || s.state != fullData && (s.duplex != HalfDuplex || s.state.Mode() != Active) {
		return fmt.Errorf("%w: a comm change needs a two-way session in data services, with no other change under way", ErrState)
	}
	if s.change = (change{step: changeWanted, to: to}); s.duplex == FullDuplex {
		s.move(12, fullChange)
	}
	return nil
}

func (s *Session) retuneReceiver() { s.tuned.Receive, s.change.retuned = s.change.to.Receive, true }

func (s *Session) changeSpent() bool {
	return s.cfg.ChangeLifetime > 0 && s.change.tries >= s.cfg.ChangeLifetime
}

func (s *Session) finishChange() {
	s.tuned, s.working, s.change, s.needPLCW = s.change.to, s.change.to, change{}, true
	s.notify(Changed)
}

func (s *Session) abandonChange() {
	s.tuned, s.change = s.working, change{}
	s.notify(ChangeFailed)
}

func (s *Session) changeWaitOver(now time.Time) {
	switch {
	case s.change.step == changeTail:
		s.finishChange()
		s.moveFor(20, fullCarrier, now, s.cfg.CarrierOnly)
	case s.changeSpent():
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
	return Selection{Source: Supervisory, Objects: s.change.to.directives()}
}
