//go:build !purego

package turbo

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (d *Decoder) trellis(steps []step, exact bool) {
	kernel := quickAVX2
	switch level := cpu.InUse(); {
	case level == cpu.Go:
		d.trellisGo(steps, exact)
		return
	case level == cpu.AVX512 && exact:
		kernel = exactAVX512
	case level == cpu.AVX512:
		kernel = quickAVX512
	case exact:
		kernel = exactAVX2
	}
	if d.constants[0] != splat(scale(exact)) || d.constants[1][0] != doubt {
		d.constants = [...]vector{splat(scale(exact)), splat(doubt), splat(knee), splat(extrinsicLimit), splat(-extrinsicLimit)}
	}
	kernel(steps, &d.alphas[0], &d.betas, &d.extrinsic[0], &d.decisions[0], &d.doubts, &d.constants)
}

func splat(x int16) (v vector) {
	for i := range v {
		v[i] = x
	}
	return v
}
