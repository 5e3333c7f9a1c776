package export

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Encoder appends records to a file of one format.
type Encoder struct {
	Written int // records appended
	LeftOut LeftOut

	converter Converter
	output    Output
	kiss      *sdr.Encoder
	pcap      pcapng
}

// NewEncoder returns an encoder. Each file that it writes must start with AppendHeader.
func NewEncoder(converter Converter, output Output) *Encoder {
	return &Encoder{converter: converter, output: output, kiss: sdr.NewEncoder(sdr.KISS)}
}

// AppendHeader appends what a file of this format starts with, if anything.
func (e *Encoder) AppendHeader(dst []byte) []byte {
	if e.output == Pcapng {
		return e.pcap.appendHeader(dst)
	}
	return dst
}

// AppendFrame appends a frame in the form asked for, unless packets were asked for.
// A frame that has no such form is counted in LeftOut.
func (e *Encoder) AppendFrame(dst []byte, f *record.Frame) []byte {
	if e.converter.Emit == Packets {
		return dst
	}
	octets, err := e.converter.Form(f)
	if err != nil {
		e.LeftOut.Add(err)
		return dst
	}
	e.Written++
	switch e.output {
	case JSONL:
		return append(e.converter.appendRecord(dst, f, octets), '\n')
	case Pcapng:
		return e.pcap.appendRecord(dst, octets, f.Time, frameDissector(e.converter.Emit, f))
	default:
		return e.appendOctets(dst, octets, f.Time)
	}
}

// AppendPacket appends a packet, if packets were asked for.
func (e *Encoder) AppendPacket(dst []byte, p *record.Packet) []byte {
	if e.converter.Emit != Packets {
		return dst
	}
	e.Written++
	switch e.output {
	case JSONL:
		return append(p.AppendJSON(dst), '\n')
	case Pcapng:
		return e.pcap.appendRecord(dst, p.Data, p.Time, packetDissector(p))
	default:
		return e.appendOctets(dst, p.Data, p.Time)
	}
}

// appendOctets writes the formats that treat frames and packets alike.
func (e *Encoder) appendOctets(dst, octets []byte, t time.Time) []byte {
	switch e.output {
	case Hex:
		return append(record.AppendHex(dst, octets), '\n')
	case KISS:
		return e.kiss.AppendFrame(dst, octets, t)
	default:
		return append(dst, octets...)
	}
}
