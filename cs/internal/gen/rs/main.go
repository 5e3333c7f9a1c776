// Command rs writes the kernels of the Reed-Solomon coder.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../rs/kernels_amd64.s -stubs ../../rs/kernels_amd64.go -pkg rs

const w = gen.AVX2 // a row has 32 octets, also with AVX-512

func main() { gen.Run(combineAVX2, combineAVX512) }

// combineAVX2 multiplies by looking up each nibble.
func combineAVX2() {
	gen.Func("combineAVX2", "sum *[32]byte, rows [][32]byte, weights *byte, stride int, table *[256][32]byte")
	nibble := w.Bytes(0x0F)
	combine(func(at Mem, table, weight reg.Register) reg.VecVirtual {
		row := w.Load(at)
		high := YMM()
		lows := YMM()
		highs := YMM()
		SHLQ(Imm(5), weight)
		VBROADCASTI128(Mem{Base: table, Index: weight, Scale: 1}, lows)
		VBROADCASTI128(Mem{Base: table, Index: weight, Scale: 1, Disp: 16}, highs)
		VPSRLW(Imm(4), row, high)
		VPAND(nibble, row, row)
		VPAND(nibble, high, high)
		VPSHUFB(row, lows, row)
		VPSHUFB(high, highs, high)
		VPXOR(high, row, row)
		return row
	})
}

// combineAVX512 multiplies by a matrix of bits, as GFNI's own product is in another field.
func combineAVX512() {
	gen.Func("combineAVX512", "sum *[32]byte, rows [][32]byte, weights *byte, stride int, table *[256]uint64")
	combine(func(at Mem, table, weight reg.Register) reg.VecVirtual {
		row := w.Load(at)
		VGF2P8AFFINEQB_BCST(Imm(0), Mem{Base: table, Index: weight, Scale: 8}, row, row)
		return row
	})
}

// combine sums the rows by turns in several registers, so that one addition need not wait for the last.
func combine(multiply func(row Mem, table, weight reg.Register) reg.VecVirtual) {
	const turns = 4
	rows, n := gen.Slice("rows")
	weights := gen.Arg("weights")
	stride := gen.Arg("stride")
	table := gen.Arg("table")
	var sums [turns]reg.VecVirtual
	for i := range sums {
		sums[i] = w.Zero()
	}
	add := func(turn int) {
		weight := GP64()
		MOVBQZX(Mem{Base: weights}, weight)
		ADDQ(stride, weights)
		VPXOR(multiply(Mem{Base: rows, Disp: 32 * turn}, table, weight), sums[turn], sums[turn])
	}
	rest := GP64()
	MOVQ(n, rest)
	ANDQ(I32(turns-1), rest)
	SUBQ(rest, n)
	gen.Repeat("next", n, turns, func() {
		for turn := range turns {
			add(turn)
		}
	}, gen.By(rows, 32*turns))
	gen.Repeat("last", rest, 1, func() { add(0) }, gen.By(rows, 32))
	for _, sum := range sums[1:] {
		VPXOR(sum, sums[0], sums[0])
	}
	VMOVDQU(sums[0], Mem{Base: gen.Arg("sum")})
	gen.End()
}
