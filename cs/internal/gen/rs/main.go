// Command rs writes the kernels of the Reed-Solomon coder.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../rs/kernels_amd64.s -stubs ../../rs/kernels_amd64.go -pkg rs

func main() { gen.Run(combineAVX2, combineAVX512) }

// combineAVX2 multiplies by looking up each nibble.
func combineAVX2() {
	gen.Func("combineAVX2", "sum *[32]byte, rows [][32]byte, weights *byte, stride int, table *[256][32]byte")
	nibble := gen.AVX2.Bytes(0x0F)
	combine(func(row reg.VecVirtual, table, weight reg.Register) {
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
	})
}

// combineAVX512 multiplies by a matrix of bits, as GFNI's own product is in another field.
func combineAVX512() {
	gen.Func("combineAVX512", "sum *[32]byte, rows [][32]byte, weights *byte, stride int, table *[256]uint64")
	combine(func(row reg.VecVirtual, table, weight reg.Register) {
		matrix := YMM()
		VPBROADCASTQ(Mem{Base: table, Index: weight, Scale: 8}, matrix)
		VGF2P8AFFINEQB(Imm(0), matrix, row, row)
	})
}

// combine sums the rows by turns in two registers, so that one addition need not wait for the last.
func combine(multiply func(row reg.VecVirtual, table, weight reg.Register)) {
	rows, n := gen.Slice("rows")
	weights := gen.Arg("weights")
	stride := gen.Arg("stride")
	table := gen.Arg("table")
	sums := []reg.VecVirtual{gen.AVX2.Zero(), gen.AVX2.Zero()}
	Label("loop")
	for i, sum := range sums {
		row := YMM()
		weight := GP64()
		MOVBQZX(Mem{Base: weights}, weight)
		ADDQ(stride, weights)
		VMOVDQU(Mem{Base: rows, Disp: 32 * i}, row)
		multiply(row, table, weight)
		VPXOR(row, sum, sum)
		DECQ(n)
		JZ(LabelRef("done"))
	}
	ADDQ(Imm(64), rows)
	JMP(LabelRef("loop"))
	Label("done")
	VPXOR(sums[1], sums[0], sums[0])
	VMOVDQU(sums[0], Mem{Base: gen.Arg("sum")})
	gen.End()
}
