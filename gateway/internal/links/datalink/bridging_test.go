package datalink_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

// octets reads frames in hex, with | between them.
func octets(t testing.TB, frames string) (all [][]byte) {
	for digits := range strings.SplitSeq(frames, "|") {
		if b := fixture.Octets(t, digits); len(b) > 0 {
			all = append(all, b)
		}
	}
	return all
}

// The USLP frames here were put together by hand from docs/bridging.md and figure 4-2 of 732.1-B-3.
func TestTheBridgingConvention(t *testing.T) {
	const tm, aos, tc = "protocol: tm, fecf: none", "protocol: aos, fecf: none", "protocol: tc, fecf: none"
	for _, c := range []struct{ name, keys, from, want, counter string }{
		{"TM packets, OCF kept", tm, "02a5 01 07 1800 e0e0 01020304", "c002a040 0013 8c 00000007 00 0000 e0e0 01020304", ""},
		{"TM with no packet start", tm, "02a4 01 07 1fff aabb", "c002a040 000f 84 00000007 00 ffff aabb", ""},
		{"TM private data", tm, "02a4 01 07 4123 aabb", "c002a040 000f 84 00000007 25 0001 aabb", ""},
		{"TM counts past their wrap, less idle frames, and skip a loss", tm,
			"02a4 00 ff 1800 e0 | 02a4 01 00 1ffe 55 | 02a4 02 01 1800 e0 | 02a4 05 04 1800 e0",
			"c002a040 000e 84 000000ff 00 0000 e0 | c002a040 000e 84 00000100 00 0000 e0 | c002a040 000e 84 00000103 00 0000 e0", "lost_frames"},
		{"TM idle frame with an OCF", tm, "02af 01 07 1ffe 5555 01020304", "c002a7e0 0013 88 3f 0005 ffffffff6db6 01020304", ""},
		{"TM secondary header left out", tm, "02a4 01 07 9800 01aa e0", "c002a040 000e 84 00000007 00 0000 e0", "insert_not_carried"},
		{"TM secondary header kept", tm + ", uslp_insert_zone: 3", "02a4 01 07 9800 01aa e0", "c002a040 0011 84 00000007 01aa00 00 0000 e0", ""},
		{"TM secondary header too long", tm + ", uslp_insert_zone: 1", "02a4 01 07 9800 02aabb e0", "", "untranslated"},
		{"AOS packets and insert zone", aos + ", insert_zone: 1, uslp_insert_zone: 1, uslp_scid: 0x1234",
			"4a85 010203 00 77 0000 e0", "c12340a0 000f 84 00010203 77 00 0000 e0", ""},
		{"AOS bitstream", aos + ", channels: {vcid: 5, service: bitstream}", "4a85 000001 00 000a abc0", "c002a0a0 0011 84 00000001 25 0003 000aabc0", ""},
		{"AOS replay flag and count cycle left out", aos, "4a85 000001 c3 0000 e0", "c002a0a0 000e 84 00000001 00 0000 e0", ""},
		{"AOS idle frame", aos, "4abf 000001 00 555555", "", "frames_idle"},
		{"raw", "protocol: raw", "aabb | cc", "c0000000 000f 84 00000000 25 0001 aabb | c0000000 000e 84 00000001 25 0000 cc", ""},
		{"TC segments", tc, "002a0c0609 43 aa | 002a0c060a 03 bb | 202a0c0600 83 cc",
			"c002a866 0009 01 09 80 aa | c002a866 0009 01 0a a0 bb | c002a866 0009 81 00 c0 cc", ""},
		{"TC control command", tc, "302a0c0700 820005", "c002a860 000b c1 00 e1 820005", "frames_control"},
		{"TC MAP 16", tc, "002a0c0609 d0 e0", "", "untranslated"},
		{"TC VCID 63", tc, "002afc0609 c0 e0", "", "untranslated"},
		{"TC addresses", tc + ", channels: {vcid: 63, map: 16, uslp: {vcid: 2, map: 1}}", "002afc0609 d0 e0", "c002a842 0009 01 09 e0 e0", ""},
		{"Proximity-1 addresses", "protocol: prox1, channels: {pcid: 1, uslp: {vcid: 40}}", "802ab00509 e0", "c002a506 0009 01 09 e0 e0", ""},
		{"USLP with a new id", "protocol: uslp, fecf: none, uslp_scid: 1", "c002a842 0009 01 09 e0 e0", "c0001842 0009 01 09 e0 e0", ""},
		{"USLP with a FECF", "protocol: uslp, fecf: none, uslp_fecf: crc16", "ca5c32b4001080e007fefffc000249a1dd", "ca5c32b4001280e007fefffc000249a1dda804", ""},
	} {
		rx := listen(t, side(t, "%s", c.keys)).hear(octets(t, c.from)...)
		rx.accounted(t)
		assert.Zero(t, rx.rejected, c.name)
		assert.Equal(t, fmt.Sprintf("%x", octets(t, c.want)), fmt.Sprintf("%x", rx.uslp()), c.name)
		if c.counter != "" {
			assert.NotZero(t, rx.Counters()[c.counter], c.name)
		}
	}
}

