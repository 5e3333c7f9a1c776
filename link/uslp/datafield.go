package uslp

import (
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// Rule is a data zone construction rule (table 4-3).
type Rule uint8

// The first three rules are for zones of fixed length, and come with a pointer.
const (
	RuleSpanning   Rule = iota // packets that run on from frame to frame
	RuleUnitStart              // an access unit, or its start
	RuleUnitRest               // more of an access unit
	RuleStream                 // octets with no start or end
	RuleFirst                  // the first segment of a packet or access unit
	RuleContinuing             // a middle segment
	RuleLast                   // the last segment
	RuleWhole                  // whole packets, one access unit, or commands
)

// Fixed reports whether the rule is one for zones of fixed length.
func (r Rule) Fixed() bool { return r <= RuleUnitRest }

// RuleFor returns the rule that means the same as the sequence flags of TC and Proximity-1.
// Table C-2 lists the two in different orders, and must not be read row by row.
func RuleFor(s link.Sequence) Rule {
	rules := [...]Rule{
		link.First:      RuleFirst,
		link.Continuing: RuleContinuing,
		link.Last:       RuleLast,
		link.Whole:      RuleWhole,
	}
	return rules[s&3]
}

// Sequence is the inverse of RuleFor. It gives link.Whole for every rule that is not a segment's.
func (r Rule) Sequence() link.Sequence {
	switch r {
	case RuleFirst:
		return link.First
	case RuleContinuing:
		return link.Continuing
	case RuleLast:
		return link.Last
	}
	return link.Whole
}

// UPID says what a data zone holds. The values come from the SANA registry.
type UPID uint8

// The registered protocol identifiers that bear on this package.
const (
	UPIDPackets   UPID = 0
	UPIDCOP1      UPID = 1
	UPIDCOPP      UPID = 2
	UPIDStream    UPID = 4
	UPIDMission   UPID = 5 // an access unit
	upidSegments1 UPID = 6 // Proximity-1 pseudo packet ID 1
	UPIDSPDU      UPID = 7
	upidSegments2 UPID = 8 // Proximity-1 pseudo packet ID 2
	UPIDIdle      UPID = 31
)

// NoPointer says that no packet starts in the zone, or that the access unit does not end there.
const NoPointer = 0xFFFF

// The octets of a data field's header.
const (
	fieldHeaderLength = 1 // the rule and the UPID
	pointerLength     = 2 // only with a rule for zones of fixed length
)

// DataField is a transfer frame data field (§4.1.4): bits 0-2 rule | 3-7 UPID | 8-23 pointer, if fixed | the zone.
type DataField struct {
	Rule    Rule   // how units lie in Zone
	UPID    UPID   // what they are
	Pointer uint16 // to the first packet header, or to the last octet of an access unit
	Zone    []byte // the transfer frame data zone

	// Opaque says that Zone is everything between the insert zone and the OCF, and that the fields above are unused.
	// That is so under SDLS, and, with an empty Zone, in a frame that has no data field.
	Opaque bool
	// PseudoID is the pseudo packet ID of a Proximity-1 segment. USLP does not send it.
	PseudoID uint8
}

// ParseDataField reads a data field, such as one that SDLS has verified.
func ParseDataField(b []byte) (DataField, error) {
	if len(b) == 0 {
		return DataField{Opaque: true}, nil
	}
	d := DataField{Rule: Rule(b[0] >> 5), UPID: UPID(b[0] & 31), Zone: b[fieldHeaderLength:]}
	if !d.Rule.Fixed() {
		return d, nil
	}
	if len(d.Zone) < pointerLength {
		err := fmt.Errorf("%w: rule %03b needs a pointer, and the data field ends before it",
			link.ErrField, uint8(d.Rule))
		return DataField{Opaque: true, Zone: b}, err
	}
	d.Pointer = binary.BigEndian.Uint16(d.Zone)
	d.Zone = d.Zone[pointerLength:]
	return d, nil
}

// Segment returns the data of a zone that is not of spanning packets, and its place in its unit.
// ok is false if the pointer lies beyond the zone.
func (d *DataField) Segment() (data []byte, place link.Sequence, ok bool) {
	if d.Rule != RuleUnitStart && d.Rule != RuleUnitRest {
		return d.Zone, d.Rule.Sequence(), true
	}
	if d.Rule == RuleUnitStart {
		place = link.First
	}
	switch {
	case d.Pointer == NoPointer:
		return d.Zone, place, true
	case int(d.Pointer) >= len(d.Zone):
		return nil, place, false
	}
	end := int(d.Pointer) + 1
	return d.Zone[:end:end], place | link.Last, true
}

func (d *DataField) hasIdleData() bool { return !d.Opaque && d.UPID == UPIDIdle }

// Service returns what the rule and the UPID say that the zone holds.
func (d *DataField) Service() Service {
	switch {
	case d.Rule == RuleSpanning:
		return Packets
	case d.Rule == RuleStream || d.UPID == UPIDStream:
		return Stream
	case !d.Rule.Fixed() && (d.UPID == UPIDPackets || d.UPID == upidSegments1 || d.UPID == upidSegments2):
		return Packets
	}
	return Access
}

// pseudoID returns what the segments of one packet share. In Version 4, the UPID may stand for it (§C1.5).
func (d *DataField) pseudoID() uint8 {
	if d.UPID == upidSegments2 {
		return 1
	}
	return d.PseudoID
}

// length returns how many octets Append adds.
func (d *DataField) length() int {
	if d.Opaque {
		return len(d.Zone)
	}
	return fieldHeaderLength + wire.Optional(d.Rule.Fixed(), pointerLength) + len(d.Zone)
}

func (d *DataField) check() error {
	return wire.First(wire.Fits("the construction rule", d.Rule, 3), wire.Fits("the UPID", d.UPID, 5))
}

// Append adds the data field to dst, as SDLS needs it before the frame is made.
func (d *DataField) Append(dst []byte) []byte {
	if d.Opaque {
		return append(dst, d.Zone...)
	}
	dst = append(dst, byte(d.Rule)<<5|byte(d.UPID))
	if d.Rule.Fixed() {
		dst = binary.BigEndian.AppendUint16(dst, d.Pointer)
	}
	return append(dst, d.Zone...)
}

// IdleSequence makes the data of idle frames (§4.1.4.1.10). The zero value starts the sequence, which then runs on
// from frame to frame.
type IdleSequence struct {
	ahead   [32]byte // the next octets of the sequence, which determine all that follow
	started bool     // ahead has been filled
}

// idleStart is the first octets from the register 1 + D + D² + D²² + D³², seeded with ones.
var idleStart = func() (start [32]byte) {
	r := ^uint32(0)
	for i := range start {
		start[i] = byte(r >> 24)
		for range 8 {
			r = r<<1 | (r^r>>1^r>>21^r>>31)&1
		}
	}
	return start
}()

// Append adds the next n octets to dst.
func (s *IdleSequence) Append(dst []byte, n int) []byte {
	if !s.started {
		s.ahead = idleStart
		s.started = true
	}
	end := len(dst) + max(n, 0)
	dst = append(dst, s.ahead[:]...)
	// Over GF(2), p(D)⁸ = p(D⁸): the octets obey the same recurrence as the bits.
	for i := len(dst); i < end+len(s.ahead); i++ {
		dst = append(dst, dst[i-1]^dst[i-2]^dst[i-22]^dst[i-32])
	}
	copy(s.ahead[:], dst[end:])
	return dst[:end]
}

// IdleFrame returns the only-idle-data frame around zone (§4.1.4.1.6 to 9), which must not be empty.
func IdleFrame(scid uint16, zone []byte) Frame {
	return Frame{
		Header:    Header{Address: Address{SCID: scid, VCID: IdleVCID, Bypass: true}},
		DataField: idleField(zone),
	}
}

// idleField returns the data field whose whole zone is idle data.
func idleField(zone []byte) DataField {
	return DataField{Rule: RuleUnitStart, UPID: UPIDIdle, Pointer: uint16(len(zone) - 1), Zone: zone}
}
