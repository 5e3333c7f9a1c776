package probe

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// This file lays out the frames of a mission, and the files that hold them.

// nextFrame returns a channel's next frame, or an idle frame for no channel.
func (m *mission) nextFrame(c *missionChannel, out *capture) []byte {
	idle := c == nil
	if idle {
		c = &missionChannel{scid: m.scid, vcid: 63, count: m.master, ocf: m.channels[0].ocf}
	}
	m.master++
	m.shared++
	c.count++
	count := map[string]int{"channel": c.count, "shared": m.shared, "stuck": 0}[m.counts]

	var frame []byte
	switch m.protocol {
	case "tm":
		frame = m.tmFrame(c, count, idle, out)
	case "aos":
		frame = m.aosFrame(c, count, idle, out)
	case "tc":
		frame = m.tcFrame(c, count, out)
	case "prox1":
		return m.proximityFrame(c, count, out)
	default:
		frame = m.uslpFrame(c, count, idle, out)
	}
	frame = append(frame, random(m.rng, m.dataTrailer)...)
	if c.ocf && m.ownOCF {
		frame = append(frame, random(m.rng, 4)...)
	} else if c.ocf {
		frame = append(frame, 1, 0, 0, byte(m.master/16))
	}
	frame = m.appendCRC(frame)
	if m.blanked {
		return append(frame, make([]byte, m.trailer)...)
	}
	return append(frame, random(m.rng, m.trailer)...)
}

// fixedZone returns a zone and its pointer, in which none and onlyIdle stand for the protocol's special values.
func (m *mission) fixedZone(c *missionChannel, idle bool, none, onlyIdle int, out *capture) ([]byte, int) {
	size := m.zone - c.secondary - 4*btoi(c.ocf) + 2*btoi(c.noPointer && m.protocol == "aos")
	switch {
	case idle:
		return bytes.Repeat([]byte{0x55}, size), onlyIdle
	case c.noPackets && c.spanning:
		return content(m.rng, c.content, c.constant, size), 0
	case c.noPackets:
		b := content(m.rng, c.content, c.constant, size+2)
		return b[2:], (int(b[0])<<8 | int(b[1])) & none
	}
	zone, pointer := m.fillZone(c, size, out)
	return zone, pointer & none
}

func (m *mission) tmFrame(c *missionChannel, count int, idle bool, out *capture) []byte {
	zone, pointer := m.fixedZone(c, idle, 0x7FF, 0x7FE, out)
	if c.noPointer {
		pointer = []int{0x7FF, 1, m.master & 0xFF}[m.zone%3]
	}
	frame := bigEndian(nil, c.scid<<4|c.vcid&7<<1|btoi(c.ocf), 2)
	frame = append(frame, byte(m.master), byte(count))
	frame = bigEndian(frame, btoi(c.secondary > 0)<<15|0x1800|pointer, 2)
	if c.secondary > 0 {
		length := c.secondary - 1
		if c.wrongLength {
			length = c.secondary * (m.scid % 2) // one too many, or zero
		}
		frame = append(append(frame, byte(length)), m.timeCode(c.secondary-1)...)
	}
	return append(frame, zone...)
}

// timeCode returns the contents of an insert zone or secondary header: zeros, a time or random octets.
func (m *mission) timeCode(octets int) []byte {
	b := make([]byte, octets)
	switch m.zone % 3 {
	case 1:
		copy(b, bigEndian(nil, 1_700_000_000+m.master, 4))
	case 2:
		b = random(m.rng, octets)
	}
	return b
}

func (m *mission) aosFrame(c *missionChannel, count int, idle bool, out *capture) []byte {
	zone, pointer := m.fixedZone(c, idle, 0x7FF, 0x7FE, out)
	frame := bigEndian(nil, 1<<14|c.scid&255<<6|c.vcid, 2)
	frame = append(bigEndian(frame, count, 3), byte(c.scid>>8<<4))
	if m.headerCheck {
		frame = bigEndian(frame, headerParity(frame[0], frame[1], frame[5]), 2)
	}
	frame = append(frame, m.timeCode(m.insertZone)...)
	if !c.noPointer {
		frame = bigEndian(frame, pointer, 2)
	}
	return append(frame, zone...)
}

// headerParity is the Reed-Solomon (10,6) code over GF(16) of 732.0 §4.1.2.6.
func headerParity(octets ...byte) int {
	times := func(a, b int) (product int) {
		for bit := 3; bit >= 0; bit-- {
			product = product<<1 ^ product>>3*0x13 ^ a*(b>>bit&1)
		}
		return product
	}
	register := 0
	for _, octet := range octets {
		for _, symbol := range []byte{octet >> 4, octet & 15} {
			feedback := register>>12 ^ int(symbol)
			product := times(feedback, 8)<<12 ^ times(feedback, 2)<<8 ^ times(feedback, 8)<<4 ^ feedback
			register = register<<4&0xFFFF ^ product
		}
	}
	return register
}

