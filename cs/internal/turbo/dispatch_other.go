//go:build purego || !(amd64 || arm64)

package turbo

func (d *Decoder) trellis(steps []step, exact, _ bool) { d.trellisGo(steps, exact) }
