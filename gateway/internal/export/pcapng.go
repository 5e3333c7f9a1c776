package export

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Dissector is the Lua plugin by which Wireshark reads the frames in our pcapng files.
//
//go:embed uslpgw.lua
var Dissector string

// Each record is one of Wireshark's exported PDUs, which names its own dissector. So one file can mix protocols.
const (
	linkExportedPDU = 252
	tagDissector    = 12
)

type pcapng struct {
	out    bytes.Buffer
	writer *pcapgo.NgWriter
	record []byte
}

// The errors below are those of writing to a bytes.Buffer, which has none.

func (p *pcapng) appendHeader(dst []byte) []byte {
	p.writer, _ = pcapgo.NewNgWriterInterface(&p.out, pcapgo.NgInterface{Name: "uslpgw", LinkType: linkExportedPDU, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "uslpgw"}})
	return p.take(dst)
}

func (p *pcapng) append(dst, octets []byte, t time.Time, dissector string) []byte {
	padded := len(dissector)&^3 + 4
	r := binary.BigEndian.AppendUint32(p.record[:0], tagDissector<<16|uint32(padded))
	r = append(append(r, dissector...), make([]byte, padded-len(dissector)+4)...) // four more zeros end the tags
	p.record = append(r, octets...)
	_ = p.writer.WritePacket(gopacket.CaptureInfo{Timestamp: t, CaptureLength: len(p.record), Length: len(p.record)}, p.record)
	return p.take(dst)
}

func (p *pcapng) take(dst []byte) []byte {
	_ = p.writer.Flush()
	return append(dst, p.out.Next(p.out.Len())...)
}

var dissectors = map[record.Protocol]string{record.USLP: "uslp", record.Prox1: "prox1", record.TM: "ccsds_tm",
	record.TC: "ccsds_tc", record.AOS: "ccsds_aos", record.Raw: "data"}

func (e *Encoder) frameDissector(f *record.Frame) string {
	if e.emit == Frames {
		return dissectors[f.Protocol]
	}
	return dissectors[record.Protocol(e.emit)]
}

func packetDissector(p *record.Packet) string {
	if _, space := p.APID(); space {
		return "ccsds" // Wireshark's own
	}
	return "data"
}
