package aos_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownFrames(t *testing.T) {
	for _, c := range linkcase.Read(t, "aos") {
		p := aos.Params{HeaderCheck: c.Params.Is("fhec"), InsertZone: c.Params.Int("insert_zone_length"), OCF: c.Params.Is("ocf"), FECF: c.Params.FECF()}
		for i, b := range c.Frames {
			f, err := aos.Parse(b, p)
			require.NoError(t, err, c.Name)
			got := linkcase.Got{"scid": f.SCID, "vcid": f.VCID, "count": f.Count, "replay": f.Replay, "cycle_flag": f.UseCycle,
				"cycle": f.Cycle, "fhec": []byte(b[6:8]), "insert_zone": f.Insert, "fecf": []byte(b[len(b)-2:]), "ocf": f.OCF, "data": f.Data}
			if f.VCID != aos.IdleVCID {
				f.Data = remakeField(t, &c, f.Data, got)
			} else { // the file shows the first two octets of idle data as if they were a pointer
				got["pointer"], got["data"] = int(f.Data[0])<<8|int(f.Data[1]), f.Data[2:]
			}
			c.Expect.Fields[i].Match(t, got, c.Name)
			again, err := f.Append(nil, p)
			require.NoError(t, err)
			assert.Equal(t, []byte(b), again, c.Name)
		}
	}
}

func remakeField(t *testing.T, c *linkcase.Case, data []byte, got linkcase.Got) (again []byte) {
	m, err := aos.ParseMPDU(data)
	require.NoError(t, err)
	got["pointer"], got["data"] = m.Pointer, m.Zone
	if c.Params["service"] == "m_pdu" {
		again, err = m.Append(nil)
	} else {
		b, parseErr := aos.ParseBPDU(data)
		require.NoError(t, parseErr)
		assert.Equal(t, c.Expect.ValidBits, b.Bits)
		again, err = b.Append(nil)
		got["pointer"] = int(again[0])<<8 | int(again[1])
	}
	require.NoError(t, err)
	return again
}

func TestHeaderErrorControlCorrectsTwoSymbols(t *testing.T) {
	want := aos.Header{SCID: 0x9D, VCID: 5, Count: 77, UseCycle: true, Cycle: 9}
	sent, err := (&aos.Frame{Header: want}).Append(nil, aos.Params{HeaderCheck: true})
	require.NoError(t, err)
	covered := []int{0, 1, 2, 3, 10, 11, 12, 13, 14, 15} // half-octets
	for n, i := range covered {
		for _, j := range covered[:n] {
			for e := range 256 {
				b := bytes.Clone(sent)
				b[i/2] ^= byte(e>>4) << (4 - 4*(i%2))
				b[j/2] ^= byte(e&15) << (4 - 4*(j%2))
				got, err := aos.ParseHeader(b, true)
				require.NoError(t, err)
				require.Equal(t, want, got)
			}
		}
	}
	sent[0], sent[1], sent[7] = sent[0]^0x11, sent[1]^1, sent[7]^1
	_, err = aos.ParseHeader(sent, true)
	assert.ErrorIs(t, err, link.ErrCheck)
}

func FuzzParse(f *testing.F) {
	linkcase.Seed(f, "aos")
	f.Fuzz(func(t *testing.T, b []byte, options uint8) {
		p := aos.Params{HeaderCheck: options&1 != 0, OCF: options&2 != 0, InsertZone: int(options >> 6)}
		frame, err := aos.Parse(b, p)
		if err != nil || len(b) > aos.MaxFrameLength {
			return
		}
		again, err := frame.Append(nil, p)
		require.NoError(t, err)
		assert.Equal(t, b[p.DataOffset():], again[p.DataOffset():])
		if stream, err := aos.ParseBPDU(frame.Data); err == nil {
			assert.LessOrEqual(t, stream.Bits, 8*len(stream.Zone))
		}
	})
}
