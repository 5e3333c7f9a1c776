//go:build !purego

package turbo

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// trellis is trellisGo. It saves some work if the component is simple: if it has no symbols of outputs 2 and 3.
func (d *Decoder) trellis(steps []step, exact, simple bool) {
	if cpu.InUse() != cpu.NEON {
		d.trellisGo(steps, exact)
		return
	}
	kernel := quickNEON
	c := &constants[0]
	if exact {
		kernel = exactNEON
		c = &constants[1]
	} else if simple {
		kernel = simpleNEON
	}
	kernel(steps, &d.alphas[0], &d.alpha, &d.betas, &d.extrinsic[0], &d.decisions[0], &d.doubts, c)
}
