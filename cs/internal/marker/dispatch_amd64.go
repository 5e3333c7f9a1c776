//go:build !purego

package marker

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (f *Finder) screen(symbols []int8, n int) {
	nibbles, count := nibblesAVX512, countAVX512
	switch cpu.InUse() {
	case cpu.AVX512:
	case cpu.AVX2:
		nibbles, count = nibblesAVX2, countAVX2
	default:
		f.screenGo(symbols, n)
		return
	}
	nibbles(f.nibbles[:len(symbols)-64], &symbols[0])
	for i, p := range f.patterns {
		count(&f.near[i][0], f.nibbles[:n], p.tables, p.slack+1, p.taps-2*p.slack-1)
	}
}
