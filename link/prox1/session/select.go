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
	Expedited      bool // an expedited U-frame waits
	Sequenced      bool // FOP-P has a frame to send
	Unacknowledged bool // FOP-P still holds frames, so the session must not end
}

// Selection is the next frame to send. A P-frame holds Objects, then the reports that are asked for, which the caller
// makes.
type Selection struct {
	Source  Source         // Nothing if no frame is due
	Objects []prox1.Object // directives, for a P-frame
	PLCW    bool           // add FARM-P's PLCW
	Status  bool           // add a status report
}

const maxMACQueue = 64

// NeedPLCW asks for a PLCW to be sent, as FARM-P does.
func (s *Session) NeedPLCW() { s.needPLCW = true }

// sendPLCWFirst asks for a PLCW, ahead of any user data.
func (s *Session) sendPLCWFirst() {
	s.needPLCW = true
	s.userFrameLast = true
}

// Send puts a P-frame on the MAC queue: Set V(R), a report request, time distribution and the like.
func (s *Session) Send(objects ...prox1.Object) error {
	switch _, err := prox1.AppendSPDUs(nil, objects...); {
	case err != nil:
		return err
	case s.report == nil || s.duplex == SimplexReceive:
		return fmt.Errorf("%w: no session is open in which this end transmits", ErrState)
	case len(s.macQueue) == maxMACQueue:
		return fmt.Errorf("%w: %d directives are waiting already", ErrState, maxMACQueue)
	}
	s.macQueue = append(s.macQueue, slices.Clone(objects))
	return nil
}

// Select is called whenever the output is empty, and picks the next frame. The caller then reports it with
// [Session.Sent].
func (s *Session) Select(now time.Time, p Pending) Selection {
	s.busy = p != Pending{}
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

// hailOutput gives the hail at the first call. At the second the hail has left, and its tail begins.
func (s *Session) hailOutput(now time.Time) Selection {
	if s.hailSent {
		s.hailSent = false
		s.moveFor(s.eventNumber(6, 34), s.state.nextInHail(), now, s.cfg.TailIdle)
		return Selection{}
	}
	s.hailSent = true
	return Selection{Source: Supervisory, Objects: s.appendMark(s.working.directives(), !s.unconfirmed)}
}

// appendMark adds what tells the peer whether this end goes on with its session, or has begun another.
func (s *Session) appendMark(objects []prox1.Object, goesOn bool) []prox1.Object {
	switch {
	case s.cfg.Resumption == "" && !goesOn:
		return append(objects, prox1.SetVR{})
	case s.cfg.Resumption != "" && goesOn:
		return append(objects, prox1.StatusReport(s.cfg.Resumption))
	}
	return objects
}

// prioritize is the order of §4.1.3.3: directives first, and then reports and user data in turn.
func (s *Session) prioritize(now time.Time, p Pending) (next Selection) {
	reportWaits := (s.needPLCW || s.needStatus) && s.duplex != SimplexTransmit
	userWaits := !s.unconfirmed && (p.Expedited || p.Sequenced)
	switch {
	case len(s.macQueue) > 0 && !s.unconfirmed:
		next = Selection{Source: Supervisory, Objects: s.macQueue[0]}
		s.macQueue = s.macQueue[1:]
	case reportWaits && (s.userFrameLast || !userWaits):
		return s.reportFrame(now)
	case !userWaits:
		return Selection{}
	case p.Expedited:
		next.Source = Expedited
	default:
		next.Source = Sequenced
	}
	s.userFrameLast = true
	return next
}

// reportFrame makes the P-frame that carries a PLCW, and a status report if one was asked for.
func (s *Session) reportFrame(now time.Time) Selection {
	repeatDone := s.doneSent && s.duplex == FullDuplex // in case the first was lost
	next := s.controlFrame(prox1.SetControl{NoMoreData: repeatDone})
	next.PLCW = true
	next.Status = s.needStatus
	s.needPLCW = false
	s.needStatus = false
	s.userFrameLast = false
	if s.cfg.PLCWRepeat > 0 {
		s.plcwDue = now.Add(s.cfg.PLCWRepeat)
	}
	return next
}

// controlFrame makes a P-frame with c, if that says anything. Until the caller is heard, each one says whether the
// session is new.
func (s *Session) controlFrame(c prox1.SetControl) Selection {
	next := Selection{Source: Supervisory}
	if s.unconfirmed {
		next.Objects = s.appendMark(next.Objects, s.resuming)
	}
	if c != (prox1.SetControl{}) {
		next.Objects = append(next.Objects, c)
	}
	return next
}

// finished reports whether this end has nothing more to send or to have acknowledged, and never will.
func (s *Session) finished(p Pending) bool { return s.localDone && !s.unconfirmed && p == Pending{} }

// fullOutput picks the next frame in full duplex or simplex, and ends the session when both ends have finished.
func (s *Session) fullOutput(now time.Time, p Pending) Selection {
	next := s.prioritize(now, p)
	switch {
	case next.Source != Nothing || !s.finished(p):
	case !s.doneSent: // E21, E24
		s.doneSent = true
		return s.reportFrame(now)
	case s.remoteDone:
		s.moveFor(25, fullTail, now, s.cfg.TailIdle)
	}
	return next
}

// halfOutput picks the next frame of a half-duplex turn. The last one hands the turn over.
func (s *Session) halfOutput(now time.Time, p Pending) Selection {
	if s.change.step != noChange && s.changeTriesUsedUp() {
		s.abandonChange()
	}
	if s.change.step != noChange && !s.unconfirmed { // E63, E64
		s.retuneReceiver()
		s.move(65, halfToken)
		return s.sendChange()
	}
	if !s.turnOver {
		if next := s.prioritize(now, p); next.Source != Nothing {
			return next
		}
	}
	s.doneSent = s.finished(p)
	switch {
	case !s.doneSent:
		s.move(39, halfToken)
	case s.remoteDone:
		s.move(55, halfLast)
	default:
		s.move(53, halfToken)
	}
	// A peer that has had RNMD already takes its turn only on the token.
	return s.controlFrame(prox1.SetControl{Token: s.state == halfToken, NoMoreData: s.doneSent})
}
