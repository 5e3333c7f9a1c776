package datalink_test

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// This file makes frames octet by octet, with none of the project's encoders.

const noStart = -1

// zone is the data of one frame, and where its first packet starts.
type zone struct {
	first int
	data  []byte
}

func randomOctets(rng *rand.Rand, n int) []byte {
	octets := make([]byte, n)
	for i := range octets {
		octets[i] = byte(rng.Uint32())
	}
	return octets
}

func spacePacket(apid, count int, data []byte) []byte {
	header := binary.BigEndian.AppendUint32(nil, uint32(apid<<16|0xC000|count&0x3FFF))
	return append(binary.BigEndian.AppendUint16(header, uint16(len(data)-1)), data...)
}

// somePackets have data of up to so many octets, which is in turn random, zeros, constant, and mostly zeros.
func somePackets(rng *rand.Rand, apid, n, longest int) (all [][]byte) {
	for i := range n {
		data := randomOctets(rng, 1+rng.IntN(longest))
		for j := range data {
			switch {
			case i%4 == 1, i%4 == 3 && rng.IntN(8) > 0:
				data[j] = 0
			case i%4 == 2:
				data[j] = data[0]
			}
		}
		all = append(all, spacePacket(apid, i, data))
	}
	return all
}

// cutIntoZones lets packets span. It fills the last zone, and the rest of a zone wherever pause says so.
func cutIntoZones(packets [][]byte, size int, fill byte, pause func() bool) (zones []zone, filled int) {
	var stream []byte
	starts := map[int]int{}
	for i, p := range packets {
		if _, known := starts[len(stream)/size]; !known {
			starts[len(stream)/size] = len(stream) % size
		}
		stream = append(stream, p...)
		for last := i == len(packets)-1; last && len(stream)%size > 0 || pause != nil && pause(); {
			n := size - len(stream)%size
			stream = append(stream, bytes.Repeat([]byte{fill}, n)...)
			filled += n
		}
	}
	for i := range len(stream) / size {
		first, known := starts[i]
		if !known {
			first = noStart
		}
		zones = append(zones, zone{first, stream[i*size:][:size]})
	}
	return zones, filled
}

// header is what the frames of TM, AOS and USLP have in common. Their spacecraft is 77.
type header struct {
	vcid, count, master int
	extra               []byte // a secondary header or an insert zone
	spare               byte   // AOS's bits 42 and 43
	ocf                 bool
	tail                int // octets that will follow the zone, as far as USLP's length field counts them
}

func (h header) frame(protocol string, z zone) []byte {
	flag := func(set bool, value int) int {
		if set {
			return value
		}
		return 0
	}
	word := func(v int) []byte { return []byte{byte(v >> 8), byte(v)} }
	switch protocol {
	case "tm":
		status := flag(h.extra != nil, 0x8000) | 0x1800 | z.first&0x7FF
		id := 77<<4 | h.vcid<<1 | flag(h.ocf, 1)
		return slices.Concat(word(id), []byte{byte(h.master), byte(h.count)}, word(status), h.extra, z.data)
	case "aos":
		count := []byte{byte(h.count >> 16), byte(h.count >> 8), byte(h.count), h.spare << 4}
		return slices.Concat(word(0x4000|77<<6|h.vcid), count, h.extra, word(z.first&0x7FF), z.data)
	}
	id := binary.BigEndian.AppendUint32(nil, uint32(0xC<<28|77<<12|h.vcid<<5))
	length := 12 + len(h.extra) + len(z.data) + h.tail
	flags := []byte{byte(0x82 | flag(h.ocf, 8))}
	return slices.Concat(id, word(length-1), flags, word(h.count), h.extra, []byte{0}, word(z.first), z.data)
}

// slowCRC is a CRC-16 of the polynomial 1021, bit by bit.
func slowCRC(data []byte, preset uint16, reflected bool) uint16 {
	register := preset
	for _, octet := range data {
		if reflected {
			octet = bits.Reverse8(octet)
		}
		register ^= uint16(octet) << 8
		for range 8 {
			register = register<<1 ^ register>>15*0x1021
		}
	}
	if reflected {
		return bits.Reverse16(register)
	}
	return register
}

func withCRC(frame []byte) []byte {
	return binary.BigEndian.AppendUint16(frame, slowCRC(frame, 0xFFFF, false))
}

func framesOf(protocol string, zones []zone) (frames [][]byte) {
	for i, z := range zones {
		frames = append(frames, header{vcid: 1, count: i, master: i}.frame(protocol, z))
	}
	return frames
}

func tcFrame(number int, sequence byte, data []byte) []byte {
	length := 6 + len(data) + 2
	return withCRC(append([]byte{0, 77, byte((length - 1) >> 8), byte(length - 1), byte(number), sequence << 6}, data...))
}

// invented returns the packets that were never sent.
func invented(got, sent [][]byte) (wrong [][]byte) {
	known := map[string]bool{}
	for _, p := range sent {
		known[string(p)] = true
	}
	return slices.DeleteFunc(slices.Clone(got), func(p []byte) bool { return known[string(p)] })
}