func TestWhatDoesNotFitIsToldOnceAndStillYieldsItsPackets(t *testing.T) {
	rx := listen(t, side(t, "protocol: tc, fecf: none")).hear(octets(t, "002a0c0709 d0 e502 | 002a0c070a d0 e502")...)
	assert.EqualValues(t, 2, rx.Counters()["untranslated"])
	assert.Len(t, rx.packets, 2)
	require.Len(t, rx.events, 1)
	assert.Contains(t, rx.events[0], "give this channel a uslp address")

	long := listen(t, side(t, "protocol: raw")).hear(make([]byte, 65522), make([]byte, 65523))
	assert.Len(t, long.uslp(), 1)
	assert.Contains(t, long.events[0], "too long")
}

func TestTheWayBackRestoresTheFrames(t *testing.T) {
	for _, more := range []string{"", ", uslp_fecf: crc32", ", scid: 682, uslp_scid: 60000", ", channels: {vcid: 7, map: 63, uslp: {vcid: 1, map: 15}}"} {
		c := linkcase.Read(t, "tc")[0]
		s := side(t, "protocol: tc%s", more)
		rx, restored := listen(t, s).hear(plain(c.Frames)...), 0
		for _, f := range rx.frames {
			if f.USLP != nil {
				back, err := datalink.Convert(f.USLP, record.TC, s)
				require.NoError(t, err)
				assert.Equal(t, f.Frame, back, more)
				restored++
			}
		}
		assert.Greater(t, restored, len(c.Frames)/2)
	}
	s := side(t, "protocol: prox1, channels: {pcid: 1, uslp: {vcid: 3}}")
	rx := listen(t, s).hear(plain(linkcase.Read(t, "prox1")[0].Frames)...)
	var back [][]byte
	for _, u := range rx.uslp() {
		frame, err := datalink.Convert(u, record.Prox1, s)
		require.NoError(t, err)
		back = append(back, frame)
	}
	assert.Equal(t, rx.packets, listen(t, s).hear(back...).packets)
}

func TestTheWayBackNeverCuts(t *testing.T) {
	long := "c002a000 0809 01 00 e5" + hex.EncodeToString(make([]byte, 2049))
	for _, c := range []struct {
		to          record.Protocol
		frame, want string
	}{
		{record.TC, "c0400000 0009 01 00 e0 e0", "spacecraft id"}, {record.TC, long, "1024"},
		{record.TC, "c002a000 000b 01 00 000000 e0", "fixed length"}, {record.TC, "c002a000 000d 09 00 e0 e0 01020304", "OCF"},
		{record.TC, "c002a000 000a 02 0000 e0 e0", "2 octets"}, {record.Prox1, "c002a000 000a 82 0000 e0 e0", "2 octets"},
		{record.Prox1, "c002a010 0009 01 00 e0 e0", "port"}, {record.Prox1, long, "2048"}, {record.TM, long, "prox1 or tc"},
	} {
		frame, err := datalink.Convert(fixture.Octets(t, c.frame), c.to, nil)
		require.ErrorContains(t, err, c.want)
		assert.Nil(t, frame)
	}
}

func TestAnnexCForEveryConstruction(t *testing.T) {
	seen := make(map[prox1.Construction]bool)
	for _, c := range linkcase.Read(t, "prox1") {
		s := side(t, "protocol: prox1")
		assert.Equal(t, plain(c.Expect.USLP), listen(t, s).hear(plain(c.Frames)...).uslp())
		asVersion4 := listen(t, s).hear(plain(c.Expect.USLP)...)
		assert.Equal(t, listen(t, s).hear(plain(c.Frames)...).data(), asVersion4.data(), "a PLTU may hold either version")
		for _, b := range c.Frames {
			f, err := prox1.Parse(b)
			require.NoError(t, err)
			seen[f.Construction] = true
		}
	}
	assert.Len(t, seen, 3)
}

func TestProximity1ReassemblesAcrossInterleavedPorts(t *testing.T) {
	s := side(t, "protocol: prox1, scid: 9, max_frame_length: 26")
	a, first := packets(record.Address{MAP: 1}, 100)
	b, second := packets(record.Address{MAP: 2}, 101)
	rx := listen(t, s).hear(send(t, sender(t, s), append(a, b...)...)...)
	assert.NotEqual(t, rx.frames[0].MAP, rx.frames[1].MAP)
	assert.Equal(t, append(first, second...), rx.data())
	assert.True(t, bytes.HasPrefix(rx.frames[0].Frame, fixture.Octets(t, "a409 1019 00 40")), "%x", rx.frames[0].Frame)
}
