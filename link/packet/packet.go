// Package packet reads and writes Space Packets (CCSDS 133.0) and Encapsulation Packets (133.1), and gets them back
// out of frames. Its Extractor and Reassembler serve every data link protocol.
package packet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The packet version numbers, which are a packet's first three bits.
const (
	VersionSpace         = 0
	VersionEncapsulation = 7
)

// IdleAPID marks a Space Packet that only fills a frame.
const IdleAPID = 0x7FF

const spaceHeader = 6 // octets

// The results of measure that are not lengths.
const (
	unknownLength    = 0  // the header is incomplete
	impossibleLength = -1 // no packet starts so
)

// headerLength is known from a packet's first octet. It is 0 for an unknown version.
func headerLength(first byte) int {
	switch first >> 5 {
	case VersionSpace:
		return spaceHeader
	case VersionEncapsulation:
		return 1 << (first & 3)
	}
	return 0
}

// measure returns the length of the packet that starts b, or unknownLength or impossibleLength. b is not empty.
func measure(b []byte) int {
	header := headerLength(b[0])
	var length uint64
	switch {
	case header == 0:
		return impossibleLength
	case len(b) < header:
		return unknownLength
	case header == spaceHeader:
		return int(binary.BigEndian.Uint16(b[4:])) + spaceHeader + 1
	case header > 1: // an Encapsulation Packet, whose length field is the second half of its header
		length = wire.Uint(b[header/2 : header])
	case Idle(b): // only an idle packet may lack the length field
		length = 1
	}
	if length < uint64(header) {
		return impossibleLength
	}
	return int(min(length, math.MaxInt))
}

// Length returns the length of the packet that starts b. Only its header has to be there.
func Length(b []byte) (int, error) {
	if len(b) == 0 {
		return 0, wire.Short("a packet", 1, 0)
	}
	header := headerLength(b[0])
	length := measure(b)
	switch {
	case header == 0:
		return 0, fmt.Errorf("%w: a packet starts with the bits 000 or 111, this one with %03b",
			link.ErrVersion, b[0]>>5)
	case length == unknownLength:
		return 0, wire.Short("the packet header", header, len(b))
	case length == impossibleLength:
		return 0, fmt.Errorf("%w: the Encapsulation Packet's length does not cover its %d-octet header and data",
			link.ErrField, header)
	}
	return length, nil
}

// Check reports whether b is exactly one packet.
func Check(b []byte) error {
	n, err := Length(b)
	if err == nil && n != len(b) {
		return fmt.Errorf("%w: the packet's header claims %d octets, but it has %d", link.ErrLength, n, len(b))
	}
	return err
}

// Idle reports whether b starts an idle packet of either version.
func Idle(b []byte) bool {
	if apid, isSpacePacket := APID(b); isSpacePacket {
		return apid == IdleAPID
	}
	return len(b) > 0 && b[0]&0xFC == VersionEncapsulation<<5 // with protocol 0
}

// APID returns the application process identifier, if b starts a Space Packet.
func APID(b []byte) (apid uint16, ok bool) {
	if len(b) < 2 || b[0]>>5 != VersionSpace {
		return 0, false
	}
	return binary.BigEndian.Uint16(b) & 0x7FF, true
}

func checkVersion(b []byte, version byte) error {
	if len(b) > 0 && b[0]>>5 != version {
		return fmt.Errorf("%w: the packet is of version %d, not %d", link.ErrVersion, b[0]>>5, version)
	}
	return Check(b)
}

// Space is a Space Packet.
//
//	bits 0-2 version 000 | 3 telecommand | 4 secondary header | 5-15 APID | 16-17 sequence flags | 18-31 count
//	32-47 octets of data - 1
type Space struct {
	Telecommand     bool          // otherwise telemetry
	SecondaryHeader bool          // Data starts with one
	APID            uint16        // the application process identifier, 0 to 2047
	Sequence        link.Sequence // its place in a group of packets
	Count           uint16        // of the APID's packets, in 14 bits
	Data            []byte        // 1 to 65536 octets, secondary header included
}

// ParseSpace reads b, which must be exactly one Space Packet.
func ParseSpace(b []byte) (Space, error) {
	if err := checkVersion(b, VersionSpace); err != nil {
		return Space{}, err
	}
	word := binary.BigEndian.Uint32(b)
	return Space{
		Telecommand:     word>>28&1 != 0,
		SecondaryHeader: word>>27&1 != 0,
		APID:            uint16(word >> 16 & 0x7FF),
		Sequence:        link.Sequence(word >> 14 & 3),
		Count:           uint16(word & 0x3FFF),
		Data:            b[spaceHeader:len(b):len(b)],
	}, nil
}

