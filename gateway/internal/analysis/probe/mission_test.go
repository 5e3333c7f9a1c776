package probe

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
)

// This file makes missions at random. It writes every octet itself, so that it shares no mistake with the encoder.

// between returns a number from low to high, both included.
func between(rng *rand.Rand, low, high int) int { return low + rng.IntN(high-low+1) }

func chance(rng *rand.Rand, percent int) bool { return rng.IntN(100) < percent }

func oneOf[T any](rng *rand.Rand, values ...T) T { return values[rng.IntN(len(values))] }

// content returns n octets of a kind: random, sparse, constant or text.
func content(rng *rand.Rand, kind string, constant byte, n int) []byte {
	b := make([]byte, 0, n+64)
	switch kind {
	case "random":
		return random(rng, n)
	case "constant":
		return bytes.Repeat([]byte{constant}, n)
	case "text":
		for len(b) < n {
			name := oneOf(rng, "TEMP", "bus voltage", "mode", "OK")
			b = fmt.Appendf(b, "%s=%d%s", name, rng.IntN(500), oneOf(rng, " ", "\n"))
		}
		return b[:n]
	}
	b = b[:n]
	for range (n + rng.IntN(8)) / 8 {
		b[rng.IntN(n)] = byte(rng.IntN(oneOf(rng, 4, 256)))
	}
	return b
}

// A mission is the link layer of an imaginary spacecraft.
type mission struct {
	protocol    string // tm, aos, uslp, uslp-variable, tc or prox1
	scid        int
	zone        int // octets of a fixed frame's data zone, on a channel with no optional field; else the most
	insertZone  int
	headerCheck bool
	ownOCF      bool // the OCF is no CLCW
	dataTrailer int
	crc         string // "", standard, preset-zero, low-first, inverted, x25, marker, crc32 or unknown
	trailer     int
	blanked     bool   // the trailer is zeros
	counts      string // channel, shared or stuck
	countOctets int    // of USLP
	idlePercent int
	lossPercent int
	frames      int
	inTurn      bool // channels follow a rota
	channels    []*missionChannel

	rng    *rand.Rand
	master int
	shared int
}

// A missionChannel is one virtual channel, and the source of its data.
type missionChannel struct {
	scid          int
	vcid, mapID   int
	ocf           bool
	noPointer     bool
	secondary     int  // octets of TM secondary header, with its first
	wrongLength   bool // that header does not give its length
	segmentHeader bool
	noPackets     bool
	content       string
	constant      byte
	apids         []int
	sizes         [2]int // the least and the most octets of a packet
	encapsulated  bool
	spanning      bool
	fill          int // an octet, or idlePacketFill

	count        int
	packetCounts map[int]int
	rest         []byte // of the packet in progress
	current      *sentPacket
}

const idlePacketFill = -1

// A sentPacket is a packet and the frames that carried it.
type sentPacket struct {
	data    []byte
	channel channelID
	frames  []int
}

func (m *mission) fixed() bool {
	return m.protocol == "tm" || m.protocol == "aos" || m.protocol == "uslp"
}

func newMission(rng *rand.Rand) *mission {
	m := &mission{
		rng:         rng,
		protocol:    oneOf(rng, "tm", "tm", "aos", "aos", "aos", "uslp", "uslp-variable", "tc", "prox1"),
		scid:        oneOf(rng, rng.IntN(256), rng.IntN(256), rng.IntN(1024), rng.IntN(3)),
		zone:        oneOf(rng, between(rng, 60, 250), between(rng, 200, 900), between(rng, 800, 1500)),
		counts:      "channel",
		countOctets: between(rng, 1, 4),
		frames:      oneOf(rng, between(rng, 4, 12), between(rng, 12, 60), between(rng, 12, 60), between(rng, 60, 400)),
		inTurn:      chance(rng, 50),
		master:      rng.IntN(256),
		shared:      rng.IntN(1 << 24),
	}
	if !m.fixed() {
		m.zone = min(m.zone, 900)
	}
	if m.protocol != "prox1" {
		m.chooseFields()
	}
	if m.fixed() {
		m.counts = oneOf(rng, "channel", "channel", "channel", "channel", "shared", "stuck")
		m.idlePercent = oneOf(rng, 0, 0, 10, 50)
	}
	lossShows := m.counts != "stuck" || m.protocol == "tm"
	if lossShows {
		m.lossPercent = oneOf(rng, 0, 0, 3, 15)
	}
	vcids := map[string]int{"tm": 7, "prox1": 2}[m.protocol]
	ocf := chance(rng, 35)
	secondary := oneOf(rng, 0, 0, between(rng, 2, 20))
	wrongLength := chance(rng, 40)
	noPointer := (m.protocol == "tm" || m.protocol == "aos") && chance(rng, 6)
	for i, vcid := range rng.Perm(cmp.Or(vcids, 63))[:min(oneOf(rng, 1, 1, 2, 3, 4), cmp.Or(vcids, 63))] {
		c := m.newChannel(vcid, noPointer && chance(rng, 80))
		if i == 1 && m.counts == "channel" && chance(rng, 10) {
			c.scid = (m.scid + between(rng, 1, 200)) % 1024
		}
		c.noPackets = chance(rng, 4+16*min(i, 1))
		c.ocf = ocf != chance(rng, 10) && m.protocol != "tc" && m.protocol != "prox1"
		if m.protocol == "tm" {
			c.secondary = oneOf(rng, secondary, secondary, secondary, between(rng, 2, 12))
			c.wrongLength = wrongLength
		}
		m.channels = append(m.channels, c)
	}
	return m
}

