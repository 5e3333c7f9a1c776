package explain

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// prox1 reads a Proximity-1 frame (211.0-B-6 §3.2).
func (r *reader) prox1() {
	const reservedConstruction = 2
	r.constant("version", 2, 0b10, "Proximity-1, Version 3")
	supervisory := r.frameType("PDU type")
	construction := prox1.Construction(
		r.number("data field construction", 2, "packets", "a segment", "reserved", "user-defined data"))
	if supervisory {
		r.setMeaning("not used in a P-frame")
	}
	r.violateIf(!supervisory && construction == reservedConstruction, "the value is reserved (§3.2.3.4)")
	scid := r.number("spacecraft id", 10)
	pcid := r.number("PCID", 1)
	port := r.number("port", 3)
	r.sourceOrDestination()
	r.length(11)
	number := r.number("frame sequence number", 8)
	r.summarize("SCID %d, PCID %d, port %d, number %d", scid, pcid, port, number)

	sequence := link.Whole
	if !supervisory && construction == prox1.Segment {
		r.part = "segment header"
		sequence = r.sequenceFlags()
		r.number("pseudo packet id", 6)
	}
	r.part = "data field"
	switch {
	case supervisory:
		r.spdus()
	case construction <= prox1.Segment && carriesPackets(r.channel(pcid, port)):
		r.segment(sequence)
	default:
		r.data("data", r.left(), "")
		r.summarize("user-defined data")
	}
}

// spdus reads the supervisory protocol data units of a P-frame.
func (r *reader) spdus() {
	n := 0
	for r.left() > 0 && !r.exhausted && n < maxItems {
		n++
		r.part = fmt.Sprintf("SPDU %d", n)
		fixedLength := r.flag("format", "variable length", "fixed length")
		if fixedLength {
			r.plcw()
		} else {
			r.variableSPDU()
		}
	}
	r.summarize("%s", count(n, "SPDU"))
}

func (r *reader) variableSPDU() {
	const (
		directivesType  = 0
		directiveOctets = 2
		timeType        = 1
		timeOctets      = 15
	)
	spdu := r.part
	kind := r.number("type", 3, "directives", "time distribution", "status report")
	size := int(r.number("length", 4))
	r.violateIf(size > r.left(), "only %s left", count(r.left(), "octet"))
	r.violateIf(kind == directivesType && size%directiveOctets != 0, "directives take 2 octets each")
	r.within(size, func() {
		for kind == directivesType && r.left() >= directiveOctets {
			r.directive(spdu)
		}
		if kind == timeType && r.left() == timeOctets {
			r.timeDistribution()
		}
	})
}

func (r *reader) plcw() {
	long := r.flag("type", "16-bit PLCW", "32-bit PLCW")
	if long {
		r.spare(9)
	}
	r.flag("retransmit", "", "frames are missing")
	r.number("PCID", 1)
	width := 16
	if !long {
		r.spare(1)
		width = 8
	}
	r.number("expedited count", 3)
	r.number("report value", width)
	r.setMeaning("V(R), the frame expected next")
}

func (r *reader) timeDistribution() {
	r.number("kind", 8, "null", "time transfer")
	r.number("clock, seconds", 40)
	r.seconds("clock, fraction", 1<<24)
	r.seconds("send-side delay", 1<<16)
	r.seconds("one-way light time", 1<<16)
}

// seconds reads a time of 24 bits, of which so many steps make a second.
func (r *reader) seconds(name string, stepsPerSecond float64) {
	steps := r.number(name, 24)
	r.setMeaning("%.6f s", float64(steps)/stepsPerSecond)
}

// directives has the name and the first 13 bits of each type of directive (211.0-B-6 annex B).
var directives = [8]struct {
	name string
	read func(*reader)
}{
	{"Set Transmitter Parameters", (*reader).radioParameters},
	{"Set Control Parameters", (*reader).controlParameters},
	{"Set Receiver Parameters", (*reader).radioParameters},
	{"Set V(R)", (*reader).setVR},
	{"Report Request", (*reader).reportRequest},
	{"reserved directive", func(r *reader) { r.number("reserved", 13) }},
	{"Set PL Extensions", (*reader).extensions},
	{"Report Source Spacecraft ID", (*reader).sourceSCID},
}

func (r *reader) directive(spdu string) {
	d := directives[r.rest()[1]&0b111] // the type comes last
	r.part = spdu + ": " + d.name
	d.read(r)
	r.number("directive type", 3)
	r.setMeaning("%s", d.name)
}

func (r *reader) radioParameters() {
	r.number("mode", 3, "", "Proximity-1")
	p := prox1.RadioParameters{Rate: uint8(r.number("data rate", 4))}
	if rate := p.BitRate(false); rate > 0 {
		r.setMeaning("%d kb/s, unless the extended table is set", rate/1000)
	}
	r.flag("modulation", "coherent PSK", "non-coherent PSK")
	r.number("coding", 2, "LDPC", "convolutional", "none", "Reed-Solomon and convolutional")
	r.number("frequency channel", 3)
}

func (r *reader) controlParameters() {
	r.number("time sample", 6, "no change")
	r.number("duplex", 3, "no change", "full duplex", "half duplex", "simplex transmit", "simplex receive")
	r.spare(2)
	r.flag("remote no more data", "no change", "the sender has no more data")
	r.flag("token", "no change", "it is the receiver's turn to send")
}

func (r *reader) setVR() {
	r.number("V(R)", 8)
	r.spare(5)
}

func (r *reader) sourceSCID() {
	r.number("spacecraft id", 10)
	r.spare(3)
}

func (r *reader) reportRequest() {
	r.spare(3)
	r.number("status report", 5, "not asked for")
	r.number("time tag", 3, "not asked for")
	r.flag("PLCW for PCID 0", "not asked for", "asked for")
	r.flag("PLCW for PCID 1", "not asked for", "asked for")
}

func (r *reader) extensions() {
	r.flag("direction", "transmitter", "receiver")
	r.flag("frequency table", "channels 0 to 7", "channels 8 to 15")
	r.flag("rate table", "default", "extended")
	r.number("carrier modulation", 2, "none", "PSK", "FSK", "QPSK")
	r.number("data modulation", 2, "NRZ-L", "bi-phase-L")
	r.number("mode select", 2, "suppressed carrier", "residual carrier")
	r.number("scrambler", 2, "off", "CCITT", "off", "IESS")
	r.flag("differential coding", "off", "on")
	r.flag("Reed-Solomon code", "(204,188)", "(255,239)")
}
