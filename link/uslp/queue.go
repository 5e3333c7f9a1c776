package uslp

import (
	"cmp"
	"time"
)

// vcSender is the sending state of one virtual channel and quality of service, which its MAPs share.
type vcSender struct {
	Address             // MAP is 0
	nextCount uint64    // of the next frame; it is cut to the count's length when sent
	midUnit   *mapQueue // the MAP that is in the middle of a unit, and so alone may send (§4.1.2.5.3); or nil
	held      bool      // by Sender.Hold
	lastSent  time.Time // from when Interval runs; zero until Next has seen the channel
}

// mapQueue is the sending state of one MAP channel and quality of service.
type mapQueue struct {
	Address
	Channel
	vc         *vcSender // nil until the channel is opened
	zoneLength int       // octets of a zone; the most, where frames vary in length

	units    []Unit // oldest first; each has data and a Service
	sent     int    // octets of units[0] that have left; always fewer than it has
	backlog  int    // octets of units that have not left
	fillRest []byte // the rest of an idle Space Packet, which must open the next zone
	pseudoID uint8  // for the segments of the unit that is being cut, or of the next

	waitingSince time.Time // from when Release runs; zero while there is no data, and until Next has seen it
	lastTurn     uint64    // the Sender's frames when this queue last sent
	promoted     bool      // it goes ahead of any priority, once
}

// serviceOf returns the unit's own service, or else the channel's, or else Packets.
func (q *mapQueue) serviceOf(u Unit) Service { return cmp.Or(u.Service, q.Service, Packets) }

// roomFor returns the longest unit of a service that needs no segmenting.
func (q *mapQueue) roomFor(s Service) int {
	if s == Access {
		return q.zoneLength - q.Foreign.SegmentHeader
	}
	return q.zoneLength
}

// nextIs reports whether the queue goes on with data of the service.
func (q *mapQueue) nextIs(s Service) bool { return len(q.units) > 0 && q.units[0].Service == s }

// unsent returns the octets of the first unit that have yet to leave.
func (q *mapQueue) unsent() int { return len(q.units[0].Data) - q.sent }

// purge drops every unit, and adds their IDs to ids.
func (q *mapQueue) purge(ids []uint64) []uint64 {
	for _, u := range q.units {
		ids = append(ids, u.ID)
	}
	q.units = nil
	q.sent = 0
	q.backlog = 0
	q.waitingSince = time.Time{}
	q.vc.midUnit = nil
	return ids
}