// Append adds the packet to dst.
func (p Space) Append(dst []byte) ([]byte, error) {
	if len(p.Data) < 1 || len(p.Data) > 1<<16 {
		return dst, fmt.Errorf("%w: a Space Packet holds 1 to 65536 octets, not %d", link.ErrLength, len(p.Data))
	}
	err := cmp.Or(
		wire.Fits("the APID", p.APID, 11),
		wire.Fits("the sequence flags", p.Sequence, 2),
		wire.Fits("the count", p.Count, 14),
	)
	if err != nil {
		return dst, err
	}
	identification := wire.Bit(p.Telecommand)<<28 | wire.Bit(p.SecondaryHeader)<<27 | uint32(p.APID)<<16
	dst = binary.BigEndian.AppendUint32(dst, identification|uint32(p.Sequence)<<14|uint32(p.Count))
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(p.Data)-1))
	return append(dst, p.Data...), nil
}

// Encapsulation is an Encapsulation Packet. Its length field counts the whole packet.
//
//	bits 0-2 version 111 | 3-5 protocol | 6-7 log2 of the header's octets
//	then, by header length: 2: length(8) | 4: user(4) extension(4) length(16) | 8: the same, spare(16), length(32)
type Encapsulation struct {
	Protocol     uint8  // what Data is; 0 is idle
	User         uint8  // the user-defined field; needs a header of 4 or 8 octets
	Extension    uint8  // of Protocol; likewise
	HeaderLength int    // 1, 2, 4 or 8; Append takes 0 for the shortest that will do
	Data         []byte // what is encapsulated
}

// ParseEncapsulation reads b, which must be exactly one Encapsulation Packet.
func ParseEncapsulation(b []byte) (Encapsulation, error) {
	if err := checkVersion(b, VersionEncapsulation); err != nil {
		return Encapsulation{}, err
	}
	header := headerLength(b[0])
	p := Encapsulation{Protocol: b[0] >> 2 & 7, HeaderLength: header, Data: b[header:len(b):len(b)]}
	if header >= 4 {
		p.User = b[1] >> 4
		p.Extension = b[1] & 15
	}
	return p, nil
}

// Append adds the packet to dst.
func (p Encapsulation) Append(dst []byte) ([]byte, error) {
	err := cmp.Or(
		wire.Fits("the protocol", p.Protocol, 3),
		wire.Fits("the user field", p.User, 4),
		wire.Fits("the extension", p.Extension, 4),
	)
	if err != nil {
		return dst, err
	}
	lengthOfLength, ok := p.chooseHeader()
	if !ok {
		return dst, fmt.Errorf("%w: a header of %d octets cannot describe this Encapsulation Packet",
			link.ErrLength, p.HeaderLength)
	}
	header := 1 << lengthOfLength
	dst = append(dst, VersionEncapsulation<<5|p.Protocol<<2|lengthOfLength)
	if header >= 4 {
		dst = append(dst, p.User<<4|p.Extension)
	}
	if header == 8 {
		dst = append(dst, 0, 0) // spare
	}
	dst = wire.AppendUint(dst, uint64(header+len(p.Data)), header/2)
	return append(dst, p.Data...), nil
}

// chooseHeader returns bits 6 and 7 of the shortest header that can describe p and that p.HeaderLength allows.
func (p Encapsulation) chooseHeader() (lengthOfLength byte, ok bool) {
	for code := range byte(4) {
		header := 1 << code
		allowed := p.HeaderLength == 0 || p.HeaderLength == header
		if allowed && p.fits(header) {
			return code, true
		}
	}
	return 0, false
}

// fits reports whether a header of this many octets can describe p.
func (p Encapsulation) fits(header int) bool {
	if header < 4 && (p.User != 0 || p.Extension != 0) {
		return false
	}
	if header == 1 {
		return p.Protocol == 0 && len(p.Data) == 0
	}
	lengthBits := 4 * header // half of the header
	return uint64(header+len(p.Data))>>lengthBits == 0
}

// AppendFill adds an idle Encapsulation Packet of exactly n octets, 1 to 65535, as USLP fills a zone.
func AppendFill(dst []byte, n int) []byte {
	const idle = VersionEncapsulation << 5 // and protocol 0; the low two bits choose the header's length
	switch {
	case n <= 1:
		return append(dst, idle)
	case n <= 0xFF:
		dst = append(dst, idle|1, byte(n))
		return appendPattern(dst, n-2)
	}
	dst = append(dst, idle|2, 0, byte(n>>8), byte(n))
	return appendPattern(dst, n-4)
}

// AppendSpaceFill adds an idle Space Packet of n octets, up to 65542, as TM and AOS fill a zone.
// It takes at least 7, so it may run on into the next frame.
func AppendSpaceFill(dst []byte, n int) []byte {
	data := max(n-spaceHeader, 1)
	dst = binary.BigEndian.AppendUint32(dst, IdleAPID<<16|uint32(link.Whole)<<14)
	dst = binary.BigEndian.AppendUint16(dst, uint16(data-1))
	return appendPattern(dst, data)
}

// appendPattern adds idle data with enough transitions for a link that has no randomizer.
func appendPattern(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, 0x55)
	}
	return dst
}
