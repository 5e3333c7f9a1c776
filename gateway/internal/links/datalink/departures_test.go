package datalink_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

var downlinks = []string{"tm", "aos", "uslp"}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 16)) }

// reads checks that frames give exactly the packets sent, and that their USLP forms do under the standard's keys.
func reads(t *testing.T, frames, sent [][]byte, keys, uslpKeys string) *station {
	t.Helper()
	rx := listen(t, side(t, "%s", keys)).hear(frames...)
	require.Equal(t, sent, rx.data(), keys)
	rx.accounted(t)
	assert.Empty(t, rx.events, keys)
	assert.Zero(t, rx.Counters()["pointers_disagreed"], keys)
	bridged := listen(t, side(t, "protocol: uslp, %s", uslpKeys)).hear(rx.uslp()...)
	require.Equal(t, sent, bridged.data(), "as USLP, from %s", keys)
	return rx
}

func TestFillIsCountedAndNeverDelivered(t *testing.T) {
	for _, protocol := range downlinks {
		for i, fill := range []byte{0, 0, 0, 0, 0xFF, 0x55, 0xAA, 0x01, 0x08, 0xFD, 0xE5} {
			rng := seeded(i)
			sent := somePackets(rng, []int{0, 5, 0x123}[i%3], 200, 70)
			zones, filled := cutIntoZones(sent, 20+i, fill, func() bool { return rng.IntN(3) == 0 })
			keys := "fecf: none, protocol: " + protocol
			counters := reads(t, framesOf(protocol, zones), sent, keys, "fecf: none").Counters()
			assert.InDelta(t, filled, counters["fill_octets"], float64(filled)/50, "%s %02x", protocol, fill)
			assert.Zero(t, counters["units_incomplete"]+counters["units_malformed"], "%s %02x", protocol, fill)
		}
	}
}

// fillWith returns zones that each hold three packets, and then a pattern.
func fillWith(pattern []byte, sent [][]byte, size int) (zones []zone) {
	for group := range slices.Chunk(sent, 3) {
		cut, filled := cutIntoZones(group, size, 0, nil)
		last := cut[len(cut)-1].data
		copy(last[size-filled:], bytes.Repeat(pattern, size))
		zones = append(zones, cut...)
	}
	return zones
}

func TestFillMayBeAWord(t *testing.T) {
	sent := somePackets(seeded(1), 0x123, 200, 70)
	for _, word := range []string{"\x00\x01", "\x5A\xA5", "\x07\xFF", "\x08\x00\x01", "\xDE\xAD\xBE\xEF"} {
		frames := framesOf("aos", fillWith([]byte(word), sent, 400))
		rx := reads(t, frames, sent, "protocol: aos, fecf: none", "fecf: none")
		assert.EqualValues(t, len(frames), rx.Counters()["units_fill"], "%x", word)
	}
}

func TestRandomFillerCostsNoPacketThatEndsInItsPlace(t *testing.T) {
	rng := seeded(1)
	sent := somePackets(rng, 0x123, 300, 70)
	zones, _ := cutIntoZones(sent[:30], 200, 0, nil)
	zones = append(zones, fillWith(randomOctets(rng, 300), sent[30:], 300)...)
	rx := listen(t, side(t, "protocol: uslp, fecf: none")).hear(framesOf("uslp", zones)...)
	assert.Equal(t, sent, rx.data())
}

func TestAnEmptyEncapsulationPacketAmongSpacePacketsIsWithheld(t *testing.T) {
	sent := somePackets(seeded(1), 5, 4, 20)
	z := zone{data: slices.Concat(sent[0], sent[1], sent[2], []byte{0xF5, 2}, sent[3], []byte{0xF5, 3, 1, 0xF5, 2})}
	rx := listen(t, side(t, "protocol: aos, fecf: none")).hear(framesOf("aos", []zone{z})...)
	assert.Equal(t, append(sent, []byte{0xF5, 3, 1}, []byte{0xF5, 2}), rx.data())
	assert.EqualValues(t, 1, rx.Counters()["units_withheld"])
}

func TestPacketsThatResembleFillAreDelivered(t *testing.T) {
	var sent [][]byte
	for _, control := range []uint16{0, 1, 0x4000, 0x8000, 0xC000} {
		for _, length := range []int{1, 2, 7, 8, 257} {
			p := spacePacket(0, 0, make([]byte, length))
			binary.BigEndian.PutUint16(p[2:], control)
			sent = append(sent, p)
		}
	}
	sent = sent[1:] // seven zeros are fill
	for _, protocol := range downlinks {
		for size := 7; size < 24; size++ {
			zones, _ := cutIntoZones(sent, size, 0, nil)
			reads(t, framesOf(protocol, zones), sent, "fecf: none, protocol: "+protocol, "fecf: none")
		}
	}
}

