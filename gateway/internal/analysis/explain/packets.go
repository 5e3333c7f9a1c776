package explain

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// maxItems bounds the packets or SPDUs of one frame that are taken apart. The others are shown as one field.
const maxItems = 256

// What firstHeaderPointer returns where the pointer is no offset.
const (
	noStart  = -1
	onlyIdle = -2
)

// firstHeaderPointer reads a pointer whose special values are none and idle.
func (r *reader) firstHeaderPointer(width, none, idle int) int {
	first := int(r.number("first header pointer", width))
	switch first {
	case none:
		r.setMeaning("no packet starts here")
		return noStart
	case idle:
		r.setMeaning("only idle data")
		return onlyIdle
	default:
		r.setMeaning("the first packet starts at octet %d of the zone", first)
		return first
	}
}

func (r *reader) pointerAndPackets(width, none, idle int) {
	first := r.firstHeaderPointer(width, none, idle)
	r.packetZone(first)
}

// packetZone reads packets that run on from frame to frame.
func (r *reader) packetZone(first int) {
	switch {
	case first == onlyIdle:
		r.idle()
	case first == noStart:
		r.data("part of a packet", r.left(), "it began in an earlier frame")
		r.summarize("part of a packet")
	case first >= r.left():
		n := r.left()
		r.data("data", n, "")
		r.violate("the first header pointer is %d, but the zone has only %s", first, count(n, "octet"))
	default:
		r.data("end of a packet", first, "it began in an earlier frame")
		r.packets(true)
	}
}

// segment reads whole packets, or a segment of one.
func (r *reader) segment(sequence link.Sequence) {
	switch {
	case sequence == link.Whole:
		r.packets(false)
	case sequence == link.First && r.left() > 0:
		r.packet(1, true)
		r.summarize("%v", sequence)
	default:
		r.data("part of a packet", r.left(), "")
		r.summarize("%v", sequence)
	}
}

// packets reads to the end of the zone. The last packet may go on in a later frame if mayContinue is set.
func (r *reader) packets(mayContinue bool) {
	n := 0
	for ; r.left() > 0 && !r.exhausted && n < maxItems; n++ {
		if r.left() > 1 && packet.IsFill(r.rest()) && !packet.Idle(r.rest()) {
			r.fill(mayContinue)
			break
		}
		r.packet(n+1, mayContinue)
	}
	if r.left() > 0 {
		r.part = "data field"
		r.data("more packets", r.left(), fmt.Sprintf("only the first %d are shown", maxItems))
		r.summarize("over %d packets", n)
		return
	}
	r.summarize("%s", count(n, "packet"))
}

// fill reads the rest of a zone, which repeats one octet.
func (r *reader) fill(mayContinue bool) {
	meaning := "in place of an idle packet"
	if mayContinue && r.left() <= packetHeaderOctets(r.rest()[0]) {
		meaning += ", or the start of a header; the next frame's pointer tells"
	}
	r.part = "data field"
	r.data("fill", r.left(), meaning)
}

// packetHeaderOctets returns the length of the header that starts with this octet.
func packetHeaderOctets(first byte) int {
	const spaceHeaderOctets = 6
	if first>>5 == packet.VersionSpace {
		return spaceHeaderOctets
	}
	lengthOfLength := first & 0b11
	return 1 << lengthOfLength
}

// packet reads the nth packet of a zone.
func (r *reader) packet(n int, mayContinue bool) {
	r.part = fmt.Sprintf("packet %d", n)
	version := r.rest()[0] >> 5
	headerOctets := packetHeaderOctets(r.rest()[0])
	size, err := packet.Length(r.rest())
	switch {
	case version != packet.VersionSpace && version != packet.VersionEncapsulation:
		r.data("data", r.left(), "")
		r.violate("a packet starts with the bits 000 or 111, not %03b; the channel may carry something else", version)
		return
	case headerOctets > r.left() && mayContinue:
		r.data("start of a packet header", r.left(), "it goes on in a later frame")
		return
	case version == packet.VersionSpace:
		r.spaceHeader()
	default:
		r.encapsulationHeader(headerOctets)
	}
	if err != nil {
		r.violate("the length does not cover the header")
		r.data("data", r.left(), "")
		return
	}
	r.setMeaning("%s in all", count(size, "octet"))
	if missing := size - headerOctets - r.left(); missing > 0 {
		r.violateIf(!mayContinue, "the data field ends %s before the packet does", count(missing, "octet"))
		r.data("packet data", r.left(), count(missing, "more octet")+" to come")
		return
	}
	r.data("packet data", size-headerOctets, "")
}

func (r *reader) spaceHeader() {
	r.constant("version", 3, packet.VersionSpace, "Space Packet")
	r.flag("type", "telemetry", "telecommand")
	r.flag("secondary header flag", "none", "one follows")
	apid := r.number("APID", 11)
	if apid == packet.IdleAPID {
		r.setMeaning("idle packet")
	}
	r.sequenceFlags()
	r.number("sequence count", 14)
	r.number("data length", 16)
}

func (r *reader) encapsulationHeader(octets int) {
	r.constant("version", 3, packet.VersionEncapsulation, "Encapsulation Packet")
	r.number("protocol id", 3, "idle packet", "LTP", "IP extension", "CFDP",
		"Bundle Protocol", "unassigned", "see the extension", "mission-specific")
	r.number("length of length", 2, "no length field", "1 octet", "2 octets", "4 octets")
	if octets >= 4 {
		r.number("user-defined", 4)
		r.number("protocol id extension", 4)
	}
	if octets == 8 {
		r.spare(16)
	}
	r.number("packet length", 8*(octets/2))
}
