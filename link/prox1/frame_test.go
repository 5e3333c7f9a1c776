package prox1_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownFrames(t *testing.T) {
	for _, c := range linkcase.Read(t, "prox1") {
		for i, b := range c.Frames {
			f, err := prox1.Parse(b)
			require.NoError(t, err, c.Name)
			n, err := prox1.Length(b[:4])
			require.NoError(t, err)
			c.Expect.Fields[i].Match(t, linkcase.Got{"qos": f.Expedited, "pdu_type": f.Supervisory, "dfc": f.Construction, "scid": f.SCID,
				"pcid": f.PCID, "port": f.Port, "source_or_dest": f.Destination, "frame_length_field": n - 1, "fsn": f.Number,
				"sequence_flags": f.Sequence, "pseudo_packet_id": f.PseudoID, "data": f.Data}, c.Name)
			again, err := f.Append(nil)
			require.NoError(t, err)
			assert.Equal(t, []byte(b), again, c.Name)
		}
	}
}

func TestImpossibleFrames(t *testing.T) {
	for digits, want := range map[string]error{
		"8155a0": link.ErrLength, "c155a00400": link.ErrVersion, "8155a00500": link.ErrLength,
		"8955a00400": link.ErrField, // construction 10
		"8555a00400": link.ErrField, // a segment without its header
		"9155000400": link.ErrField, // a sequence-controlled P-frame
	} {
		_, err := prox1.Parse(fixture.Octets(t, digits))
		assert.ErrorIs(t, err, want, digits)
	}
	for _, f := range []prox1.Frame{{SCID: 1024}, {Port: 8}, {PCID: 2}, {Data: make([]byte, 2044)}} {
		_, err := f.Append(nil)
		assert.Error(t, err)
	}
}

func FuzzParseFrame(f *testing.F) {
	linkcase.Seed(f, "prox1")
	f.Fuzz(func(t *testing.T, b []byte, _ uint8) {
		if frame, err := prox1.Parse(b); err == nil {
			again, err := frame.Append(nil)
			require.NoError(t, err)
			assert.Equal(t, b, again)
		}
	})
}