func (m *mission) chooseFields() {
	rng := m.rng
	isUSLP := strings.HasPrefix(m.protocol, "uslp")
	if (m.protocol == "aos" || m.protocol == "uslp") && chance(rng, 40) {
		m.insertZone = oneOf(rng, 2, 4, 8, between(rng, 1, 40))
	}
	m.ownOCF = chance(rng, 20)
	m.headerCheck = m.protocol == "aos" && chance(rng, 20)
	m.crc = oneOf(rng, "", "", "", "standard", "standard", "standard", "standard",
		oneOf(rng, "preset-zero", "low-first", "inverted", "x25", "marker"), "unknown")
	if isUSLP && chance(rng, 10) {
		m.crc = "crc32"
	}
	if m.fixed() && chance(rng, 20) {
		m.trailer = oneOf(rng, 32, 64, 128, 160, between(rng, 1, 20))
		m.blanked = chance(rng, 40)
	}
	if m.fixed() && chance(rng, 8) {
		m.dataTrailer = oneOf(rng, 2, 16, between(rng, 1, 12))
	}
}

func (m *mission) newChannel(vcid int, noPointer bool) *missionChannel {
	rng := m.rng
	c := &missionChannel{
		scid:          m.scid,
		vcid:          vcid,
		noPointer:     noPointer,
		mapID:         oneOf(rng, 0, 0, rng.IntN(8)),
		segmentHeader: chance(rng, 75),
		content:       oneOf(rng, "random", "sparse", "constant", "text"),
		constant:      oneOf(rng, 0, 0, 0x55, 0xFF, byte(rng.Uint32())),
		encapsulated:  chance(rng, 6),
		spanning:      chance(rng, 65),
		fill:          oneOf(rng, idlePacketFill, idlePacketFill, 0, 0, oneOf(rng, 0x55, 0xFF, 0xAA)),
		count:         oneOf(rng, 0, rng.IntN(1<<24)),
		packetCounts:  map[int]int{},
	}
	for range oneOf(rng, 1, 1, 2, 5) {
		apid := oneOf(rng, between(rng, 1, 100), between(rng, 1, 2000)) | rng.IntN(2)<<11
		c.apids = append(c.apids, apid)
		c.packetCounts[apid] = oneOf(rng, 0, rng.IntN(1<<14))
	}
	if noPointer || m.protocol == "tc" && !c.segmentHeader {
		c.spanning = false
	}
	most := oneOf(rng, 40, m.zone/2, m.zone, 3*m.zone)
	if !c.spanning {
		most = min(most, m.zone-24) // which leaves room for the channel's own fields
	}
	least := oneOf(rng, 8, most/2, most)
	c.sizes = [2]int{least, most}
	return c
}

func (c *missionChannel) nextPacket(rng *rand.Rand) []byte {
	size := between(rng, c.sizes[0], c.sizes[1])
	if c.encapsulated {
		header := []byte{0xE0 | 2<<2 | 2, 0, byte(size >> 8), byte(size)}
		return append(header, content(rng, c.content, c.constant, size-len(header))...)
	}
	apid := oneOf(rng, c.apids...)
	c.packetCounts[apid]++
	return append(spaceHeader(apid, c.packetCounts[apid], size), content(rng, c.content, c.constant, size-6)...)
}

