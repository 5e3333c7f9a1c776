package session

import "time"

const completed = "completed"

// Tick handles the timers. Call it at least as often as the shortest duration needs: it is the standard's interval clock.
func (s *Session) Tick(now time.Time) {
	if s.carrier {
		s.heard = now
	}
	if !s.plcwDue.IsZero() && !now.Before(s.plcwDue) {
		s.needPLCW = true
	}
	if s.duplex == FullDuplex && s.state.Mode() == Active && !s.permanent && s.state != fullTail && now.Sub(s.heard) >= s.cfg.CarrierLoss+s.frameTime(s.tuned.Receive) {
		s.lose(now)
	}
	for !s.wait.IsZero() && !now.Before(s.wait) {
		s.wait = time.Time{}
		s.waitOver(now)
	}
}

// frameTime is how long the longest frame takes, during which a receiver has no sign of its sender.
func (s *Session) frameTime(at Settings) time.Duration {
	return time.Duration(s.cfg.FrameLength) * 8 * time.Second / time.Duration(max(at.BitRate(), 1))
}

func (s *Session) receiveDuration() time.Duration {
	return s.cfg.ReceiveDuration + s.frameTime(s.tuned.Receive)
}

func (s *Session) waitOver(now time.Time) {
	switch c := &s.cfg; s.state {
	case hailCarrier, halfHailCarrier:
		s.moveFor(s.pick(4, 32), s.state+1, now, c.AcquisitionIdle)
	case hailIdle, halfHailIdle:
		s.move(s.pick(5, 33), s.state+1)
	case hailTail:
		s.moveFor(7, hailReply, now, c.HailWait)
	case halfHailTail:
		s.moveFor(35, halfHailReply, now, c.HailWait)
	case hailReply, halfHailReply:
		s.unanswered(now)
	case reconnect:
		s.hail(now, s.pick(81, 84))
	case fullCarrier:
		s.moveFor(10, fullIdle, now, c.AcquisitionIdle)
	case fullIdle:
		s.move(11, fullData)
	case fullChange:
		s.changeWaitOver(now)
	case fullTail:
		s.end(now, 26, completed)
	case halfCarrier:
		s.moveFor(40, halfIdle, now, c.AcquisitionIdle)
	case halfIdle:
		s.moveFor(41, halfData, now, c.SendDuration)
		s.turnOver, s.needPLCW, s.userFrameLast = false, true, true // every turn opens with a PLCW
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

func (s *Session) unanswered(now time.Time) {
	if s.cfg.HailLifetime == 0 || s.hails < s.cfg.HailLifetime {
		s.hail(now, s.pick(8, 36))
		return
	}
	s.notify(HailFailed)
	s.end(now, s.pick(8, 36), "the peer did not come back")
}

// receiveTimeOver ends a half-duplex turn of the peer's that brought no token.
func (s *Session) receiveTimeOver(now time.Time) {
	if s.state != halfReceiving {
		s.silent++
		s.notify(NoData)
	}
	switch {
	case s.silent > s.cfg.FailedTokenPasses:
		s.lose(now)
	case s.carrier && s.state == halfReceiving:
		s.notify(Overrun)
		s.moveFor(44, halfAwaitFrame, now, s.receiveDuration()) // not S60, so that a bare carrier cannot hold the link for ever
	case s.carrier:
		s.moveFor(45, halfAwaitFrame, now, s.receiveDuration())
	case s.state == halfAwaitCarrier:
		s.moveFor(50, halfCarrier, now, s.cfg.CarrierOnly)
	default:
		s.moveFor(48, halfCarrier, now, s.cfg.CarrierOnly)
	}
}

// lose goes back to the hailing channel and keeps the session, with its frame numbers, for a reconnection.
func (s *Session) lose(now time.Time) {
	if s.localDone && s.remoteDone {
		s.end(now, s.pick(26, 57), completed)
		return
	}
	s.notify(CarrierLost)
	if s.change.step != noChange {
		s.notify(ChangeFailed)
	}
	silence := s.cfg.DropCarrier + s.frameTime(s.tuned.Transmit)
	s.tuned, s.change, s.hails, s.silent = s.cfg.Hailing, change{}, 0, 0
	if s.caller {
		s.moveFor(s.pick(80, 83), reconnect, now, silence)
	} else {
		s.move(s.pick(82, 85), listening)
	}
}
