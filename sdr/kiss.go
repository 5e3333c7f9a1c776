package sdr

import (
	"encoding/binary"
	"time"
)

const (
	kissEnd        = 0xc0
	kissEscape     = 0xdb
	kissEscapedEnd = 0xdc
	kissEscapedEsc = 0xdd

	kissData = 0x00 // in the low four bits; the high four are a port
	kissTime = 0x09 // gr-satellites' Unix milliseconds for the frame that follows
)

// kissParser reads frames in KISS framing.
type kissParser struct {
	h       Handler
	packet  []byte    // the command, then its data
	fault   string    // why packet will be skipped; empty if it is sound so far
	opened  bool      // a delimiter has been seen
	escaped bool      // the last octet was kissEscape
	offset  int64     // of the next octet in the input
	time    time.Time // for the next frame; zero unless the input said
}

func (p *kissParser) push(b []byte) {
	for _, c := range b {
		switch {
		case c == kissEnd:
			p.finish()
			p.opened = true
		case !p.opened:
			p.fault = "octets before the first C0; the input starts inside a frame, or is not KISS"
		case p.escaped:
			p.unescape(c)
		case c == kissEscape:
			p.escaped = true
		default:
			p.add(c)
		}
		p.offset++
	}
}

func (p *kissParser) add(c byte) {
	if len(p.packet) > maxFrame {
		p.fault = "a frame of over 1 MiB; check that the input is KISS"
		return
	}
	p.packet = append(p.packet, c)
}

const badEscape = "a frame in which DB is followed by neither DC nor DD; the input is damaged, or is not KISS"

func (p *kissParser) unescape(c byte) {
	p.escaped = false
	switch c {
	case kissEscapedEnd:
		p.add(kissEnd)
	case kissEscapedEsc:
		p.add(kissEscape)
	default:
		p.fault = badEscape
	}
}

// finish acts on the packet that a delimiter has ended.
func (p *kissParser) finish() {
	if p.escaped {
		p.fault = badEscape
	}
	switch {
	case p.fault != "":
		report(p.h, Malformed, "before octet %d: skipped %s", p.offset, p.fault)
		p.time = time.Time{}
	case len(p.packet) < 2: // no data, as between two delimiters
	case p.packet[0]&0x0f == kissData:
		deliverFrame(p.h, Data{Frame: p.packet[1:], Time: p.time})
		p.time = time.Time{}
	case p.packet[0] == kissTime && len(p.packet) == 9:
		p.setTime(binary.BigEndian.Uint64(p.packet[1:]))
	case len(p.packet) > 2: // a modem setting has one octet of data and is no concern of ours
		report(p.h, Malformed, "before octet %d: skipped %d octets under the KISS command %02X; frames go under 00",
			p.offset, len(p.packet)-1, p.packet[0])
	}
	p.packet = p.packet[:0]
	p.fault = ""
	p.escaped = false
}

// setTime notes the time of the next frame, unless it is too late to be written down.
func (p *kissParser) setTime(unixMilli uint64) {
	const year10000 = 253402300800_000
	if unixMilli < year10000 {
		p.time = time.UnixMilli(int64(unixMilli)).UTC()
	}
}

func (p *kissParser) end() {
	if len(p.packet) > 0 {
		p.fault = "a frame with no closing C0; the input was cut short"
	}
	p.finish()
	*p = kissParser{h: p.h, packet: p.packet}
}

func appendKISS(dst []byte, command byte, data []byte) []byte {
	dst = append(dst, kissEnd, command)
	for _, c := range data {
		switch c {
		case kissEnd:
			dst = append(dst, kissEscape, kissEscapedEnd)
		case kissEscape:
			dst = append(dst, kissEscape, kissEscapedEsc)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, kissEnd)
}
