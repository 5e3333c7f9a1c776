//go:build !purego

package turbo

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// trellis is trellisGo. It saves some work if the component is simple: if it has no symbols of outputs 2 and 3.
func (d *Decoder) trellis(steps []step, exact, simple bool) {
	narrow, wide := quickAVX2, quickAVX512
	c := &constants[0]
	if exact {
		narrow, wide = exactAVX2, exactAVX512
		c = &constants[1]
	} else if simple {
		narrow, wide = simpleAVX2, simpleAVX512
	}
	switch cpu.InUse() {
	case cpu.AVX512:
		wide(steps, &d.alphas[0], &d.alpha, &d.betas, &d.extrinsic[0], &d.decisions[0], &d.doubts, c)
	case cpu.AVX2:
		narrow(steps, &d.alphas[0], &d.alpha, &d.betas, &d.extrinsic[0], &d.decisions[0], &d.doubts, c)
	default:
		d.trellisGo(steps, exact)
	}
}
