package protocol

import (
	"encoding/hex"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func TestPeek(t *testing.T) {
	for _, c := range []struct {
		name  record.Protocol
		start string
		want  Header
	}{
		{record.Prox1, "a02a800e07", Header{SCID: 42, VCID: 1, Length: 15, Bypass: true, Count: 7, CountBits: 8}},
		{record.TM, "02a709051800", Header{SCID: 42, VCID: 3, Bypass: true, Count: 5, CountBits: 8, MasterCount: 9}},
		{record.TC, "002a0c1309", Header{SCID: 42, VCID: 3, Length: 20, Count: 9, CountBits: 8}},
		{record.TC, "302a0c0709", Header{SCID: 42, VCID: 3, Length: 8, Bypass: true, Command: true}},
		{record.AOS, "4a8301020300", Header{SCID: 42, VCID: 3, Bypass: true, Count: 0x010203, CountBits: 24}},
		{record.USLP, "c002a0600014020102", Header{SCID: 42, VCID: 3, Length: 21, Count: 0x0102, CountBits: 16}},
		{record.USLP, "c002a060001402", Header{SCID: 42, VCID: 3, Length: 21}},
		{record.USLP, "c002a061", Header{SCID: 42, VCID: 3, Truncated: true, Bypass: true}},
		{record.Raw, "ff", Header{Bypass: true}},
	} {
		start, err := hex.DecodeString(c.start)
		require.NoError(t, err)
		got, ok := Of(c.name).Peek(start)
		assert.True(t, ok, c.start)
		assert.Equal(t, c.want, got, c.start)
	}
}

func TestPeekAllocatesNothingForNoise(t *testing.T) {
	noise := make([]byte, 4096)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise) // it never fails
	for _, row := range All() {
		assert.Zero(t, testing.AllocsPerRun(1, func() {
			for i := range len(noise) - 16 {
				row.Peek(noise[i : i+i%16])
			}
		}), row.Name)
	}
}

func TestAPCIDIsTheTopBitOfAUSLPVCID(t *testing.T) {
	prox1, uslp, tc := Of(record.Prox1), Of(record.USLP), Of(record.TC)
	own := record.Address{SCID: 42, VCID: 1, MAP: 5, QoS: record.Sequenced}
	assert.EqualValues(t, 32, prox1.ToUSLP(own).VCID)
	assert.Equal(t, own, prox1.FromUSLP(prox1.ToUSLP(own)))
	assert.EqualValues(t, 1, uslp.ToUSLP(own).VCID)
	assert.EqualValues(t, 32, uslp.MatchingVCID(prox1, 1))
	assert.EqualValues(t, 1, prox1.MatchingVCID(uslp, 33))
	assert.EqualValues(t, 33, uslp.MatchingVCID(uslp, 33))
	assert.EqualValues(t, 0, prox1.MatchingVCID(tc, 1))
	assert.EqualValues(t, 1, tc.MatchingVCID(prox1, 1))
}

func FuzzPeek(f *testing.F) {
	f.Add([]byte("\xc0\x02\xa0\x60\x00\x14\x02\x01\x02"))
	f.Fuzz(func(t *testing.T, frame []byte) {
		for _, row := range All() {
			require.Same(t, row, Of(row.Name))
			if h, ok := row.Peek(frame); ok {
				require.LessOrEqual(t, h.SCID, row.MaxSCID)
				require.LessOrEqual(t, h.Length, row.MaxFrameLength)
				require.Equal(t, row.LengthField && !h.Truncated, h.Length > 0)
			}
		}
	})
}
