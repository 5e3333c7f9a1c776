package probe

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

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

// What each sign of a wrong layout costs.
const (
	faultCost     = 16 // a zone contradicts the packets in it or before it
	innerFillCost = 6  // fill stands before a packet, which a layout that is a few zeros short makes it do
)

const spaceHeaderOctets = 6

// packetFit is how well the packets of one MAP line up under a layout.
type packetFit struct {
	evidence float64 // the score of all that speaks for packets
	zones    int
	faults   int    // zones with a contradiction
	packets  int    // that a link would deliver
	digest   uint32 // of those packets
	followOn int    // packets whose sequence count follows on
	landings int    // packets of different sizes or places that end where they must
	shapes   int    // packets of different sizes or places
	flagged  bool   // some packet has the sequence flags 11, or is no Space Packet
	spanning bool   // some packet runs on from one frame into another
}

func (f *packetFit) score() float64 { return f.evidence - faultCost*float64(f.faults) }

// clean reports whether there are no more faults than damaged frames would explain.
func (f *packetFit) clean() bool { return 8*f.faults <= f.zones }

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

// A packetShape is a packet's first two octets and its place in the zone, with its length or with none.
// Frames with fixed fields show the same shape again and again, so each one scores only once.
type packetShape struct {
	id             uint16
	pointer, index int32
	length         int32
}

// packetScorer reads the zones of one MAP with the extractor that a link uses, and scores what comes out.
type packetScorer struct {
	fit       packetFit
	rarity    *rarity
	extractor packet.Extractor
	shapes    map[packetShape]bool
	counts    map[uint16]uint16 // the latest sequence count of each APID
	lastCount uint16            // of any APID, since some missions have one count for all
	lastOctet byte              // of the latest packet
	inStep    bool              // the next zone goes on from the last
	landing   float64           // what the latest packet scores if it proves to end in the right place

	// These belong to the zone in hand.
	pointer   int
	index     int
	afterFill bool
	faulty    bool
}

func newPacketScorer(r *rarity) *packetScorer {
	return &packetScorer{rarity: r, shapes: map[packetShape]bool{}, counts: map[uint16]uint16{}}
}

// read takes the MAP's next zone.
func (s *packetScorer) read(z zone) {
	s.fit.zones++
	s.pointer = z.first
	s.index = 0
	s.afterFill = false
	s.faulty = z.kind == impossibleZone
	switch z.kind {
	case wholeZone:
		packet.Split(z.data, s.take)
		s.land()
	case spanningZone, lastZone:
		s.readSpanning(z)
	}
	if s.faulty {
		s.fit.faults++
	}
}

func (s *packetScorer) readSpanning(z zone) {
	before := z.data
	if z.first != packet.NoStart {
		before = z.data[:z.first]
	}
	continues := len(s.extractor.Partial) > 0
	if s.inStep && !continues && len(before) > 0 && !packet.IsFill(before) {
		s.faulty = true // the octets belong to no packet
	}
	if z.first == packet.NoStart && z.kind != lastZone {
		s.extractor.Push(before, packet.NoStart, s.take)
		s.inStep = s.inStep && !s.faulty
		return
	}
	s.extractor.Push(before, len(before), s.take)
	if s.inStep {
		s.fit.spanning = s.fit.spanning || continues && len(before) > 0 && !s.faulty
		s.land()
	}
	endFaulty := s.faulty
	s.faulty = false
	s.afterFill = false
	s.extractor.Push(z.data[len(before):], 0, s.take)
	s.inStep = !s.faulty
	s.faulty = s.faulty || endFaulty
}

// interrupt says that frames were lost, or that there are no more. The header of an unfinished packet still counts.
func (s *packetScorer) interrupt() {
	if unfinished := s.extractor.Partial; len(unfinished) > spaceHeaderOctets {
		s.scoreHeader(unfinished)
	}
	s.extractor.Reset()
	s.inStep = false
	s.landing = 0
}

