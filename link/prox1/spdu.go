package prox1

import (
	"bytes"
	"errors"
	"fmt"
)

// ErrSPDU is wrapped by every error about supervisory data.
var ErrSPDU = errors.New("bad SPDU")

// Object is a protocol object of a P-frame (§3.2.4): a [PLCW], [TimeDistribution], [StatusReport] or [ReservedSPDU], or one of
// the directives [SetTransmitter], [SetReceiver], [SetControl], [SetVR], [ReportRequest], [SetExtensions], [ReportSCID] and
// [ReservedDirective].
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

func (s StatusReport) encode(c *bitCoder) spduType { c.octets = s; return spduStatus }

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

// ParseSPDUs reads the data field of a P-frame. The objects do not alias b. With an error it returns those before the fault.
func ParseSPDUs(b []byte) (objects []Object, err error) {
	for len(b) > 0 {
		size := 1 + int(b[0]&maxSPDUData)
		if b[0]&0x80 != 0 {
			size = 2 << (b[0] >> 6 & 1)
		}
		if size > len(b) {
			return objects, fmt.Errorf("%w: header %#02x announces %d octets, %d are left", ErrSPDU, b[0], size, len(b))
		}
		if objects, err = appendObjects(objects, b[:size]); err != nil {
			return objects, err
		}
		b = b[size:]
	}
	return objects, nil
}

func appendObjects(objects []Object, spdu []byte) ([]Object, error) {
	switch kind, data := spduType(spdu[0]>>4), spdu[1:]; {
	case spdu[0]&0x80 != 0:
		return append(objects, decodeObject[PLCW](spdu)), nil
	case kind == spduDirectives && len(data)%2 != 0:
		return objects, fmt.Errorf("%w: %d octets of directives, which take 2 each", ErrSPDU, len(data))
	case kind == spduDirectives:
		for ; len(data) > 0; data = data[2:] {
			objects = append(objects, directiveDecoders[data[1]&7](data))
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
	out, open := dst, -1 // open is the place of the header of the last SPDU, if that holds directives
	for _, object := range objects {
		c := bitCoder{writing: true}
		switch kind := object.encode(&c); {
		case c.err != nil:
			return dst, c.err
		case len(c.octets) > maxSPDUData:
			return dst, fmt.Errorf("%w: %d octets of data, but an SPDU holds at most %d", ErrSPDU, len(c.octets), maxSPDUData)
		case kind == spduFixed:
			open = -1
		case kind != spduDirectives:
			out, open = append(out, byte(kind)<<4|byte(len(c.octets))), -1
		case open >= 0 && int(out[open])+len(c.octets) <= maxSPDUData:
			out[open] += byte(len(c.octets))
		default:
			out, open = append(out, byte(len(c.octets))), len(out)
		}
		out = append(out, c.octets...)
	}
	return out, nil
}
