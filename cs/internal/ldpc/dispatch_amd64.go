//go:build !purego

package ldpc

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// limits holds, from place lanes-rows on, the greatest message of each lane of a group with that many rows.
var limits = func() (l [2 * lanes]uint8) {
	for i := range lanes {
		l[i] = messageLimit
	}
	return l
}()

func (d *Decoder) sweep() {
	switch c := d.code; cpu.InUse() {
	case cpu.AVX512:
		sweepAVX512(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, &corrections, &limits)
	case cpu.AVX2:
		sweepAVX2(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, &corrections, &limits)
	default:
		d.sweepGo()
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
