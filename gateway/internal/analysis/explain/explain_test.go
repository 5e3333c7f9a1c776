package explain

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func find(t *testing.T, e Explanation, part, name string) Field {
	t.Helper()
	i := slices.IndexFunc(e.Fields, func(f Field) bool { return f.Part == part && f.Name == name })
	require.GreaterOrEqual(t, i, 0, "no %s in %s: %+v", name, part, e.Fields)
	return e.Fields[i]
}

func violations(e Explanation) (list []string) {
	for _, f := range e.Fields {
		if f.Violation != "" {
			list = append(list, f.Name+": "+f.Violation)
		}
	}
	return list
}

func requireCovered(t *testing.T, e Explanation) {
	t.Helper()
	at := 0
	for _, f := range e.Fields {
		require.Equal(t, at, f.Offset, "%+v", f)
		at += f.Width
	}
	require.Equal(t, 8*e.Length, at)
	require.Len(t, violations(e), e.Violations)
}

// The names that the known answers give the fields before the data.
var known = map[string][]string{"spacecraft id": {"scid"}, "VCID": {"vcid"}, "MAP": {"map_id"}, "PCID": {"pcid"}, "port": {"port"},
	"frame length": {"frame_length_field"}, "frame count": {"count"}, "virtual channel count": {"count", "vc_count"},
	"frame sequence number": {"count", "fsn"}, "master channel count": {"mc_count"}, "construction rule": {"rule"}, "UPID": {"upid"},
	"first header pointer": {"pointer"}, "last valid octet pointer": {"pointer"}, "bitstream data pointer": {"pointer"}, "FECF": {"fecf"}}

func TestKnownFramesAreRecognizedAndRead(t *testing.T) {
	for file, protocol := range map[string]record.Protocol{"uslp": record.USLP, "interop": record.USLP, "tm": record.TM,
		"tc": record.TC, "aos": record.AOS, "prox1": record.Prox1} {
		for _, c := range linkcase.Read(t, file) {
			h := Hints{InsertZone: c.Params.Int("insert_zone_length"), OCF: c.Params.Is("ocf"), NoSegmentHeader: c.Params["segment_header"] == "false"}
			if service := map[linkcase.Value]string{"b_pdu": "bitstream", "vca": "access"}[c.Params["service"]]; service != "" {
				h.Channels = []config.Channel{{Service: service}}
			}
			for i, want := range c.Expect.Fields {
				e, compared := Frame(c.Frames[i], h), 0
				requireCovered(t, e)
				require.Equal(t, protocol, e.Protocol, "%s %s %d", file, c.Name, i)
				for _, f := range e.Fields {
					for _, key := range known[f.Name] {
						if v, ok := want[key]; ok && slices.Contains([]string{"primary header", "segment header", "data field", "trailer"}, f.Part) {
							assert.Equal(t, string(v), f.Value, "%s %s %d: %s", file, c.Name, i, f.Name)
							compared++
						}
					}
				}
				assert.GreaterOrEqual(t, compared, 3)
				assert.Equal(t, c.Expect.Valid, e.Violations == 0, "%s %s %d: %v", file, c.Name, i, violations(e))
			}
		}
	}
}

func TestFieldsInsideTheData(t *testing.T) {
	for _, c := range []struct{ hex, part, name, value, meaning string }{
		{"b1550809000429502192", "SPDU 1: Set Receiver Parameters", "coding", "2", "none"},
		{"c0155800000dc100e70429502192", "SPDU 1: Set Transmitter Parameters", "mode", "1", "Proximity-1"},
		{"b155800602b32a", "SPDU 1", "report value", "42", "V(R), the frame expected next"},
		{"b155800702022a03", "SPDU 1: Set V(R)", "V(R)", "42", ""},
		{"32aa1c09008200fe2cf5", "control command", "V(R)", "254", ""},
		{"c002a672002202000000000000554e43000d4f5059524947485441424c453031e10345", "packet 1", "APID", "85", ""},
		{"c002a672002202000000000000554e43000d4f5059524947485441424c453031e10345", "packet 2", "packet length", "3", "3 octets in all"},
		{"c002a000000a88 15a8acab", "CLCW", "report value", "171", "N(R), the frame expected next"},
		{"c002a000000a88 ca123456", "security report", "last SPI", "4660", ""},
		{"1acffc1d 32aa1c0700001713", "control command", "command", "00", "Unlock"},
	} {
		e := Frame(fixture.Octets(t, c.hex), Hints{})
		requireCovered(t, e)
		f := find(t, e, c.part, c.name)
		assert.Equal(t, []string{c.value, c.meaning}, []string{f.Value, f.Meaning}, c.hex)
		assert.Empty(t, violations(e), c.hex)
	}
}