// land scores the latest packet for ending where it must.
func (s *packetScorer) land() {
	if !s.faulty && s.landing > 0 {
		s.fit.evidence += s.landing
		s.fit.landings++
	}
	s.landing = 0
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// take is given each packet, or the reason why there is none.
func (s *packetScorer) take(data []byte, err error) {
	switch {
	case errors.Is(err, packet.ErrFill):
		s.takeFill(data)
		return
	case err != nil:
		s.faulty = true
		s.landing = 0
		return
	case s.afterFill:
		s.fit.evidence -= innerFillCost
		s.afterFill = false
	}
	s.scoreHeader(data)
	s.index++
	s.lastOctet = data[len(data)-1]
	if !packet.Idle(data) {
		s.fit.packets++
		s.fit.digest = crc32.Update(s.fit.digest, castagnoli, data)
	}
}

// takeFill lets the latest packet score for ending at the fill, if it can be seen to end there.
func (s *packetScorer) takeFill(fill []byte) {
	s.afterFill = true
	if s.lastOctet == fill[0] {
		s.landing = 0
	}
	s.land()
}

func (s *packetScorer) scoreHeader(b []byte) {
	if b[0]>>5 == packet.VersionSpace {
		s.scoreSpaceHeader(b)
	} else {
		s.scoreEncapsulationHeader(b)
	}
}

func (s *packetScorer) scoreSpaceHeader(b []byte) {
	const countMask = 1<<14 - 1
	r := s.rarity
	id := binary.BigEndian.Uint16(b)
	count := binary.BigEndian.Uint16(b[2:]) & countMask
	last, known := s.counts[id]
	follows := known && (count-last)&countMask == 1 || len(s.counts) > 0 && (count-s.lastCount)&countMask == 1
	s.counts[id] = count
	s.lastCount = count

	fresh := s.noteShape(id, int32(binary.BigEndian.Uint16(b[4:])), r.octet[b[5]])
	if !fresh && !follows {
		return
	}
	score := min(versionBitsScore, r.space)
	if known || packet.Idle(b) {
		anyKnown := r.octet[b[0]] + r.octet[b[1]] - math.Log2(float64(len(s.counts)))
		score += max(0, min(knownAPIDScore, anyKnown))
	}
	if follows {
		s.fit.followOn++
		score += min(nextPacketScore, r.octet[b[2]]+r.octet[b[3]])
	}
	if b[2]>>6 == 0b11 {
		s.fit.flagged = true
		score += min(unsegmentedScore, r.unsegmented)
	}
	if b[4] < 8 {
		score += min(shortLengthScore, r.short)
	}
	s.fit.evidence += score
}

func (s *packetScorer) scoreEncapsulationHeader(b []byte) {
	headerOctets := 1 << (b[0] & 3)
	if headerOctets == 1 { // an idle octet, which says nothing of where it ends
		return
	}
	const knownStartScore = 4
	id := uint16(b[0]) << 8
	_, known := s.counts[id]
	s.counts[id] = 0
	lengthOctet := b[min(headerOctets, len(b))-1]
	if !s.noteShape(id, int32(lengthOctet), s.rarity.octet[lengthOctet]) {
		return
	}
	s.fit.flagged = true
	s.fit.evidence += min(versionBitsScore, s.rarity.encapsulate)
	if known {
		s.fit.evidence += min(knownStartScore, s.rarity.octet[b[0]])
	}
}

// noteShape reports whether a packet is the first to start so at its place, and notes what it can score for ending
// rightly.
func (s *packetScorer) noteShape(id uint16, length int32, lengthRarity float64) bool {
	const anyLength = -1
	shape := packetShape{id: id, pointer: int32(s.pointer), index: int32(s.index), length: length}
	s.landing = 0
	if s.shapes[shape] {
		return false
	}
	s.shapes[shape] = true
	s.fit.shapes++
	s.landing = min(landingScore, lengthRarity)
	shape.length = anyLength
	fresh := !s.shapes[shape]
	s.shapes[shape] = true
	return fresh
}
