package twoway

import (
	"cmp"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// direct carries out one of the session's directives.
func (s *sessionControl) direct(now time.Time, d Directive) error {
	defer s.handleEvents(now)
	switch d.Name {
	case "time_sample":
		return s.machine.SampleTimes(cmp.Or(d.Frames, defaultTimeSample))
	case "request_report":
		pcid, _ := s.config.OwnPCID()
		return s.machine.Send(prox1.ReportRequest{Status: 1, PLCW: [2]bool{pcid == 0, pcid == 1}})
	case "send_time":
		transfer, err := prox1.TransferTime(0, 0, d.LightTime) // the clock is read as it leaves
		if err != nil {
			return err
		}
		return s.machine.Send(transfer)
	}
	if s.config.Session == config.None {
		return errors.New("the link is always connected; give it session: caller or responder")
	}
	switch d.Name {
	case "hail":
		return s.hail(now, d.SCID)
	case "change":
		return s.change(d.Tuning)
	case "end":
		s.end(now)
	case "abort":
		s.machine.Stop(now)
	}
	s.wantsHail = false
	return nil
}

// hail calls a spacecraft, or with nil the next in turn.
func (s *sessionControl) hail(now time.Time, scid *uint16) error {
	inactive := s.machine.State().Mode() == session.Inactive
	switch {
	case s.config.Simplex() && s.noContact:
		return errors.New("the link is outside its windows; wait for one, or change them")
	case s.config.Simplex():
		return s.machine.Connect(now)
	case s.config.Session != config.Caller:
		return errors.New("a responder does not hail; give the link session: caller")
	case scid != nil && (inactive || !sameSCID(scid, s.ids.peer)):
		if err := s.turns.choose(*scid); err != nil {
			return err
		}
		s.wantsHail = true
		if _, open := s.machine.Report(); !open { // an open session first has its turn
			s.machine.Stop(now)
		}
	case inactive || s.automatic(): // the open session may be about to end
		s.wantsHail = true
	}
	return nil
}

// end lets both ends send what they have. Where the session cannot end that way, it stops at once.
func (s *sessionControl) end(now time.Time) {
	if s.machine.State().Mode() != session.Active {
		s.machine.Stop(now)
		return
	}
	if err := s.machine.NoMoreData(); err != nil {
		s.machine.Stop(now)
	}
}

// change starts a comm change. What it does not give stays as it is.
func (s *sessionControl) change(wanted config.Tuning) error {
	if err := s.config.CheckCodings(wanted); err != nil {
		return err
	}
	present := s.tuning()
	return s.machine.Change(encodeTuning(config.Tuning{
		TransmitCoding:  cmp.Or(wanted.TransmitCoding, present.TransmitCoding),
		ReceiveCoding:   cmp.Or(wanted.ReceiveCoding, present.ReceiveCoding),
		TransmitRate:    cmp.Or(wanted.TransmitRate, present.TransmitRate),
		TransmitChannel: cmp.Or(wanted.TransmitChannel, &present.TransmitChannel),
		ReceiveRate:     cmp.Or(wanted.ReceiveRate, present.ReceiveRate),
		ReceiveChannel:  cmp.Or(wanted.ReceiveChannel, &present.ReceiveChannel),
	}))
}
