//go:build purego || !amd64

package ldpc

func (d *Decoder) sweep() { d.sweepGo() }

func (d *Decoder) failing() int { return d.failingGo() }
