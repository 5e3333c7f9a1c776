package tc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownFrames(t *testing.T) {
	for _, c := range linkcase.Read(t, "tc") {
		p := tc.Params{SegmentHeader: c.Params.Is("segment_header"), FECF: c.Params.FECF()}
		for i, b := range c.Frames {
			f, err := tc.Parse(b, p)
			require.NoError(t, err, c.Name)
			c.Expect.Fields[i].Match(t, linkcase.Got{"bypass": f.Bypass, "control_command": f.Command, "scid": f.SCID, "vcid": f.VCID,
				"frame_length_field": len(b) - 1, "count": f.Number, "fecf": []byte(b[len(b)-2:]), "sequence_flags": f.Sequence,
				"map_id": f.MAP, "data": f.Data}, c.Name)
			again, err := f.Append(nil, p)
			require.NoError(t, err)
			assert.Equal(t, []byte(b), again, c.Name)
		}
	}
}

func TestImpossibleFrames(t *testing.T) {
	_, err := tc.Parse(fixture.Octets(t, "12aa1c050000"), tc.Params{})
	assert.ErrorIs(t, err, link.ErrField, "a control command without bypass")
	_, err = tc.Parse(fixture.Octets(t, "32aa1c0700001714"), tc.Params{FECF: link.CRC16})
	assert.ErrorIs(t, err, link.ErrCheck)
	for _, f := range []tc.Frame{{Sequence: link.First}, {Sequence: link.Whole, MAP: 1}, {Sequence: link.Whole, Data: make([]byte, 1020)}} {
		_, err := f.Append(nil, tc.Params{})
		assert.Error(t, err)
	}
}

func FuzzParse(f *testing.F) {
	linkcase.Seed(f, "tc")
	f.Fuzz(func(t *testing.T, b []byte, options uint8) {
		p := tc.Params{SegmentHeader: options&1 != 0}
		if frame, err := tc.Parse(b, p); err == nil {
			again, err := frame.Append(nil, p)
			require.NoError(t, err)
			again[0] |= b[0] & 0x0C // the spare bits
			assert.Equal(t, b, again)
		}
	})
}