func TestPacketsBehindZerosAreFound(t *testing.T) {
	for _, apid := range []int{0, 5, 0x123} {
		for zeros := 7; zeros < 30; zeros++ {
			sent := [][]byte{spacePacket(apid, 1, []byte{1, 2}), spacePacket(apid, 2, []byte{3, 4, 5})}
			z := zone{data: slices.Concat(sent[0], make([]byte, zeros), sent[1])}
			reads(t, framesOf("aos", []zone{z}), sent, "protocol: aos, fecf: none", "fecf: none")
		}
	}
}

func TestVariableFramesMayHoldFillAndBePadded(t *testing.T) {
	sent := somePackets(seeded(1), 0, 40, 40)
	for _, keys := range []string{"protocol: tc", "protocol: tc, frame_length: 100"} {
		var frames, records [][]byte
		for i, p := range sent {
			fill := bytes.Repeat([]byte{[]byte{0, 0xFF, 0x55}[i%3]}, i%20)
			if i%2 == 0 {
				frames = append(frames, tcFrame(len(frames), 3, slices.Concat(p, fill)))
				continue
			}
			frames = append(frames, tcFrame(len(frames), 1, p[:6]))
			frames = append(frames, tcFrame(len(frames), 2, slices.Concat(p[6:], fill)))
		}
		for _, frame := range frames {
			records = append(records, slices.Concat(frame, make([]byte, 100-len(frame))))
		}
		rx := reads(t, records, sent, keys, "fecf: none")
		assert.Equal(t, frames[0], rx.frames[0].Frame, "the padding is cut off")
		records[0][90] = 1
		assert.Equal(t, 1, rx.hear(records[0]).rejected, "that is no padding")
	}
}

func TestASecondaryHeadersLengthCanBeOverridden(t *testing.T) {
	rng := seeded(2)
	sent := somePackets(rng, 9, 50, 90)
	zones, _ := cutIntoZones(sent, 40, 0, nil)
	for keys, length := range map[string]int{
		"secondary_header_length: 8": 8,
		"secondary_header_length: 0": 0,
		"secondary_header_length: 3, channels: [{vcid: 1, secondary_header_length: 70}]": 70,
	} {
		var frames [][]byte
		for i, z := range zones {
			frames = append(frames, header{vcid: 1, count: i, extra: randomOctets(rng, length)}.frame("tm", z))
		}
		reads(t, frames, sent, "protocol: tm, fecf: none, "+keys, "fecf: none")
	}
}

func TestFramesMayHaveNoPointer(t *testing.T) {
	var sent, aosFrames, tmFrames [][]byte
	for i := range 10 {
		p := spacePacket(3, i, []byte{1, 2, 3})
		sent = append(sent, p)
		aosFrames = append(aosFrames, append(header{count: i}.frame("aos", zone{})[:6], p...))
		tmFrames = append(tmFrames, header{count: i}.frame("tm", zone{first: 0x333, data: p}))
	}
	reads(t, aosFrames, sent, "protocol: aos, fecf: none, no_pointer: true", "fecf: none")
	reads(t, tmFrames, sent, "protocol: tm, fecf: none, channels: [{vcid: 0, no_pointer: true}]", "fecf: none")
}

func oddCRC(frame []byte, words []string, covers []byte) []byte {
	preset := uint16(0xFFFF)
	if slices.Contains(words, "preset-zero") {
		preset = 0
	}
	sum := slowCRC(slices.Concat(covers, frame), preset, slices.Contains(words, "reflected"))
	if slices.Contains(words, "inverted") {
		sum = ^sum
	}
	if slices.Contains(words, "low-first") {
		sum = bits.ReverseBytes16(sum)
	}
	return binary.BigEndian.AppendUint16(slices.Clone(frame), sum)
}

