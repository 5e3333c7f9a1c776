package sdls_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

var (
	key        = bytes.Repeat([]byte{7}, 32)
	algorithms = []sdls.Algorithm{sdls.GCM, sdls.GMAC, sdls.CMAC}
)

type vector struct {
	Name   string
	Params struct {
		Protocol, Algorithm string
		FECF                bool
		Key, Mask           fixture.Hex
		SPI                 uint16
		Start               int    `json:"header_offset"`
		Last                uint64 `json:"last_accepted"`
		Window              uint64
	}
	Frames []fixture.Hex
	Expect struct {
		Status    []string
		Plaintext fixture.Hex
	}
}

// end finds where the security trailer stops.
func (v vector) end(frame []byte) int {
	end := len(frame)
	if v.Params.FECF {
		end -= 2
	}
	if v.Params.Protocol == "tm" && frame[1]&1 != 0 || v.Params.Protocol == "uslp" && frame[6]&8 != 0 {
		end -= 4
	}
	return end
}

func (v vector) check(t *testing.T, mask []byte) {
	p := v.Params
	sa, err := sdls.New(sdls.Config{SPI: p.SPI, Key: p.Key, Mask: mask, Window: p.Window,
		Algorithm: sdls.Algorithm(strings.Replace(p.Algorithm, "-256", "", 1))})
	require.NoError(t, err)
	for i, frame := range v.Frames {
		end := v.end(frame)
		data, r := sa.Process(nil, frame, p.Start, end, p.Last)
		require.Equal(t, v.Expect.Status[i], r.Status.String(), "%s, frame %d", v.Name, i)
		if r.Status != sdls.NoFailure {
			assert.Empty(t, data)
			continue
		}
		p.Last = r.Counter
		assert.Equal(t, []byte(v.Expect.Plaintext), data, v.Name)

		made := bytes.Clone(frame)
		clear(made[p.Start:end])
		copy(made[p.Start+sa.HeaderLength():], data)
		require.NoError(t, sa.Apply(made, p.Start, end, r.Counter))
		assert.Equal(t, []byte(frame), made, v.Name)
	}
}

func TestVectorsWithDefaultMasks(t *testing.T) {
	masks := map[string]string{"tm": sdls.MaskTM, "tc": sdls.MaskTC, "aos": sdls.MaskAOS, "uslp": sdls.MaskUSLP}
	for _, v := range fixture.Lines[vector](t, fixture.Path("link/sdls.jsonl")) {
		v.check(t, []byte(masks[v.Params.Protocol]))
	}
}

func TestVectorsWithFullMasks(t *testing.T) {
	for _, v := range fixture.Lines[vector](t, fixture.Shared(t, "vectors/link/sdls-astro.jsonl")) {
		v.check(t, v.Params.Mask)
	}
}

func protect(t testing.TB, c sdls.Config, counter uint64) (*sdls.SA, []byte) {
	c.SPI, c.Key, c.Mask = 1, key, []byte{0xFF, 0xFF}
	sa, err := sdls.New(c)
	require.NoError(t, err)
	frame := make([]byte, 2+sa.HeaderLength()+5+sa.TrailerLength())
	copy(frame[2+sa.HeaderLength():], "hello")
	require.NoError(t, sa.Apply(frame, 2, len(frame), counter))
	return sa, frame
}

func TestAntiReplayAcrossTheWrap(t *testing.T) {
	for algorithm, top := range map[sdls.Algorithm]uint64{sdls.CMAC: math.MaxUint32, sdls.GCM: math.MaxUint64} {
		for ahead := -3; ahead <= 12; ahead++ {
			sa, frame := protect(t, sdls.Config{Algorithm: algorithm, Window: 10}, top-1+uint64(ahead))
			_, r := sa.Process(nil, frame, 2, len(frame), top-1)
			assert.Equal(t, ahead >= 1 && ahead <= 10, r.Status == sdls.NoFailure, "%s, %d ahead", algorithm, ahead)
		}
	}
}

