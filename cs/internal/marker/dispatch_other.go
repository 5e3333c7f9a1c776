//go:build purego || !amd64

package marker

func (f *Finder) screen(symbols []int8, n int) { f.screenGo(symbols, n) }
