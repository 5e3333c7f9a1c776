package probe

import (
	"encoding/binary"
	"math"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// The most that each sign of a true packet can score. It scores less where the channel's octets often look like it.
const (
	versionBitsScore = 3  // the first three bits are a packet's
	unsegmentedScore = 2  // the sequence flags are 11
	shortLengthScore = 5  // the length is below 2048
	knownAPIDScore   = 9  // the APID has been seen before
	nextPacketScore  = 12 // the sequence count is one more than the last
	landingScore     = 8  // the packet ends just where a pointer, the frame's end or fill says that it must
)

// rarity says how unlikely some octets are among those of a channel, in bits.
type rarity struct {
	octet       [256]float64
	space       float64 // one that can start a Space Packet
	encapsulate float64 // one that can start an Encapsulation Packet
	unsegmented float64 // one that starts with the sequence flags 11
	short       float64 // one that starts a length below 2048
}

func rarityIn(carriers []carrier) *rarity {
	const enoughOctets = 32 << 10
	var counts [256]int
	total := 0
	for _, c := range carriers {
		if total >= enoughOctets {
			break
		}
		total += len(c.body)
		for _, octet := range c.body {
			counts[octet]++
		}
	}
	between := func(low, high int) float64 {
		n := 0
		for _, each := range counts[low : high+1] {
			n += each + 1
		}
		return math.Log2(float64(total+len(counts)) / float64(n))
	}
	r := &rarity{
		space:       between(0x00, 0x1F),
		encapsulate: between(0xE0, 0xFF),
		unsegmented: between(0xC0, 0xFF),
		short:       between(0x00, 0x07),
	}
	for octet := range r.octet {
		r.octet[octet] = between(octet, octet)
	}
	return r
}

// A sign is something that a packet's header shows. Frames with fixed fields show the same again and again, so each
// sign scores only the first time.
type sign struct {
	kind  signKind
	where int32 // the packet's place in its zone, or for a count its APID
	value uint16
}

type signKind uint8

const (
	startSign  signKind = iota // a packet starts at this place
	idSign                     // one with these first two octets does
	lengthSign                 // one of this length does
	countSign                  // the APID has had this sequence count
)

// note records a sign, and reports whether it is new.
func (s *packetScorer) note(kind signKind, where int, value uint16) bool {
	key := sign{kind: kind, where: int32(where), value: value}
	if s.seen[key] {
		return false
	}
	s.seen[key] = true
	return true
}

func (s *packetScorer) scoreHeader(b []byte) {
	s.landing = 0
	if b[0]>>5 == packet.VersionSpace {
		s.scoreSpaceHeader(b)
	} else {
		s.scoreEncapsulationHeader(b)
	}
}

func (s *packetScorer) scoreSpaceHeader(b []byte) {
	r := s.rarity
	id := binary.BigEndian.Uint16(b)
	_, known := s.counts[id]
	follows := s.scoreCount(id, b[2], b[3])
	newPlace := s.note(startSign, s.at, 0)
	newID := s.note(idSign, s.at, id)
	s.noteLength(binary.BigEndian.Uint16(b[4:]))

	if (known || packet.Idle(b)) && (newID || follows) {
		anyKnown := r.octet[b[0]] + r.octet[b[1]] - math.Log2(float64(len(s.counts)))
		s.fit.evidence += max(0, min(knownAPIDScore, anyKnown))
	}
	if !newPlace && !follows {
		return
	}
	s.fit.evidence += min(versionBitsScore, r.space)
	if link.Sequence(b[2]>>6) == link.Whole {
		s.fit.flagged = true
		s.fit.evidence += min(unsegmentedScore, r.unsegmented)
	}
	if b[4] < 8 {
		s.fit.evidence += min(shortLengthScore, r.short)
	}
}

// scoreCount scores the two octets of a sequence count, and reports whether it follows on to a new value.
func (s *packetScorer) scoreCount(id uint16, high, low byte) bool {
	const countMask = 1<<14 - 1
	count := (uint16(high)<<8 | uint16(low)) & countMask
	last, known := s.counts[id]
	follows := known && (count-last)&countMask == 1 || len(s.counts) > 0 && (count-s.lastCount)&countMask == 1
	s.counts[id] = count
	s.lastCount = count
	isNew := s.note(countSign, int(id), count)
	switch {
	case follows && isNew:
		s.fit.followOn++
		s.fit.evidence += min(nextPacketScore, s.rarity.octet[high]+s.rarity.octet[low])
	case !follows && !isNew && count != last && id&packet.IdleAPID != packet.IdleAPID:
		s.fit.evidence -= oldCountCost
	}
	return follows && isNew
}

func (s *packetScorer) scoreEncapsulationHeader(b []byte) {
	const knownStartScore = 4
	headerOctets := 1 << (b[0] & 3)
	if headerOctets == 1 { // an idle octet, which says nothing of where it ends
		return
	}
	id := uint16(b[0]) << 8
	_, known := s.counts[id]
	s.counts[id] = 0
	s.noteLength(uint16(b[min(headerOctets, len(b))-1]))
	if !s.note(startSign, s.at, 0) {
		return
	}
	s.fit.flagged = true
	s.fit.evidence += min(versionBitsScore, s.rarity.encapsulate)
	if known {
		s.fit.evidence += min(knownStartScore, s.rarity.octet[b[0]])
	}
}

// noteLength notes what a packet with this length field can score for ending in the right place.
func (s *packetScorer) noteLength(field uint16) {
	if s.note(lengthSign, s.at, field) {
		s.fit.shapes++
		s.landing = min(landingScore, s.rarity.octet[byte(field)])
	}
}
