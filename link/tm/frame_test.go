package tm_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownFrames(t *testing.T) {
	for _, c := range linkcase.Read(t, "tm") {
		p := tm.Params{FECF: c.Params.FECF()}
		for i, b := range c.Frames {
			f, err := tm.Parse(b, p)
			require.NoError(t, err, c.Name)
			c.Expect.Fields[i].Match(t, linkcase.Got{"scid": f.SCID, "vcid": f.VCID, "ocf_flag": f.OCF != nil, "mc_count": f.MasterCount,
				"count": f.Count, "secondary_header_flag": f.SecondaryHeader != nil, "sync_flag": f.Private, "packet_order": f.PacketOrder,
				"segment_length_id": f.SegmentLength, "pointer": f.Pointer, "fecf": []byte(b[len(b)-2:]), "ocf": f.OCF, "data": f.Data,
				"secondary_header": append([]byte{byte(len(f.SecondaryHeader))}, f.SecondaryHeader...)}, c.Name)
			again, err := f.Append(nil, p)
			require.NoError(t, err)
			assert.Equal(t, []byte(b), again, c.Name)
		}
	}
}

func TestImpossibleFrames(t *testing.T) {
	for digits, want := range map[string]error{"5555fafc1800": link.ErrVersion, "1554fafc98003f00": link.ErrLength, "1555fafc180000": link.ErrLength} {
		_, err := tm.Parse(fixture.Octets(t, digits), tm.Params{})
		assert.ErrorIs(t, err, want, digits)
	}
	one := []byte{0}
	for _, f := range []tm.Frame{{VCID: 8, Data: one}, {Pointer: 1, Data: one}, {Data: one, SecondaryHeader: make([]byte, 64)}} {
		_, err := f.Append(nil, tm.Params{})
		assert.Error(t, err)
	}
}

func FuzzParse(f *testing.F) {
	linkcase.Seed(f, "tm")
	f.Fuzz(func(t *testing.T, b []byte, _ uint8) {
		frame, err := tm.Parse(b, tm.Params{})
		if err != nil {
			return
		}
		if again, err := frame.Append(nil, tm.Params{}); err == nil {
			second, err := tm.Parse(again, tm.Params{})
			require.NoError(t, err)
			second.SegmentLength = frame.SegmentLength
			assert.Equal(t, frame, second)
		}
	})
}
