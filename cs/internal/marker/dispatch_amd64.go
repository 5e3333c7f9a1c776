//go:build !purego

package marker

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (f *Finder) screen(symbols []int8, n int) {
	nibbles, count, mark := nibblesAVX512, countAVX512, markAVX512
	switch cpu.InUse() {
	case cpu.AVX512:
	case cpu.AVX2:
		nibbles, count, mark = nibblesAVX2, countAVX2, markAVX2
	default:
		f.screenGo(symbols, n)
		return
	}
	nibbles(f.nibbles[:len(symbols)-64], &symbols[0])
	for _, r := range f.distinct {
		count(r.wrong[:n+f.beyond], &f.nibbles[0], r.tables)
	}
	for i, p := range f.patterns {
		// Complementing both rails changes nothing, as either polarity will do. An octet's complement is -1 less it.
		a := &f.uses[i][0]
		b := &f.uses[i][1]
		low := p.slack + 1
		flip := 0
		if a.complemented != b.complemented {
			low = low - b.taps - 1
			flip = 0xFF
		}
		mark(&f.near[i][0], a.wrong[a.offset:][:n], &b.wrong[b.offset], flip, low, p.taps-2*p.slack-1)
	}
}

func (p *Pattern) tally(symbols []int8) tally {
	signs := p.signs[:cap(p.signs)]
	if cpu.InUse() < cpu.AVX2 || len(symbols) < len(signs) {
		return p.tallyGo(symbols)
	}
	var sums [4]int32
	tallyAVX2(&sums, &symbols[0], signs, loudest)
	return tally{sum: sums[0], energy: sums[1], right: sums[2], wrong: sums[3]}
}
