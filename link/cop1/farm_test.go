package cop1_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/cop1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestCLCWVectors(t *testing.T) {
	seen := 0
	for _, v := range fixture.Lines[struct {
		Name   string
		Hex    fixture.Hex
		Expect map[string]any
	}](t, fixture.Path("link/fields.jsonl")) {
		c, err := cop1.ParseCLCW(v.Hex)
		if strings.HasPrefix(v.Name, "fsr-") {
			assert.ErrorIs(t, err, cop1.ErrNotCLCW)
		}
		if !strings.HasPrefix(v.Name, "clcw-") {
			continue
		}
		seen++
		n := func(name string) uint8 { return uint8(v.Expect[name].(float64)) }
		require.NoError(t, err)
		assert.Equal(t, cop1.CLCW{Status: n("status"), VCID: n("vcid"), NoRF: n("no_rf") == 1, NoBitLock: n("no_bit_lock") == 1,
			Lockout: n("lockout") == 1, Wait: n("wait") == 1, Retransmit: n("retransmit") == 1, FARMB: n("farm_b"), ReportValue: n("report_value")}, c)
		made, err := c.Append(nil)
		require.NoError(t, err)
		assert.Equal(t, []byte(v.Hex), made)
	}
	assert.Equal(t, 4, seen)
}

func TestFARMVectors(t *testing.T) {
	for _, v := range fixture.Lines[struct {
		Name   string
		Params struct {
			VCID   uint8
			Window int
			VR     uint8 `json:"initial_vr"`
		}
		Frames []fixture.Hex
		Expect struct {
			CLCW      []fixture.Hex `json:"clcw_after"`
			Delivered []bool        `json:"data_delivered"`
		}
	}](t, fixture.Path("link/farm1.jsonl")) {
		state := cop1.CLCW{VCID: v.Params.VCID, ReportValue: v.Params.VR}
		for i, frame := range v.Frames {
			farm, err := cop1.NewFARM(v.Params.Window, state) // restarted at every frame: the CLCW is the whole state
			require.NoError(t, err)
			delivered := false
			switch frame[0] & 0x30 {
			case 0x00:
				delivered = farm.Sequenced(frame[4], true) == cop1.Accept
			case 0x20:
				farm.Bypass()
				delivered = true
			default:
				require.NoError(t, farm.Control(frame[5:len(frame)-2]))
			}
			state = farm.Report()
			got, _ := state.Append(nil)
			assert.Equal(t, []byte(v.Expect.CLCW[i]), got, "%s, frame %d", v.Name, i)
			assert.Equal(t, v.Expect.Delivered[i], delivered, "%s, frame %d", v.Name, i)
		}
	}
}

func TestFARMWaitsForRoom(t *testing.T) {
	farm, err := cop1.NewFARM(10, cop1.CLCW{})
	require.NoError(t, err)
	assert.Equal(t, cop1.NoRoom, farm.Sequenced(0, false))
	assert.Equal(t, cop1.NoRoom, farm.Sequenced(0, true))
	assert.Error(t, farm.Control([]byte{0x82, 1, 0}))
	assert.Equal(t, cop1.CLCW{Wait: true, Retransmit: true}, farm.Report())
	farm.Release()
	assert.Equal(t, cop1.CLCW{Retransmit: true}, farm.Report())
	assert.Equal(t, cop1.Accept, farm.Sequenced(0, true))
	assert.Equal(t, cop1.CLCW{ReportValue: 1}, farm.Report())
}

func FuzzParseCLCW(f *testing.F) {
	f.Add([]byte{0x15, 0xA8, 0xAC, 0xAB})
	f.Fuzz(func(t *testing.T, ocf []byte) {
		if c, err := cop1.ParseCLCW(ocf); err == nil {
			made, err := c.Append(nil)
			require.NoError(t, err)
			require.Equal(t, ocf, made)
		}
	})
}
