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

// surePacketScore is that of a whole packet whose count follows on. It does not depend on the octets around it, so
// two readings of an input that find the same packets score the same for them.
const surePacketScore = 26

// rarity says how unlikely some octets are among those of a channel, in bits.
type rarity struct {
	octet       [256]float64
	space       float64 // one that can start a Space Packet, but for zero
	encapsulate float64 // one that can start an Encapsulation Packet
	unsegmented float64 // one that starts with the sequence flags 11
	short       float64 // one that starts a length below 2048, but for zero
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
		space:       between(0x01, 0x1F),
		encapsulate: between(0xE0, 0xFF),
		unsegmented: between(0xC0, 0xFF),
		short:       between(0x01, 0x07),
	}
	for octet := range r.octet {
		r.octet[octet] = between(octet, octet)
	}
	return r
}

// versionBits is the score of the first octet of a Space Packet.
func (r *rarity) versionBits(first byte) float64 {
	if first == 0 {
		return min(versionBitsScore, r.octet[0])
	}
	return min(versionBitsScore, r.space)
}

// shortLength is the score of the high octet of a length.
func (r *rarity) shortLength(high byte) float64 {
	switch {
	case high == 0:
		return min(shortLengthScore, r.octet[0])
	case high < 8:
		return min(shortLengthScore, r.short)
	}
	return 0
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
	if binary.BigEndian.Uint32(b[2:]) == 0 { // no flags, count or length
		s.noteInnerFill()
		return
	}
	r := s.rarity
	id := binary.BigEndian.Uint16(b)
	_, known := s.counts[id]
	follows := s.followCount(id, binary.BigEndian.Uint16(b[2:]))
	newPlace := s.note(startSign, s.at, 0)
	newID := s.note(idSign, s.at, id)
	s.noteLength(binary.BigEndian.Uint16(b[4:]))

	whole := link.Sequence(b[2]>>6) == link.Whole
	s.fit.flagged = s.fit.flagged || whole
	if follows && whole {
		s.fit.evidence += surePacketScore
		return
	}
	if follows {
		s.fit.evidence += min(nextPacketScore, r.octet[b[2]]+r.octet[b[3]])
	}
	if (known || packet.Idle(b)) && (newID || follows) {
		anyKnown := r.octet[b[0]] + r.octet[b[1]] - math.Log2(float64(len(s.counts)))
		s.fit.evidence += max(0, min(knownAPIDScore, anyKnown))
	}
	if !newPlace && !follows {
		return
	}
	s.fit.evidence += r.versionBits(b[0]) + r.shortLength(b[4])
	if whole {
		s.fit.evidence += min(unsegmentedScore, r.unsegmented)
	}
}

// followCount takes the two octets that hold a sequence count, and reports whether it follows on to a new value.
func (s *packetScorer) followCount(id, field uint16) bool {
	const countMask = 1<<14 - 1
	count := field & countMask
	last, known := s.counts[id]
	follows := known && (count-last)&countMask == 1 || len(s.counts) > 0 && (count-s.lastCount)&countMask == 1
	s.counts[id] = count
	s.lastCount = count
	isNew := s.note(countSign, int(id), count)
	switch {
	case follows && isNew:
		s.fit.followOn++
	case !follows && !isNew && count != last && id&packet.IdleAPID != packet.IdleAPID:
		s.fit.evidence -= oldCountCost
	}
	return follows && isNew
}

func (s *packetScorer) scoreEncapsulationHeader(b []byte) {
	const (
		knownStartScore  = 4
		noExtensionScore = 4 // the octet of the user-defined field and the protocol id's extension is zero
	)
	r := s.rarity
	headerOctets := min(1<<(b[0]&3), len(b))
	if headerOctets == 1 { // an idle octet, which says nothing of where it ends
		return
	}
	id := uint16(b[0]) << 8
	_, known := s.counts[id]
	s.counts[id] = 0
	newLength := s.noteLength(uint16(b[headerOctets-1]))
	if newLength && headerOctets > 2 {
		s.fit.evidence += r.shortLength(b[headerOctets-2])
	}
	if !s.note(startSign, s.at, 0) {
		return
	}
	s.fit.flagged = true
	s.fit.evidence += min(versionBitsScore, r.encapsulate)
	if known {
		s.fit.evidence += min(knownStartScore, r.octet[b[0]])
	}
	if headerOctets > 2 && b[1] == 0 {
		s.fit.evidence += min(noExtensionScore, r.octet[0])
	}
}

// noteLength reports whether a length field is new at its place, and notes what the packet can then score for ending
// where it must.
func (s *packetScorer) noteLength(field uint16) bool {
	isNew := s.note(lengthSign, s.at, field)
	if isNew {
		s.fit.shapes++
		s.landing = min(landingScore, s.rarity.octet[byte(field)])
	}
	return isNew
}

// showsSequenceCounts reports whether some frames hold, at any places, headers of Space Packets whose counts
// follow on. That needs no layout, so it tells when the search has missed one.
func showsSequenceCounts(frames [][]byte) bool {
	const enoughRuns = 2 // of three counts
	type run struct {
		count  uint16
		length int
	}
	latest := map[uint16]run{} // by the first two octets
	runs := 0
	for _, frame := range frames[:min(len(frames), framesToJudge)] {
		for b := frame; len(b) > spaceHeaderOctets; b = b[1:] {
			if b[0]>>5 != packet.VersionSpace || link.Sequence(b[2]>>6) != link.Whole || b[4] >= 0x20 {
				continue
			}
			id := binary.BigEndian.Uint16(b)
			next := run{count: binary.BigEndian.Uint16(b[2:]), length: 1}
			if next.count == latest[id].count+1 {
				next.length += latest[id].length
			}
			latest[id] = next
			runs += btoi(next.length >= 3)
		}
	}
	return runs >= enoughRuns
}
