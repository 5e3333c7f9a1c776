package uslp

import (
	"cmp"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// pseudoIDs is the range of the pseudo packet ID of Proximity-1, which has six bits.
const pseudoIDs = 64

// pack makes the next frame of a queue, in s.out.
func (s *Sender) pack(q *mapQueue) {
	s.startFrame(q.Address)
	switch {
	case len(q.units) == 0:
		s.out.DataField = s.packNoData(q)
	case q.nextIs(Frames): // made elsewhere, count and all
		s.take(q, q.unsent())
		s.out.Encoded = s.zone
		return
	case q.fitsTruncated(): // which has no count
		s.packTruncated(q)
		return
	case q.nextIs(Stream):
		s.out.DataField = s.packStream(q)
	case q.Fixed && q.nextIs(Packets):
		s.out.DataField = s.packSpanning(q)
	case q.Fixed:
		s.out.DataField = s.packFixedUnit(q)
	default:
		s.out.DataField = s.packVariable(q)
	}
	q.vc.midUnit = nil
	if q.sent > 0 && !q.nextIs(Stream) && !q.Foreign.Interleave {
		q.vc.midUnit = q
	}
	s.finishFrame(q)
}

// startFrame empties s.out and s.zone, and keeps their buffers.
func (s *Sender) startFrame(a Address) {
	s.out = Outgoing{IDs: s.out.IDs[:0]}
	s.out.Address = a
	s.zone = s.zone[:0]
}

// finishFrame gives s.out the next count of its virtual channel, and the managed fields.
func (s *Sender) finishFrame(q *mapQueue) {
	vc := s.vcFor(q.Address) // q.vc is nil for a command on a channel that is not open
	s.out.CountLength = q.CountLength
	s.out.Count = vc.nextCount & countMask(q.CountLength)
	vc.nextCount++
	s.addManagedFields(&q.Channel)
}

// addManagedFields gives s.out the destination flag, the insert zone and the OCF.
func (s *Sender) addManagedFields(c *Channel) {
	s.out.Destination = s.config.Destination
	s.out.Insert = s.insert
	if c.OCF {
		s.out.OCF = s.ocf
	}
}

// take moves the first unit into the zone, or as much as brings the zone to limit, and returns that part's place.
func (s *Sender) take(q *mapQueue, limit int) (place link.Sequence) {
	if q.sent == 0 {
		place = link.First
	}
	n := min(q.unsent(), limit-len(s.zone))
	s.zone = append(s.zone, q.units[0].Data[q.sent:][:n]...)
	q.sent += n
	q.backlog -= n
	if q.unsent() > 0 {
		return place
	}
	s.out.IDs = append(s.out.IDs, q.units[0].ID)
	q.units[0] = Unit{} // frees its data
	q.units = q.units[1:]
	q.sent = 0
	return place | link.Last
}

// pad brings the zone to its length with idle data, and returns it.
func (s *Sender) pad(length int) []byte {
	var pattern IdleSequence // its own, so that the sequence of the idle frames stays unbroken
	s.zone = pattern.Append(s.zone, length-len(s.zone))
	return s.zone
}

// packNoData makes a data field with no user data. Where frames are of fixed length that is one idle packet, or idle
// data if the frame is for another protocol, the channel is not open, or a unit is partly sent.
func (s *Sender) packNoData(q *mapQueue) DataField {
	switch {
	case !q.Fixed:
		return DataField{Opaque: true}
	case q.Foreign.Zone > 0 || q.vc == nil || q.sent > 0:
		return idleField(s.pad(q.zoneLength))
	}
	return DataField{Rule: RuleSpanning, UPID: UPIDPackets, Zone: packet.AppendFill(s.zone, q.zoneLength)}
}

// fitsTruncated reports whether the first unit exactly fills the channel's truncated frame (annex D).
func (q *mapQueue) fitsTruncated() bool {
	if !q.nextIs(Access) || !q.Bypass || q.Fixed || q.sent > 0 {
		return false
	}
	return truncatedHeaderLength+q.Security+fieldHeaderLength+q.unsent() == q.TruncatedLength
}

func (s *Sender) packTruncated(q *mapQueue) {
	s.take(q, q.unsent())
	s.out.Truncated = true
	s.out.Destination = s.config.Destination
	s.out.DataField = DataField{Rule: RuleWhole, UPID: UPIDMission, Zone: s.zone}
}

// packSpanning fills a zone of fixed length with packets (§4.2.2.1).
func (s *Sender) packSpanning(q *mapQueue) DataField {
	// Once a packet has kept other MAPs waiting, end on a packet boundary so that they can have their turn.
	endOnBoundary := q.sent > 0 && s.otherMAPWaits(q)

	// First comes the rest of the packet that the last zone ended in, whether idle or not.
	n := min(len(q.fillRest), q.zoneLength)
	s.zone = append(s.zone, q.fillRest[:n]...)
	q.fillRest = q.fillRest[n:]
	if q.sent > 0 {
		s.take(q, q.zoneLength)
	}

	pointer := NoPointer
	if len(s.zone) < q.zoneLength {
		pointer = len(s.zone)
	}
	for len(s.zone) < q.zoneLength && q.nextIs(Packets) {
		if endOnBoundary && !s.fitsWhole(q) {
			break
		}
		s.take(q, q.zoneLength)
	}
	s.fillWithIdlePacket(q)
	return DataField{Rule: RuleSpanning, UPID: UPIDPackets, Pointer: uint16(pointer), Zone: s.zone[:q.zoneLength]}
}

// fitsWhole reports whether the zone has room for all that is left of the first unit.
func (s *Sender) fitsWhole(q *mapQueue) bool { return len(s.zone)+q.unsent() <= q.zoneLength }

// otherMAPWaits reports whether another queue of q's virtual channel has data.
func (s *Sender) otherMAPWaits(q *mapQueue) bool {
	for _, other := range s.queues {
		if other != q && other.vc == q.vc && other.backlog > 0 {
			return true
		}
	}
	return false
}

// fillWithIdlePacket completes a zone of packets. An idle Space Packet takes at least 7 octets, so it may run over.
func (s *Sender) fillWithIdlePacket(q *mapQueue) {
	spare := q.zoneLength - len(s.zone)
	switch {
	case spare == 0:
	case q.Foreign.SpaceFill:
		s.zone = packet.AppendSpaceFill(s.zone, spare)
		q.fillRest = append(q.fillRest[:0], s.zone[q.zoneLength:]...)
	default:
		s.zone = packet.AppendFill(s.zone, spare)
	}
}

// packFixedUnit puts an access unit, or a part of one, into a zone of fixed length (§4.2.3.1).
func (s *Sender) packFixedUnit(q *mapQueue) DataField {
	d := DataField{Rule: RuleUnitRest, UPID: cmp.Or(q.UPID, UPIDMission), Pointer: NoPointer}
	place := s.take(q, q.zoneLength)
	if place&link.First != 0 {
		d.Rule = RuleUnitStart
	}
	if place&link.Last != 0 {
		d.Pointer = uint16(len(s.zone) - 1)
	}
	d.Zone = s.pad(q.zoneLength)
	return d
}

// packStream follows §4.2.4. The standard has no stream in fixed-length frames, so there each piece goes as an access
// unit under the stream's UPID.
func (s *Sender) packStream(q *mapQueue) DataField {
	for len(s.zone) < q.zoneLength && q.nextIs(Stream) {
		s.take(q, q.zoneLength)
	}
	if !q.Fixed {
		return DataField{Rule: RuleStream, UPID: UPIDStream, Zone: s.zone}
	}
	lastOctet := uint16(len(s.zone) - 1)
	return DataField{Rule: RuleUnitStart, UPID: UPIDStream, Pointer: lastOctet, Zone: s.pad(q.zoneLength)}
}

// packVariable makes a zone of whole packets, one access unit, or one segment of either (§4.2.2.2, §4.2.3.2).
func (s *Sender) packVariable(q *mapQueue) DataField {
	service := q.units[0].Service
	upid := UPIDPackets
	if service == Access {
		upid = cmp.Or(q.UPID, UPIDMission)
	}
	if q.sent > 0 || q.unsent() > q.roomFor(service) {
		return s.packSegment(q, upid)
	}
	s.take(q, q.zoneLength)
	blocking := service == Packets && !q.NoBlocking
	for blocking && q.nextIs(Packets) && s.fitsWhole(q) {
		s.take(q, q.zoneLength)
	}
	return DataField{Rule: RuleWhole, UPID: upid, Zone: s.zone}
}

func (s *Sender) packSegment(q *mapQueue, upid UPID) DataField {
	place := s.take(q, q.zoneLength-q.Foreign.SegmentHeader)
	d := DataField{Rule: RuleFor(place), UPID: upid, Zone: s.zone, PseudoID: q.pseudoID}
	if place == link.Last {
		q.pseudoID = (q.pseudoID + 1) % pseudoIDs
	}
	return d
}
