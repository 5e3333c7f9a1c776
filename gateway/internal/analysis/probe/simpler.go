package probe

import (
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// This file doubts a reading in which packets line up only because it is a shifted view of a simpler one.

// aboutHiddenPackets doubts what is skipped before a channel's first packet, if more packets line up without that.
func (d *doubtList) aboutHiddenPackets(c channelLayout) {
	usual := 0
	if d.link.protocol == record.TM {
		usual = signalledFront
	}
	given := d.hints.keys.Has("insert_zone") || d.hints.keys.Has("secondary_header_length")
	ours := c.fit.delivered()
	if given || c.front == usual || d.link.protocol == record.TC || ours.packets == 0 {
		return
	}
	for _, noPointer := range []bool{false, true} {
		simpler := c.layout
		simpler.start = start{front: usual, noPointer: noPointer}
		theirs := c.channel.fit(simpler.bounds()).delivered()
		if theirs.clean() && theirs.packets > ours.packets && theirs.followOn >= ours.followOn {
			d.grave("more packets line up on %s if nothing is skipped before its data; "+
				"give the size of the insert zone or secondary header", d.link.channelName(c.channel.vcid))
			return
		}
	}
}

// aboutLengthsAsHeaders doubts frames that all begin with their own length, as a station's records do.
func (d *doubtList) aboutLengthsAsHeaders() {
	const longestField = 8 // octets of a record that its length may leave out
	f := &d.link
	given := d.hints.Protocol != "" || d.hints.keys.Has("scid")
	if given || d.checked() || !d.format().Framed() || !slices.Contains(fixedLengthProtocols, f.protocol) {
		return
	}
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		beginsOtherwise := func(frame []byte) bool {
			if len(frame) < shortestFrame {
				return false
			}
			left := len(frame) - int(order.Uint16(frame))
			return left < 0 || left > longestField
		}
		if !slices.ContainsFunc(d.frames, beginsOtherwise) {
			d.grave("each frame begins with its own length, which may be a station's; give record_header or protocol")
			return
		}
	}
}

// aboutFewOfOneLength doubts a fixed length for a few frames that give their own, if it leaves some input out.
func (d *doubtList) aboutFewOfOneLength(inputOctets int64) {
	const enoughFrames = 8
	length := d.channel.FrameLength
	pinned := length > 0 && d.hints.FrameLength == 0 && protocol.Of(d.link.protocol).LengthField
	if !pinned || d.checked() || d.format() != sdr.Frames || len(d.wrapper) > 0 || d.link.headers.valid >= enoughFrames {
		return
	}
	if int64(d.link.headers.valid*length) < inputOctets {
		d.grave("too few frames show whether all have %d octets; if they do, give frame_length", length)
	}
}
