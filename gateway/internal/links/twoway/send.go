package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxUnitsAtOnce bounds the work of one call of fill.
const maxUnitsAtOnce = 20000

// Next returns a frame that may leave now, on loan, or nil. It is called when the output is empty; at is when the
// frame's marker will leave. It may also prepare frames, which later calls return once a checkpoint has been
// committed, so ask Unsaved after it even if it returned nil.
func (l *Link) Next(at time.Time) []byte {
	if l.cop1 != nil {
		l.cop1.readCLCWs(at)
	}
	l.fill(at)
	l.units.beginFrame()
	frame := l.choose(at)
	l.refusals.noteLeaving(at, l.sender)
	if l.sender != nil && l.sender.wantsPrepared() && l.sender.framer.hasData(l.sender.mayNumber) {
		frame = l.sender.framer.setAside(frame)
		for l.sender.prepare(at) && l.sender.wantsPrepared() {
			l.fill(at)
		}
	}
	return frame
}

// choose lets forwarded frames and the link's own take turns.
func (l *Link) choose(now time.Time) []byte {
	if !l.passThrough.takeTurn() {
		if frame := l.ownFrame(now); frame != nil {
			return frame
		}
	}
	return l.passThrough.next(l.units)
}

func (l *Link) ownFrame(now time.Time) []byte {
	switch {
	case l.sender == nil:
		return nil
	case l.proximity != nil:
		return l.proximity.next(now)
	}
	return l.withReport(now, func() []byte { return l.sender.next(now) })
}

// Idle returns a frame that carries nothing, on loan, or nil if the link cannot make one.
func (l *Link) Idle(at time.Time) []byte {
	if l.sender == nil {
		return nil
	}
	frame := l.withReport(at, l.sender.framer.Idle)
	l.units.beginFrame()
	l.refusals.noteLeaving(at, l.sender)
	return frame
}

// withReport builds a frame with the next report in its OCF. If there is no frame to build and a report is due,
// it makes one for the report alone.
func (l *Link) withReport(now time.Time, build func() []byte) []byte {
	ocf, have, due := l.ocf.peek(now)
	if !have {
		return build()
	}
	framer := l.sender.framer
	framer.SetOCF(ocf)
	frame := build()
	if frame == nil && due {
		frame = framer.ocfOnly(ocf)
	}
	if framer.carries(frame, ocf) {
		l.ocf.sent(now, ocf)
	}
	return frame
}

// Check reports why the link would refuse one of the units.
func (l *Link) Check(to record.Address, kind record.Kind, units [][]byte) error {
	for _, data := range units {
		if err := l.sender.framer.Check(datalink.Unit{Channel: to, Kind: kind, Data: data}); err != nil {
			return fmt.Errorf("the unit that begins %.8x: %w", data, err)
		}
	}
	return nil
}

// fill takes units only as frames need them, so that priorities hold and the rest can be cancelled.
func (l *Link) fill(now time.Time) {
	readiness := func(u *Unit) Readiness { return l.readiness(now, u) }
	for range maxUnitsAtOnce {
		u, ok := l.units.supply.Take(now, readiness)
		if !ok {
			return
		}
		if err := l.accept(*l.readdressed(&u)); err != nil {
			l.units.settle(now, Refused, err, u.Mark)
		}
	}
}

func (l *Link) readiness(now time.Time, u *Unit) Readiness {
	switch {
	case u.Spacecraft != nil && !l.serves(*u.Spacecraft):
		return Closed
	case l.proximity != nil && !l.proximity.session.machine.Sending():
		return Closed
	case u.QoS == record.Sequenced && l.stragglers.holds(now):
		return Closed
	case u.isFrame() && l.passThrough.busy():
		return Busy
	case u.isFrame() || l.sender == nil:
		return Ready
	}
	return l.sender.readiness(now, l.readdressed(u))
}

// readdressed returns a unit with the channel that it takes to the present peer.
func (l *Link) readdressed(u *Unit) *Unit {
	if l.proximity == nil {
		return u
	}
	return l.proximity.onPeersPCID(u)
}

// serves reports whether what the link sends now goes to a spacecraft.
func (l *Link) serves(scid uint16) bool { return sameSCID(l.ids.peer, &scid) }

// accept gives a unit to the part that will send it, or reports why none can.
func (l *Link) accept(u Unit) error {
	switch {
	case u.Fault != nil:
		return u.Fault
	case u.isFrame():
		return l.passThrough.accept(l.config.Transmit, u)
	case !l.sends(u.Address):
		return fmt.Errorf("the link has been changed, and no longer sends %v data on channel %d", u.QoS, u.VCID)
	}
	return l.sender.accept(u)
}

// sends reports whether the link makes frames for a channel and quality of service.
func (l *Link) sends(a record.Address) bool {
	if a.QoS == record.Expedited {
		return l.sender != nil
	}
	_, ok := l.channels.get(a.VCID)
	return ok
}

// Radiated says that the frames from Next so far have been given to the sink.
func (l *Link) Radiated(now time.Time) { l.units.radiated(now) }

// Reject says that the last frame from Next can never be sent. Without a COP its units fail.
func (l *Link) Reject(now time.Time, why error) {
	l.units.recall(now, l.units.lastFrame, l.kept(), Refused, why)
}

// Unsent says that the frames from Next since the last call of Radiated did not leave. Their units go again.
func (l *Link) Unsent(now time.Time) { l.units.recall(now, 0, l.kept(), Returned, nil) }

// InFlight returns the units that the link has taken and not settled.
func (l *Link) InFlight() []Mark { return append(l.kept(), l.units.leaving...) }

// kept returns the units that wait to be framed, sent or acknowledged.
func (l *Link) kept() []Mark {
	marks := l.channels.marks()
	if l.passThrough.busy() {
		marks = append(marks, l.passThrough.waiting.Mark)
	}
	if l.sender != nil {
		marks = append(marks, l.sender.framer.marks()...)
	}
	return marks
}
