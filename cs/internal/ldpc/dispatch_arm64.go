//go:build !purego

package ldpc

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func (d *Decoder) sweep(exact bool) {
	c := d.code
	switch {
	case cpu.InUse() != cpu.NEON:
		d.sweepGo(exact)
	case exact:
		exactNEON(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, &corrections[0], &limits)
	case c.sparse:
		sparseNEON(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, &offsets[0], &limits)
	default:
		quickNEON(&d.beliefs[0], c.groups, &c.edges[0], &d.messages[0], d.inputs, &offsets[0], &limits)
	}
}

func (d *Decoder) failing() (n int) {
	if cpu.InUse() != cpu.NEON {
		return d.failingGo()
	}
	failingNEON(&d.beliefs[0], d.code.groups, &d.code.edges[0], &n)
	return n
}

func copyColumns(to, from columns, count, n int) { copyColumnsGo(to, from, count, n) }
