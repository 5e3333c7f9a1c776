//go:build !purego

package ldpc

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (d *Decoder) sweep(exact bool) {
	c := d.code
	if !exact && c.rotations != nil && cpu.InUse() == cpu.AVX512 {
		rotatingAVX512(&d.beliefs[0], c.groups, &c.rotations[0], c.restoring, &d.messages[0], &offsets[0], &limits)
		return
	}
	if !exact && c.moves != nil && cpu.InUse() == cpu.AVX2 {
		movingAVX2(&d.beliefs[0], c.groups, &c.moves[0], c.restoring, &d.messages[0], &offsets[0], &limits)
		return
	}
	narrow, wide := quickAVX2, quickAVX512
	table := &offsets[0]
	if exact {
		narrow, wide = exactAVX2, exactAVX512
		table = &corrections[0]
	} else if c.sparse {
		narrow, wide = sparseAVX2, sparseAVX512
	}
	switch cpu.InUse() {
	case cpu.AVX512:
		wide(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, table, &limits)
	case cpu.AVX2:
		narrow(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, table, &limits)
	default:
		d.sweepGo(exact)
	}
}

func (d *Decoder) failing() (n int) {
	switch c := d.code; cpu.InUse() {
	case cpu.AVX512:
		failingAVX512(&d.beliefs[0], c.groups, &c.edges[0], &n)
	case cpu.AVX2:
		failingAVX2(&d.beliefs[0], c.groups, &c.edges[0], &n)
	default:
		n = d.failingGo()
	}
	return n
}

func copyColumns(to, from columns, count, n int) {
	if cpu.InUse() < cpu.AVX2 {
		copyColumnsGo(to, from, count, n)
		return
	}
	copyColumnsAVX2(&to.values[0], to.stride, &from.values[0], from.stride, count, n)
}
