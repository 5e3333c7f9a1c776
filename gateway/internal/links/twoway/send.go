package twoway

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// fop is the sending end of COP-1 or COP-P on one channel.
type fop interface {
	open() bool                                  // a new frame would be the next to go
	want(now time.Time)                          // data waits for it to open
	send(now time.Time, frame *sentFrame) uint16 // numbers a new frame
	due(now time.Time) bool                      // resend has something
	resend(now time.Time) (resending, bool)
	tick(now time.Time)
	direct(now time.Time, d Directive) error
	outstanding() (first uint16, frames []*sentFrame)
	restore(first uint16, frames []*sentFrame)
	state() string
}

// resending is a frame to send again, or the data of a control frame.
type resending struct {
	frame   *sentFrame
	number  uint16
	control []byte
}

type channel struct {
	fop
	vcid uint8
}

// fop returns the FOP of a channel, which is made when first needed, or nil if the channel has none.
func (l *Link) fop(vcid uint8) fop {
	if i := slices.IndexFunc(l.fops, func(c channel) bool { return c.vcid == vcid }); i >= 0 {
		return l.fops[i].fop
	}
	if l.tx == nil || l.config.Address(config.Target{VCID: &vcid}, record.Address{}) != (record.Address{VCID: vcid, QoS: record.Sequenced}) {
		return nil
	}
	var f fop
	if l.config.COP == config.COP1 { // the configuration was checked, so neither fails
		f, _ = newFOP1(l, vcid)
	} else {
		f, _ = newFOPP(l, vcid)
	}
	l.fops = append(l.fops, channel{f, vcid})
	return f
}

// Next returns the frame to send, on loan, or nil. It is called when the output is empty; at is when the frame's marker will leave.
func (l *Link) Next(at time.Time) (frame []byte) {
	l.readCLCWs(at)
	l.fill(at)
	l.beforeLast = len(l.leaving)
	if l.passedLast = !l.passedLast && l.passing != nil; l.passedLast {
		return l.pass()
	}
	if l.tx != nil {
		frame = l.own(at)
	}
	if frame == nil && l.passing != nil {
		return l.pass()
	}
	return frame
}

// Idle returns a frame that carries nothing, on loan, or nil if the link cannot make one.
func (l *Link) Idle(at time.Time) []byte {
	if l.tx == nil {
		return nil
	}
	return l.withReport(at, l.tx.Idle)
}

func (l *Link) own(now time.Time) []byte {
	if l.session != nil {
		return l.nextInSession(now)
	}
	return l.withReport(now, func() (frame []byte) {
		if frame = l.expedited(now); frame == nil {
			frame = l.sequenced(now)
		}
		return frame
	})
}

// withReport makes a frame with the next CLCW in its OCF or, if there is none to make and a CLCW is due, a frame for that alone.
func (l *Link) withReport(now time.Time, build func() []byte) []byte {
	ocf, have, due := l.carried.peek(now)
	if !have {
		return build()
	}
	l.tx.SetOCF(ocf)
	frame := build()
	if frame == nil && due {
		frame = l.tx.report(ocf)
	}
	if l.tx.carries(frame, ocf) {
		l.carried.carried(now, ocf)
	}
	return frame
}

// Check reports why the link would refuse one of the units.
func (l *Link) Check(to record.Address, kind record.Kind, units [][]byte) error {
	for _, data := range units {
		if err := l.tx.Check(datalink.Unit{Channel: to, Kind: kind, Data: data}); err != nil {
			return fmt.Errorf("the unit that begins %.8x: %w", data, err)
		}
	}
	return nil
}

// passable reports why a finished frame cannot go out as it is.
func passable(side *config.Side, u Unit) error {
	if most := max(side.FrameLength, side.MaxFrameLength); len(u.Data) > most || len(u.Data) < side.FrameLength {
		return fmt.Errorf("a frame of %d octets does not fit a link that sends %d; use carry: packets", len(u.Data), most)
	}
	return nil
}

// fill takes units only as frames need them, so that priorities hold and the rest can be cancelled.
func (l *Link) fill(now time.Time) {
	readiness := func(u *Unit) Readiness { return l.readiness(now, u) }
	for range maxUnitsAtOnce {
		u, ok := l.supply.Take(now, readiness)
		if !ok {
			return
		}
		var err error
		switch {
		case u.Fault != nil:
			err = u.Fault
		case u.Kind == "":
			if err = passable(l.config.Transmit, u); err == nil {
				l.passing = &u
			}
		case l.tx == nil || u.QoS == record.Sequenced && l.fop(u.VCID) == nil:
			err = fmt.Errorf("the link has been changed, and no longer sends %v data on channel %d", u.QoS, u.VCID)
		default:
			err = l.tx.queue(u)
		}
		if err != nil {
			l.settle(now, Refused, err, u.Mark)
		}
	}
}

const maxUnitsAtOnce = 20000

func (l *Link) readiness(now time.Time, u *Unit) Readiness {
	var f fop
	if u.QoS == record.Sequenced {
		f = l.fop(u.VCID)
	}
	switch {
	case l.session != nil && !l.session.Sending():
		return Closed
	case f != nil && !f.open():
		f.want(now)
		return Closed
	case u.Kind == "" && l.passing != nil, u.Kind != "" && l.tx != nil && l.tx.enough(u.Address):
		return Busy
	}
	return Ready
}

func (l *Link) pass() []byte {
	u := l.passing
	l.passing, l.leaving = nil, append(l.leaving, u.Mark)
	return u.Data
}

