//go:build !purego

package crc

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// update has a kernel fold most of b into 16 octets that leave the same remainder.
func (d *divisor) update(r uint32, b []byte) uint32 {
	var folded [16]byte
	n := len(b) &^ 15
	switch level := cpu.InUse(); {
	case n < 64 || level == cpu.Go:
		return d.updateGo(r, b)
	case level == cpu.AVX512:
		foldAVX512(&folded, uint64(r)<<32, b[:n], &d.folds)
	default:
		foldAVX2(&folded, uint64(r)<<32, b[:n], &d.folds)
	}
	return d.updateGo(d.updateGo(0, folded[:]), b[n:])
}
