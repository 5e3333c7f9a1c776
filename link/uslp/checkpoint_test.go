package uslp_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The case that the package's documentation walks through.
func TestAPacketSurvivesALateFrameInItsMiddle(t *testing.T) {
	long, err := packet.Space{APID: 1, Data: bytes.Repeat([]byte{0xA5}, 27)}.Append(nil)
	require.NoError(t, err)
	short, err := packet.Space{APID: 2, Data: []byte{0x5A}}.Append(nil)
	require.NoError(t, err)
	zones := slices.Collect(slices.Chunk(slices.Concat(long, short), 14))
	require.Len(t, zones, 3)
	pointers := []uint16{0, uslp.NoPointer, 5}

	receiver := uslp.NewReceiver(uslp.ReceiverConfig{})
	for _, step := range []struct {
		count   uint64
		arrival uslp.Arrival
		units   [][]byte
	}{
		{4, uslp.Arrival{}, nil},
		{6, uslp.Arrival{Gap: true, Lost: 1}, [][]byte{short}},
		{5, uslp.Arrival{Late: true}, nil},
		{6, uslp.Arrival{Outcome: uslp.Repeat}, [][]byte{long}},
		{6, uslp.Arrival{Outcome: uslp.Repeat}, nil},
	} {
		frame := uslp.Frame{
			Header:    uslp.Header{CountLength: 1, Count: step.count},
			DataField: uslp.DataField{Rule: uslp.RuleSpanning, Pointer: pointers[step.count-4], Zone: zones[step.count-4]},
		}
		var units [][]byte
		arrival := receiver.Receive(&frame, func(u uslp.Unit) {
			assert.True(t, u.Loss)
			units = append(units, bytes.Clone(u.Data))
		})
		assert.Equal(t, step.arrival, arrival, "frame %d", step.count)
		assert.Equal(t, step.units, units, "frame %d", step.count)
	}
}
