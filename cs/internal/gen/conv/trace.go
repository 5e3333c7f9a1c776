package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

const traceParams = "path []byte, decisions []uint64, words int"

func traceNatural() {
	gen.Func("traceNaturalAMD64", traceParams)
	trace(func(reg.GPVirtual) {}, func(state reg.GPVirtual, to Mem) { MOVB(state.As8(), to) })
}

// tracePaired keeps each state as its place in a word of decisions, so that a step needs one table and no other work.
func tracePaired() {
	gen.Func("tracePairedAMD64", traceParams+", tables *[768]byte")
	tables := gen.Arg("tables")
	trace(func(place reg.GPVirtual) {
		MOVBLZX(Mem{Base: tables, Index: place, Scale: 1}, place.As32())
	}, func(place reg.GPVirtual, to Mem) {
		octet := GP32()
		MOVBLZX(Mem{Base: tables, Index: place, Scale: 1, Disp: 512}, octet)
		MOVB(octet.As8(), to)
	})
}

// trace shifts each decision into a track's state through the carry flag, and stores the path after every eight.
func trace(shifted func(state reg.GPVirtual), store func(state reg.GPVirtual, to Mem)) {
	path := base("path")
	decisions := base("decisions")
	octets := gen.Arg("words")
	ADDQ(octets, octets)
	one := GP64()
	three := GP64()
	five := GP64()
	pathStride := AllocLocal(8)
	MOVQ(octets, pathStride)
	IMUL3Q(U32(64), octets, one)
	LEAQ(Mem{Base: one, Index: one, Scale: 2}, three)
	LEAQ(Mem{Base: one, Index: one, Scale: 4}, five)
	LEAQ(Mem{Base: decisions, Index: one, Scale: 1, Disp: -64}, decisions)
	pathStart := AllocLocal(8)
	MOVQ(path, pathStart)
	index := [tracks]reg.Register{nil, one, one, three, one, five}
	scale := [tracks]uint8{0, 1, 2, 1, 4, 1}
	var states [tracks]reg.GPVirtual
	for track := range states {
		states[track] = gen.Counter()
	}
	gen.Repeat("next", octets, 1, func() {
		for i := 7; i >= 0; i-- {
			for track, s := range states {
				word := GP64()
				MOVQ(Mem{Base: decisions, Index: index[track], Scale: scale[track], Disp: 8 * i}, word)
				BTQ(s, word)
				ADCQ(s, s)
				shifted(s)
			}
		}
		to := GP64()
		MOVQ(pathStart, to)
		for _, s := range states {
			store(s, Mem{Base: to, Index: octets, Scale: 1, Disp: -1})
			ADDQ(pathStride, to)
		}
	}, gen.By(decisions, -64))
	RET()
}

// reverse turns each octet end for end, by looking up its nibbles.
func reverse() {
	const w = gen.AVX2
	gen.Func("reverseAVX2", "dst, src []byte")
	dst, n := gen.Slice("dst")
	reversed := func(i int) int { return i&1<<3 | i&2<<1 | i&4>>1 | i&8>>3 }
	src := base("src")
	nibble := w.Bytes(0x0F)
	ofLow := w.Table("ofLow", func(i int) int { return reversed(i) << 4 })
	ofHigh := w.Table("ofHigh", reversed)
	gen.Repeat("next", n, 32, func() {
		low, high := w.Load(Mem{Base: src}), w.New()
		VPSRLW(Imm(4), low, high)
		VPAND(nibble, low, low)
		VPAND(nibble, high, high)
		VPOR(w.Apply(VPSHUFB, low, ofLow), w.Apply(VPSHUFB, high, ofHigh), low)
		w.Move(low, Mem{Base: dst})
	}, gen.By(dst, 32), gen.By(src, 32))
	gen.End()
}
