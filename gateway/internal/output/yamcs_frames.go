package output

import (
	"slices"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Yamcs 5.9 to 5.13 reads a USLP frame's length and its first header pointer as signed numbers. So a frame may have
// 32,768 octets at most, and the pointer FFFF, which says that no packet starts in a frame, destroys the packet
// under way. We therefore lengthen a frame until a packet starts in it.
const (
	yamcsUsualLength   = 1115 // it fits an Ethernet datagram
	yamcsLongestFrame  = 1 << 15
	yamcsLongestPacket = 65542
	yamcsCountLength   = 4 // Yamcs reports a loss whenever a shorter count wraps around
	yamcsZoneOffset    = uslp.HeaderLength + yamcsCountLength + 3

	// yamcsNoStart is for the one case that lengthening cannot mend: a packet that is longer than two frames.
	// Yamcs adds the zone's offset to it and gets -1, which is how it notes that no packet starts.
	yamcsNoStart = 0xFFFF - yamcsZoneOffset
)

var yamcsParams = uslp.Params{FECF: link.CRC16}

// yamcsFramer packs packets and OCFs into frames that Yamcs can read.
type yamcsFramer struct {
	scid     uint16
	counts   map[uint8]uint32 // of the next frame, by VCID
	channels [uslp.IdleVCID]yamcsChannel
	ocf      []byte    // for the next frame, unless one is owed; nil if the link has had none
	owed     [][4]byte // the latest OCF of each COP-1 channel or kind, where Yamcs has yet to get it
	idle     uslp.IdleSequence
	ready    [][]byte // frames to send
}

// yamcsChannel is the octets that wait for a frame on one virtual channel.
type yamcsChannel struct {
	octets []byte
	rest   int // how many of them, at the start, end a packet that began in an earlier frame
}

// zoneLength returns the octets of data in a frame of the given length.
func (f *yamcsFramer) zoneLength(frameLength int) int {
	const fecf = 2
	return frameLength - yamcsZoneOffset - len(f.ocf) - fecf
}

// addOCF has an OCF sent. It replaces one that reports on the same channel and has not gone yet.
func (f *yamcsFramer) addOCF(ocf [4]byte) {
	if f.ocf == nil {
		f.flush() // what waits was measured for frames with no OCF
		f.ocf = ocf[:]
	}
	if i := slices.IndexFunc(f.owed, func(old [4]byte) bool { return subjectOf(old) == subjectOf(ocf) }); i >= 0 {
		f.owed[i] = ocf
	} else {
		f.owed = append(f.owed, ocf)
	}
}

// subjectOf returns the VCID that a CLCW reports on, or -1 for any other report (232.0-B §4.2.1).
func subjectOf(ocf [4]byte) int {
	if ocf[0]>>7 != 0 {
		return -1
	}
	return int(ocf[1] >> 2)
}

// addPacket queues a packet, and makes the frames that it fills.
func (f *yamcsFramer) addPacket(vcid uint8, p []byte) {
	c := &f.channels[vcid]
	usual := f.zoneLength(yamcsUsualLength)
	longest := f.zoneLength(yamcsLongestFrame)
	if len(p) >= longest { // it needs all the room that frames can give
		f.flushChannel(vcid)
	}
	c.octets = append(c.octets, p...)
	if zone := max(usual, c.rest+1); len(c.octets) >= zone {
		if len(c.octets)-zone >= longest { // or what is left would not end within the next frame
			zone = longest
		}
		f.cut(vcid, zone)
	}
	if c.rest >= longest {
		f.emit(vcid, yamcsNoStart, c.octets[:longest])
		c.octets = c.octets[longest:]
		c.rest -= longest
	}
}

// cut makes a frame of a channel's first octets. Whatever is left belongs to the last packet that was added.
func (f *yamcsFramer) cut(vcid uint8, zone int) {
	c := &f.channels[vcid]
	f.emit(vcid, uint16(c.rest), c.octets[:zone])
	c.octets = c.octets[zone:]
	c.rest = len(c.octets)
}

// flushChannel fills out a channel's last frame with an idle packet.
func (f *yamcsFramer) flushChannel(vcid uint8) {
	c := &f.channels[vcid]
	if len(c.octets) == 0 {
		return
	}
	zone := max(f.zoneLength(yamcsUsualLength), len(c.octets)+1)
	c.octets = packet.AppendFill(c.octets, zone-len(c.octets))
	f.cut(vcid, zone)
}

// flush makes frames of all that waits. OCFs that no packet's frame has taken go in idle frames.
func (f *yamcsFramer) flush() {
	for vcid := range f.channels {
		f.flushChannel(uint8(vcid))
	}
	for len(f.owed) > 0 {
		f.finish(uslp.IdleFrame(f.scid, f.idle.Append(nil, f.zoneLength(yamcsUsualLength))))
	}
}

func (f *yamcsFramer) emit(vcid uint8, pointer uint16, zone []byte) {
	frame := uslp.Frame{DataField: uslp.DataField{Rule: uslp.RuleSpanning, Pointer: pointer, Zone: zone}}
	frame.Address = uslp.Address{SCID: f.scid, VCID: vcid, Bypass: true}
	if pointer != yamcsNoStart {
		f.finish(frame)
		return
	}
	header := []byte{0, byte(pointer >> 8), byte(pointer)} // package uslp would refuse this pointer
	frame.DataField = uslp.DataField{Opaque: true, Zone: slices.Concat(header, zone)}
	f.finish(frame)
}

// finish gives a frame its count and its OCF.
func (f *yamcsFramer) finish(frame uslp.Frame) {
	frame.CountLength = yamcsCountLength
	frame.Count = uint64(f.counts[frame.VCID])
	f.counts[frame.VCID]++
	if len(f.owed) > 0 {
		f.ocf = slices.Clone(f.owed[0][:])
		f.owed = f.owed[1:]
	}
	frame.OCF = f.ocf
	octets, _ := frame.Append(nil, yamcsParams) // every field is within its range
	f.ready = append(f.ready, octets)
}
