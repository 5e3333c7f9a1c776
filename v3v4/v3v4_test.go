package v3v4_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
	"github.com/uslpgw/uslpgw/v3v4"
)

func TestAnnexCBothWays(t *testing.T) {
	for _, c := range linkcase.Read(t, "prox1") {
		for i, v3 := range c.Frames {
			v4, err := v3v4.AppendV4(nil, v3)
			require.NoError(t, err)
			assert.Equal(t, []byte(c.Expect.USLP[i]), v4, "%s %d", c.Name, i)
			back, err := v3v4.AppendV3(nil, c.Expect.USLP[i], uslp.Params{})
			require.NoError(t, err)
			assertSameMeaning(t, v3, back)
		}
	}
}

// assertSameMeaning allows for what USLP cannot carry: the pseudo packet ID, and that a whole packet went as a segment.
func assertSameMeaning(t *testing.T, sent, back []byte) {
	want, err := prox1.Parse(sent)
	require.NoError(t, err)
	if want.PseudoID = 0; want.Supervisory || want.Sequence == link.Whole {
		want.Construction, want.Sequence = prox1.Packets, 0
	}
	got, err := prox1.Parse(back)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestWhatVersion3CannotHold(t *testing.T) {
	long, err := (&uslp.Frame{Header: uslp.Header{CountLength: 1}, DataField: uslp.DataField{Rule: uslp.RuleWhole, Zone: make([]byte, 2044)}}).Append(nil, uslp.Params{})
	require.NoError(t, err)
	for why, frame := range map[string][]byte{
		"spacecraft id": fixture.Octets(t, "c0400000 0009 01 00 e0 e0"),
		"port":          fixture.Octets(t, "c0001010 0009 01 00 e0 e0"),
		"count":         fixture.Octets(t, "c0001000 000a 02 0000 e0 e0"),
		"fixed-length":  fixture.Octets(t, "c0001000 000b 01 00 000000 e0"),
		"OCF":           fixture.Octets(t, "c0001000 000d 09 00 e0 e0 01020304"),
		"2048":          long,
	} {
		out, err := v3v4.AppendV3(nil, frame, uslp.Params{})
		assert.ErrorContains(t, err, why)
		assert.Empty(t, out)
	}
}

func FuzzRoundTrip(f *testing.F) {
	linkcase.Seed(f, "prox1")
	f.Fuzz(func(t *testing.T, v3 []byte, _ uint8) {
		if v4, err := v3v4.AppendV4(nil, v3); err == nil {
			back, err := v3v4.AppendV3(nil, v4, uslp.Params{})
			require.NoError(t, err)
			assertSameMeaning(t, v3, back)
		}
	})
}
