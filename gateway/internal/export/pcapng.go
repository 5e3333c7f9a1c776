package export

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Dissector is the Lua plugin by which Wireshark reads the frames in our pcapng files.
//
//go:embed uslpgw.lua
var Dissector string

// Each record is one of Wireshark's exported PDUs, which names its own dissector. So one file can mix protocols.
const (
	linkExportedPDU = 252 // the link type
	tagDissector    = 12
	tagEnd          = 0
	tagAlignment    = 4 // octets
	nanoseconds     = 9 // the resolution of times, as a negative power of ten
)

// pcapng wraps a writer of pcapng, so that it appends to a slice.
// Its errors are ignored, since they are those of writing to a bytes.Buffer, which has none.
type pcapng struct {
	out    bytes.Buffer
	writer *pcapgo.NgWriter
	pdu    []byte
}

func (p *pcapng) appendHeader(dst []byte) []byte {
	device := pcapgo.NgInterface{Name: "uslpgw", LinkType: linkExportedPDU, TimestampResolution: nanoseconds}
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "uslpgw"}}
	p.writer, _ = pcapgo.NewNgWriterInterface(&p.out, device, options)
	return p.flushTo(dst)
}

func (p *pcapng) appendRecord(dst, octets []byte, t time.Time, dissector string) []byte {
	padding := tagAlignment - len(dissector)%tagAlignment // at least one zero, which ends the name
	pdu := binary.BigEndian.AppendUint16(p.pdu[:0], tagDissector)
	pdu = binary.BigEndian.AppendUint16(pdu, uint16(len(dissector)+padding))
	pdu = append(pdu, dissector...)
	pdu = append(pdu, make([]byte, padding)...)
	pdu = binary.BigEndian.AppendUint32(pdu, tagEnd)
	pdu = append(pdu, octets...)
	p.pdu = pdu
	_ = p.writer.WritePacket(gopacket.CaptureInfo{Timestamp: t, CaptureLength: len(pdu), Length: len(pdu)}, pdu)
	return p.flushTo(dst)
}

func (p *pcapng) flushTo(dst []byte) []byte {
	_ = p.writer.Flush()
	return append(dst, p.out.Next(p.out.Len())...)
}

func frameDissector(emit Emit, f *record.Frame) string {
	if emit == Frames {
		return protocol.Of(f.Protocol).Dissector
	}
	return protocol.Of(record.Protocol(emit)).Dissector
}

func packetDissector(p *record.Packet) string {
	if _, isSpacePacket := p.APID(); isSpacePacket {
		return "ccsds" // Wireshark's own
	}
	return "data"
}
