package uslp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/uslp"
)

func counted(length int, count uint64, rule uslp.Rule, zone []byte) *uslp.Frame {
	return &uslp.Frame{Header: uslp.Header{Address: uslp.Address{Bypass: true}, CountLength: length, Count: count},
		DataField: uslp.DataField{Rule: rule, UPID: uslp.UPIDMission, Zone: zone}}
}

func TestGapsAndLossFlagsAcrossTheWrapOfEveryCount(t *testing.T) {
	for length := 1; length <= 7; length++ {
		r, last := uslp.NewReceiver(uslp.ReceiverConfig{}), uint64(math.MaxUint64)>>(64-8*length)
		var lost []uint64
		var flags []bool
		for _, count := range []uint64{last - 1, last, 0, 3, 4} {
			a := r.Receive(counted(length, count, uslp.RuleWhole, []byte{1}), func(u uslp.Unit) { flags = append(flags, u.Loss) })
			lost = append(lost, a.Lost)
		}
		assert.Equal(t, []uint64{0, 0, 0, 2, 0}, lost)
		assert.Equal(t, []bool{false, false, false, true, false}, flags)
	}
}

func TestAUnitOverTheLimitIsGivenUp(t *testing.T) {
	r, zone, delivered := uslp.NewReceiver(uslp.ReceiverConfig{}), make([]byte, 1<<15), []int{}
	for _, tail := range []int{0, 1} {
		r.Receive(counted(0, 0, uslp.RuleFirst, zone), nil)
		for range 31 {
			r.Receive(counted(0, 0, uslp.RuleContinuing, zone), nil)
		}
		r.Receive(counted(0, 0, uslp.RuleLast, zone[:tail]), func(u uslp.Unit) { delivered = append(delivered, len(u.Data)) })
	}
	assert.Equal(t, []int{1 << 20}, delivered)
	assert.EqualValues(t, 1, r.Counters().TooLong)
}

func TestReassemblyMemoryIsBounded(t *testing.T) {
	r, f := uslp.NewReceiver(uslp.ReceiverConfig{}), counted(0, 0, uslp.RuleFirst, make([]byte, 60000))
	for i := range 2000 { // units that never end, on channel after channel
		f.SCID, f.MAP = uint16(i/16), uint8(i%16)
		r.Receive(f, nil)
	}
	assert.Less(t, len(r.AppendState(nil)), 68<<20)
	assert.Greater(t, r.Counters().TooLong, uint64(700))

	f.Zone = nil
	for f.SCID = 0; f.SCID < 3000; f.SCID++ {
		r.Receive(f, nil)
	}
	require.Len(t, r.Channels(), 1024)
}
