package explain

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// mostItems bounds the packets or SPDUs of one frame that are taken apart. The others are shown as one field.
const mostItems = 256

// What firstHeader returns where the pointer is no offset.
const (
	noStart  = -1
	onlyIdle = -2
)

func (r *reader) firstHeader(width, none, idle int) int {
	switch first := int(r.number("first header pointer", width)); first {
	case none:
		r.mean("no packet starts here")
		return noStart
	case idle:
		r.mean("only idle data")
		return onlyIdle
	default:
		r.mean("the first packet starts at octet %d of the zone", first)
		return first
	}
}

func (r *reader) spanning(width, none, idle int) { r.zone(r.firstHeader(width, none, idle)) }

// zone reads packets that run on from frame to frame.
func (r *reader) zone(first int) {
	switch {
	case first == onlyIdle:
		r.idle()
	case first == noStart:
		r.data("part of a packet", r.left(), "it began in an earlier frame")
		r.summarize("part of a packet")
	case first >= r.left():
		n := r.left()
		r.data("data", n, "")
		r.violate("the first header pointer is %d, but the zone has only %s", first, amount(n, "octet"))
	default:
		r.data("end of a packet", first, "it began in an earlier frame")
		r.packets(true)
	}
}

// segment reads whole packets, or a segment of one.
func (r *reader) segment(place link.Sequence) {
	switch {
	case place == link.Whole:
		r.packets(false)
	case place == link.First && r.left() > 0:
		r.packet(1, true)
		r.summarize("%v", place)
	default:
		r.data("part of a packet", r.left(), "")
		r.summarize("%v", place)
	}
}

// packets reads to the end of the zone. The last packet may go on in a later frame if open is set.
func (r *reader) packets(open bool) {
	n := 0
	for ; r.left() > 0 && !r.short && n < mostItems; n++ {
		r.packet(n+1, open)
	}
	if r.left() > 0 {
		r.part = "data field"
		r.data("more packets", r.left(), fmt.Sprintf("only the first %d are shown", mostItems))
		r.summarize("over %d packets", n)
		return
	}
	r.summarize("%s", amount(n, "packet"))
}

func (r *reader) packet(n int, open bool) {
	r.part = fmt.Sprintf("packet %d", n)
	version, head := r.rest()[0]>>5, 1<<(r.rest()[0]&3)
	if version == packet.VersionSpace {
		head = 6
	}
	size, err := packet.Length(r.rest())
	switch {
	case version != packet.VersionSpace && version != packet.VersionEncapsulation:
		r.data("data", r.left(), "")
		r.violate("a packet starts with the bits 000 or 111, not %03b; the channel may carry something else", version)
		return
	case head > r.left() && open:
		r.data("start of a packet header", r.left(), "it goes on in a later frame")
		return
	case version == packet.VersionSpace:
		r.spaceHeader()
	default:
		r.encapsulationHeader(head)
	}
	if err != nil {
		r.violate("the length does not cover the header")
		r.data("data", r.left(), "")
		return
	}
	r.mean("%s in all", amount(size, "octet"))
	if missing := size - head - r.left(); missing > 0 {
		r.violateIf(!open, "the data field ends %s before the packet does", amount(missing, "octet"))
		r.data("packet data", r.left(), amount(missing, "more octet")+" to come")
		return
	}
	r.data("packet data", size-head, "")
}

func (r *reader) spaceHeader() {
	r.constant("version", 3, packet.VersionSpace, "Space Packet")
	r.flag("type", "telemetry", "telecommand")
	r.flag("secondary header flag", "none", "one follows")
	if r.number("APID", 11) == packet.IdleAPID {
		r.mean("idle packet")
	}
	r.sequenceFlags()
	r.number("sequence count", 14)
	r.number("data length", 16)
}

func (r *reader) encapsulationHeader(head int) {
	r.constant("version", 3, packet.VersionEncapsulation, "Encapsulation Packet")
	r.number("protocol id", 3, "idle packet", "LTP", "IP extension", "CFDP", "Bundle Protocol", "unassigned", "see the extension", "mission-specific")
	r.number("length of length", 2, "no length field", "1 octet", "2 octets", "4 octets")
	if head >= 4 {
		r.number("user-defined", 4)
		r.number("protocol id extension", 4)
	}
	if head == 8 {
		r.spare(16)
	}
	r.number("packet length", 8*(head/2))
}
