package session

import "time"

// Reasons why a session ends.
const (
	completed = "completed"
	notBack   = "the peer did not come back"
)

// Tick handles the timers. Call it at least as often as the shortest duration needs: it is the standard's interval
// clock.
func (s *Session) Tick(now time.Time) {
	if s.carrier {
		s.heard = now
	}
	if expired(s.plcwDue, now) {
		s.needPLCW = true
	}
	if s.peerHasGone(now) {
		s.linkLost(now)
	}
	if expired(s.expires, now) {
		s.expire(now)
	}
	for expired(s.wait, now) { // again if the next wait is of no length
		s.wait = time.Time{}
		s.waitOver(now)
	}
}

// expired reports whether a timer is running and has reached its end.
func expired(timer, now time.Time) bool { return !timer.IsZero() && !now.Before(timer) }

// peerHasGone reports whether a hailed session has had no sign of its peer for CarrierLoss (E80, E82, E85).
// A half-duplex caller counts silent turns instead. Its responder cannot: it must be listening again before
// the caller has dropped its carrier and come back, perhaps with a new session.
func (s *Session) peerHasGone(now time.Time) bool {
	if s.state.Mode() != Active || s.permanent || s.state == fullTail || s.state == halfLastTail {
		return false
	}
	limit := s.cfg.CarrierLoss + s.frameTime(s.tuned.Receive)
	if s.duplex == HalfDuplex { // the peer is rightly silent in our turn, and while it waits for a token that was lost
		limit += s.cfg.SendDuration + s.cfg.ReceiveDuration + 2*s.frameTime(s.tuned.Transmit)
	}
	watching := s.duplex == FullDuplex || !s.caller
	return watching && now.Sub(s.heard) >= limit
}

// frameTime is how long the longest frame takes, during which a receiver has no sign of its sender.
func (s *Session) frameTime(at Settings) time.Duration {
	return time.Duration(s.cfg.FrameLength) * 8 * time.Second / time.Duration(max(at.BitRate(), 1))
}

func (s *Session) receiveDuration() time.Duration {
	return s.cfg.ReceiveDuration + s.frameTime(s.tuned.Receive)
}

// waitOver takes the step that follows when the wait timer ends.
func (s *Session) waitOver(now time.Time) {
	switch s.state {
	case hailCarrier, halfHailCarrier:
		s.moveFor(s.eventNumber(4, 32), s.state.nextInHail(), now, s.cfg.AcquisitionIdle)
	case hailIdle, halfHailIdle:
		s.move(s.eventNumber(5, 33), s.state.nextInHail())
	case hailTail:
		s.moveFor(7, hailReply, now, s.cfg.HailWait)
	case halfHailTail:
		s.moveFor(35, halfHailReply, now, s.cfg.HailWait)
	case hailReply, halfHailReply:
		s.unanswered(now)
	case reconnect:
		s.hail(now, s.eventNumber(81, 84))
	case fullCarrier:
		s.moveFor(10, fullIdle, now, s.cfg.AcquisitionIdle)
	case fullIdle:
		s.move(11, fullData)
	case fullChange:
		s.changeWaitOver(now)
	case fullTail:
		s.end(now, 26, completed)
	case halfCarrier:
		s.moveFor(40, halfIdle, now, s.cfg.AcquisitionIdle)
	case halfIdle:
		s.moveFor(41, halfData, now, s.cfg.SendDuration)
		s.turnOver = false
		s.sendPLCWFirst() // every turn opens with a PLCW
	case halfData:
		s.move(38, halfData)
		s.turnOver = true
	case halfTail:
		s.moveFor(43, halfAwaitCarrier, now, s.receiveDuration())
	case halfLastTail:
		s.end(now, 57, completed)
	case halfReceiving, halfAwaitFrame, halfAwaitCarrier:
		s.receiveTimeOver(now)
	}
}

// unanswered hails again, or gives up.
func (s *Session) unanswered(now time.Time) {
	if s.cfg.HailLifetime == 0 || s.hails < s.cfg.HailLifetime {
		s.hail(now, s.eventNumber(8, 36))
		return
	}
	s.notify(HailFailed)
	s.end(now, s.eventNumber(8, 36), notBack)
}

// receiveTimeOver ends a half-duplex turn of the peer's that brought no token.
func (s *Session) receiveTimeOver(now time.Time) {
	if s.state != halfReceiving {
		s.silentTurns++
		s.notify(NoData)
	}
	switch {
	case s.silentTurns > s.cfg.FailedTokenPasses:
		s.linkLost(now)
	case s.carrier && s.state == halfReceiving:
		s.notify(Overrun)
		// Not to S60, so that a bare carrier cannot hold the link for ever.
		s.moveFor(44, halfAwaitFrame, now, s.receiveDuration())
	case s.carrier:
		s.moveFor(45, halfAwaitFrame, now, s.receiveDuration())
	case s.state == halfAwaitCarrier:
		s.moveFor(50, halfCarrier, now, s.cfg.CarrierOnly)
	default:
		s.moveFor(48, halfCarrier, now, s.cfg.CarrierOnly)
	}
}

// linkLost goes back to the hailing channel and keeps the session, with its frame numbers, for a reconnection.
func (s *Session) linkLost(now time.Time) {
	if s.localDone && s.remoteDone && !s.busy {
		s.end(now, s.eventNumber(26, 57), completed)
		return
	}
	s.notify(CarrierLost)
	if s.cfg.ReconnectLifetime > 0 {
		s.expires = now.Add(s.cfg.ReconnectLifetime)
	}
	if s.change.step != noChange {
		s.notify(ChangeFailed)
	}
	silence := s.cfg.DropCarrier + s.frameTime(s.tuned.Transmit)
	s.tuned = s.cfg.Hailing
	s.change = change{}
	s.hails = 0
	s.silentTurns = 0
	if s.caller {
		s.moveFor(s.eventNumber(80, 83), reconnect, now, silence)
	} else {
		s.move(s.eventNumber(82, 85), listening)
	}
}

// expire ends a lost session. The hailing or the listening goes on, for a new one, unless our user had finished.
func (s *Session) expire(now time.Time) {
	if s.localDone {
		s.end(now, s.eventNumber(28, 61), notBack)
		return
	}
	s.close(now, notBack)
	s.unconfirmed = s.caller
	s.remoteDone = false
}
