package explain

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The meanings of the construction rules and the UPIDs, by their values.
var (
	ruleNames = []string{
		"packets that span frames",
		"start of an access unit",
		"more of an access unit",
		"octet stream",
		"first segment",
		"continuing segment",
		"last segment",
		"no segmentation",
	}
	upidNames = []string{
		"packets",
		"COP-1 control commands",
		"COP-P control commands",
		"SDLS control commands",
		"octet stream",
		"mission-specific access unit",
		"Proximity-1 segments, ID 1",
		"Proximity-1 SPDUs",
		"Proximity-1 segments, ID 2",
		uslp.UPIDIdle: "only idle data",
	}
)

// uslp reads a USLP frame (732.1-B-3 §4.1).
func (r *reader) uslp() {
	r.constant("version", 4, 0b1100, "USLP, Version 4")
	scid := r.number("spacecraft id", 16)
	r.sourceOrDestination()
	vcid := r.vcid(6, uslp.IdleVCID)
	mapID := r.number("MAP", 4)
	r.summarize("SCID %d, VCID %d, MAP %d", scid, vcid, mapID)

	c := r.channel(vcid, mapID)
	h := uslp.Header{Address: uslp.Address{VCID: uint8(vcid)}}
	dataField := func() { r.uslpData(h, c) }
	h.Truncated = r.flag("end of header", "", "a truncated frame")
	if h.Truncated {
		r.violateIf(len(r.frame) < 6 || len(r.frame) > 32, "a truncated frame has 6 to 32 octets (annex D)")
		r.summarize("truncated")
		r.withSDLS(c, dataField)
		return
	}

	r.length(16)
	h.Command = r.frameType("protocol control command")
	r.spare(2)
	hasOCF := r.flag("OCF flag", "no OCF", "an OCF follows the data")
	countOctets := int(r.number("count length", 3, "no count"))
	if countOctets > 0 {
		r.setMeaning("%s", count(countOctets, "octet"))
		frameCount := r.number("frame count", 8*countOctets)
		r.summarize("count %d", frameCount)
	}
	r.insertZone()
	if h.Command {
		c.SDLS = nil // control commands are never protected (§6.3.1)
	}
	r.withTrailer(hasOCF, func() { r.withSDLS(c, dataField) })
}

func (r *reader) uslpData(h uslp.Header, c config.Channel) {
	const noIdlePointer = -1 // USLP has no value for a zone of idle data
	if r.left() == 0 {
		r.summarize("no data field")
		return
	}
	r.part = "data field"
	d := r.dataFieldHeader(h)
	idle := h.Idle() || d.UPID == uslp.UPIDIdle
	if d.Rule == uslp.RuleSpanning && !idle {
		r.pointerAndPackets(16, uslp.NoPointer, noIdlePointer)
		return
	}
	octets := r.left()
	if d.Rule.Fixed() {
		octets = r.lastValidOctet()
	}
	if idle {
		r.within(octets, r.idle)
	} else {
		r.within(octets, func() { r.uslpZone(h, d, c) })
	}
	r.data("fill", r.left(), "")
}

func (r *reader) dataFieldHeader(h uslp.Header) uslp.DataField {
	var d uslp.DataField
	d.Rule = uslp.Rule(r.number("construction rule", 3, ruleNames...))
	r.violateIf(h.Truncated && d.Rule != uslp.RuleWhole, "a truncated frame must have rule 111 (§D1.4.1)")
	r.violateIf(h.Idle() && d.Rule != uslp.RuleUnitStart, "an idle frame must have rule 001 (§4.1.4.1)")
	d.UPID = uslp.UPID(r.number("UPID", 5, upidNames...))
	r.violateIf(h.Truncated && d.UPID != uslp.UPIDMission, "a truncated frame must have UPID 5 (§D1.4.1)")
	r.violateIf(h.Idle() && d.UPID != uslp.UPIDIdle, "an idle frame must have UPID 31 (§4.1.4.1)")
	return d
}

// uslpZone reads a data zone that is not idle, and whose packets do not span frames.
func (r *reader) uslpZone(h uslp.Header, d uslp.DataField, c config.Channel) {
	switch {
	case h.Command && (d.UPID == uslp.UPIDSPDU || d.UPID == uslp.UPIDCOPP || r.eitherVersion):
		r.spdus()
	case h.Command && d.UPID <= uslp.UPIDCOP1:
		r.controlCommand()
	case d.Service() == uslp.Packets && carriesPackets(c):
		r.segment(d.Rule.Sequence())
	default:
		r.data("data", r.left(), "")
		r.summarize("%s", ruleNames[d.Rule])
	}
}

// lastValidOctet reads the pointer of an access unit, and returns how much of the zone the unit takes.
func (r *reader) lastValidOctet() int {
	last := int(r.number("last valid octet pointer", 16))
	if last == uslp.NoPointer {
		r.setMeaning("the unit goes on in the next frame")
		return r.left()
	}
	r.violateIf(last >= r.left(), "the zone has only %s", count(r.left(), "octet"))
	return last + 1
}
