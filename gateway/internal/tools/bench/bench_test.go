package bench

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
)

func TestUncodedErrorRateIsThatOfTheory(t *testing.T) {
	const ebN0, frameBits, markerBits = 9.5, 8920, 32
	p, err := Measure(t.Context(), Cases[0], ebN0, 10000, 150)
	require.NoError(t, err)
	assert.InDelta(t, 180, p.Lost, 30, "it stops once enough are lost")
	assert.Zero(t, p.Wrong)

	perBit := math.Erfc(math.Sqrt(math.Pow(10, ebN0/10)*frameBits/(frameBits+markerBits))) / 2
	assert.InEpsilon(t, 1-math.Pow(1-perBit, frameBits), p.FER(), 0.2)
}

func TestEveryCaseDecodesWhereItsSpeedIsTaken(t *testing.T) {
	for _, c := range Cases {
		p, err := Measure(t.Context(), c, c.At, 3, 3)
		require.NoError(t, err)
		assert.Equal(t, [3]int{3, 0, 0}, [3]int{p.Sent, p.Lost, p.Wrong}, c.Name)
	}
}

func TestEveryCodeAndRateHasACase(t *testing.T) {
	measured := map[cs.Coding]bool{}
	for _, c := range Cases {
		side, err := c.side()
		require.NoError(t, err)
		measured[cs.Coding{Code: side.CS.Code, CodeRate: side.CS.CodeRate}] = true
	}
	for _, mode := range []cs.Mode{cs.ModeCADU, cs.ModeCLTU} {
		for _, code := range cs.Codes(mode) {
			assert.Contains(t, measured, cs.Coding{Code: code.Code, CodeRate: code.CodeRate})
		}
	}
}
