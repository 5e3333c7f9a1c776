//go:build purego || !amd64

package crc

func (d *divisor) update(r uint32, b []byte) uint32 { return d.updateGo(r, b) }