func TestEveryVariantOfTheCRCIsReceivedAndSent(t *testing.T) {
	sent := somePackets(seeded(3), 9, 10, 50)
	zones, _ := cutIntoZones(sent, 40, 0, nil)
	for i, words := range config.FECFVariants()[1:] {
		covers := []byte{0x1A, 0xCF, 0xFC, 0x1D}[:[]int{0, 4, 1}[i%3]]
		keys := "fecf_variant: [" + strings.Join(words, ", ") + "]"
		if len(covers) > 0 {
			keys += fmt.Sprintf(", fecf_covers: '%X'", covers)
		}
		for _, protocol := range downlinks {
			var frames [][]byte
			for i, z := range zones {
				frames = append(frames, oddCRC(header{count: i, tail: 2}.frame(protocol, z), words, covers))
			}
			uslpKeys := "fecf: none"
			if protocol == "uslp" {
				uslpKeys = "fecf: crc16"
			}
			rx := reads(t, frames, sent, keys+", protocol: "+protocol, uslpKeys)
			assert.Equal(t, 1, rx.hear(withCRC(header{tail: 2}.frame(protocol, zones[0]))).rejected, keys)

			units, _ := packets(record.Address{}, 30)
			tx := sender(t, side(t, "%s, protocol: %s, scid: 1, frame_length: 60", keys, protocol))
			made := send(t, tx, units...)[0]
			assert.Equal(t, oddCRC(made[:58], words, covers), made, keys)
		}
	}
}

func TestTrailersStayOutOfPackets(t *testing.T) {
	rng := seeded(4)
	sent := somePackets(rng, 9, 50, 90)
	zones, _ := cutIntoZones(sent, 40, 0, nil)
	ocf := []byte{1, 2, 3, 4}
	for _, protocol := range downlinks {
		for _, counted := range []int{0, 32} { // by USLP's length field
			var frames [][]byte
			for i, z := range zones {
				frame := header{count: i, ocf: true, tail: 5 + 4 + 2 + counted}.frame(protocol, z)
				parity := randomOctets(rng, 32)
				if i%2 == 0 {
					clear(parity)
				}
				frames = append(frames, append(withCRC(slices.Concat(frame, randomOctets(rng, 5), ocf)), parity...))
			}
			keys := fmt.Sprintf("protocol: %s, frame_length: %d, ocf: true, data_trailer: 5, trailer: 32, uslp_fecf: crc16",
				protocol, len(frames[0]))
			rx := reads(t, frames, sent, keys, "fecf: crc16")
			assert.Equal(t, frames[0], rx.frames[0].Frame, "it is kept as it came")
			bridged := rx.frames[0].USLP
			assert.Equal(t, slices.Concat(zones[0].data, ocf), bridged[len(bridged)-46:len(bridged)-2])
		}
	}
}

func TestAOSHasTenBitsOfSpacecraftIDFromIssue5(t *testing.T) {
	rng := seeded(5)
	sent := somePackets(rng, 9, 30, 90)
	zones, _ := cutIntoZones(sent, 40, 0, nil)
	var issue5, junk [][]byte
	for i, z := range zones {
		issue5 = append(issue5, header{count: i, spare: 2}.frame("aos", z))
		junk = append(junk, header{count: i, spare: byte(i+2) % 4}.frame("aos", z))
	}
	const aos = "protocol: aos, fecf: none"
	for keys, scid := range map[string]int{"": 589, ", scid: 589": 589, ", scid: 77": 77, ", aos_issue: 4": 77} {
		rx := reads(t, issue5, sent, aos+keys, "fecf: none")
		assert.EqualValues(t, scid, rx.frames[0].SCID, keys)
		assert.EqualValues(t, scid, binary.BigEndian.Uint32(rx.frames[0].USLP)>>12&0xFFFF, keys)
	}
	assert.Empty(t, listen(t, side(t, aos+", scid: 77, aos_issue: 5")).hear(issue5...).frames)

	reads(t, junk, sent, aos+", scid: 77", "fecf: none")
	unaided := listen(t, side(t, aos)).hear(junk...)
	assert.Equal(t, sent, unaided.data())
	assert.Len(t, unaided.Channels(), 1)
	restarted := listen(t, side(t, aos)).hear(junk[:9]...)
	restarted.restart(t, side(t, aos))
	assert.Equal(t, sent, restarted.hear(junk[9:]...).data())

	units, _ := packets(record.Address{}, 100)
	made := send(t, sender(t, side(t, aos+", scid: 589, frame_length: 48")), units...)
	assert.Equal(t, []byte{0x53, 0x40, 0, 0, 1, 0x20, 0xFF, 0xFF}, made[1][:8])
}

func TestDeparturesThatCannotHoldAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"protocol: aos, aos_issue: 4, scid: 589":                      "aos_issue: 5",
		"protocol: aos, frame_count: master":                          "use shared or none",
		"protocol: aos, channels: [{vcid: 1, frame_count: master}]":   "use shared or none",
		"protocol: tm, fecf: none, fecf_variant: inverted":            "fecf_variant",
		"protocol: tm, frame_length: 40, trailer: 32":                 "no room for data",
		"protocol: tm, frame_length: 40, secondary_header_length: 40": "no room for data",
	} {
		_, err := resolve(keys)
		assert.ErrorContains(t, err, want, keys)
	}
}