func TestEveryChangedBitIsCaught(t *testing.T) {
	for _, c := range []sdls.Config{{Algorithm: sdls.GCM, MACLength: 12, IVPrefix: []byte{9}}, {Algorithm: sdls.CMAC, MACLength: 8},
		{Algorithm: sdls.GMAC, IVLength: 16, SequenceLength: 2, PadLength: 1}} {
		sa, frame := protect(t, c, 1)
		data, _ := sa.Process(nil, frame, 2, len(frame), 0)
		require.Equal(t, "hello", string(data))
		for bit := range 8 * len(frame) {
			bad := bytes.Clone(frame)
			bad[bit/8] ^= 1 << (bit % 8)
			data, r := sa.Process(nil, bad, 2, len(bad), 0)
			require.NotEqual(t, sdls.NoFailure, r.Status, "%s, bit %d", c.Algorithm, bit)
			require.Empty(t, data)
		}
	}
}

func TestUnsafeParametersAreRefused(t *testing.T) {
	for want, c := range map[string]sdls.Config{
		"reserved":       {Algorithm: sdls.GCM, Key: key},
		"unknown":        {SPI: 1, Algorithm: "des", Key: key},
		"key has 5":      {SPI: 1, Algorithm: sdls.GCM, Key: key[:5]},
		"never repeats":  {SPI: 1, Algorithm: sdls.GCM, Key: key, IVLength: 4},
		"counter leaves": {SPI: 1, Algorithm: sdls.GCM, Key: key, IVPrefix: key[:5]},
		"old frames":     {SPI: 1, Algorithm: sdls.CMAC, Key: key, SequenceLength: 2, Window: 1 << 15},
	} {
		_, err := sdls.New(c)
		assert.ErrorContains(t, err, want)
	}
}

func TestReportVectors(t *testing.T) {
	seen := 0
	for _, v := range fixture.Lines[struct {
		Name   string
		Hex    fixture.Hex
		Expect map[string]any
	}](t, fixture.Path("link/fields.jsonl")) {
		if !strings.HasPrefix(v.Name, "fsr-") {
			continue
		}
		seen++
		get := func(name string) int { return int(v.Expect[name].(float64)) }
		r, err := sdls.ParseReport(v.Hex)
		require.NoError(t, err)
		assert.Equal(t, sdls.Report{Alarm: get("alarm") == 1, BadSequence: get("bad_sequence_number") == 1, BadMAC: get("bad_mac") == 1,
			BadSA: get("bad_sa") == 1, SPI: uint16(get("last_spi")), Counter: uint8(get("sequence_low_octet"))}, r)
		assert.Equal(t, []byte(v.Hex), r.Append(nil))
	}
	assert.Equal(t, 4, seen)
}

func TestAlarmHolds(t *testing.T) {
	var r sdls.Report
	r.Note(sdls.Result{Status: sdls.MACFailure, SPI: 1, Counter: 5})
	assert.True(t, r.BadMAC)
	r.Note(sdls.Result{SPI: 1, Counter: 0x106})
	assert.Equal(t, sdls.Report{Alarm: true, SPI: 1, Counter: 6}, r)
}

func FuzzProcess(f *testing.F) {
	var all []*sdls.SA
	for _, algorithm := range algorithms {
		sa, frame := protect(f, sdls.Config{Algorithm: algorithm}, 1)
		all = append(all, sa)
		f.Add(frame, 2, len(frame))
	}
	f.Fuzz(func(t *testing.T, frame []byte, start, end int) {
		for _, sa := range all {
			if data, r := sa.Process(nil, frame, start, end, 0); r.Status == sdls.NoFailure {
				require.Equal(t, "hello", string(data))
			}
		}
		if r, err := sdls.ParseReport(frame); err == nil {
			require.Equal(t, frame, r.Append(nil))
		}
	})
}

func Example() {
	sa, _ := sdls.New(sdls.Config{SPI: 1, Algorithm: sdls.GCM, Key: key, Mask: []byte(sdls.MaskTM)})
	const start = 6 // after a TM primary header
	frame := append(make([]byte, start+sa.HeaderLength()), "telemetry"...)
	frame = append(frame, make([]byte, sa.TrailerLength())...)
	_ = sa.Apply(frame, start, len(frame), 1)

	data, first := sa.Process(nil, frame, start, len(frame), 0)
	_, again := sa.Process(nil, frame, start, len(frame), first.Counter)
	fmt.Println(string(data), first.Status, again.Status)
	// Output: telemetry no_failure anti_replay_failure
}