func spaceHeader(apid, count, size int) []byte {
	return bigEndian(nil, apid<<32|(0xC000|count&0x3FFF)<<16|(size-7), 6)
}

func bigEndian(b []byte, value, octets int) []byte {
	for i := octets - 1; i >= 0; i-- {
		b = append(b, byte(value>>(8*i)))
	}
	return b
}

// A capture is what a station got of a mission.
type capture struct {
	frames  [][]byte
	lost    []bool        // of each frame that was sent
	packets []*sentPacket // in the order in which they ended
}

// fillZone returns a channel's next zone of a fixed size, and its first header pointer or -1.
func (m *mission) fillZone(c *missionChannel, size int, out *capture) (zone []byte, pointer int) {
	pointer = -1
	for len(zone) < size {
		if len(c.rest) == 0 {
			room := size - len(zone)
			next := c.nextPacket(m.rng)
			flush := len(zone) > 0 && (c.spanning && chance(m.rng, 5) || !c.spanning && len(next) > room)
			if flush {
				c.unsend(next)
			}
			if flush && c.fill != idlePacketFill {
				return append(zone, bytes.Repeat([]byte{byte(c.fill)}, room)...), pointer
			}
			c.current = &sentPacket{data: next, channel: c.id()}
			if flush {
				next = idlePacket(room)
				c.current = nil
			}
			c.rest = next
			if pointer < 0 {
				pointer = len(zone)
			}
		}
		zone = append(zone, c.take(size-len(zone), out)...)
	}
	return zone, pointer
}

func (c *missionChannel) id() channelID { return channelID{scid: c.scid, vcid: c.vcid} }

// unsend takes back the count of a packet that was not sent.
func (c *missionChannel) unsend(p []byte) {
	if !c.encapsulated {
		c.packetCounts[int(p[0])<<8|int(p[1])]--
	}
}

func idlePacket(size int) []byte {
	if size < 7 {
		return bytes.Repeat([]byte{0xE0}, size)
	}
	return append(spaceHeader(0x7FF, 0, size), make([]byte, size-6)...)
}

// take returns up to so many octets of the packet in progress, for the frame that is being made.
func (c *missionChannel) take(most int, out *capture) []byte {
	piece := c.rest[:min(most, len(c.rest))]
	c.rest = c.rest[len(piece):]
	if c.current != nil {
		c.current.frames = append(c.current.frames, len(out.lost))
		if len(c.rest) == 0 {
			out.packets = append(out.packets, c.current)
		}
	}
	return piece
}

// variableZone returns a channel's next whole packets or segment, and the sequence flags that say which.
func (m *mission) variableZone(c *missionChannel, out *capture) (zone []byte, flags int) {
	if c.noPackets {
		size := between(m.rng, c.sizes[0], min(c.sizes[1], m.zone)+c.sizes[0])/2 + 1
		return content(m.rng, c.content, c.constant, size), 3
	}
	for len(zone) == 0 || flags == 3 && len(zone)+c.sizes[1] <= m.zone && chance(m.rng, 30) {
		flags = 0
		if len(c.rest) == 0 {
			c.rest = c.nextPacket(m.rng)
			c.current = &sentPacket{data: c.rest, channel: c.id()}
			flags = 1
		}
		zone = append(zone, c.take(m.zone, out)...)
		if len(c.rest) == 0 {
			flags |= 2
		}
	}
	return zone, flags
}

// fly makes the mission's frames, and loses some: the first few always, so that the capture starts anywhere.
func (m *mission) fly() *capture {
	out := &capture{}
	missed := m.rng.IntN(4)
	for turn := 0; len(out.frames) < m.frames; turn++ {
		c := oneOf(m.rng, m.channels...)
		if m.inTurn {
			c = m.channels[turn%len(m.channels)]
		}
		for _, sender := range []*missionChannel{nil, c}[btoi(!chance(m.rng, m.idlePercent)):] {
			frame := m.nextFrame(sender, out)
			lost := len(out.lost) < missed || chance(m.rng, m.lossPercent)
			out.lost = append(out.lost, lost)
			if !lost {
				out.frames = append(out.frames, frame)
			}
		}
	}
	return out
}
