//go:build purego || !amd64

package marker

func (f *Finder) screen(symbols []int8, n int) { f.screenGo(symbols, n) }

func (p *Pattern) tally(symbols []int8) tally { return p.tallyGo(symbols) }
