package explain

import (
	"bytes"
	"encoding/binary"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/tc"
)

// hasTCLength reports whether a frame has the length that a TC header would give it.
func hasTCLength(frame []byte) bool {
	const lengthMask = 1<<10 - 1
	return len(frame) >= tc.HeaderLength && int(binary.BigEndian.Uint16(frame[2:])&lengthMask)+1 == len(frame)
}

// tc reads a TC frame (232.0-B §4.1).
func (r *reader) tc() {
	r.constant("version", 2, 0, "TC, Version 1")
	isCommand := r.frameType("control command")
	r.spare(2)
	scid := r.number("spacecraft id", 10)
	vcid := r.number("VCID", 6)
	r.length(10)
	number := r.number("frame sequence number", 8)
	r.summarize("SCID %d, VCID %d, number %d", scid, vcid, number)
	if isCommand {
		r.withTrailer(false, r.controlCommand)
	} else {
		r.withTrailer(false, func() { r.tcData(vcid) })
	}
}

func (r *reader) tcData(vcid uint64) {
	c := r.channel(vcid, 0)
	sequence := link.Whole
	if *c.SegmentHeader {
		r.part = "segment header"
		sequence = r.sequenceFlags()
		mapID := r.number("MAP", 6)
		c = r.channel(vcid, mapID)
	}
	r.withSDLS(c, func() {
		r.part = "data field"
		if carriesPackets(c) {
			r.segment(sequence)
		} else {
			r.accessUnit()
		}
	})
}

// The control commands of COP-1. Set V(R) is followed by its value.
var (
	unlockCommand = []byte{0x00}
	setVRCommand  = []byte{0x82, 0x00}
)

func (r *reader) controlCommand() {
	r.part = "control command"
	switch {
	case bytes.Equal(r.rest(), unlockCommand):
		r.data("command", len(unlockCommand), "Unlock")
		r.summarize("Unlock")
	case r.left() == len(setVRCommand)+1 && bytes.HasPrefix(r.rest(), setVRCommand):
		r.data("command", len(setVRCommand), "Set V(R)")
		value := r.number("V(R)", 8)
		r.summarize("Set V(R) to %d", value)
	default:
		r.data("command", r.left(), "")
		r.violate("a control command is 00 (Unlock), or 8200 and a value (Set V(R))")
	}
}