func TestViolations(t *testing.T) {
	for digits, want := range map[string]string{
		"c002a0014d4e5051":                 "construction rule: a truncated frame must have rule 111",
		"c002a7c2000c02000fe56434":         "frame length: the frame has 12 octets",
		"c002a7c2000b32000fe56434":         "spare: it must be 00",
		"c002a7c2000b42000fe56434":         "protocol control command: such a frame must be expedited",
		"c002a000000b80 000009 0000":       "data: the first header pointer is 9, but the zone has only 2 octets",
		"c002a000000e80 e0 0001c0000005aa": "data length: the data field ends 5 octets before the packet does",
		"8955a00500aa":                     "data field construction: the value is reserved",
		"b1558006020429":                   "length: only 1 octet left",
		"c002":                             "spacecraft id: it takes 16 bits",
		"f0f1":                             "data: no transfer frame starts this way",
		"":                                 "also: no transfer frame starts this way",
	} {
		e := Frame(fixture.Octets(t, digits), Hints{})
		requireCovered(t, e)
		require.NotEmpty(t, violations(e), digits)
		assert.Contains(t, violations(e)[0], want)
	}
	e := Frame(fixture.Octets(t, "32aa1c0700001714"), Hints{FECF: config.CRC16})
	assert.Equal(t, []string{"FECF: the frame's CRC is 1713"}, violations(e))
}

func TestSecurityHeaderGoesBeforeTheDataFieldHeader(t *testing.T) {
	f := uslp.Frame{DataField: uslp.DataField{Opaque: true, Zone: slices.Concat([]byte{0, 7}, make([]byte, 12), []byte{0xE5, 1}, make([]byte, 16))}}
	frame, err := f.Append(nil, uslp.Params{FECF: link.CRC16})
	require.NoError(t, err)
	sa := config.SDLS{Association: config.Association{SPI: 7, KeyFile: "unread"}}
	assert.Equal(t, "e501", find(t, Frame(frame, Hints{Channels: []config.Channel{{SDLS: []config.SDLS{sa}}}}), "data field", "protected data").Value)
	sa.Algorithm = "aes-gmac"
	assert.Equal(t, "5", find(t, Frame(frame, Hints{Channels: []config.Channel{{SDLS: []config.SDLS{sa}}}}), "data field", "UPID").Value)
}

func TestAtMost256PacketsAreTakenApart(t *testing.T) {
	f := uslp.Frame{DataField: uslp.DataField{Rule: uslp.RuleWhole, Zone: bytes.Repeat([]byte{0xE0}, 65528)}}
	frame, err := f.Append(nil, uslp.Params{})
	require.NoError(t, err)
	e := Frame(frame, Hints{})
	assert.Equal(t, 8*(65528-256), find(t, e, "data field", "more packets").Width)
}

func FuzzFrame(f *testing.F) {
	for _, file := range []string{"uslp", "tm", "tc", "aos", "prox1"} {
		linkcase.Seed(f, file)
	}
	f.Fuzz(func(t *testing.T, frame []byte, options uint8) {
		requireCovered(t, Frame(frame, Hints{}))
		h := Hints{Protocol: []record.Protocol{"", record.USLP, record.Prox1, record.TM, record.TC, record.AOS, record.Raw, ""}[options&7],
			FECF: []config.FECF{"", config.NoFECF, config.CRC16, config.CRC32}[options>>3&3], OCF: options&32 != 0, HeaderCheck: options&64 != 0}
		if options&128 != 0 {
			h.InsertZone, h.Channels = 3, []config.Channel{{SDLS: []config.SDLS{{Association: config.Association{KeyFile: "unread", Algorithm: "aes-cmac"}}}}}
		}
		requireCovered(t, Frame(frame, h))
	})
}
