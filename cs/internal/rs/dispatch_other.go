//go:build purego || !amd64

package rs

func (a *alphabet) combine(rows []row, weights []byte, stride int) row {
	return a.combineGo(rows, weights, stride)
}

func (c *Code) parity(block []byte, w int) row {
	return c.gen.parityGo(c.wire, block[w:c.FrameLen()], c.interleave)
}

func (c *Code) syndromes(block []byte, w int) row { return c.syndromesGo(block, w) }
