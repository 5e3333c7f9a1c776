package session

import (
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// orders is what the directives of one P-frame ask of the MAC sublayer.
type orders struct {
	tuning  Tuning
	retune  bool // a hail or a comm change
	afresh  bool // Set V(R) = 0
	control prox1.SetControl
	plcw    bool
	status  bool
}

func readOrders(objects []prox1.Object, current Tuning) orders {
	o := orders{tuning: current}
	var transmit, receive prox1.SetExtensions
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
			o.tuning.Transmit, o.retune = Settings{d.RadioParameters, transmit}, true
		case prox1.SetReceiver:
			o.tuning.Receive, o.retune = Settings{d.RadioParameters, receive}, true
		case prox1.SetVR:
			o.afresh = d.Value == 0
		case prox1.SetControl:
			c := &o.control
			*c = prox1.SetControl{TimeSample: max(c.TimeSample, d.TimeSample), Duplex: max(c.Duplex, d.Duplex),
				NoMoreData: c.NoMoreData || d.NoMoreData, Token: c.Token || d.Token}
		case prox1.ReportRequest:
			o.plcw, o.status = o.plcw || d.PLCW[0] || d.PLCW[1], o.status || d.Status != 0
		}
	}
	return o
}

// Receive handles a valid frame for this spacecraft; objects are those of a P-frame. It reports whether the frame belongs
// to a session. If so, the caller takes the Events and then gives the frame, or its PLCWs and Set V(R), to COP-P.
func (s *Session) Receive(now time.Time, f Frame, objects []prox1.Object) bool {
	if !s.Radio().Receiving {
		return false
	}
	o := readOrders(objects, s.tuned)
	if o.retune && o.tuning.check() != nil {
		s.notify(Refused)
		return false
	}
	switch hailed := o.retune && !s.caller && !s.permanent && (s.state == listening || o.afresh); {
	case hailed:
		s.answer(now, o)
	case s.state == hailReply || s.state == halfHailReply:
		s.answered(now, o)
		s.obey(now, o)
	case s.state.Mode() != Active:
		return false
	default:
		s.fresh = s.fresh && o.retune
		s.confirm(now)
		s.obey(now, o)
	}
	s.heard, s.silent = now, 0
	s.record(f, false)
	return true
}

// answer handles a hail (E3, E30).
func (s *Session) answer(now time.Time, o orders) {
	s.duplex = s.cfg.Duplex
	if d := Duplex(o.control.Duplex); d == FullDuplex || d == HalfDuplex && min(s.cfg.SendDuration, s.cfg.ReceiveDuration) > 0 {
		s.duplex = d
	}
	s.tuned, s.working, s.change, s.needPLCW, s.userFrameLast = o.tuning, o.tuning, change{}, true, true
	s.moveFor(s.pick(3, 30), State(s.pick(int(fullCarrier), int(halfCarrier))), now, s.cfg.CarrierOnly)
	switch {
	case s.report != nil && s.fresh: // the caller missed the reply
	case s.report == nil || o.afresh:
		s.open(now)
		s.fresh = true
	default:
		s.rejoin()
	}
}

// answered handles the first frame after a hail (E9, E37).
func (s *Session) answered(now time.Time, o orders) {
	if s.duplex == HalfDuplex {
		s.moveFor(37, halfReceiving, now, s.receiveDuration())
	} else {
		s.moveFor(9, fullCarrier, now, s.cfg.CarrierOnly)
	}
	if s.report == nil || o.afresh {
		s.open(now)
	} else {
		s.rejoin()
	}
	s.report.Hails += s.hails
	s.tuned, s.fresh, s.hails = s.working, false, 0
}

func (s *Session) rejoin() {
	s.report.Reconnections++
	s.needPLCW, s.userFrameLast = true, true
	s.notify(Reconnected)
}

// confirm handles what any valid frame proves: that the peer has the turn, or has followed a comm change.
func (s *Session) confirm(now time.Time) {
	switch awaited := s.state == halfAwaitCarrier || s.state == halfAwaitFrame; {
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

func (s *Session) obey(now time.Time, o orders) {
	s.needPLCW, s.needStatus = s.needPLCW || o.plcw, s.needStatus || o.status
	s.remoteDone = s.remoteDone || o.control.NoMoreData && !s.permanent // E22, E23
	if n := int(o.control.TimeSample); n > 0 {
		s.tagsToTake = [2]int{n, n}
	}
	if d := Duplex(o.control.Duplex); d != 0 && d != s.duplex {
		s.notify(Refused) // the way of sharing the link is fixed by the hail
	}
	switch {
	case s.state == fullData && o.retune && o.tuning != s.tuned:
		s.change = change{step: changeReceived, to: o.tuning}
		s.move(13, fullChange)
	case s.state == fullData && o.retune: // a repeat, or a hail to reconnect: any frame answers it
		s.needPLCW = true
	case s.state != halfReceiving:
	case o.retune:
		s.change.to = o.tuning
		s.finishChange()
		s.moveFor(69, halfCarrier, now, s.cfg.CarrierOnly)
	case o.control.NoMoreData && s.doneSent:
		s.moveFor(58, halfLastTail, now, 0) // the frame itself still belongs to the session
	case o.control.NoMoreData:
		s.moveFor(59, halfCarrier, now, s.cfg.CarrierOnly)
	case o.control.Token:
		s.moveFor(49, halfCarrier, now, s.cfg.CarrierOnly)
	}
}
