package bch_test

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/bch"
	"github.com/uslpgw/uslpgw/cs/internal/llr/llrtest"
)

var modes = []bch.Mode{bch.Correct, bch.Detect}

func TestKnownAnswers(t *testing.T) {
	for _, v := range llrtest.Vectors(t, "tc", "bch-codeword") {
		assert.Equal(t, []byte(v.Output), bch.Append(nil, v.Input), v.Name)
		word := bch.Word(llrtest.Symbols(v.Output, 64, 127))
		require.Equal(t, binary.BigEndian.Uint64(v.Output), word)
		for _, mode := range modes {
			for bit := range 64 { // the first is the filler
				data := make([]byte, bch.DataLen)
				n, ok := mode.Decode(data, word^1<<bit)
				require.Equal(t, bit == 0 || mode == bch.Correct, ok)
				if ok {
					require.Equal(t, min(bit, 1), n)
					require.Equal(t, []byte(v.Input), data)
				}
			}
		}
	}
}

func TestErrorsThatMustBeDetected(t *testing.T) {
	const word, tail = 0xFE, 0xC5C5C5C5C5C5C579
	accepts := func(m bch.Mode, word uint64) bool {
		_, ok := m.Decode(make([]byte, bch.DataLen), word)
		return ok
	}
	for _, mode := range modes {
		assert.False(t, accepts(mode, tail))
		for i := 1; i < 64; i++ {
			for j := 1; j < i; j++ {
				require.False(t, accepts(mode, word^1<<i^1<<j))
				for k := 1; k < j; k++ {
					require.False(t, accepts(bch.Detect, word^1<<i^1<<j^1<<k))
				}
			}
		}
	}
}
