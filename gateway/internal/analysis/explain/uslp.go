package explain

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
)

var (
	rules = []string{"packets that span frames", "start of an access unit", "more of an access unit", "octet stream",
		"first segment", "continuing segment", "last segment", "no segmentation"}
	upids = []string{"packets", "COP-1 control commands", "COP-P control commands", "SDLS control commands", "octet stream",
		"mission-specific access unit", "Proximity-1 segments, ID 1", "Proximity-1 SPDUs", "Proximity-1 segments, ID 2", 31: "only idle data"}
)

func (r *reader) uslp() {
	r.constant("version", 4, 0b1100, "USLP, Version 4")
	scid := r.number("spacecraft id", 16)
	r.sourceOrDestination()
	vcid := r.vcid(6, uslp.IdleVCID)
	mapID := r.number("MAP", 4)
	r.summarize("SCID %d, VCID %d, MAP %d", scid, vcid, mapID)
	h, c := uslp.Header{Address: uslp.Address{VCID: uint8(vcid)}}, r.channel(vcid, mapID)
	if h.Truncated = r.flag("end of header", "", "a truncated frame"); h.Truncated {
		r.violateIf(len(r.frame) < 6 || len(r.frame) > 32, "a truncated frame has 6 to 32 octets (annex D)")
		r.summarize("truncated")
		r.secured(c, func() { r.uslpData(h, c) })
		return
	}
	r.length(16)
	h.Command = r.frameType("protocol control command")
	r.spare(2)
	ocf := r.flag("OCF flag", "no OCF", "an OCF follows the data")
	n := int(r.number("count length", 3, "no count"))
	if n > 0 {
		r.mean("%s", amount(n, "octet"))
		r.summarize("count %d", r.number("frame count", 8*n))
	}
	if r.insertZone(); h.Command {
		c.SDLS = nil // §6.3.1
	}
	r.trailed(ocf, func() { r.secured(c, func() { r.uslpData(h, c) }) })
}

func (r *reader) sourceOrDestination() {
	r.flag("source or destination", "the id is the sender's", "the id is the receiver's")
}

func (r *reader) vcid(width int, idle uint64) uint64 {
	vcid := r.number("VCID", width)
	if vcid == idle {
		r.mean("only idle data")
	}
	return vcid
}

// frameType reads the two flags that USLP, TC and Proximity-1 share, and reports whether the frame is for the protocol.
func (r *reader) frameType(name string) bool {
	bypass := r.flag("bypass", "sequence-controlled", "expedited")
	command := r.flag(name, "user data", "data for the protocol")
	r.violateIf(command && !bypass, "such a frame must be expedited")
	return command
}

func (r *reader) uslpData(h uslp.Header, c config.Channel) {
	if r.left() == 0 {
		r.summarize("no data field")
		return
	}
	r.part = "data field"
	d := uslp.DataField{Rule: uslp.Rule(r.number("construction rule", 3, rules...))}
	r.violateIf(h.Truncated && d.Rule != uslp.RuleWhole, "a truncated frame must have rule 111 (§D1.4.1)")
	r.violateIf(h.Idle() && d.Rule != uslp.RuleUnitStart, "an idle frame must have rule 001 (§4.1.4.1)")
	d.UPID = uslp.UPID(r.number("UPID", 5, upids...))
	r.violateIf(h.Truncated && d.UPID != uslp.UPIDMission, "a truncated frame must have UPID 5 (§D1.4.1)")
	r.violateIf(h.Idle() && d.UPID != uslp.UPIDIdle, "an idle frame must have UPID 31 (§4.1.4.1)")
	idle, size := h.Idle() || d.UPID == uslp.UPIDIdle, r.left()
	switch {
	case d.Rule == uslp.RuleSpanning && !idle:
		r.spanning(16, uslp.NoPointer, -1)
		return
	case d.Rule.Fixed():
		size = r.lastValidOctet()
	}
	r.within(size, func() {
		switch {
		case idle:
			r.idle()
		case h.Command && (d.UPID == uslp.UPIDSPDU || d.UPID == uslp.UPIDCOPP || r.eitherVersion):
			r.spdus()
		case h.Command && d.UPID <= uslp.UPIDCOP1:
			r.command()
		case d.Service() == uslp.Packets && carriesPackets(c):
			r.segment(d.Rule.Sequence())
		default:
			r.data("data", r.left(), "")
			r.summarize("%s", rules[d.Rule])
		}
	})
	r.data("fill", r.left(), "")
}

// lastValidOctet reads the pointer of an access unit, and returns how much of the zone the unit takes.
func (r *reader) lastValidOctet() int {
	last := int(r.number("last valid octet pointer", 16))
	if last == uslp.NoPointer {
		r.mean("the unit goes on in the next frame")
		return r.left()
	}
	r.violateIf(last >= r.left(), "the zone has only %s", amount(r.left(), "octet"))
	return last + 1
}

func (r *reader) idle() {
	r.data("idle data", r.left(), "")
	r.summarize("only idle data")
}

func carriesPackets(c config.Channel) bool { return c.Service == "" || c.Service == "packets" }

func (r *reader) sequenceFlags() link.Sequence {
	s := link.Sequence(r.number("sequence flags", 2))
	r.mean("%v", s)
	return s
}
