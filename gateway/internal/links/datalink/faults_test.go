package datalink_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

// Each impossible frame lies between two that hold the packet e502.
func TestAnImpossibleFrameCostsOnlyWhatItTouches(t *testing.T) {
	around := map[string][2]string{
		"uslp":  {"c002a000 000a 81 01 e0 e502", "c002a000 000a 81 03 e0 e502"},
		"tm":    {"02a0 01 01 1800 e502", "02a0 03 03 1800 e502"},
		"aos":   {"4a80 000001 00 0000 e502", "4a80 000003 00 0000 e502"},
		"tc":    {"002a000701 c0 e502", "002a000703 c0 e502"},
		"prox1": {"802a000601 e502", "802a000603 e502"},
	}
	for _, c := range []struct{ protocol, frame, counter string }{
		{"uslp", "c002a000 000c 81 02 00 0009 e502", "frames_bad_data"},
		{"uslp", "c002a000 000c 81 02 25 0002 aabb", "frames_bad_data"},
		{"uslp", "c002a000 000a 81 02 e0 e509", "units_malformed"},
		{"uslp", "c002a000 000a 81 02 e0 4000", "units_malformed"},
		{"uslp", "c002a000 0009 81 02 00 00", "frames_bad_header"},
		{"uslp", "c002a000 000a 81 02 c0 e502", "orphan_segments"},
		{"uslp", "c002a000 0009 41 02 e1 00", "frames_bad_header"},
		{"uslp", "c002a000 0008 8f 02 e0", "frames_bad_header"},
		{"tm", "02a0 02 02 1805 e502", "frames_bad_data"},
		{"tm", "02a0 02 02 1800 e509", "units_incomplete"},
		{"tm", "02a0 02 02 9800 3f00", "frames_bad_header"},
		{"aos", "4a80 000002 00 0123 e502", "frames_bad_data"},
		{"aos", "4a80 000002 00 00", "frames_bad_header"},
		{"tc", "102a000502 00", "frames_bad_header"},
		{"tc", "002a000402", "frames_bad_header"},
		{"prox1", "882a000602 e502", "frames_bad_header"},
		{"prox1", "842a000402", "frames_bad_header"},
		{"prox1", "902a000602 8000", "frames_bad_header"},
	} {
		rx := listen(t, side(t, "protocol: %s, fecf: none", c.protocol))
		rx.hear(octets(t, around[c.protocol][0]+"|"+c.frame+"|"+around[c.protocol][1])...).accounted(t)
		assert.Len(t, rx.frames, 3, c.frame)
		assert.Equal(t, octets(t, "e502|e502"), rx.data(), c.frame)
		assert.EqualValues(t, 1, rx.Counters()[c.counter], "%s: %v", c.frame, rx.Counters())
	}
}

func TestPacketsOfEqualLengthAreNeverSpliced(t *testing.T) {
	for _, keys := range []string{"protocol: tm, frame_length: 58", "protocol: aos, frame_length: 60", "protocol: uslp, frame_length: 63",
		"protocol: uslp, max_frame_length: 61", "protocol: tc, max_frame_length: 58", "protocol: prox1, max_frame_length: 56"} {
		s := side(t, "%s, scid: 9", keys)
		units, data := packets(record.Address{QoS: record.Sequenced}, slices.Repeat([]int{100}, 131)...)
		frames := send(t, sender(t, s), units...)
		assert.Equal(t, data[2:3], listen(t, s).hear(frames[0]).hear(frames[3:6]...).data(), keys)

		rx := listen(t, s).hear(frames[0]) // the count comes full circle
		rx.Break()
		for _, p := range rx.hear(frames[257:]...).data() {
			assert.Contains(t, data, p, keys)
		}
	}
}

func TestTypeBFramesAreNeverTakenForRepeatsOrGaps(t *testing.T) {
	rx := listen(t, side(t, "protocol: tc, fecf: none"))
	rx.hear(octets(t, "202a000705 c0 e502 | 202a000705 c0 e502 | 202a000609 40 e5 | 202a000663 80 02")...)
	assert.Equal(t, octets(t, "e502|e502|e502"), rx.data())
	assert.Empty(t, rx.events)
}

func TestPacketLimits(t *testing.T) {
	open := side(t, "protocol: tm, scid: 9, frame_length: 50")
	units, data := packets(record.Address{}, 100, 101, 10)
	frames := send(t, sender(t, open), append(units, datalink.Unit{Data: []byte{0xE5, 2}})...)
	strict := side(t, "protocol: tm, scid: 9, frame_length: 50, max_packet_length: 100, channels: {vcid: 0, packet_versions: 0}")
	rx := listen(t, strict).hear(frames...)
	assert.Equal(t, [][]byte{data[0], data[2]}, rx.data())
	assert.EqualValues(t, 1, rx.Counters()["units_too_long"])
	assert.EqualValues(t, 1, rx.Counters()["units_wrong_version"])
	require.ErrorContains(t, sender(t, strict).Check(units[1]), "at most 100")
	require.ErrorContains(t, sender(t, strict).Check(datalink.Unit{Data: []byte{0xE5, 2}}), "version 7")
}

