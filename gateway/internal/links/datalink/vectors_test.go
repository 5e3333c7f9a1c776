package datalink_test

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

// keysOf turns a case's managed parameters into a link's keys.
func keysOf(protocol string, p linkcase.Fields) string {
	keys := fmt.Sprintf("protocol: %s, fecf: %s", protocol, []string{0: "none", 2: "crc16", 4: "crc32"}[p.FECF()])
	for from, to := range map[string]string{"frame_length": "frame_length", "insert_zone_length": "insert_zone",
		"fhec": "header_check", "ocf": "ocf", "segment_header": "segment_header"} {
		if v, ok := p[from]; ok {
			keys += fmt.Sprintf(", %s: %s", to, v)
		}
	}
	return keys
}

func sideOf(t *testing.T, protocol string, c *linkcase.Case) *config.Side {
	keys := keysOf(cmp.Or(string(c.Params["protocol"]), protocol), c.Params)
	if n := c.Params.Int("truncated_frame_length"); n > 0 {
		keys += fmt.Sprintf(", channels: {vcid: %s, truncated_length: %d}", c.Expect.Fields[0]["vcid"], n)
	}
	if c.Params["service"] == "b_pdu" {
		keys += ", channels: {vcid: 9, service: bitstream}"
	}
	return side(t, "%s", keys)
}

func digests(packets []record.Packet) map[uint8]linkcase.Digest {
	all, joined := make(map[uint8]linkcase.Digest), make(map[uint8][]byte)
	for _, p := range packets {
		joined[p.VCID] = append(joined[p.VCID], p.Data...)
		all[p.VCID] = linkcase.Digest{Count: all[p.VCID].Count + 1}
	}
	for vcid, octets := range joined {
		all[vcid] = linkcase.Digest{Count: all[vcid].Count, Octets: len(octets), SHA256: fmt.Sprintf("%x", sha256.Sum256(octets))}
	}
	return all
}

func checkCase(t *testing.T, protocol string, c *linkcase.Case) {
	rx, want := listen(t, sideOf(t, protocol, c)).hear(plain(c.Frames)...), &c.Expect
	require.Zero(t, rx.rejected)
	rx.accounted(t)
	counters := rx.Counters()
	assert.Equal(t, want.Valid, counters["frames_bad_header"] == 0)
	for name, n := range map[string]*uint64{"units_idle": want.IdlePackets, "frames_idle": want.IdleFrames, "gaps": want.Gaps, "units_incomplete": want.Dropped} {
		if n != nil {
			assert.Equal(t, *n, counters[name], name)
		}
	}
	if want.Packets != nil {
		got := []linkcase.Packet{}
		for _, p := range rx.packets {
			channel := fmt.Sprintf("[%d,%d]", p.VCID, p.MAP)
			if p.Protocol == record.TM || p.Protocol == record.AOS {
				channel = fmt.Sprint(p.VCID)
			}
			if p.Kind == record.KindPacket {
				got = append(got, linkcase.Packet{Channel: linkcase.Value(channel), Hex: p.Data})
			}
		}
		assert.Equal(t, want.Packets, got)
	}
	switch {
	case want.ByVCID != nil:
		assert.Equal(t, want.ByVCID, digests(rx.packets))
	case want.SDU != nil:
		assert.Equal(t, [][]byte{want.SDU}, rx.data())
	case want.USLP != nil:
		assert.Equal(t, plain(want.USLP), rx.uslp())
	case want.ValidBits > 0:
		assert.Equal(t, want.ValidBits, 8*len(rx.packets[0].Data)-int(rx.packets[0].SpareBits))
	}
	if protocol == "uslp" {
		assert.Equal(t, plain(c.Frames), rx.uslp(), "USLP passes unchanged")
	}
}

func TestKnownStreams(t *testing.T) {
	for file, protocol := range map[string]string{"uslp": "uslp", "interop": "uslp", "prox1": "prox1", "tm": "tm", "tc": "tc", "aos": "aos"} {
		for _, c := range linkcase.Read(t, file) {
			t.Run(file+"/"+c.Name, func(t *testing.T) { checkCase(t, protocol, &c) })
		}
	}
}

func TestDumps(t *testing.T) {
	for _, c := range fixture.Lines[linkcase.Case](t, fixture.Shared(t, "vectors/link/dumps.jsonl")) {
		t.Run(c.Name, func(t *testing.T) { checkCase(t, "", &c) })
	}
}
