//go:build purego || !amd64

package ldpc

func (d *Decoder) sweep() { d.sweepGo() }

func (d *Decoder) failing(limit int) int { return d.failingGo(limit) }
