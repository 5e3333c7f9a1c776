package cs_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
)

func TestFailuresAreReportedOnceAndInOrderHoweverTheInputIsCut(t *testing.T) {
	c := cs.Config{Mode: cs.ModeCADU, FrameLength: 223, Coding: cs.Coding{Code: cs.CodeRS223}}
	tx, err := cs.NewTransmitter(c)
	require.NoError(t, err)
	random := rand.NewChaCha8([32]byte{})
	var symbols []int8
	var want []string
	for i := range 12 {
		frame := make([]byte, c.FrameLength)
		_, _ = random.Read(frame)
		bits, err := tx.AppendFrames(nil, frame)
		require.NoError(t, err)
		spoilt := i%4 >= 2
		for j, bit := range bits {
			if spoilt && j > 500 && j%20 == 0 {
				bit ^= 1
			}
			symbols = append(symbols, 64*int8(bit)-32)
		}
		want = append(want, fmt.Sprintf("%v %x", spoilt, frame[:8]))
	}
	for _, piece := range []int{97, 1500, len(symbols)} {
		var got []string
		rx, err := cs.NewReceiver(c, nil)
		require.NoError(t, err)
		rx.OnFailure(func(f *cs.Frame) {
			assert.Len(t, f.Data, 255)
			got = append(got, fmt.Sprintf("true %x", f.Data[:8]))
		})
		emit := func(f *cs.Frame) { got = append(got, fmt.Sprintf("false %x", f.Data[:8])) }
		for some := range slices.Chunk(symbols, piece) {
			rx.Push(some, emit)
			rx.Flush(emit)
		}
		rx.Break(0, emit)
		assert.Equal(t, want, got, "in pieces of %d", piece)
	}
}
