package probe

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
)

// What each outcome of extracting packets adds to a layout's score.
const (
	packetScore    = 3 // the bits of a packet's version
	badFrameScore  = -3
	badPacketScore = -1
)

// packetFit is how well packets line up under a layout.
type packetFit struct {
	count int
	score float64
}

// fitPackets passes frames through the link layer that a link with this framing and layout would have.
func fitPackets(f *framing, frameLength int, l layout, frames [][]byte) packetFit {
	side := config.Side{Framing: config.Framing{
		Protocol:       f.protocol,
		FrameLength:    frameLength,
		MaxFrameLength: longestFrame,
		FECF:           f.fecf,
		InsertZone:     l.insertZone,
		OCF:            l.ocf,
		HeaderCheck:    l.headerCheck,
		SegmentHeader:  l.segmentHeader,
	}}
	receiver, err := datalink.NewReceiver(&side, noVault{})
	if err != nil { // the layout does not fit in the frames
		return packetFit{}
	}
	scorer := packetScorer{lastCount: map[uint16]uint16{}}
	for _, frame := range frames {
		receiver.Receive(frame, &scorer)
	}
	counters := receiver.Counters()
	fit := scorer.fit
	fit.score += badFrameScore * float64(counters["frames_bad_header"]+counters["frames_bad_data"])
	fit.score += badPacketScore * float64(counters["units_malformed"]+counters["units_incomplete"])
	return fit
}

// packetScorer is a datalink.Sink that scores the packets it is given.
type packetScorer struct {
	fit       packetFit
	lastCount map[uint16]uint16 // the sequence count of each APID
}

func (*packetScorer) Frame(*record.Frame) {}
func (*packetScorer) Event(events.Event)  {}

func (s *packetScorer) Packet(p *record.Packet) {
	const (
		headerOctets = 6
		countMask    = 1<<14 - 1
	)
	if p.Kind != record.KindPacket || len(p.Data) <= headerOctets {
		return
	}
	if zeros := bytes.Count(p.Data[:headerOctets], []byte{0}); zeros >= headerOctets-1 {
		return // a run of zeros reads as packets too
	}
	s.fit.count++
	s.fit.score += packetScore

	apid, ok := packet.APID(p.Data)
	if !ok {
		return
	}
	count := binary.BigEndian.Uint16(p.Data[2:]) & countMask
	last, seen := s.lastCount[apid]
	if seen && (count-last)&countMask == 1 {
		s.fit.score += nextCountScore
	}
	s.lastCount[apid] = count
}

// noVault stands in for the store of SDLS sequence numbers, which a receiver without SDLS never asks.
type noVault struct{}

func (noVault) Reserve(string, uint64) (uint64, error) { return 0, errors.ErrUnsupported }

func (noVault) Update(string, func(uint64) uint64) (uint64, error) { return 0, errors.ErrUnsupported }
