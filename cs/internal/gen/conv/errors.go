package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// countErrors encodes 16 octets at a time. A nibble's eight symbols are the sum of its own response and those of the
// two nibbles before it.
func countErrors() {
	const w = gen.AVX2
	TEXT("countErrorsAVX2", NOSPLIT, "func(octets, signs []byte, responses *[3][16]byte) int")
	Pragma("noescape")
	octets := base("octets")
	signs, n := gen.Slice("signs")
	tables := gen.Arg("responses")
	var responses [3]reg.VecVirtual
	for age := range responses {
		responses[age] = w.Repeat(Mem{Base: tables, Disp: 16 * age})
	}
	nibble := w.Bytes(0x0F)
	weights := w.Table("weights", func(i int) int { return bits.OnesCount(uint(i % 16)) })
	zero := w.Zero()
	sums := w.Zero()
	join := func(first, second reg.VecVirtual, shift int) reg.VecVirtual {
		v := w.Apply(VPSRLW, Imm(uint64(shift)), first)
		VPOR(w.Apply(VPSLLW, Imm(8), second), v, v)
		VPAND(nibble, v, v)
		return v
	}
	gen.Repeat("next", n, int(w), func() {
		before := w.Apply(VPMOVZXBW, Mem{Base: octets})
		now := w.Apply(VPMOVZXBW, Mem{Base: octets, Disp: 1})
		before = join(before, before, 4)
		now = join(now, now, 4)
		wrong := w.Load(Mem{Base: signs})
		for age, nibbles := range []reg.VecVirtual{now, join(before, now, 8), before} {
			VPXOR(w.Apply(VPSHUFB, nibbles, responses[age]), wrong, wrong)
		}
		high := w.Apply(VPSRLW, Imm(4), wrong)
		VPAND(nibble, wrong, wrong)
		VPAND(nibble, high, high)
		counts := w.Apply(VPADDB, w.Apply(VPSHUFB, wrong, weights), w.Apply(VPSHUFB, high, weights))
		VPSADBW(zero, counts, counts)
		VPADDQ(counts, sums, sums)
	}, gen.By(octets, int(w)/2), gen.By(signs, int(w)))
	halves := w.AddParts(VPADDQ, sums)
	total := GP64()
	other := GP64()
	VMOVQ(halves, total)
	VPEXTRQ(Imm(1), halves, other)
	ADDQ(other, total)
	Store(total, ReturnIndex(0))
	gen.End()
}
