//go:build !purego

package crc

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (d *divisor) update(r uint32, b []byte) uint32 {
	switch level := cpu.InUse(); {
	case len(b) < 64 || level == cpu.Go:
		return d.updateGo(r, b)
	case level == cpu.AVX512:
		foldAVX512(&r, b, &d.factors)
	default:
		foldAVX2(&r, b, &d.factors)
	}
	return r
}
