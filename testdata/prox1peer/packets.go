package prox1peer

import (
	"encoding/binary"
	"slices"
)

const (
	ports             = 8
	spacePacketHeader = 6
)

// unit is a U-frame with the number of packets whose last octet it holds (4.4.3).
type unit struct {
	frame     Frame
	completes int
}

// sendPort holds a port's packets until they are confirmed.
type sendPort struct {
	packets  [][]byte
	framed   int // packets wholly put in frames
	offset   int // octets of the next one put in frames
	pseudoID uint8
}

// sender is the sending side of the I/O sublayer. Ports take turns, so their segments interleave (3.2.3.3).
type sender struct {
	ports    [ports]sendPort
	turn     uint8
	pseudoID uint8
}

func (s *sender) waiting() bool {
	for i := range s.ports {
		if s.ports[i].framed < len(s.ports[i].packets) {
			return true
		}
	}
	return false
}

// next makes a frame. A packet must be waiting.
func (s *sender) next(mib MIB) unit {
	s.turn = (s.turn + 1) % ports
	for s.ports[s.turn].framed == len(s.ports[s.turn].packets) {
		s.turn = (s.turn + 1) % ports
	}
	port := &s.ports[s.turn]
	room := mib.MaximumFrameLength - version3Header
	if mib.Version == 4 {
		room = mib.MaximumFrameLength - version4Header
	}
	out := unit{frame: Frame{Port: s.turn}}
	packet := port.packets[port.framed]
	if len(packet) <= room && !mib.AlwaysSegment {
		for port.framed < len(port.packets) && len(out.frame.Data)+len(port.packets[port.framed]) <= room {
			out.frame.Data = append(out.frame.Data, port.packets[port.framed]...)
			port.framed++
			out.completes++
		}
		return out
	}
	if mib.Version != 4 {
		room-- // the segment header
	}
	if port.offset == 0 {
		s.pseudoID = (s.pseudoID + 1) % 64
		port.pseudoID = s.pseudoID
		out.frame.flags |= firstSegment
	}
	end := min(port.offset+room, len(packet))
	out.frame.dfc = dfcSegment
	out.frame.pseudoID = port.pseudoID
	out.frame.Data = packet[port.offset:end]
	port.offset = end
	if end == len(packet) {
		out.frame.flags |= lastSegment
		out.completes = 1
		port.offset = 0
		port.framed++
	}
	return out
}

func (s *sender) confirm(done unit, tell func([]byte)) {
	port := &s.ports[done.frame.Port]
	for _, packet := range port.packets[:done.completes] {
		tell(packet)
	}
	port.packets = port.packets[done.completes:]
	port.framed -= done.completes
}

// rewind makes every packet that was not confirmed go again from its start, as a user does in a new session (6.2 e).
func (s *sender) rewind() {
	for i := range s.ports {
		s.ports[i].framed = 0
		s.ports[i].offset = 0
	}
}

// partial is a packet being put together.
type partial struct {
	octets   []byte
	pseudoID uint8
}

// takeUserData is the receiving side of the I/O sublayer. It delivers only whole Space Packets (3.2.3.3).
func (r *Radio) takeUserData(frame Frame) {
	switch frame.dfc {
	case dfcPackets:
		for data := frame.Data; len(data) >= spacePacketHeader && packetLength(data) <= len(data); {
			r.Delivered(frame.Port, slices.Clone(data[:packetLength(data)]))
			data = data[packetLength(data):]
		}
	case dfcSegment:
		r.takeSegment(frame)
	}
}

func (r *Radio) takeSegment(frame Frame) {
	p := &r.partials[bit(frame.Expedited)][frame.Port]
	switch {
	case frame.flags&firstSegment != 0: // error c, if a packet was open
		*p = partial{octets: slices.Clone(frame.Data), pseudoID: frame.pseudoID}
	case p.octets == nil || p.pseudoID != frame.pseudoID: // error b
		r.note("segment without a start")
		return
	default:
		p.octets = append(p.octets, frame.Data...)
	}
	if frame.flags&lastSegment == 0 {
		return
	}
	packet := p.octets
	*p = partial{}
	if len(packet) < spacePacketHeader || packetLength(packet) != len(packet) { // error a
		r.note("segments of the wrong length")
		return
	}
	r.Delivered(frame.Port, packet)
}

func packetLength(header []byte) int {
	return spacePacketHeader + 1 + int(binary.BigEndian.Uint16(header[4:]))
}
