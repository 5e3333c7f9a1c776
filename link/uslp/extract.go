package uslp

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// lane is the receiving state of one MAP.
type lane struct {
	id       uint8
	channel  *Channel
	spanning packet.Extractor
	segments packet.Reassembler
	service  Service // of the unit in segments
	pseudoID uint8   // likewise
	loss     bool
}

func (l lane) open() bool { return l.segments.Open || len(l.spanning.Partial) > 0 }

func (l *lane) reset() bool {
	spanning, segments := l.spanning.Reset(), l.segments.Reset()
	return spanning || segments
}

// own parts a copy of a lane from the original's buffers.
func (l *lane) own() {
	l.spanning.Partial, l.segments.Partial, l.loss = bytes.Clone(l.spanning.Partial), bytes.Clone(l.segments.Partial), true
}

func (r *Receiver) lane(v *virtual, id uint8) *lane {
	for i := range v.lanes {
		if v.lanes[i].id == id {
			return &v.lanes[i]
		}
	}
	a := v.Address
	a.MAP = id
	c := lookUp(r.config.Channel, a)
	v.lanes = append(v.lanes, lane{id: id, channel: &c, loss: v.lossy,
		spanning: packet.Extractor{MaxLength: c.MaxLength}, segments: packet.Reassembler{MaxLength: c.MaxLength}})
	return &v.lanes[len(v.lanes)-1]
}

// delivery is the reading of one frame.
type delivery struct {
	*Receiver
	vc        *virtual
	lane      *lane
	mark      *mark // nil for a frame with no count
	unit      Unit
	replay    bool // the frame was read before, so only a unit that a gap then spoilt is new
	carried   bool // what comes out now began in earlier frames
	malformed bool
}

func (d *delivery) frame(f *Frame, emit func(Unit)) Outcome {
	switch {
	case f.Command:
		return Control
	case f.Opaque && len(f.Zone) == 0, !f.Opaque && f.UPID == UPIDIdle:
		return OnlyIdle
	}
	d.lane = d.Receiver.lane(d.vc, f.MAP)
	d.unit = Unit{Address: f.Address, Service: f.Service()}
	take := func(data []byte, err error) { d.take(data, err, emit) }
	switch {
	case f.Opaque:
		d.abandon(d.lane.reset())
		d.lane.loss = true
		return Unread
	case f.Rule == RuleSpanning:
		d.abandon(d.lane.segments.Reset())
		d.span(f, take)
	default:
		d.abandon(d.lane.spanning.Reset())
		d.segment(f, take)
	}
	if d.malformed {
		return Malformed
	}
	return UserData
}

func (d *delivery) abandon(open bool) {
	if open {
		d.fault(packet.ErrIncomplete)
	}
}

// span reads the end of the packet that came before apart from those that start here, to tell the two apart.
func (d *delivery) span(f *Frame, take func([]byte, error)) {
	e, first := &d.lane.spanning, int(f.Pointer)
	switch {
	case f.Pointer == NoPointer:
		first = len(f.Zone)
	case first > len(f.Zone):
		d.abandon(e.Reset())
		d.fault(packet.ErrMalformed)
		return
	}
	d.carried = true
	e.Push(f.Zone[:first], packet.NoStart, take)
	if d.carried = false; f.Pointer != NoPointer {
		e.Push(f.Zone[first:], 0, take)
	}
}

// Segment returns the data of a zone that is not of spanning packets, and its place in its unit.
// ok is false if the pointer lies beyond the zone.
func (d *DataField) Segment() (data []byte, place link.Sequence, ok bool) {
	if d.Rule != RuleUnitStart && d.Rule != RuleUnitRest {
		return d.Zone, d.Rule.Sequence(), true
	}
	if d.Rule == RuleUnitStart {
		place = link.First
	}
	switch {
	case d.Pointer == NoPointer:
		return d.Zone, place, true
	case int(d.Pointer) >= len(d.Zone):
		return nil, place, false
	}
	return d.Zone[: d.Pointer+1 : d.Pointer+1], place | link.Last, true
}

func (d *delivery) segment(f *Frame, take func([]byte, error)) {
	l := d.lane
	if f.Rule != RuleStream {
		d.unit.Service = cmp.Or(l.channel.Service, d.unit.Service)
	}
	data, place, ok := f.Segment()
	if !ok {
		d.abandon(l.segments.Reset())
		d.fault(packet.ErrMalformed)
		return
	}
	if place == link.Whole {
		// Counts and the length field together vouch for a packet whose segments have other frames between them.
		if d.mark == nil || l.service != Packets {
			d.abandon(l.segments.Reset())
		}
		if d.unit.Service == Packets {
			packet.Split(data, take)
		} else {
			take(data, nil)
		}
		return
	}
	if l.service != d.unit.Service || l.pseudoID != f.PseudoID {
		d.abandon(l.segments.Reset())
	}
	l.service, l.pseudoID, d.carried = d.unit.Service, f.PseudoID, true
	l.segments.Push(data, place, take)
}

func (d *delivery) take(data []byte, err error, emit func(Unit)) {
	l, packets := d.lane, d.unit.Service == Packets
	switch {
	case err != nil:
		d.fault(err)
		return
	case packets && d.carried && packet.Check(data) != nil:
		d.fault(packet.ErrMalformed)
		return
	case d.replay && (!d.carried || d.mark.state == finished):
		l.loss = true // what comes next does not follow what was delivered last
		return
	case d.carried && d.mark != nil:
		d.mark.state = finished
	}
	switch {
	case len(data) == 0:
	case packets && packet.Idle(data):
		d.counters.Idle++
	case packets && !l.channel.allows(data):
		d.counters.Unwanted++
	case len(data) > l.channel.maxLength() && d.unit.Service != Stream:
		d.fault(packet.ErrTooLong)
	default:
		d.counters.Delivered++
		d.vc.Units++
		d.unit.Data, d.unit.Loss, l.loss = data, l.loss, false
		emit(d.unit)
	}
}

func (d *delivery) fault(err error) {
	switch d.lane.loss = true; {
	case d.replay:
	case errors.Is(err, packet.ErrIncomplete):
		d.counters.Incomplete++
	case errors.Is(err, packet.ErrOrphan):
		d.counters.Orphans++
	case errors.Is(err, packet.ErrTooLong):
		d.counters.TooLong++
	default:
		d.counters.Malformed++
		d.malformed = true
	}
}
