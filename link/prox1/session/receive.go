package session

import (
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// request is what the directives of one P-frame ask of the MAC sublayer. A U-frame asks nothing.
type request struct {
	tuning  Tuning           // the present one, with any changes asked for
	retune  bool             // a hail or a comm change
	afresh  bool             // Set V(R) = 0: the peer has no frame numbers from an earlier session
	resumes bool             // Config.Resumption: it goes on with its session
	control prox1.SetControl // all such directives, merged
	plcw    bool             // a PLCW is asked for
	status  bool             // a status report is asked for
}

func (s *Session) readRequest(objects []prox1.Object) request {
	r := request{tuning: s.tuned}
	var transmit, receive prox1.SetExtensions // each comes before the directive that it extends
	for _, object := range objects {
		switch d := object.(type) {
		case prox1.SetExtensions:
			if d.Receiver {
				d.Receiver = false
				receive = d
			} else {
				transmit = d
			}
		case prox1.SetTransmitter:
			r.tuning.Transmit = Settings{RadioParameters: d.RadioParameters, Extensions: transmit}
			r.retune = true
		case prox1.SetReceiver:
			r.tuning.Receive = Settings{RadioParameters: d.RadioParameters, Extensions: receive}
			r.retune = true
		case prox1.SetVR:
			r.afresh = d.Value == 0
		case prox1.StatusReport:
			r.resumes = r.resumes || len(d) > 0 && string(d) == s.cfg.Resumption
		case prox1.SetControl:
			r.control = mergeControl(r.control, d)
		case prox1.ReportRequest:
			r.plcw = r.plcw || d.PLCW[0] || d.PLCW[1]
			r.status = r.status || d.Status != 0
		}
	}
	return r
}

// mergeControl joins two directives, in which a zero field changes nothing.
func mergeControl(a, b prox1.SetControl) prox1.SetControl {
	return prox1.SetControl{
		TimeSample: max(a.TimeSample, b.TimeSample),
		Duplex:     max(a.Duplex, b.Duplex),
		NoMoreData: a.NoMoreData || b.NoMoreData,
		Token:      a.Token || b.Token,
	}
}

// Receive handles a valid frame for this spacecraft; objects are those of a P-frame. It reports whether the frame
// belongs to a session. If so, the caller takes the Events and then gives the frame, or its PLCWs and Set V(R), to
// COP-P.
func (s *Session) Receive(now time.Time, f Frame, objects []prox1.Object) bool {
	if !s.Radio().Receiving {
		return false
	}
	r := s.readRequest(objects)
	if r.retune && r.tuning.check() != nil {
		s.notify(Refused)
		return false
	}
	switch {
	case s.isHail(r):
		s.answer(now, r)
	case s.state == hailReply || s.state == halfHailReply:
		s.hailAnswered(now, r)
		s.carryOut(now, r)
	case s.state.Mode() != Active:
		return false
	default:
		if !r.retune { // anything but a repeated hail shows that the caller heard the reply
			s.unconfirmed = false
		}
		if s.mayBeHail(r) {
			s.doubt()
		}
		s.noteValidFrame(now)
		s.carryOut(now, r)
	}
	s.heard = now
	s.silentTurns = 0
	s.noteReceived(f)
	return true
}

// isHail tells a hail from a comm change, which has the same directives.
func (s *Session) isHail(r request) bool {
	isResponder := !s.caller && !s.permanent
	return r.retune && isResponder && (s.state == listening || r.afresh)
}

// mayBeHail reports whether what looks like a comm change could be the hail of a caller that has started again.
func (s *Session) mayBeHail(r request) bool {
	if !r.retune || r.resumes || s.caller || s.permanent {
		return false
	}
	at := s.tuned.Receive
	hailing := s.cfg.Hailing.Receive
	hearsHails := at.BitRate() == hailing.BitRate() && at.Frequency == hailing.Frequency && at.Coding == hailing.Coding
	return hearsHails || r.tuning == s.tuned || r.tuning == s.hailed
}

// doubt tells the user that the session goes on with a peer that may have forgotten it.
func (s *Session) doubt() {
	if s.cfg.Resumption == "" {
		return
	}
	s.resuming = false
	s.remoteDone = false
	s.doneSent = false
	s.notify(Doubted)
}

// answer handles a hail (E3, E30).
func (s *Session) answer(now time.Time, r request) {
	s.duplex = s.duplexFor(r)
	s.tuned = r.tuning
	s.working = r.tuning
	s.hailed = r.tuning
	s.expires = time.Time{}
	s.change = change{}
	s.sendPLCWFirst()
	if s.duplex == HalfDuplex {
		s.moveFor(30, halfCarrier, now, s.cfg.CarrierOnly)
	} else {
		s.moveFor(3, fullCarrier, now, s.cfg.CarrierOnly)
	}
	switch {
	case s.report != nil && s.unconfirmed: // the caller missed the reply
		if !r.resumes || !s.resuming {
			s.doubt()
		}
	case s.report == nil || r.afresh:
		s.open(now)
		s.unconfirmed = true
	default:
		s.rejoin(r)
		s.resuming = r.resumes
		s.unconfirmed = s.cfg.Resumption != "" // so that the reply is a P-frame, which can bear it
	}
}

// duplexFor returns the way of sharing the link that a hail asks for, if this end is set up for it, or else its own.
func (s *Session) duplexFor(hail request) Duplex {
	asked := Duplex(hail.control.Duplex)
	canTakeTurns := s.cfg.SendDuration > 0 && s.cfg.ReceiveDuration > 0
	if asked == FullDuplex || asked == HalfDuplex && canTakeTurns {
		return asked
	}
	return s.cfg.Duplex
}

// hailAnswered handles the first frame after a hail (E9, E37).
func (s *Session) hailAnswered(now time.Time, r request) {
	if s.duplex == HalfDuplex {
		s.moveFor(37, halfReceiving, now, s.receiveDuration())
	} else {
		s.moveFor(9, fullCarrier, now, s.cfg.CarrierOnly)
	}
	if s.report == nil || r.afresh {
		s.open(now)
	} else {
		s.rejoin(r)
	}
	s.report.Hails += s.hails
	s.hails = 0
	s.tuned = s.working
	s.unconfirmed = false
}

// rejoin carries on with the open session after a new hail.
func (s *Session) rejoin(r request) {
	s.report.Reconnections++
	s.expires = time.Time{}
	s.sendPLCWFirst()
	s.notify(Reconnected)
	if !r.resumes {
		s.doubt()
	}
}

// noteValidFrame handles what any valid frame proves: that the peer has the turn, or has followed a comm change.
func (s *Session) noteValidFrame(now time.Time) {
	awaited := s.state == halfAwaitCarrier || s.state == halfAwaitFrame
	switch {
	case s.state == fullChange && s.change.retuned:
		s.finishChange()
		s.moveFor(17, fullCarrier, now, s.cfg.CarrierOnly)
	case awaited && s.change.retuned:
		s.finishChange()
		s.moveFor(68, halfReceiving, now, s.receiveDuration())
	case awaited:
		s.moveFor(46, halfReceiving, now, s.receiveDuration())
	}
}

// carryOut does what a frame within a session asks.
func (s *Session) carryOut(now time.Time, r request) {
	s.needPLCW = s.needPLCW || r.plcw
	s.needStatus = s.needStatus || r.status
	if r.control.NoMoreData && !s.permanent { // E22, E23
		s.remoteDone = true
	}
	if r.control.TimeSample > 0 {
		s.tagNext(int(r.control.TimeSample))
	}
	if asked := Duplex(r.control.Duplex); asked != 0 && asked != s.duplex {
		s.notify(Refused) // the way of sharing the link is fixed by the hail
	}
	switch {
	case s.state == fullData && r.retune && r.tuning != s.tuned:
		s.change = change{step: changeReceived, to: r.tuning}
		s.move(13, fullChange)
	case s.state == fullData && r.retune: // a repeat, or a hail to reconnect: any frame answers it
		s.needPLCW = true
	case s.state == halfReceiving:
		s.endPeerTurn(now, r)
	}
}

// endPeerTurn ends the peer's half-duplex turn, if the request is one that does so.
func (s *Session) endPeerTurn(now time.Time, r request) {
	switch {
	case r.retune:
		s.change.to = r.tuning
		s.finishChange()
		s.moveFor(69, halfCarrier, now, s.cfg.CarrierOnly)
	case r.control.NoMoreData && s.doneSent:
		s.moveFor(58, halfLastTail, now, 0) // the frame itself still belongs to the session
	case r.control.NoMoreData:
		s.moveFor(59, halfCarrier, now, s.cfg.CarrierOnly)
	case r.control.Token:
		s.moveFor(49, halfCarrier, now, s.cfg.CarrierOnly)
	}
}
