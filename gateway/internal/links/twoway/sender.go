package twoway

import (
	"bytes"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// sender makes the link's own frames, and chooses among those of its channels.
type sender struct {
	framer   *framer
	channels *channelSet
	units    *unitTracker
	emit     func(events.Event)

	// preparesAhead says that new sequence-controlled frames must be on disk before they leave.
	// Otherwise each is made at the moment that it is sent.
	preparesAhead bool
	lookahead     lookahead
	flush         bool // Proximity-1 cannot wait for a frame to fill

	resent uint64
}

// outgoing is a frame to send now, on loan, with what a session's report needs to know of it. The zero value is none.
type outgoing struct {
	frame     []byte
	expedited bool
	again     bool
	octets    int // of the units that end in it
}

func newSender(c *config.Link, channels *channelSet, emit func(events.Event)) *sender {
	return &sender{
		framer:        channels.framer,
		channels:      channels,
		units:         channels.units,
		emit:          emit,
		preparesAhead: c.COP != config.None && numbersOutlastRestart(c),
		lookahead:     newLookahead(c.Transmit),
		flush:         c.COP == config.COPP || c.Session != config.None,
	}
}

// readiness says whether the sender would take a unit now. Data for a FOP that is not running starts it.
func (s *sender) readiness(now time.Time, u *Unit) Readiness {
	if u.QoS == record.Sequenced {
		c, ok := s.channels.get(u.VCID)
		if ok && !s.takesData(c) && c.sending() {
			return Busy
		} else if ok && !s.takesData(c) {
			c.fop.start(now)
			return Closed
		}
	}
	if s.framer.enough(u.Address) || isExpedited(u.Address) && s.hasPreparedAbove(u.Priority) {
		return Busy
	}
	return Ready
}

// hasPreparedAbove reports whether frames of a higher priority could go now.
// An expedited frame always leaves before them, so a less urgent one must not be made meanwhile.
func (s *sender) hasPreparedAbove(priority int) bool {
	return slices.ContainsFunc(s.channels.all, func(c channel) bool { return c.sending() && c.priority > priority })
}

// accept gives the framer a unit for a channel that exists.
func (s *sender) accept(u Unit) error {
	if u.QoS == record.Sequenced {
		c, _ := s.channels.get(u.VCID)
		if len(c.prepared) == 0 || u.Priority > c.priority {
			c.priority = u.Priority
		}
	}
	return s.framer.queue(u)
}

func (s *sender) takesData(c channel) bool {
	if c.halted() {
		return false
	}
	if s.preparesAhead {
		return s.lookahead.hasRoom(c)
	}
	return c.fop.open()
}

// mayNumber reports whether a service is sequence-controlled and can take a new frame.
func (s *sender) mayNumber(service record.Address) bool {
	if isExpedited(service) {
		return false
	}
	c, _ := s.channels.get(service.VCID) // the framer was given no unit for a channel that does not exist
	return s.takesData(c)
}

// make returns the frame that is due on the allowed services, if one is.
func (s *sender) make(now time.Time, allowed func(service record.Address) bool) (newFrame, bool) {
	made, err := s.framer.next(now, allowed, s.flush)
	if err != nil {
		s.units.settle(now, Refused, err, made.marks...)
		s.reportUnsent(err)
	}
	return made, made.frame != nil
}

func (s *sender) reportUnsent(err error) { s.emit(events.NotSent.New(events.Unit{}, "%v", err)) }

// wantsPrepared reports whether prepare should be called.
func (s *sender) wantsPrepared() bool { return s.preparesAhead && !s.lookahead.filled(s.channels.all) }

// prepare makes and numbers a sequence-controlled frame, and reports whether one was due.
func (s *sender) prepare(now time.Time) bool {
	made, ok := s.make(now, s.mayNumber)
	if !ok {
		return false
	}
	c, _ := s.channels.get(made.service.VCID)
	f := &sentFrame{
		VCID:   c.vcid,
		Number: c.nextNumber(),
		Marks:  made.marks,
		Frame:  bytes.Clone(made.frame),
		octets: made.octets,
	}
	if s.preparesAhead {
		c.store.add(f)
	}
	c.push(f)
	return true
}

// hasNewSequenced reports whether a new sequence-controlled frame could go now.
func (s *sender) hasNewSequenced() bool {
	if s.preparesAhead {
		return slices.ContainsFunc(s.channels.all, channel.sending)
	}
	return s.framer.hasData(s.mayNumber)
}

func (s *sender) hasExpedited() bool { return s.framer.hasData(isExpedited) }

func (s *sender) hasUnacknowledged() bool { return s.channels.hasNumbered() }

// next returns the next frame of a link that has no session to choose it.
func (s *sender) next(now time.Time) []byte {
	if out := s.nextExpedited(now); out.frame != nil {
		return out.frame
	}
	return s.nextSequenced(now).frame
}

func (s *sender) nextExpedited(now time.Time) outgoing {
	made, ok := s.make(now, isExpedited)
	if !ok {
		return outgoing{}
	}
	s.units.leave(made.marks...)
	s.channels.sentExpedited(now, made.service.VCID)
	return outgoing{frame: made.frame, expedited: true, octets: made.octets}
}

// nextSequenced goes back for lost frames first, then sends a new one, and only then repeats what is merely unanswered.
func (s *sender) nextSequenced(now time.Time) outgoing {
	if out := s.resend(now, false); out.frame != nil {
		return out
	}
	if out := s.sendNew(now); out.frame != nil {
		return out
	}
	return s.resend(now, true)
}

// sendNew gives its FOP the oldest prepared frame that can go.
func (s *sender) sendNew(now time.Time) outgoing {
	if !s.preparesAhead && s.framer.hasData(s.mayNumber) {
		s.prepare(now)
	}
	var oldest *channel
	for i, c := range s.channels.all {
		if c.sending() && (oldest == nil || c.prepared[0].serial < oldest.prepared[0].serial) {
			oldest = &s.channels.all[i]
		}
	}
	if oldest == nil {
		return outgoing{}
	}
	f := oldest.pop()
	oldest.fop.send(now, f)
	s.units.leave(f.Marks...)
	return outgoing{frame: s.checked(s.framer.stamp(f)), octets: f.octets}
}

// resend asks the FOPs that are open, or those that are not, for a frame to repeat.
func (s *sender) resend(now time.Time, open bool) outgoing {
	for _, c := range s.channels.all {
		if c.halted() || c.fop.open() != open {
			continue
		}
		r, ok := c.fop.resend(now)
		switch {
		case !ok:
		case r.control != nil:
			return s.control(c.vcid, r.control)
		default:
			s.resent++
			return outgoing{frame: s.checked(s.framer.stamp(r.frame)), again: true}
		}
	}
	return outgoing{}
}

// control returns a frame of COP-1 control commands, or a P-frame.
func (s *sender) control(vcid uint8, data []byte) outgoing {
	return outgoing{frame: s.checked(s.framer.Control(record.Address{VCID: vcid}, data)), expedited: true}
}

// checked returns a frame, unless it could not be made.
func (s *sender) checked(frame []byte, err error) []byte {
	if err != nil {
		s.reportUnsent(err)
		return nil
	}
	return frame
}