func (m *mission) uslpFrame(c *missionChannel, count int, idle bool, out *capture) []byte {
	var field []byte
	if m.fixed() {
		zone, pointer := m.fixedZone(c, idle, 0xFFFF, 0xFFFF, out)
		field = append(bigEndian([]byte{byte(btoi(idle) * (1<<5 | 31))}, pointer, 2), zone...)
	} else {
		zone, flags := m.variableZone(c, out)
		rule := []byte{0b101, 0b100, 0b110, 0b111}[flags]
		field = append([]byte{rule << 5}, zone...)
	}
	length := 7 + m.countOctets + m.insertZone + len(field) + m.dataTrailer + 4*btoi(c.ocf) + m.crcOctets()
	length += m.trailer * (m.scid % 2) // some missions count it
	frame := bigEndian(nil, 0xC<<28|c.scid<<12|c.vcid<<5|c.mapID<<1, 4)
	frame = append(bigEndian(frame, length-1, 2), byte(0x80|btoi(c.ocf)<<3|m.countOctets))
	return slices.Concat(bigEndian(frame, count, m.countOctets), m.timeCode(m.insertZone), field)
}

func (m *mission) tcFrame(c *missionChannel, count int, out *capture) []byte {
	zone, flags := m.variableZone(c, out)
	if c.segmentHeader {
		zone = append([]byte{byte(flags<<6 | c.mapID)}, zone...)
	}
	header := bigEndian(nil, c.scid<<24|c.vcid<<18|(5+len(zone)+m.crcOctets()-1)<<8|count&255, 5)
	return append(header, zone...)
}

func (m *mission) proximityFrame(c *missionChannel, count int, out *capture) []byte {
	zone, flags := m.variableZone(c, out)
	construction := 0
	if flags != 3 {
		construction = 1
		zone = append([]byte{byte(flags << 6)}, zone...)
	}
	header := bigEndian(nil, 2<<30|construction<<26|c.scid<<16|c.vcid<<15|c.mapID<<12|(5+len(zone)-1), 4)
	return slices.Concat(header, []byte{byte(count)}, zone)
}

func (m *mission) crcOctets() int { return 2*btoi(m.crc != "") + 2*btoi(m.crc == "crc32") }

func (m *mission) appendCRC(frame []byte) []byte {
	switch m.crc {
	case "":
		return frame
	case "crc32":
		return bigEndian(frame, divide(frame, 32, 0x00A00805, 0), 4)
	case "unknown":
		return bigEndian(frame, divide(frame, 16, 0x8005, 0x1234), 2)
	case "preset-zero":
		return bigEndian(frame, divide(frame, 16, 0x1021, 0), 2)
	case "x25":
		reflected := make([]byte, len(frame))
		for i, octet := range frame {
			reflected[i] = bits.Reverse8(octet)
		}
		sum := ^bits.Reverse16(uint16(divide(reflected, 16, 0x1021, 0xFFFF)))
		return append(frame, byte(sum), byte(sum>>8))
	case "marker":
		return bigEndian(frame, divide(slices.Concat(attachedMarker, frame), 16, 0x1021, 0xFFFF), 2)
	}
	sum := uint16(divide(frame, 16, 0x1021, 0xFFFF))
	sum = map[string]uint16{"standard": sum, "low-first": bits.ReverseBytes16(sum), "inverted": ^sum}[m.crc]
	return bigEndian(frame, int(sum), 2)
}

// divide is a CRC, bit by bit.
func divide(b []byte, width, polynomial, register int) int {
	for _, octet := range b {
		register ^= int(octet) << (width - 8)
		for range 8 {
			register = register<<1 ^ register>>(width-1)&1*polynomial
		}
	}
	return register & (1<<width - 1)
}

var attachedMarker = []byte{0x1A, 0xCF, 0xFC, 0x1D}

// wrap returns frames as a station might save them.
func wrap(rng *rand.Rand, wrapper string, frames [][]byte) []byte {
	var file []byte
	for i, frame := range frames {
		switch wrapper {
		case "hex":
			file = fmt.Appendf(file, "%x\n", frame)
		case "kiss":
			escaped := bytes.ReplaceAll(frame, []byte{0xDB}, []byte{0xDB, 0xDD})
			escaped = bytes.ReplaceAll(escaped, []byte{0xC0}, []byte{0xDB, 0xDC})
			file = append(append(append(file, 0xC0, 0), escaped...), 0xC0)
		case "stamped":
			file = append(bigEndian(bigEndian(file, 1_700_000_000+i/3, 4), rng.IntN(1_000_000), 4), frame...)
		case "length":
			file = append(bigEndian(file, len(frame), 2), frame...)
		case "cadu":
			file = append(append(file, attachedMarker...), frame...)
		default:
			file = append(file, frame...)
		}
	}
	if wrapper == "gzip" {
		return gzipped(file)
	}
	return file
}

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed) // the level is valid, and a buffer takes everything
	_, _ = w.Write(b)
	_ = w.Close()
	return out.Bytes()
}
