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

const spaceHeader = 6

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

// measure returns the length of the packet that starts b: 0 while its header is incomplete, -1 if it can have none.
func measure(b []byte) int {
	head := headerLength(b[0])
	var n uint64
	switch {
	case head == 0:
		return -1
	case len(b) < head:
		return 0
	case head == spaceHeader:
		return int(binary.BigEndian.Uint16(b[4:])) + spaceHeader + 1
	case head > 1:
		n = wire.Uint(b[head/2 : head])
	case Idle(b): // only an idle packet may lack the length field
		n = 1
	}
	if n < uint64(head) {
		return -1
	}
	return int(min(n, math.MaxInt))
}

// Length returns the length of the packet that starts b. Only its header has to be there.
func Length(b []byte) (int, error) {
	if len(b) == 0 {
		return 0, wire.Short("a packet", 1, 0)
	}
	switch n, head := measure(b), headerLength(b[0]); {
	case head == 0:
		return 0, fmt.Errorf("%w: a packet starts with the bits 000 or 111, this one with %03b", link.ErrVersion, b[0]>>5)
	case n == 0:
		return 0, wire.Short("the packet header", head, len(b))
	case n < 0:
		return 0, fmt.Errorf("%w: the Encapsulation Packet's length does not cover its %d-octet header and data", link.ErrField, head)
	default:
		return n, nil
	}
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
	apid, ok := APID(b)
	return ok && apid == IdleAPID || len(b) > 0 && b[0]&0xFC == 0xE0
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
	Telecommand     bool
	SecondaryHeader bool
	APID            uint16
	Sequence        link.Sequence
	Count           uint16
	Data            []byte // 1 to 65536 octets, secondary header included
}

// ParseSpace reads b, which must be exactly one Space Packet.
func ParseSpace(b []byte) (Space, error) {
	if err := checkVersion(b, VersionSpace); err != nil {
		return Space{}, err
	}
	w := binary.BigEndian.Uint32(b)
	return Space{Telecommand: w>>28&1 != 0, SecondaryHeader: w>>27&1 != 0, APID: uint16(w >> 16 & 0x7FF),
		Sequence: link.Sequence(w >> 14 & 3), Count: uint16(w & 0x3FFF), Data: b[spaceHeader:len(b):len(b)]}, nil
}

// Append adds the packet to dst.
func (p Space) Append(dst []byte) ([]byte, error) {
	if len(p.Data) < 1 || len(p.Data) > 1<<16 {
		return dst, fmt.Errorf("%w: a Space Packet holds 1 to 65536 octets, not %d", link.ErrLength, len(p.Data))
	}
	err := cmp.Or(wire.Fits("the APID", p.APID, 11), wire.Fits("the sequence flags", p.Sequence, 2), wire.Fits("the count", p.Count, 14))
	if err != nil {
		return dst, err
	}
	dst = binary.BigEndian.AppendUint32(dst, wire.Bit(p.Telecommand)<<28|wire.Bit(p.SecondaryHeader)<<27|
		uint32(p.APID)<<16|uint32(p.Sequence)<<14|uint32(p.Count))
	return append(binary.BigEndian.AppendUint16(dst, uint16(len(p.Data)-1)), p.Data...), nil
}

// Encapsulation is an Encapsulation Packet. Its length field counts the whole packet.
//
//	bits 0-2 version 111 | 3-5 protocol | 6-7 log2 of the header's octets
//	then, by header length: 2: length(8) | 4: user(4) extension(4) length(16) | 8: the same, spare(16), length(32)
type Encapsulation struct {
	Protocol     uint8 // 0 is idle
	User         uint8
	Extension    uint8
	HeaderLength int // 1, 2, 4 or 8; Append takes 0 for the shortest that will do
	Data         []byte
}

// ParseEncapsulation reads b, which must be exactly one Encapsulation Packet.
func ParseEncapsulation(b []byte) (Encapsulation, error) {
	if err := checkVersion(b, VersionEncapsulation); err != nil {
		return Encapsulation{}, err
	}
	head := headerLength(b[0])
	p := Encapsulation{Protocol: b[0] >> 2 & 7, HeaderLength: head, Data: b[head:len(b):len(b)]}
	if head >= 4 {
		p.User, p.Extension = b[1]>>4, b[1]&15
	}
	return p, nil
}

// Append adds the packet to dst.
func (p Encapsulation) Append(dst []byte) ([]byte, error) {
	err := cmp.Or(wire.Fits("the protocol", p.Protocol, 3), wire.Fits("the user field", p.User, 4), wire.Fits("the extension", p.Extension, 4))
	if err != nil {
		return dst, err
	}
	for code := range byte(4) {
		head := 1 << code
		if !p.fits(head) || p.HeaderLength != 0 && p.HeaderLength != head {
			continue
		}
		dst = append(dst, VersionEncapsulation<<5|p.Protocol<<2|code)
		if head >= 4 {
			dst = append(dst, []byte{p.User<<4 | p.Extension, 0, 0}[:head/2-1]...)
		}
		return append(wire.AppendUint(dst, uint64(head+len(p.Data)), head/2), p.Data...), nil
	}
	return dst, fmt.Errorf("%w: a header of %d octets cannot describe this Encapsulation Packet", link.ErrLength, p.HeaderLength)
}

func (p Encapsulation) fits(head int) bool {
	if head < 4 && p.User|p.Extension != 0 {
		return false
	}
	if head == 1 {
		return p.Protocol == 0 && len(p.Data) == 0
	}
	return uint64(head+len(p.Data))>>(4*head) == 0
}

// AppendFill adds an idle Encapsulation Packet of exactly n octets, 1 to 65535, as USLP fills a zone.
func AppendFill(dst []byte, n int) []byte {
	switch {
	case n <= 1:
		return append(dst, 0xE0)
	case n <= 0xFF:
		return appendPattern(append(dst, 0xE1, byte(n)), n-2)
	}
	return appendPattern(append(dst, 0xE2, 0, byte(n>>8), byte(n)), n-4)
}

// AppendSpaceFill adds an idle Space Packet of n octets, up to 65542, as TM and AOS fill a zone.
// It takes at least 7, so it may run on into the next frame.
func AppendSpaceFill(dst []byte, n int) []byte {
	n = max(n-spaceHeader, 1)
	return appendPattern(append(dst, IdleAPID>>8, IdleAPID&0xFF, 0xC0, 0, byte((n-1)>>8), byte(n-1)), n)
}

// appendPattern adds idle data with enough transitions for a link that has no randomizer.
func appendPattern(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, 0x55)
	}
	return dst
}