func TestUnlistedChannelsCanBeIgnored(t *testing.T) {
	s := side(t, "protocol: uslp, scid: 9, unlisted: ignore, channels: {vcid: 1, map: 2}")
	tx, rx := sender(t, s), listen(t, s)
	for i, to := range []record.Address{{VCID: 1, MAP: 2}, {VCID: 1, MAP: 3}, {VCID: 2}, {VCID: 1, MAP: 2}} {
		rx.hear(send(t, tx, datalink.Unit{Channel: to, Data: space(i, 9)})...)
	}
	rx.accounted(t)
	assert.Equal(t, [][]byte{space(0, 9), space(3, 9)}, rx.data())
	assert.EqualValues(t, 2, rx.Counters()["frames_unlisted"])
	assert.Empty(t, rx.events)
}

func TestWrongChannelsAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"protocol: tm, channels: {vcid: 8}":                                                  "0 to 7",
		"protocol: uslp, channels: {vcid: 1, map: 16}":                                       "0 to 15",
		"protocol: prox1, channels: {pcid: 1, uslp: {vcid: 63}}":                             "0 to 62",
		"protocol: prox1, channels: {vcid: 1}":                                               "give pcid and port",
		"protocol: uslp, channels: [{vcid: 1}, {vcid: 1}]":                                   "listed twice",
		"protocol: tc, channels: [{vcid: 1, uslp: {vcid: 3}}, {vcid: 2, uslp: {vcid: 3}}]":   "to itself",
		"protocol: uslp, frame_length: 99, channels: {vcid: 1, truncated_length: 8}":         "variable-length",
		"protocol: uslp, ocf_data: 010203":                                                   "4 octets",
		"protocol: aos, insert_zone: 2, insert_data: 010203":                                 "must fill",
		"protocol: tc, deliver: ocf":                                                         "no meaning",
		"protocol: tm, unlisted: ignore":                                                     "list them",
		"protocol: uslp, format: f32, frame_length: 99, channels: {vcid: 1, repetitions: 2}": "mode cltu",
		"protocol: uslp, channels: {vcid: 1, sdls: {spi: 1}}":                                "key_file",
	} {
		_, err := resolve(keys)
		assert.ErrorContains(t, err, want, keys)
	}
}

func fuzzSides(f *testing.F) (sides []*config.Side) {
	protected := ", channels: {vcid: 2, sdls: {spi: 258, uslp_clear: true, key_file: " + keyFile(f, "11") + "}}"
	for _, keys := range []string{"uslp", "tm", "tc", "aos", "prox1", "raw", "uslp, uslp_scid: 1, insert_zone: 1, deliver: [ocf, insert]",
		"uslp" + protected, "tm, uslp_insert_zone: 2" + protected, "tc" + protected,
		"uslp, uslp_fecf: crc16, channels: {vcid: 0, truncated_length: 8, sdls: {header_length: 1, trailer_length: 1}}",
		"aos, header_check: true, ocf: true, insert_zone: 2, uslp_insert_zone: 2, channels: {vcid: 9, service: bitstream}"} {
		sides = append(sides, side(f, "fecf: none, protocol: %s", keys))
	}
	return sides
}

var frameSeparator = []byte("|||")

func FuzzReceive(f *testing.F) {
	sides := fuzzSides(f)
	for i, file := range []string{"uslp", "tm", "tc", "aos", "prox1"} {
		for _, c := range linkcase.Read(f, file) {
			f.Add(bytes.Join(plain(c.Frames), frameSeparator), uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, stream []byte, choice uint8) {
		s := sides[int(choice)%len(sides)]
		rx := listen(t, s).hear(bytes.Split(stream, frameSeparator)...)
		rx.accounted(t)
		for _, p := range rx.packets {
			if p.Kind == record.KindPacket {
				require.NoError(t, packet.Check(p.Data))
			}
		}
		for _, u := range rx.uslp() {
			for _, to := range []record.Protocol{record.TC, record.Prox1} {
				frame, err := datalink.Convert(u, to, s)
				require.True(t, err != nil || len(frame) > 0)
			}
		}
		state := rx.AppendState(nil)
		rx.restart(t, s)
		require.Equal(t, state, rx.AppendState(nil))
	})
}

func FuzzRestore(f *testing.F) {
	s := side(f, "protocol: tm, scid: 341, frame_length: 64")
	frames := plain(linkcase.Read(f, "tm")[0].Frames)
	f.Add(listen(f, s).hear(frames[:3]...).AppendState(nil))
	f.Add(listen(f, side(f, "protocol: tm, frame_count: shared")).hear(frames[:3]...).AppendState(nil))
	f.Add(sender(f, s).AppendState(nil))
	f.Fuzz(func(t *testing.T, state []byte) {
		rx, tx := listen(t, s), sender(t, s)
		if before := rx.AppendState(nil); rx.Restore(state) != nil {
			require.Equal(t, before, rx.AppendState(nil))
		}
		rx.hear(frames...).accounted(t)
		_ = tx.Restore(state) // either way it must go on working
		require.Len(t, send(t, tx, datalink.Unit{Data: space(0, 9)}), 1)
	})
}
