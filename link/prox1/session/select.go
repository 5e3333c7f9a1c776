package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// Source says where the next frame comes from.
type Source uint8

// The sources.
const (
	Nothing     Source = iota // idle, if the radio is modulating
	Supervisory               // a P-frame
	Expedited                 // a U-frame from the expedited queue
	Sequenced                 // a U-frame from FOP-P
)

// Pending says what the data services have to send.
type Pending struct {
	Expedited, Sequenced bool
	Unacknowledged       bool // FOP-P still holds frames, so the session must not end
}

// Selection is the next frame to send. A P-frame holds Objects, then the reports that are asked for, which the caller makes.
type Selection struct {
	Source       Source
	Objects      []prox1.Object
	PLCW, Status bool
}

const maxMACQueue = 64

// NeedPLCW asks for a PLCW to be sent, as FARM-P does.
func (s *Session) NeedPLCW() { s.needPLCW = true }

// Send puts a P-frame on the MAC queue: Set V(R), a report request, time distribution and the like.
func (s *Session) Send(objects ...prox1.Object) error {
	switch _, err := prox1.AppendSPDUs(nil, objects...); {
	case err != nil:
		return err
	case s.report == nil || s.duplex == SimplexReceive:
		return fmt.Errorf("%w: no session is open in which this end transmits", ErrState)
	case len(s.mac) == maxMACQueue:
		return fmt.Errorf("%w: %d directives are waiting already", ErrState, maxMACQueue)
	}
	s.mac = append(s.mac, slices.Clone(objects))
	return nil
}

// Select is called whenever the output is empty, and picks the next frame. The caller then reports it with [Session.Sent].
func (s *Session) Select(now time.Time, p Pending) Selection {
	switch s.state {
	case hailDirectives, halfHailDirectives:
		return s.hailOutput(now)
	case fullChange:
		return s.changeOutput(now)
	case fullData, simplexTransmit:
		return s.fullOutput(now, p)
	case halfData:
		return s.halfOutput(now, p)
	case halfToken:
		s.moveFor(42, halfTail, now, s.cfg.TailIdle)
	case halfLast:
		s.moveFor(56, halfLastTail, now, s.cfg.TailIdle)
	}
	return Selection{}
}

func (s *Session) hailOutput(now time.Time) Selection {
	if s.hailSent = !s.hailSent; !s.hailSent {
		s.moveFor(s.pick(6, 34), s.state+1, now, s.cfg.TailIdle)
		return Selection{}
	}
	objects := s.working.directives()
	if s.fresh {
		objects = append(objects, prox1.SetVR{})
	}
	return Selection{Source: Supervisory, Objects: objects}
}

// prioritize is the order of §4.1.3.3.
func (s *Session) prioritize(now time.Time, p Pending) (next Selection) {
	report := (s.needPLCW || s.needStatus) && s.duplex != SimplexTransmit
	switch user := !s.fresh && (p.Expedited || p.Sequenced); {
	case len(s.mac) > 0 && !s.fresh:
		next, s.mac = Selection{Source: Supervisory, Objects: s.mac[0]}, s.mac[1:]
	case report && (s.userFrameLast || !user):
		return s.reports(now)
	case !user:
		return next
	case p.Expedited:
		next.Source = Expedited
	default:
		next.Source = Sequenced
	}
	s.userFrameLast = true
	return next
}

func (s *Session) reports(now time.Time) Selection {
	next := s.supervise(prox1.SetControl{NoMoreData: s.doneSent && s.duplex == FullDuplex}) // in case the first was lost
	next.PLCW, next.Status = true, s.needStatus
	s.needPLCW, s.needStatus, s.userFrameLast = false, false, false
	if s.cfg.PLCWRepeat > 0 {
		s.plcwDue = now.Add(s.cfg.PLCWRepeat)
	}
	return next
}

// supervise makes a P-frame with c, if that says anything. Until the caller is heard, each one says that the session is new.
func (s *Session) supervise(c prox1.SetControl) Selection {
	next := Selection{Source: Supervisory}
	if s.fresh {
		next.Objects = append(next.Objects, prox1.SetVR{})
	}
	if c != (prox1.SetControl{}) {
		next.Objects = append(next.Objects, c)
	}
	return next
}

func (s *Session) finished(p Pending) bool { return s.localDone && !s.fresh && p == Pending{} }

func (s *Session) fullOutput(now time.Time, p Pending) Selection {
	next := s.prioritize(now, p)
	switch {
	case next.Source != Nothing || !s.finished(p):
	case !s.doneSent: // E21, E24
		s.doneSent = true
		return s.reports(now)
	case s.remoteDone:
		s.moveFor(25, fullTail, now, s.cfg.TailIdle)
	}
	return next
}

func (s *Session) halfOutput(now time.Time, p Pending) Selection {
	if s.change.step != noChange && s.changeSpent() {
		s.abandonChange()
	}
	if s.change.step != noChange && !s.fresh { // E63, E64
		s.retuneReceiver()
		s.move(65, halfToken)
		return s.sendChange()
	}
	if !s.turnOver {
		if next := s.prioritize(now, p); next.Source != Nothing {
			return next
		}
	}
	switch s.doneSent = s.finished(p); {
	case !s.doneSent:
		s.move(39, halfToken)
	case s.remoteDone:
		s.move(55, halfLast)
	default:
		s.move(53, halfToken)
	}
	return s.supervise(prox1.SetControl{Token: !s.doneSent, NoMoreData: s.doneSent})
}
