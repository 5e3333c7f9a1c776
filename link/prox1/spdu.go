package prox1

import (
	"bytes"
	"errors"
	"fmt"
)

// ErrSPDU is wrapped by every error about supervisory data.
var ErrSPDU = errors.New("bad SPDU")

// Object is a protocol object of a P-frame (§3.2.4): a [PLCW], [TimeDistribution], [StatusReport] or [ReservedSPDU],
// or one of the directives [SetTransmitter], [SetReceiver], [SetControl], [SetVR], [ReportRequest], [SetExtensions],
// [ReportSCID] and [ReservedDirective].
type Object interface {
	encode(*bitCoder) spduType
}

// spduType is the type identifier of a variable-length SPDU, one less than its number in table 3-6.
type spduType uint8

const (
	spduDirectives spduType = iota
	spduTime
	spduStatus
	spduFixed spduType = 0xFF // a PLCW, which has no header octet

	maxSPDUData = 15
)

// StatusReport is a type 3 SPDU: up to 15 octets whose meaning is the mission's (§3.2.4.4.4).
type StatusReport []byte

func (s StatusReport) encode(c *bitCoder) spduType {
	c.octets = s
	return spduStatus
}

// ReservedSPDU is a variable-length SPDU whose layout this package does not know.
type ReservedSPDU struct {
	TypeID uint8 // bits 1 to 3 of the header
	Data   []byte
}

func (r ReservedSPDU) encode(c *bitCoder) spduType {
	bitField(c, "SPDU type", 3, &r.TypeID)
	c.octets = r.Data
	return spduType(r.TypeID)
}

// ParseSPDUs reads the data field of a P-frame, which is supervisory protocol data units (SPDUs) back to back.
// The objects do not alias b. With an error it returns those before the fault.
func ParseSPDUs(b []byte) (objects []Object, err error) {
	for len(b) > 0 {
		size := spduLength(b[0])
		if size > len(b) {
			return objects, fmt.Errorf("%w: header %#02x announces %d octets, %d are left", ErrSPDU, b[0], size, len(b))
		}
		objects, err = appendObjects(objects, b[:size])
		if err != nil {
			return objects, err
		}
		b = b[size:]
	}
	return objects, nil
}

// isPLCW reports whether an SPDU that starts with this octet is of fixed length, as only PLCWs are.
func isPLCW(first byte) bool { return first&0x80 != 0 }

// spduLength returns the octets of the SPDU that starts with this one.
func spduLength(first byte) int {
	switch {
	case !isPLCW(first):
		return 1 + int(first&maxSPDUData)
	case first&0x40 != 0: // the long form
		return 4
	}
	return 2
}

// appendObjects adds the objects of one whole SPDU.
func appendObjects(objects []Object, spdu []byte) ([]Object, error) {
	if isPLCW(spdu[0]) {
		return append(objects, decodeObject[PLCW](spdu)), nil
	}
	kind := spduType(spdu[0] >> 4)
	data := spdu[1:]
	switch {
	case kind == spduDirectives && len(data)%directiveLength != 0:
		return objects, fmt.Errorf("%w: %d octets of directives, which take 2 each", ErrSPDU, len(data))
	case kind == spduDirectives:
		for ; len(data) > 0; data = data[directiveLength:] {
			decode := directiveDecoders[data[1]&7]
			objects = append(objects, decode(data))
		}
		return objects, nil
	case kind == spduTime && len(data) == maxSPDUData:
		return append(objects, decodeObject[TimeDistribution](data)), nil
	case kind == spduStatus:
		return append(objects, StatusReport(bytes.Clone(data))), nil
	default:
		return append(objects, ReservedSPDU{TypeID: uint8(kind), Data: bytes.Clone(data)}), nil
	}
}

// AppendSPDUs adds objects to dst as the data field of a P-frame. Directives in a row share an SPDU, seven at most.
func AppendSPDUs(dst []byte, objects ...Object) ([]byte, error) {
	const none = -1
	out := dst
	directives := none // where the header of the last SPDU is in out, if that SPDU holds directives
	for _, object := range objects {
		c := bitCoder{writing: true}
		kind := object.encode(&c)
		size := len(c.octets)
		switch {
		case c.err != nil:
			return dst, c.err
		case size > maxSPDUData:
			return dst, fmt.Errorf("%w: %d octets of data, but an SPDU holds at most %d", ErrSPDU, size, maxSPDUData)
		case kind == spduFixed:
			directives = none
		case kind != spduDirectives:
			directives = none
			out = append(out, byte(kind)<<4|byte(size))
		case directives != none && int(out[directives])+size <= maxSPDUData: // the last SPDU has room
			out[directives] += byte(size)
		default:
			directives = len(out)
			out = append(out, byte(size))
		}
		out = append(out, c.octets...)
	}
	return out, nil
}
