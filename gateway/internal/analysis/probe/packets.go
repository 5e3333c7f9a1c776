package probe

import (
	"errors"
	"hash/crc32"

	"github.com/uslpgw/uslpgw/link/packet"
)

// What each sign of a wrong layout costs.
const (
	faultCost     = 16 // a zone contradicts the packets in it or before it
	oldCountCost  = 4  // a sequence count goes back to a value that it has had, as a measurement would
	innerFillCost = 6  // fill or a header of zeros stands before a packet, as under a layout that is a few zeros short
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

	innerFills int // places where fill stands before a packet
}

func (f *packetFit) score() float64 { return f.evidence - faultCost*float64(f.faults) }

// clean reports whether there are no more faults than damaged frames would explain.
func (f *packetFit) clean() bool { return 8*f.faults <= f.zones }

// packetScorer reads the zones of one MAP with the extractor that a link uses, and scores what comes out.
type packetScorer struct {
	fit       packetFit
	rarity    *rarity
	extractor packet.Extractor
	seen      map[sign]bool
	counts    map[uint16]uint16 // the latest sequence count of each APID
	lastCount uint16            // of any APID, since some missions have one count for all
	lastOctet byte              // of the latest packet
	inStep    bool              // the next zone goes on from the last
	begun     bool              // the header of the unfinished packet has been scored
	landing   float64           // what the latest packet scores if it proves to end in the right place

	// These belong to the zone in hand.
	at        int // where the next packet starts
	afterFill bool
	faulty    bool
}

func newPacketScorer(r *rarity) *packetScorer {
	return &packetScorer{rarity: r, seen: map[sign]bool{}, counts: map[uint16]uint16{}}
}

// read takes the MAP's next zone.
func (s *packetScorer) read(z zone) {
	s.fit.zones++
	s.at = max(0, z.first)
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
	s.at = -len(s.extractor.Partial)
	if s.inStep && !continues && len(before) > 0 { // the octets belong to no packet
		s.faulty = !packet.IsFill(before)
		if !s.faulty && z.first > 0 {
			s.noteInnerFill()
		}
	}
	if z.first == packet.NoStart && z.kind != lastZone {
		s.extractor.Push(before, packet.NoStart, s.take)
		s.inStep = s.inStep && !s.faulty
		s.scoreUnfinished()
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
	s.at = len(before)
	s.extractor.Push(z.data[len(before):], 0, s.take)
	s.inStep = !s.faulty
	s.faulty = s.faulty || endFaulty
	s.scoreUnfinished()
}

// scoreUnfinished scores a header without waiting for its packet's end, which a layout with a wrong tail never finds.
func (s *packetScorer) scoreUnfinished() {
	unfinished := s.extractor.Partial
	if !s.begun && len(unfinished) > spaceHeaderOctets {
		s.begun = true
		s.scoreHeader(unfinished)
	}
}

// interrupt says that frames were lost.
func (s *packetScorer) interrupt() {
	s.begun = false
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
	scored := s.begun
	s.begun = false
	switch {
	case errors.Is(err, packet.ErrFill):
		s.takeFill(data)
		return
	case err != nil:
		s.faulty = true
		s.landing = 0
		return
	case s.afterFill:
		s.noteInnerFill()
		s.afterFill = false
	}
	if !scored {
		s.scoreHeader(data)
	}
	s.at += len(data)
	s.lastOctet = data[len(data)-1]
	if !packet.Idle(data) {
		s.fit.packets++
		s.fit.digest = crc32.Update(s.fit.digest, castagnoli, data)
	}
}

func (s *packetScorer) noteInnerFill() {
	s.fit.evidence -= innerFillCost
	s.fit.innerFills++
}

// takeFill lets the latest packet score for ending at the fill, if it can be seen to end there.
func (s *packetScorer) takeFill(fill []byte) {
	s.afterFill = true
	if s.lastOctet == fill[0] {
		s.landing = 0
	}
	s.land()
}
