package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// AVX-512 has no instruction that copies signs, so these two negate under a mask.
const wide = gen.AVX512

func wideDwords(x uint32) reg.VecVirtual {
	r := GP32()
	MOVL(U32(x), r)
	return wide.Apply(VPBROADCASTD, r)
}

func scaleIntegersWide() {
	gen.Func("scaleIntegersAVX512", "dst, src []int8, gains []float32")
	dst := base("dst")
	src := base("src")
	gains, n := gen.Slice("gains")
	zero := wide.Zero()
	one := wide.Bytes(1)
	most := wide.Bytes(127)
	limit := wideDwords(math.Float32bits(math.MaxInt16))
	gen.Repeat("next", n, 1, func() {
		gain := wide.Apply(VCVTTPS2DQ, wide.Apply(VMINPS, limit, wide.Apply(VBROADCASTSS, Mem{Base: gains})))
		VPACKSSDW(gain, gain, gain)
		x := wide.Load(Mem{Base: src})
		negative := K()
		m := wide.Apply(VPABSB, x)
		low, high := wide.Apply(VPUNPCKLBW, m, zero), wide.Apply(VPUNPCKHBW, m, zero)
		for _, v := range []reg.VecVirtual{low, high} {
			VPMULHUW(gain, v, v)
			VPAVGW(zero, v, v)
		}
		VPACKUSWB(high, low, low)
		VPMINUB(most, low, low)
		VPMAXUB(wide.Apply(VPMINUB, one, m), low, low)
		VPMOVB2M(x, negative)
		VPSUBB(low, zero, negative, low)
		wide.Move(low, Mem{Base: dst})
	}, gen.By(gains, 4), gen.By(src, block), gen.By(dst, block))
	gen.End()
}

func scaleFloatsWide() {
	gen.Func("scaleFloatsAVX512", "dst []int8, src, gains []float32")
	dst := base("dst")
	src := base("src")
	gains, n := gen.Slice("gains")
	zero := wide.Zero()
	one := wideDwords(1)
	most := wide.Bytes(0x81)
	unsigned := wideDwords(1<<31 - 1)
	half := wideDwords(math.Float32bits(0.5))
	// order undoes the packing by quarters.
	order := wide.Table("wideOrder", func(i int) int { return []int{i/16 + i/4%4*4, 0, 0, 0}[i%4] })
	gen.Repeat("next", n, 1, func() {
		gain := wide.Apply(VBROADCASTSS, Mem{Base: gains})
		var v [4]reg.VecVirtual
		for j := range v {
			x := wide.Load(Mem{Base: src, Disp: 64 * j})
			negative := K()
			v[j] = wide.Apply(VANDPS, unsigned, x)
			VMULPS(gain, v[j], v[j])
			VADDPS(half, v[j], v[j])
			VCVTTPS2DQ(v[j], v[j])
			VPMAXSD(wide.Apply(VPMINUD, one, x), v[j], v[j])
			VPMOVD2M(x, negative)
			VPSUBD(v[j], zero, negative, v[j])
		}
		VPACKSSDW(v[1], v[0], v[0])
		VPACKSSDW(v[3], v[2], v[2])
		VPACKSSWB(v[2], v[0], v[0])
		VPMAXSB(most, v[0], v[0])
		VPERMD(v[0], order, v[0])
		wide.Move(v[0], Mem{Base: dst})
	}, gen.By(gains, 4), gen.By(src, 4*block), gen.By(dst, block))
	gen.End()
}
