package prox1peer

import "encoding/binary"

// Sequence flags of a segment (table 3-4).
const (
	continuingSegment = 0b00
	firstSegment      = 0b01
	lastSegment       = 0b10
	wholePacket       = 0b11
)

// Data field construction ids (table 3-1).
const (
	dfcPackets  = 0b00
	dfcSegment  = 0b01
	dfcUserData = 0b11
)

// Construction rules of a Version-4 data field (732.1-B-3 table C-2, read by meaning), and registered UPIDs.
const (
	ruleOctetStream = 0b011
	ruleFirst       = 0b100
	ruleContinuing  = 0b101
	ruleLast        = 0b110
	ruleWhole       = 0b111

	upidPackets = 0
	upidCOP1    = 1
	upidSPDUs   = 7
)

const (
	version3Header = 5
	version4Header = 9 // the primary header with a count of one octet, and the data field header
	ocfLength      = 4
)

// Frame is a transfer frame of either version.
type Frame struct {
	Expedited   bool
	Supervisory bool // a P-frame
	Destination bool // SCID names the receiver
	SCID        uint16
	PCID        uint8
	Port        uint8
	Number      uint8
	Data        []byte // after any segment header

	dfc      uint8
	flags    uint8 // of a segment
	pseudoID uint8 // of a segment, in Version 3
}

func bit(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}

// version3 lays the frame out as 3.2.2 does.
func (f Frame) version3() []byte {
	out := make([]byte, version3Header, version3Header+1+len(f.Data))
	if f.dfc == dfcSegment {
		out = append(out, f.flags<<6|f.pseudoID)
	}
	out = append(out, f.Data...)
	count := len(out) - 1
	out[0] = 0b10<<6 | bit(f.Expedited)<<5 | bit(f.Supervisory)<<4 | f.dfc<<2 | uint8(f.SCID>>8)
	out[1] = uint8(f.SCID)
	out[2] = f.PCID<<7 | f.Port<<4 | bit(f.Destination)<<3 | uint8(count>>8)
	out[3] = uint8(count)
	out[4] = f.Number
	return out
}

// version4 lays the frame out as 732.1-B-3 table C-1 does.
func (f Frame) version4() []byte {
	rule := uint8(ruleWhole)
	if f.dfc == dfcSegment {
		rule = [...]uint8{
			firstSegment:      ruleFirst,
			continuingSegment: ruleContinuing,
			lastSegment:       ruleLast,
			wholePacket:       ruleWhole,
		}[f.flags]
	}
	upid := uint8(upidPackets)
	if f.Supervisory {
		upid = upidSPDUs
	}
	id := 0b1100<<28 | uint32(f.SCID)<<12 | uint32(bit(f.Destination))<<11 | uint32(f.PCID)<<10 | uint32(f.Port)<<1
	out := make([]byte, 0, version4Header+len(f.Data))
	out = binary.BigEndian.AppendUint32(out, id)
	out = binary.BigEndian.AppendUint16(out, uint16(version4Header+len(f.Data)-1))
	out = append(out, bit(f.Expedited)<<7|bit(f.Supervisory)<<6|1, f.Number, rule<<5|upid)
	return append(out, f.Data...)
}

// Parse reads a frame of Version 3 or 4. The frame's data alias octets.
func Parse(version int, octets []byte) (Frame, bool) {
	if version == 4 {
		return parseVersion4(octets)
	}
	return parseVersion3(octets)
}

func parseVersion3(b []byte) (Frame, bool) {
	if len(b) < version3Header || b[0]>>6 != 0b10 || int(b[2]&7)<<8|int(b[3]) != len(b)-1 {
		return Frame{}, false
	}
	f := Frame{
		Expedited:   b[0]&0x20 != 0,
		Supervisory: b[0]&0x10 != 0,
		dfc:         b[0] >> 2 & 3,
		SCID:        uint16(b[0]&3)<<8 | uint16(b[1]),
		PCID:        b[2] >> 7,
		Port:        b[2] >> 4 & 7,
		Destination: b[2]&0x08 != 0,
		Number:      b[4],
		Data:        b[version3Header:],
	}
	if f.Supervisory {
		return f, f.Expedited && f.dfc == 0 && f.Port == 0 // 3.2.4.1, 3.2.2.5, 3.2.2.8
	}
	if f.dfc != dfcSegment {
		return f, f.dfc == dfcPackets || f.dfc == dfcUserData
	}
	if len(f.Data) == 0 {
		return Frame{}, false
	}
	f.flags = f.Data[0] >> 6
	f.pseudoID = f.Data[0] & 0x3F
	f.Data = f.Data[1:]
	return f, true
}

func parseVersion4(b []byte) (Frame, bool) {
	if len(b) < version4Header || b[0]>>4 != 0b1100 || int(binary.BigEndian.Uint16(b[4:])) != len(b)-1 {
		return Frame{}, false
	}
	truncated := b[3]&1 != 0
	if truncated || b[6]&7 != 1 || b[8]&0x1F == upidCOP1 { // C1.11, C3.2.3
		return Frame{}, false
	}
	id := binary.BigEndian.Uint32(b)
	f := Frame{
		SCID:        uint16(id >> 12),
		Destination: id>>11&1 != 0,
		PCID:        uint8(id >> 10 & 1),
		Port:        uint8(id >> 1 & 7),
		Expedited:   b[6]&0x80 != 0,
		Supervisory: b[6]&0x40 != 0,
		Number:      b[7],
		Data:        b[version4Header:],
		dfc:         dfcSegment,
	}
	if b[6]&0x08 != 0 { // no standard lays out a PLCW in the OCF, so it goes unread
		if len(f.Data) < ocfLength {
			return Frame{}, false
		}
		f.Data = f.Data[:len(f.Data)-ocfLength]
	}
	switch b[8] >> 5 {
	case ruleWhole:
		f.dfc = dfcPackets
	case ruleOctetStream:
		f.dfc = dfcUserData
	case ruleFirst:
		f.flags = firstSegment
	case ruleContinuing:
		f.flags = continuingSegment
	case ruleLast:
		f.flags = lastSegment
	default:
		return Frame{}, false
	}
	return f, f.Expedited || !f.Supervisory
}