func isExpedited(lane record.Address) bool { return lane.QoS == record.Expedited }

func (l *Link) isOpen(lane record.Address) bool {
	return lane.QoS == record.Sequenced && l.fop(lane.VCID).open()
}

func (l *Link) expedited(now time.Time) []byte { return l.make(now, isExpedited) }

// sequenced goes back for lost frames first, then makes a new one, and only then repeats what is merely unanswered.
func (l *Link) sequenced(now time.Time) (frame []byte) {
	if frame = l.resend(now, false); frame == nil {
		frame = l.make(now, l.isOpen)
	}
	if frame == nil {
		frame = l.resend(now, true)
	}
	return frame
}

// make returns a new frame of one of the lanes that may send. A session cannot wait for a frame to fill.
func (l *Link) make(now time.Time, may func(lane record.Address) bool) []byte {
	m, err := l.tx.next(now, may, l.session != nil)
	if m.frame == nil {
		l.settle(now, Refused, err, m.marks...)
		return l.checked(nil, err)
	}
	if l.leaving = append(l.leaving, m.marks...); isExpedited(m.lane) {
		l.sent(session.Frame{Marker: now, Number: l.tx.numberOf(m.frame), Expedited: true, Octets: m.octets})
		return m.frame
	}
	f := &sentFrame{VCID: m.lane.VCID, Marks: m.marks, Frame: bytes.Clone(m.frame)}
	if f.Number = l.fop(f.VCID).send(now, f); l.persistent() {
		l.serial++
		f.Layout, f.key = l.layout, store.Numbered(l.sentPrefix(), l.serial)
		l.unwritten, l.unsaved = append(l.unwritten, f), true
	}
	l.sent(session.Frame{Marker: now, Number: f.Number, Octets: m.octets})
	return l.checked(l.tx.stamp(f.Frame, f.Number))
}

func (l *Link) resend(now time.Time, open bool) []byte {
	for _, c := range l.fops {
		if c.open() != open {
			continue
		}
		if r, ok := c.resend(now); ok && r.control != nil {
			return l.command(c.vcid, r.control)
		} else if ok {
			l.resent++
			l.sent(session.Frame{Marker: now, Number: r.number, Again: true})
			if err := l.tx.Renew(r.frame.Frame); err != nil {
				return l.checked(nil, err)
			}
			return l.checked(l.tx.stamp(r.frame.Frame, r.number))
		}
	}
	return nil
}

func (l *Link) command(vcid uint8, data []byte) []byte {
	return l.checked(l.tx.Control(record.Address{VCID: vcid}, data))
}

// checked returns a frame, unless it could not be made.
func (l *Link) checked(frame []byte, err error) []byte {
	if err != nil {
		l.event(events.NotSent.New(events.Unit{}, "%v", err))
		return nil
	}
	return frame
}

func (l *Link) sent(f session.Frame) {
	if l.session != nil {
		l.session.Sent(f)
	}
}

// Radiated says that the frames from Next so far have been given to the sink.
func (l *Link) Radiated(now time.Time) {
	l.settle(now, Radiated, nil, l.leaving...)
	l.leaving, l.beforeLast = l.leaving[:0], 0
}

// Reject says that the last frame from Next can never be sent. Without a COP its units fail.
func (l *Link) Reject(now time.Time, why error) { l.recall(now, l.beforeLast, Refused, why) }

// Unsent says that the frames from Next since the last call of Radiated did not leave. Their units go again.
func (l *Link) Unsent(now time.Time) { l.recall(now, 0, Returned, nil) }

// recall leaves alone the units that a FOP has: to it, their frames were lost on the way.
func (l *Link) recall(now time.Time, from int, f Fate, why error) {
	kept := l.kept()
	l.settle(now, f, why, slices.DeleteFunc(l.leaving[from:], func(m Mark) bool { return slices.Contains(kept, m) })...)
	l.leaving = l.leaving[:from]
}

// InFlight returns the units that the link has taken and not settled.
func (l *Link) InFlight() []Mark { return append(l.kept(), l.leaving...) }

// kept returns the units that wait to be framed or acknowledged.
func (l *Link) kept() (marks []Mark) {
	for _, c := range l.fops {
		_, frames := c.outstanding()
		for _, f := range frames {
			marks = append(marks, f.Marks...)
		}
	}
	if l.passing != nil {
		marks = append(marks, l.passing.Mark)
	}
	if l.tx != nil {
		marks = append(marks, l.tx.marks()...)
	}
	return marks
}

func (l *Link) settle(now time.Time, f Fate, why error, marks ...Mark) {
	for _, m := range marks {
		l.supply.Settle(now, m, f, why)
		l.unsaved = true
	}
}

func (l *Link) acknowledge(now time.Time, frames []*sentFrame) { l.release(now, frames, Acknowledged) }

// giveBack returns to the supply all that a channel had taken, so that each unit starts again from its first octet.
func (l *Link) giveBack(now time.Time, vcid uint8, frames []*sentFrame) {
	l.release(now, frames, Returned)
	l.settle(now, Returned, nil, l.tx.purge(vcid)...)
}

func (l *Link) release(now time.Time, frames []*sentFrame, fate Fate) {
	for _, f := range frames {
		if l.settle(now, fate, nil, f.Marks...); f.key != "" {
			l.spent, l.unsaved = append(l.spent, f.key), true
		}
	}
}
