package probe

import (
	"encoding/binary"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// A carrier is a frame that may carry packets.
type carrier struct {
	header   []byte // the primary header
	body     []byte // from there to the FECF, or to an OCF that the header announces
	ocf      []byte // that OCF
	afterGap bool   // frames of its channel were lost before it
}

// carrierOf divides a frame that has no FECF. It fails for a frame whose header says that it holds no packets.
func carrierOf(name record.Protocol, f parsedFrame, headerCheck bool) (carrier, bool) {
	b := f.octets
	headerOctets := protocol.Of(name).HeaderLength
	hasOCF := false
	holdsData := !f.Command && !f.idle
	switch name {
	case record.TM:
		hasOCF = b[1]&1 != 0
		holdsData = holdsData && b[4]&tmSynchronizationFlag == 0
	case record.AOS:
		if headerCheck {
			headerOctets += headerCheckOctets
		}
	case record.USLP:
		headerOctets += f.CountBits / 8
		hasOCF = b[6]&uslpOCFFlag != 0
	}
	end := len(b)
	if hasOCF {
		end -= protocol.OCFLength
	}
	if !holdsData || end <= headerOctets {
		return carrier{}, false
	}
	return carrier{header: b[:headerOctets], body: b[headerOctets:end], ocf: b[end:]}, true
}

// Flags in primary headers.
const (
	tmSecondaryHeaderFlag = 0x80 // in octet 4
	tmSynchronizationFlag = 0x40 // in octet 4
	uslpOCFFlag           = 0x08 // in octet 6

	headerCheckOctets = 2
)

// zoneKind says how packets lie in a zone.
type zoneKind uint8

const (
	otherZone      zoneKind = iota // it holds idle data, or units that are not packets
	impossibleZone                 // the fields before it make no sense
	wholeZone                      // it holds whole packets
	spanningZone                   // packets may run into it and out of it
	lastZone                       // it holds the end of a packet
)

// A zone is where a frame holds its packets, under some layout.
type zone struct {
	kind  zoneKind
	data  []byte
	first int   // where the first packet starts, or packet.NoStart
	mapID uint8 // the MAP, or the port of Proximity-1
}

// signalledFront is the front of TM frames whose secondary header gives its own length.
const signalledFront = -1

// zoneOf finds a frame's zone within some bounds.
func zoneOf(name record.Protocol, c *carrier, b bounds) zone {
	front := b.front
	if name == record.TM {
		front = secondaryHeaderOctets(c, front)
	}
	if front+b.back >= len(c.body) {
		return zone{kind: impossibleZone}
	}
	field := c.body[front : len(c.body)-b.back]
	if b.noPointer {
		return zone{kind: spanningZone, data: field}
	}
	switch name {
	case record.TM:
		return pointedZone(field, binary.BigEndian.Uint16(c.header[4:])&tm.NoStart)
	case record.AOS:
		pdu, err := aos.ParseMPDU(field)
		if err != nil {
			return zone{kind: impossibleZone}
		}
		return pointedZone(pdu.Zone, pdu.Pointer)
	case record.USLP:
		z := uslpZone(field)
		z.mapID = c.header[3] >> 1 & 15
		return z
	case record.TC:
		return tcZone(c.body[:front], field)
	}
	z := proximityZone(prox1.Construction(c.header[0]>>2&3), field)
	z.mapID = c.header[2] >> 4 & 7
	return z
}

func secondaryHeaderOctets(c *carrier, front int) int {
	switch {
	case c.header[4]&tmSecondaryHeaderFlag == 0:
		return 0
	case front == signalledFront:
		return 1 + int(c.body[0]&63) // 132.0 §4.1.3.2.3
	}
	return front
}

// pointedZone is a zone of TM or AOS, whose pointers have the same values.
func pointedZone(data []byte, pointer uint16) zone {
	switch {
	case pointer == tm.OnlyIdle:
		return zone{kind: otherZone}
	case pointer == tm.NoStart:
		return zone{kind: spanningZone, data: data, first: packet.NoStart}
	case int(pointer) > len(data):
		return zone{kind: impossibleZone}
	}
	return zone{kind: spanningZone, data: data, first: int(pointer)}
}

func uslpZone(field []byte) zone {
	const highestRegisteredUPID = 8 // but for that of idle data
	d, err := uslp.ParseDataField(field)
	spanning := d.Rule == uslp.RuleSpanning
	switch {
	case err == nil && d.UPID == uslp.UPIDIdle:
		return zone{kind: otherZone}
	case err != nil || spanning && d.UPID > highestRegisteredUPID:
		return zone{kind: impossibleZone}
	case d.Service() != uslp.Packets:
		return zone{kind: otherZone}
	case !spanning:
		return segmentZone(d.Rule.Sequence(), d.Zone)
	case d.Pointer == uslp.NoPointer:
		return zone{kind: spanningZone, data: d.Zone, first: packet.NoStart}
	case int(d.Pointer) > len(d.Zone):
		return zone{kind: impossibleZone}
	}
	return zone{kind: spanningZone, data: d.Zone, first: int(d.Pointer)}
}

// tcZone takes a segment header of one octet, or none.
func tcZone(segmentHeader, data []byte) zone {
	if len(segmentHeader) == 0 {
		return segmentZone(link.Whole, data)
	}
	z := segmentZone(link.Sequence(segmentHeader[0]>>6), data)
	z.mapID = segmentHeader[0] & 63
	return z
}

func proximityZone(construction prox1.Construction, field []byte) zone {
	switch construction {
	case prox1.Packets:
		return segmentZone(link.Whole, field)
	case prox1.Segment:
		return segmentZone(link.Sequence(field[0]>>6), field[1:])
	}
	return zone{kind: otherZone}
}

func segmentZone(place link.Sequence, data []byte) zone {
	switch place {
	case link.First:
		return zone{kind: spanningZone, data: data}
	case link.Continuing:
		return zone{kind: spanningZone, data: data, first: packet.NoStart}
	case link.Last:
		return zone{kind: lastZone, data: data, first: packet.NoStart}
	}
	return zone{kind: wholeZone, data: data}
}
