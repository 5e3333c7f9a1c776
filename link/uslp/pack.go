package uslp

import (
	"cmp"
	"time"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// queue is the sending state of one MAP channel and quality of service.
type queue struct {
	Address
	Channel
	trunk    *trunk
	room     int // octets of a zone
	units    []Unit
	sent     int    // octets of units[0] that have left
	octets   int    // that have not
	spill    []byte // the rest of an idle Space Packet, which must open the next zone
	pseudoID uint8
	since    time.Time
	turn     uint64
	owed     bool // it has been given a turn that it has not yet been able to take
}

func (q *queue) serviceOf(u Unit) Service { return cmp.Or(u.Service, q.Service, Packets) }

func (q *queue) roomFor(s Service) int {
	if s == Access {
		return q.room - q.Foreign.SegmentHeader
	}
	return q.room
}

func (q *queue) free() bool { return !q.trunk.held && (q.trunk.owner == nil || q.trunk.owner == q) }

// full reports whether waiting would not put more into the next frame.
func (q *queue) full() bool {
	service := q.units[0].Service
	return q.octets+len(q.spill) >= q.room || service == Access || service == Frames ||
		!q.Fixed && service == Packets && (q.sent > 0 || q.NoBlocking)
}

// due returns the end of the timer that runs, if one does.
func (q *queue) due() (at time.Time, waits bool) {
	quiet := q.trunk.sentAt.Add(q.Interval)
	if q.octets == 0 {
		return quiet, q.Interval > 0 && q.Bypass
	}
	if at = q.since.Add(q.Release); q.Interval > 0 && quiet.Before(at) {
		at = quiet
	}
	return at, true
}

// ready reports whether the queue has a frame to send, which another MAP's unit may yet be in the way of.
func (q *queue) ready(now time.Time, flush bool) bool {
	due, waits := q.due()
	return !q.trunk.held && (q.octets > 0 && (flush || q.full()) || waits && !now.Before(due))
}

// next reports whether the queue goes on with data of the service.
func (q *queue) next(s Service) bool { return len(q.units) > 0 && q.units[0].Service == s }

func (q *queue) left() int { return len(q.units[0].Data) - q.sent }

// take moves the first unit into the zone, or as much as brings the zone to limit, and returns that part's place.
func (s *Sender) take(q *queue, limit int) (place link.Sequence) {
	if q.sent == 0 {
		place = link.First
	}
	n := min(q.left(), limit-len(s.zone))
	s.zone = append(s.zone, q.units[0].Data[q.sent:][:n]...)
	if q.sent, q.octets = q.sent+n, q.octets-n; q.left() > 0 {
		return place
	}
	s.out.IDs = append(s.out.IDs, q.units[0].ID)
	q.units[0] = Unit{}
	q.units, q.sent = q.units[1:], 0
	return place | link.Last
}

// pack makes the next frame of a queue.
func (s *Sender) pack(q *queue) {
	s.out, s.zone = Outgoing{IDs: s.out.IDs[:0]}, s.zone[:0]
	s.out.Address = q.Address
	switch {
	case len(q.units) == 0:
		s.nothing(q)
	case q.next(Frames):
		s.take(q, q.left())
		s.out.Encoded = s.zone
		return
	case q.next(Access) && q.Bypass && !q.Fixed && q.sent == 0 && truncatedHeaderLength+q.Security+1+q.left() == q.TruncatedLength:
		s.take(q, q.left())
		s.out.Truncated, s.out.Destination = true, s.config.Destination
		s.out.DataField = DataField{Rule: RuleWhole, UPID: UPIDMission, Zone: s.zone}
		return
	case q.next(Stream):
		s.stream(q)
	case q.Fixed && q.next(Packets):
		s.span(q)
	case q.Fixed:
		s.fixedUnit(q)
	default:
		s.variable(q)
	}
	if q.trunk.owner = nil; q.sent > 0 && !q.next(Stream) && !q.Foreign.Interleave {
		q.trunk.owner = q
	}
	s.number(q)
}

// nothing makes a data field with no user data.
func (s *Sender) nothing(q *queue) {
	switch {
	case !q.Fixed:
		s.out.DataField = DataField{Opaque: true}
	case q.Foreign.Zone > 0 || q.trunk == nil || q.sent > 0:
		s.out.DataField = DataField{Rule: RuleUnitStart, UPID: UPIDIdle, Pointer: uint16(q.room - 1), Zone: s.pad(q.room)}
	default:
		s.out.DataField = DataField{Rule: RuleSpanning, Zone: packet.AppendFill(s.zone, q.room)}
	}
}

func (s *Sender) pad(room int) []byte {
	var pattern IdleSequence // its own, so that the sequence of the idle frames stays unbroken
	s.zone = pattern.Append(s.zone, room-len(s.zone))
	return s.zone
}

// span fills a zone of fixed length with packets (§4.2.2.1).
func (s *Sender) span(q *queue) {
	n := min(len(q.spill), q.room)
	s.zone, q.spill = append(s.zone, q.spill[:n]...), q.spill[n:]
	yield := q.sent > 0 && s.rival(q) // end on a packet boundary, so that another MAP can have its turn
	if q.sent > 0 {
		s.take(q, q.room)
	}
	first := NoPointer
	if len(s.zone) < q.room {
		first = len(s.zone)
	}
	for len(s.zone) < q.room && q.next(Packets) && (!yield || len(s.zone)+q.left() <= q.room) {
		s.take(q, q.room)
	}
	switch spare := q.room - len(s.zone); {
	case spare == 0:
	case q.Foreign.SpaceFill:
		s.zone = packet.AppendSpaceFill(s.zone, spare)
		q.spill = append(q.spill[:0], s.zone[q.room:]...)
	default:
		s.zone = packet.AppendFill(s.zone, spare)
	}
	s.out.DataField = DataField{Rule: RuleSpanning, UPID: UPIDPackets, Pointer: uint16(first), Zone: s.zone[:q.room]}
}

func (s *Sender) rival(q *queue) bool {
	for _, other := range s.queues {
		if other != q && other.trunk == q.trunk && other.octets > 0 {
			return true
		}
	}
	return false
}

// fixedUnit puts an access unit, or a part of one, into a zone of fixed length (§4.2.3.1).
func (s *Sender) fixedUnit(q *queue) {
	d := DataField{Rule: RuleUnitRest, UPID: cmp.Or(q.UPID, UPIDMission), Pointer: NoPointer}
	place := s.take(q, q.room)
	if place&link.First != 0 {
		d.Rule = RuleUnitStart
	}
	if place&link.Last != 0 {
		d.Pointer = uint16(len(s.zone) - 1)
	}
	d.Zone = s.pad(q.room)
	s.out.DataField = d
}

// stream follows §4.2.4. The standard has no stream in fixed-length frames, so there each piece goes as an access
// unit under the stream's UPID.
func (s *Sender) stream(q *queue) {
	for len(s.zone) < q.room && q.next(Stream) {
		s.take(q, q.room)
	}
	if s.out.DataField = (DataField{Rule: RuleStream, UPID: UPIDStream, Zone: s.zone}); q.Fixed {
		s.out.Rule, s.out.Pointer = RuleUnitStart, uint16(len(s.zone)-1)
		s.out.Zone = s.pad(q.room)
	}
}

// variable makes a zone of whole packets, one access unit, or one segment of either (§4.2.2.2, §4.2.3.2).
func (s *Sender) variable(q *queue) {
	service, d := q.units[0].Service, DataField{Rule: RuleWhole, UPID: UPIDPackets}
	if service == Access {
		d.UPID = cmp.Or(q.UPID, UPIDMission)
	}
	if q.sent > 0 || q.left() > q.roomFor(service) {
		place := s.take(q, q.room-q.Foreign.SegmentHeader)
		if d.Rule, d.PseudoID = RuleFor(place), q.pseudoID; place == link.Last {
			q.pseudoID = (q.pseudoID + 1) % 64
		}
	} else {
		s.take(q, q.room)
		for service == Packets && !q.NoBlocking && q.next(Packets) && len(s.zone)+q.left() <= q.room {
			s.take(q, q.room)
		}
	}
	d.Zone = s.zone
	s.out.DataField = d
}
