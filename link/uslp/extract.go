package uslp

import (
	"cmp"
	"errors"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// mapReceiver is the receiving state of one MAP. At most one of spanning and segments holds an unfinished unit.
type mapReceiver struct {
	id       uint8
	channel  *Channel           // its managed parameters; never nil
	spanning packet.Extractor   // for zones of RuleSpanning
	segments packet.Reassembler // for zones of every other rule
	service  Service            // of the unit in segments
	pseudoID uint8              // likewise
	loss     bool               // the next unit delivered gets Loss

	// These say what the next pointer may be held to.
	aligned     bool // the last zone was understood to its end
	afterFill   bool // it held only fill, so a pointer that agrees with it proves nothing
	filled      bool // some zone has ended in fill
	packedTight bool // some packet that spans frames has ended at a pointer
}

func (m mapReceiver) unfinished() bool { return m.segments.Open || len(m.spanning.Partial) > 0 }

// reset gives up the unfinished unit, and reports whether there was one.
func (m *mapReceiver) reset() bool {
	m.aligned = false
	hadPacket := m.spanning.Reset()
	hadSegments := m.segments.Reset()
	return hadPacket || hadSegments
}

// mapFor returns the state of one of v's MAPs, which it makes when that MAP is first heard.
func (r *Receiver) mapFor(v *vcReceiver, id uint8) *mapReceiver {
	for i := range v.maps {
		if v.maps[i].id == id {
			return &v.maps[i]
		}
	}
	address := v.Address
	address.MAP = id
	channel := lookUp(r.config.Channel, address)
	v.maps = append(v.maps, mapReceiver{
		id:       id,
		channel:  &channel,
		spanning: packet.Extractor{MaxLength: channel.MaxLength},
		segments: packet.Reassembler{MaxLength: channel.MaxLength},
		loss:     v.interrupted,
	})
	return &v.maps[len(v.maps)-1]
}

// frameReader gets the units out of one frame (§4.3.2 to §4.3.4).
type frameReader struct {
	receiver *Receiver
	vc       *vcReceiver
	record   *countRecord // of the frame's count; nil if it has none
	repeat   bool         // the frame was read before, so only a unit that a gap spoilt then is new

	mapState  *mapReceiver // of the frame's MAP
	unit      Unit         // the address and service of what comes out
	joined    bool         // what comes out now was joined from pieces, not found whole in this zone
	malformed bool         // something in the zone was impossible

	rest         []byte // of the zone, behind what came out last
	confirmed    bool   // what comes out now ends at a pointer
	contradicted bool   // a packet's length did not fit
	endedInFill  bool   // what came out last was fill
}

// read hands emit each unit that the frame completes.
func (r *frameReader) read(f *Frame, emit func(Unit)) Outcome {
	switch {
	case f.Command:
		return Control
	case f.Opaque && len(f.Zone) == 0, f.hasIdleData():
		return OnlyIdle
	}
	m := r.receiver.mapFor(r.vc, f.MAP)
	r.mapState = m
	r.unit = Unit{Address: f.Address, Service: f.Service()}
	found := func(data []byte, err error) { r.handle(data, err, emit) }
	switch {
	case f.Opaque:
		r.abandon(m.reset)
		m.loss = true
		return Unread
	case f.Rule == RuleSpanning:
		r.abandon(m.segments.Reset)
		r.readSpanning(f, found)
	default:
		r.abandon(m.spanning.Reset)
		m.aligned = false
		r.readSegment(f, found)
	}
	if r.malformed {
		return Malformed
	}
	return UserData
}

// abandon calls reset, and counts the unit that it gave up, if there was one.
func (r *frameReader) abandon(reset func() bool) {
	partial := r.mapState.partialPacket() // a reset leaves its octets in place
	hadUnit := reset()
	if !hadUnit {
		return
	}
	r.discard(packet.ErrIncomplete)
	if !r.repeat {
		r.receiver.keepIncomplete(r.unit.Address, partial)
	}
}

// readSegment reads a zone of any other rule: whole units, a piece of a stream, or one segment of a unit.
func (r *frameReader) readSegment(f *Frame, found func([]byte, error)) {
	m := r.mapState
	if f.Rule != RuleStream {
		r.unit.Service = cmp.Or(m.channel.Service, r.unit.Service)
	}
	data, place, ok := f.Segment()
	switch {
	case !ok:
		r.abandon(m.segments.Reset)
		r.discard(packet.ErrMalformed)
	case place == link.Whole:
		r.readWhole(data, found)
	default:
		ofAnotherUnit := place == link.First || m.service != r.unit.Service || m.pseudoID != f.pseudoID()
		if ofAnotherUnit {
			r.abandon(m.segments.Reset)
		}
		m.service = r.unit.Service
		m.pseudoID = f.pseudoID()
		r.joined = true
		r.confirmed = true // by its length alone, which must be that of the segments
		if place == link.Last && m.service == Packets && r.record != nil {
			data = r.withoutFill(data)
		}
		m.segments.Push(data, place, found)
	}
}

// withoutFill returns a packet's last segment without the fill behind it. It is for channels with a count:
// on others, only the exact length shows that the segments are of one packet.
func (r *frameReader) withoutFill(segment []byte) []byte {
	partial := r.mapState.segments.Partial
	length, err := packet.Length(partial)
	end := length - len(partial)
	if err != nil || end <= 0 || end >= len(segment) || !packet.IsFill(segment[end:]) {
		return segment
	}
	r.countFill(segment[end:])
	return segment[:end]
}

// readWhole reads data that needs no joining.
func (r *frameReader) readWhole(data []byte, found func([]byte, error)) {
	// Counts and the length field together vouch for a packet whose segments have other frames between them.
	mayContinue := r.record != nil && r.mapState.service == Packets
	if !mayContinue {
		r.abandon(r.mapState.segments.Reset)
	}
	if r.unit.Service == Packets {
		r.rest = data
		packet.Split(data, found)
		if len(data) > 0 && !packet.IsFill(data) {
			r.judge(!r.contradicted)
		}
	} else {
		found(data, nil)
	}
}

// handle takes a unit that was found, or the reason why one was given up.
func (r *frameReader) handle(data []byte, err error, emit func(Unit)) {
	if !r.joined && r.unit.Service == Packets {
		r.rest = r.rest[len(data):]
	}
	r.endedInFill = err != nil && errors.Is(err, packet.ErrFill)
	switch {
	case r.endedInFill:
		r.countFill(data)
	case err != nil:
		r.discard(err)
		r.contradicted = true
	case r.joined && r.unit.Service == Packets && packet.Check(data) != nil:
		r.discard(packet.ErrMalformed)
	case r.deliveredBefore():
		r.mapState.loss = true // what comes next does not follow what was delivered last
	default:
		if r.joined && r.record != nil {
			r.record.state = countDelivered
		}
		r.mapState.packedTight = r.mapState.packedTight || r.confirmed
		r.deliver(data, emit)
	}
}

// deliveredBefore reports whether the unit just found came out when this frame was first read.
func (r *frameReader) deliveredBefore() bool {
	return r.repeat && (!r.joined || r.record.state == countDelivered)
}

// deliver emits a whole unit, unless it is idle or its channel does not allow it.
func (r *frameReader) deliver(data []byte, emit func(Unit)) {
	m := r.mapState
	counters := &r.receiver.counters
	isPacket := r.unit.Service == Packets
	switch {
	case len(data) == 0:
	case isPacket && packet.Idle(data):
		counters.Idle++
	case isPacket && !m.channel.allowsVersion(data):
		counters.Unwanted++
	case len(data) > m.channel.maxLength() && r.unit.Service != Stream:
		r.discard(packet.ErrTooLong)
	case isPacket && !r.believes(data):
		counters.Withheld++
		m.loss = true
	default:
		counters.Delivered++
		r.vc.Units++
		r.unit.Data = data
		r.unit.Loss = m.loss
		m.loss = false
		emit(r.unit)
	}
}

// discard counts data that was given up, by the reason.
func (r *frameReader) discard(reason error) {
	r.mapState.loss = true
	counters := &r.receiver.counters
	switch {
	case r.repeat: // counted when the frame was first read
	case errors.Is(reason, packet.ErrIncomplete):
		counters.Incomplete++
	case errors.Is(reason, packet.ErrOrphan):
		counters.Orphans++
	case errors.Is(reason, packet.ErrTooLong):
		counters.TooLong++
	default:
		counters.Malformed++
		r.malformed = true
	}
}
