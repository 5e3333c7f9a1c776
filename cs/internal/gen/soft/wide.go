package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

const wide = gen.AVX512

func wideDwords(x uint32) reg.VecVirtual {
	r := GP32()
	MOVL(U32(x), r)
	return wide.Apply(VPBROADCASTD, r)
}

// momentsWide takes any number of symbols. It sums by turns in several registers, as each sum waits for the last.
func momentsWide() {
	const turns = 4
	gen.Func("momentsAVX512", "sums *[2]int64, src []int8")
	src, n := gen.Slice("src")
	ones := wide.Bytes(1)
	var magnitude, energy [turns]reg.VecVirtual
	for i := range turns {
		magnitude[i] = wide.Zero()
		energy[i] = wide.Zero()
	}
	add := func(turn int, v reg.VecVirtual) {
		VPDPBUSD(ones, v, magnitude[turn])
		VPDPBUSD(v, v, energy[turn])
	}
	rest := GP64()
	MOVQ(n, rest)
	ANDQ(I32(turns*64-1), rest)
	SUBQ(rest, n)
	gen.Repeat("next", n, turns*64, func() {
		for i := range turns {
			add(i, wide.Apply(VPABSB, Mem{Base: src, Disp: 64 * i}))
		}
	}, gen.By(src, turns*64))
	gen.Repeat("last", rest, 64, func() {
		bits := GP64()
		present := K()
		MOVQ(I32(-1), bits)
		BZHIQ(rest, bits, bits)
		KMOVQ(bits, present)
		v := wide.New()
		VPABSB_Z(Mem{Base: src}, present, v)
		add(0, v)
	}, gen.By(src, 64))
	for i := 1; i < turns; i++ {
		VPADDD(magnitude[i], magnitude[0], magnitude[0])
		VPADDD(energy[i], energy[0], energy[0])
	}
	storeMoments(wide, magnitude[0], energy[0])
}

// scaleFloatsWide negates under a mask, as AVX-512 has no instruction that copies signs.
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
