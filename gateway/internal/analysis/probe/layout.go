package probe

import (
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// longestFront is the most octets of insert zone or secondary header that are tried without a hint.
const longestFront = 64

// What each departure from the simplest layout costs. It is about the number of bits that it takes to name it, so a
// departure is believed only if it explains more than a lucky choice among its values would.
const (
	frontCost         = 7 // an insert zone, or a secondary header whose length is wrong
	segmentHeaderCost = 1 // TC frames without one
	noPointerCost     = 10
	ocfCost           = 2
	noCLCWCost        = 4 // an OCF that holds something else
	usualTailCost     = 8
	otherTailCost     = 14
	ownKeyCost        = 6 // a channel differs from the link
	oddCountCost      = 8 // a count that never follows on is not followed
)

// layoutLead is the lead in score that decides between two layouts.
const layoutLead = 8

// A start is the part of a layout that says where the first packet of a frame is.
type start struct {
	front     int  // octets of insert zone or segment header; in TM, of secondary header, or signalledFront
	noPointer bool // a packet starts right behind the front
}

// A layout is the fields that frames do not signal.
type layout struct {
	start
	ocf  bool // in AOS
	tail int  // octets of unknown meaning after the data
}

func (l layout) bounds() bounds {
	return bounds{start: l.start, back: l.tail + protocol.OCFLength*btoi(l.ocf)}
}

// A channelLayout is the layout of one channel, and how its packets line up in it.
type channelLayout struct {
	layout
	channel *dataChannel
	fit     channelFit
	score   float64 // less the cost of differing from the link
}

// A linkLayout is the layout of a link, and the best that each channel can have under it.
type linkLayout struct {
	layout
	channels []channelLayout
	score    float64 // less all costs
}

// delivered sums up the channels that hold packets.
func (l *linkLayout) delivered() packetFit {
	var sum packetFit
	for _, c := range l.channels {
		fit := c.fit.delivered()
		sum.add(&fit)
	}
	return sum
}

// layoutFit is the layout in which packets line up best.
type layoutFit struct {
	linkLayout
	counts frameCounts
	rivals []linkLayout // that score nearly as well, the best first
}

func (s *layoutSearch) cost(l layout) float64 {
	cost := s.startCost(l.start, s.usual)
	if l.ocf && !s.hints.OCF {
		cost += ocfCost
	}
	_, hinted := s.hintedTail()
	switch {
	case l.tail == 0 || hinted:
		return cost
	case isUsualTail(l.tail):
		return cost + usualTailCost
	}
	return cost + otherTailCost
}

// startCost is the cost of the keys that turn the start which is expected into another.
func (s *layoutSearch) startCost(actual, expected start) float64 {
	cost := 0.0
	if actual.noPointer != expected.noPointer {
		cost += noPointerCost
	}
	switch {
	case actual.front == expected.front:
		return cost
	case s.framing.protocol == record.TC:
		return cost + segmentHeaderCost
	}
	return cost + frontCost
}

// ocfScore is what the content of an OCF says for a layout of an AOS channel, whose headers do not announce one.
func ocfScore(c *dataChannel, l layout) float64 {
	const clcwScore = 8
	switch {
	case !l.ocf:
		return 0
	case c.endsInCLCWs(0) || c.endsInCLCWs(l.tail):
		return clcwScore
	}
	return -noCLCWCost
}

// isUsualTail reports whether so many octets could be a checksum, or Reed-Solomon parity with or without one.
func isUsualTail(octets int) bool {
	const parityUnit = 16
	checksum := octets % parityUnit
	return checksum == 0 || checksum == 2 || octets == 4
}
