package ldpc

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"math/bits"
	"sync"
)

type ar4jaName struct {
	k    int
	rate string
}

var ar4jaCodes = map[ar4jaName]func() *Code{
	{1024, "1/2"}:  ar4ja{m: 512, blocks: 2, ebn0: 1.8, noiseFloor: noiseFloor{185, 290}}.once(),
	{4096, "1/2"}:  ar4ja{m: 2048, blocks: 2, ebn0: 1.1, noiseFloor: noiseFloor{130, 300}}.once(),
	{16384, "1/2"}: ar4ja{m: 8192, blocks: 2, ebn0: 0.9, noiseFloor: noiseFloor{120, 200}}.once(),
	{1024, "2/3"}:  ar4ja{m: 256, blocks: 4, ebn0: 2.3, noiseFloor: noiseFloor{150, 380}}.once(),
	{4096, "2/3"}:  ar4ja{m: 1024, blocks: 4, ebn0: 1.9, noiseFloor: noiseFloor{115, 420}}.once(),
	{16384, "2/3"}: ar4ja{m: 4096, blocks: 4, ebn0: 1.7, noiseFloor: noiseFloor{105, 380}}.once(),
	{1024, "4/5"}:  ar4ja{m: 128, blocks: 8, ebn0: 3.3, noiseFloor: noiseFloor{130, 480}}.once(),
	{4096, "4/5"}:  ar4ja{m: 512, blocks: 8, ebn0: 2.9, noiseFloor: noiseFloor{110, 520}}.once(),
	{16384, "4/5"}: ar4ja{m: 2048, blocks: 8, ebn0: 2.6, noiseFloor: noiseFloor{100, 450}}.once(),
}

// AR4JA returns the code with k (1024, 4096 or 16384) bits of information at rate "1/2", "2/3" or "4/5".
func AR4JA(k int, rate string) (*Code, error) {
	code := ar4jaCodes[ar4jaName{k, rate}]
	if code == nil {
		return nil, fmt.Errorf("no AR4JA code has %d bits at rate %s; they have 1024, 4096 or 16384 bits "+
			"(128, 512 or 2048 octets) at rate 1/2, 2/3 or 4/5", k, rate)
	}
	return code(), nil
}

// ar4ja describes a word of blocks of m bits: the information, then p1, p2 and the punctured p3.
// Each permutation of a block is four circulants of a quarter the size.
type ar4ja struct {
	m          int     // the submatrix size M
	blocks     int     // of information
	ebn0       float64 // dB at which the code gives out
	noiseFloor noiseFloor
}

func (a ar4ja) once() func() *Code {
	return sync.OnceValue(func() *Code {
		var layers [][]circulant
		for _, row := range []int{2, 0, 1} { // only row 2 can say anything of p3 at first
			for quarter := range 4 {
				layers = append(layers, a.layer(row, quarter))
			}
		}
		c := Code{
			k:          a.blocks * a.m,
			n:          (a.blocks + 2) * a.m,
			size:       a.m / 4,
			columns:    4 * (a.blocks + 3),
			noiseFloor: a.noiseFloor,
		}
		return c.finish(layers, a.ebn0, a.generator)
	})
}

// layer returns the circulants of one quarter of a row of blocks (§7.4.2.4).
func (a ar4ja) layer(row, quarter int) (layer []circulant) {
	for block, sum := range ar4jaBlocks[row][8-a.blocks:] {
		for _, k := range sum {
			p := &ar4jaPermutations[k]
			layer = append(layer, circulant{
				column: 4*block + (p.theta+quarter)%4,
				shift:  p.phi[quarter][bits.Len(uint(a.m))-8], // the first entry is for M = 128
			})
		}
	}
	return layer
}

// generator solves H for the first bit of each circulant of information, as the standard prints no generator.
func (a ar4ja) generator() (g generator) {
	size := a.m / 4
	for first := 0; first < 4*a.blocks; first += 8 {
		words := make([]byte, (a.blocks+3)*a.m) // eight at once, one in each bit of the octets
		for i := range 8 {
			words[(first+i)*size] = 1 << i
		}
		a.solve(words)
		parity := words[a.blocks*a.m:][:2*a.m]
		for range 8 {
			g = g.add(parity, size)
			for i := range parity {
				parity[i] >>= 1
			}
		}
	}
	return g
}

// solve finds the parity. Rows 1, 2 and 0 of H hold the identity at p2, p3 and p1, so adding a row's failed checks
// there satisfies it. Rows 1 and 2 upset each other, but by a nilpotent map, so this converges within m rounds.
func (a ar4ja) solve(word []byte) {
	size := a.m / 4
	var layers [3][4][]circulant
	for i := range 12 {
		layers[i/4][i%4] = a.layer(i/4, i%4)
	}
	failed := make([]byte, size)
	none := make([]byte, size)
	satisfy := func(row int) (changed bool) {
		for quarter, layer := range layers[row] {
			clear(failed)
			for _, c := range layer {
				column := word[c.column*size:][:size]
				wrapped := failed[size-c.shift:]
				subtle.XORBytes(failed, failed, column[c.shift:])
				subtle.XORBytes(wrapped, wrapped, column)
			}
			parity := word[(a.blocks+row)*a.m+quarter*size:]
			subtle.XORBytes(parity, parity, failed)
			changed = changed || !bytes.Equal(failed, none)
		}
		return changed
	}
	for changed := true; changed; {
		satisfy(1)
		changed = satisfy(2)
	}
	satisfy(0)
}
