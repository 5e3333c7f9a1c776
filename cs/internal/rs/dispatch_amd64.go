//go:build !purego

package rs

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (a *alphabet) combine(rows []row, weights []byte, stride int) (sum row) {
	_ = weights[(len(rows)-1)*stride]
	switch cpu.InUse() {
	case cpu.AVX512:
		combineAVX512(&sum, rows, &weights[0], stride, &a.matrices)
	case cpu.AVX2:
		combineAVX2(&sum, rows, &weights[0], stride, &a.nibbles)
	default:
		return a.combineGo(rows, weights, stride)
	}
	return sum
}

// parity returns the parity of the data of codeword w. As a sum of rows, no step of it waits for the last.
func (c *Code) parity(block []byte, w int) row {
	if cpu.InUse() == cpu.Go {
		return c.gen.parityGo(c.wire, block[w:c.FrameLen()], c.interleave)
	}
	return c.wire.combine(c.gen.parities[len(c.gen.parities)-c.data:], block[w:], c.interleave)
}

// syndromes returns those of codeword w.
func (c *Code) syndromes(block []byte, w int) row {
	if cpu.InUse() == cpu.Go {
		return c.syndromesGo(block, w)
	}
	return c.wire.combine(c.gen.syndromes[len(c.gen.parities)-c.data:], block[w:], c.interleave)
}
