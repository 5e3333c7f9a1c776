//go:build purego || !(amd64 || arm64)

package ldpc

func (d *Decoder) sweep(exact bool) { d.sweepGo(exact) }

func (d *Decoder) failing() int { return d.failingGo() }

func copyColumns(to, from columns, count, n int) { copyColumnsGo(to, from, count, n) }
