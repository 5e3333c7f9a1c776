package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

func copyColumns() {
	gen.Func("copyColumnsAVX2", "to *int8, toStride int, from *int8, fromStride, columns, n int")
	k := kernel{Width: gen.AVX2}
	to := Mem{Base: gen.Arg("to"), Index: GP64(), Scale: 1}
	from := Mem{Base: gen.Arg("from"), Index: to.Index, Scale: 1}
	toStride := gen.Arg("toStride")
	fromStride := gen.Arg("fromStride")
	n := gen.Arg("n")
	gen.Repeat("column", gen.Arg("columns"), 1, func() {
		XORQ(to.Index, to.Index)
		Label("vector")
		for p := range k.parts() {
			k.Move(k.Load(k.part(from, p)), k.part(to, p))
		}
		ADDQ(Imm(lanes), to.Index)
		CMPQ(to.Index, n)
		JLT(LabelRef("vector"))
		ADDQ(toStride, to.Base)
		ADDQ(fromStride, from.Base)
	})
	gen.End()
}
