package uslp_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownFrames(t *testing.T) {
	for _, c := range slices.Concat(linkcase.Read(t, "uslp"), linkcase.Read(t, "interop")) {
		p := uslp.Params{InsertZone: c.Params.Int("insert_zone_length"), FECF: c.Params.FECF()}
		for i, b := range c.Frames {
			f, err := uslp.Parse(b, p)
			if i < len(c.Expect.Fields) {
				c.Expect.Fields[i].Match(t, linkcase.Got{"scid": f.SCID, "source_or_dest": f.Destination, "vcid": f.VCID, "map_id": f.MAP,
					"truncated": f.Truncated, "frame_length_field": f.Length(p) - 1, "bypass": f.Bypass, "protocol_control": f.Command,
					"ocf_flag": f.OCF != nil, "count_length": f.CountLength, "count": f.Count, "insert_zone": f.Insert, "ocf": f.OCF,
					"fecf": []byte(b[len(b)-int(p.FECF):]), "rule": f.Rule, "upid": f.UPID, "pointer": f.Pointer, "tfdz": f.Zone}, c.Name)
			}
			if !c.Expect.Valid {
				assert.ErrorIs(t, err, link.ErrField, c.Name)
				continue
			}
			require.NoError(t, err, c.Name)
			again, err := f.Append([]byte{1}, p)
			require.NoError(t, err, c.Name)
			assert.Equal(t, []byte(b), again[1:], c.Name)
		}
	}
}

func TestIdleSequence(t *testing.T) {
	want := []byte(linkcase.Objects(t, "uslp_idle_sequence")[0].Hex)
	for step := 1; step < 70; step++ {
		var s uslp.IdleSequence
		var got []byte
		for len(got) < len(want) {
			got = s.Append(got, step)
		}
		assert.Equal(t, want, got[:len(want)])
	}
}

func TestIdleFramesMatchKnownOnes(t *testing.T) {
	p := uslp.Params{FECF: link.CRC16}
	s, seen := uslp.NewSender(uslp.SenderConfig{Params: p, FrameLength: 32, Fixed: true}), 0
	for _, c := range linkcase.Read(t, "uslp") {
		if c.Name == "idle-frame-1" || c.Name == "idle-frame-2" {
			got, err := s.Idle(4660).Append(nil, p)
			require.NoError(t, err)
			assert.Equal(t, []byte(c.Frames[0]), got)
			seen++
		}
	}
	assert.Equal(t, 2, seen)
}

func TestParseRefuses(t *testing.T) {
	for digits, want := range map[string]error{
		"":                       link.ErrLength,
		"8155a00c00":             link.ErrVersion,
		"c1234820000a":           link.ErrLength,
		"c1234820000bc0e100b6b1": link.ErrLength,
		"c1234820000ac0e101b6b1": link.ErrCheck,
		"c1234820000acfe100b6b1": link.ErrLength, // the count and the OCF overrun it
		"c12348c9e5":             link.ErrLength,
	} {
		_, err := uslp.Parse(fixture.Octets(t, digits), uslp.Params{FECF: link.CRC16})
		assert.ErrorIs(t, err, want, digits)
	}
	for _, digits := range []string{"c1234820000840e100", "c12348200008800000"} { // a sequenced command; half a pointer
		_, err := uslp.Parse(fixture.Octets(t, digits), uslp.Params{})
		assert.ErrorIs(t, err, link.ErrField, digits)
	}
}

func TestAppendNeverMasks(t *testing.T) {
	for name, spoil := range map[string]func(*uslp.Frame){
		"VCID": func(f *uslp.Frame) { f.VCID = 64 }, "MAP": func(f *uslp.Frame) { f.MAP = 16 },
		"count": func(f *uslp.Frame) { f.CountLength, f.Count = 1, 256 }, "count length": func(f *uslp.Frame) { f.CountLength = 8 },
		"UPID": func(f *uslp.Frame) { f.UPID = 32 }, "OCF": func(f *uslp.Frame) { f.OCF = []byte{1} },
		"insert": func(f *uslp.Frame) { f.Insert = []byte{1} }, "truncated": func(f *uslp.Frame) { f.Truncated = true },
		"length": func(f *uslp.Frame) { f.Zone = append(f.Zone, 0) },
	} {
		f := uslp.Frame{DataField: uslp.DataField{Rule: uslp.RuleWhole, Zone: make([]byte, uslp.MaxFrameLength-8)}}
		b, err := f.Append(nil, uslp.Params{})
		require.NoError(t, err)
		require.Len(t, b, uslp.MaxFrameLength)
		spoil(&f)
		b, err = f.Append(nil, uslp.Params{})
		assert.Error(t, err, name)
		assert.Empty(t, b, name)
	}
}

func FuzzParse(f *testing.F) {
	linkcase.Seed(f, "uslp")
	f.Fuzz(func(t *testing.T, b []byte, options uint8) {
		p := uslp.Params{InsertZone: int(options & 3), Protected: options&4 != 0}
		frame, err := uslp.Parse(b, p)
		if err != nil {
			return
		}
		again, err := frame.Append(nil, p)
		require.NoError(t, err)
		if b = bytes.Clone(b); !frame.Truncated {
			b[6] &^= 0x30 // the spare bits
		}
		assert.Equal(t, b, again)
	})
}
