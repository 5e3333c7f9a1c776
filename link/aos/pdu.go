package aos

import (
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// PDUHeaderLength is the size of the header of an M_PDU or a B_PDU.
const PDUHeaderLength = 2

// The first header pointers of an M_PDU that are not offsets.
const (
	NoStart  = 0x7FF // no packet starts in the zone
	OnlyIdle = 0x7FE
)

// The bitstream data pointers of a B_PDU that are not offsets.
const (
	allBits = 0x3FFF
	noBits  = 0x3FFE
)

// MPDU is a data field that holds packets: bits 0-4 spare | 5-15 first header pointer | the packet zone.
type MPDU struct {
	Pointer uint16 // offset in Zone of the first packet header, or NoStart or OnlyIdle
	Zone    []byte
}

// ParseMPDU reads a frame's data field.
func ParseMPDU(data []byte) (MPDU, error) {
	if len(data) < PDUHeaderLength {
		return MPDU{}, wire.Short("the M_PDU header", PDUHeaderLength, len(data))
	}
	return MPDU{Pointer: binary.BigEndian.Uint16(data) & 0x7FF, Zone: data[PDUHeaderLength:]}, nil
}

// Append adds the data field to dst.
func (m MPDU) Append(dst []byte) ([]byte, error) {
	if m.Pointer != NoStart && m.Pointer != OnlyIdle && int(m.Pointer) >= min(len(m.Zone), OnlyIdle) {
		return dst, fmt.Errorf("%w: the pointer %d lies beyond the zone of %d octets", link.ErrField, m.Pointer, len(m.Zone))
	}
	return append(binary.BigEndian.AppendUint16(dst, m.Pointer), m.Zone...), nil
}

// BPDU is a data field that holds a bitstream: bits 0-1 spare | 2-15 index of the last valid bit | the zone.
type BPDU struct {
	Bits int // how many at the start of Zone are valid; 0 in an idle frame
	Zone []byte
}

// ParseBPDU reads a frame's data field.
func ParseBPDU(data []byte) (BPDU, error) {
	if len(data) < PDUHeaderLength {
		return BPDU{}, wire.Short("the B_PDU header", PDUHeaderLength, len(data))
	}
	b := BPDU{Zone: data[PDUHeaderLength:]}
	switch last := int(binary.BigEndian.Uint16(data) & 0x3FFF); last {
	case allBits:
		b.Bits = 8 * len(b.Zone)
	case noBits:
	default:
		b.Bits = last + 1
	}
	return b, b.check()
}

func (b BPDU) check() error {
	if b.Bits < 0 || b.Bits > 8*len(b.Zone) || len(b.Zone) >= MaxFrameLength {
		return fmt.Errorf("%w: a B_PDU of %d octets cannot hold %d bits", link.ErrField, len(b.Zone), b.Bits)
	}
	return nil
}

// Append adds the data field to dst.
func (b BPDU) Append(dst []byte) ([]byte, error) {
	if err := b.check(); err != nil {
		return dst, err
	}
	last := b.Bits - 1
	switch b.Bits {
	case 0:
		last = noBits
	case 8 * len(b.Zone):
		last = allBits
	}
	return append(binary.BigEndian.AppendUint16(dst, uint16(last)), b.Zone...), nil
}
