package prox1peer

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// Directive types, in the last three bits of a directive (211.0-B-6 annex B).
const (
	setTransmitter = 0b000
	setControl     = 0b001
	setReceiver    = 0b010
	setVR          = 0b011
	reportRequest  = 0b100
)

// Flags of Set Control Parameters and of Report Request.
const (
	tokenFlag        = 1 << 3
	noMoreDataFlag   = 1 << 4
	plcwForPCID0Flag = 1 << 4
	plcwForPCID1Flag = 1 << 3
)

const (
	modeProximity1    = 1
	emptyStatusReport = 0x20 // a type 3 SPDU with no data
)

// Values of Physical.Coding.
const (
	LDPC          = 0
	Convolutional = 1
	Uncoded       = 2
)

// Physical is the setting of a transmitter or a receiver, in the codes of the directives that set it.
type Physical struct {
	Rate       uint8
	Modulation uint8
	Coding     uint8
	Channel    uint8
}

// BitRate returns the bits per second that Rate stands for, or 0 if it is reserved.
func (p Physical) BitRate() int {
	return 1000 * [16]int{8, 8, 32, 32, 128, 128, 256, 256, 2, 4, 0, 0, 16, 64}[p.Rate]
}

func (p Physical) directive(kind uint16) uint16 {
	return modeProximity1<<13 | uint16(p.Rate)<<9 | uint16(p.Modulation)<<8 | uint16(p.Coding)<<6 |
		uint16(p.Channel)<<3 | kind
}

func physicalOf(directive uint16) Physical {
	return Physical{
		Rate:       uint8(directive >> 9 & 15),
		Modulation: uint8(directive >> 8 & 1),
		Coding:     uint8(directive >> 6 & 3),
		Channel:    uint8(directive >> 3 & 7),
	}
}

// plcw is the 16-bit Proximity Link Control Word (3.2.4.3.2).
type plcw struct {
	retransmit bool
	pcid       uint8
	expedited  uint8
	value      uint8
}

func (p plcw) octets() []byte {
	return []byte{0x80 | bit(p.retransmit)<<5 | p.pcid<<4 | p.expedited&7, p.value}
}

// directiveSPDU makes a type 1 SPDU.
func directiveSPDU(directives ...uint16) []byte {
	out := []byte{uint8(2 * len(directives))}
	for _, directive := range directives {
		out = binary.BigEndian.AppendUint16(out, directive)
	}
	return out
}

// readSPDUs returns the PLCWs and directives of a P-frame, up to the first SPDU that it cannot delimit.
func readSPDUs(data []byte) (reports []plcw, directives []uint16) {
	for len(data) > 0 {
		header := data[0]
		if header&0x80 != 0 {
			if header&0x40 != 0 || len(data) < 2 {
				break
			}
			reports = append(reports, plcw{
				retransmit: header&0x20 != 0,
				pcid:       header >> 4 & 1,
				expedited:  header & 7,
				value:      data[1],
			})
			data = data[2:]
			continue
		}
		end := 1 + int(header&15)
		if end > len(data) {
			break
		}
		for at := 1; header>>4 == 0 && at+2 <= end; at += 2 {
			directives = append(directives, binary.BigEndian.Uint16(data[at:]))
		}
		data = data[end:]
	}
	return reports, directives
}

// String describes the frame for a timeline.
func (f Frame) String() string {
	if !f.Supervisory {
		part := "packets"
		if f.dfc == dfcSegment {
			part = [...]string{"continuing", "first", "last", "whole"}[f.flags]
		}
		return fmt.Sprintf("U N(S)=%d expedited=%t port %d %s, %d octets",
			f.Number, f.Expedited, f.Port, part, len(f.Data))
	}
	words := []string{"P"}
	reports, directives := readSPDUs(f.Data)
	for _, report := range reports {
		words = append(words, fmt.Sprintf("PLCW V(R)=%d R=%d", report.value, bit(report.retransmit)))
	}
	for _, directive := range directives {
		words = append(words, directiveName(directive))
	}
	return strings.Join(words, " ")
}

func directiveName(directive uint16) string {
	switch {
	case directive&7 == setTransmitter:
		return "SetTransmitter"
	case directive&7 == setReceiver:
		return "SetReceiver"
	case directive&7 == setVR:
		return fmt.Sprintf("SetV(R)=%d", directive>>8)
	case directive&7 == reportRequest:
		return "ReportRequest"
	case directive == setControl|tokenFlag:
		return "token"
	case directive == setControl|noMoreDataFlag:
		return "RNMD"
	}
	return fmt.Sprintf("%04X", directive)
}
