package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// The constants of the leveller.
const (
	memory = 16
	steady = 1.75
	target = 24 * 512 // Amplitude times unit
)

// group is the blocks that are summed at a time, so that they share the adding up across a vector.
const group = 4

// integers holds the constants of a kernel that levels integers.
type integers struct {
	gen.Width
	zero, byteOnes, wordOnes reg.VecVirtual
}

func newIntegers(w gen.Width) integers {
	return integers{Width: w, zero: w.Zero(), byteOnes: w.Bytes(1), wordOnes: w.Words(1)}
}

// sums returns the sum of the magnitudes in each block of a group.
func (k integers) sums(src Mem) reg.Register {
	eights := func(at int) reg.VecVirtual {
		v := k.Apply(VPABSB, src.Offset(at))
		VPSADBW(k.zero, v, v)
		return v
	}
	var of [group]reg.VecVirtual
	for i := range of {
		of[i] = eights(i * block)
		if k.Width == gen.AVX2 {
			VPADDD(eights(i*block+32), of[i], of[i])
		}
	}
	v := k.Apply(VPACKUSDW, k.Apply(VPACKUSDW, of[3], of[2]), k.Apply(VPACKUSDW, of[1], of[0]))
	VPMADDWD(k.wordOnes, v, v)
	return k.AddParts(VPADDD, v)
}

// scale takes one block, and its gain in every 16 bits. It counts on packing to limit the result.
func (k integers) scale(dst, src Mem, gain reg.VecVirtual) {
	for at := 0; at < block; at += int(k.Width) {
		x := k.Load(src.Offset(at))
		m := k.Apply(VPABSB, x)
		low, high := k.Apply(VPUNPCKLBW, m, k.zero), k.Apply(VPUNPCKHBW, m, k.zero)
		for _, v := range []reg.VecVirtual{low, high} {
			VPMULHUW(gain, v, v)
			VPAVGW(k.zero, v, v)
		}
		VPACKSSWB(high, low, low)
		if k.Width == gen.AVX2 {
			VPMAXUB(k.byteOnes, low, low)
			VPSIGNB(x, low, low)
		} else { // it has no instruction that copies signs
			negative := K()
			VPMAXUB(k.Apply(VPMINUB, k.byteOnes, m), low, low)
			VPMOVB2M(x, negative)
			VPSUBB(low, k.zero, negative, low)
		}
		k.Move(low, dst.Offset(at))
	}
}

func sumIntegers(w gen.Width) {
	gen.Func("sumIntegers"+w.String(), "sums []float32, src []int8")
	sums, n := gen.Slice("sums")
	src := base("src")
	k := newIntegers(w)
	gen.Repeat("next", n, group, func() {
		four := k.sums(Mem{Base: src})
		VCVTDQ2PS(four, four)
		VMOVUPS(four, Mem{Base: sums})
	}, gen.By(sums, 4*group), gen.By(src, group*block))
	gen.End()
}

func scaleIntegers(w gen.Width) {
	gen.Func("scaleIntegers"+w.String(), "dst, src []int8, gains []float32")
	dst := base("dst")
	src := base("src")
	gains, n := gen.Slice("gains")
	k := newIntegers(w)
	gen.Repeat("next", n, 1, func() {
		gain := w.Apply(VCVTTPS2DQ, w.Apply(VBROADCASTSS, Mem{Base: gains}))
		VPACKSSDW(gain, gain, gain) // which limits it
		k.scale(Mem{Base: dst}, Mem{Base: src}, gain)
	}, gen.By(gains, 4), gen.By(src, block), gen.By(dst, block))
	gen.End()
}

// fourTimes returns a fresh register that holds a number four times.
func fourTimes(x float64) reg.VecVirtual {
	r := GP64()
	v := YMM()
	MOVQ(U64(math.Float64bits(x)), r)
	VMOVQ(r, v.AsX())
	VBROADCASTSD(v.AsX(), v)
	return v
}

// average writes the mean of each block, and the level after it were all of them steady. levels begins with the level
// before. Each level waits for the last, and the summing fills that time.
func average(w gen.Width) {
	const y = gen.AVX2
	gen.Func("average"+w.String(), "means []float64, levels *float64, src []int8")
	means, n := gen.Slice("means")
	levels := Mem{Base: gen.Arg("levels")}
	src := base("src")
	k := newIntegers(w)
	perSymbol := fourTimes(1.0 / block)
	share := fourTimes(1.0 / memory)
	kept := fourTimes(1 - 1.0/memory)
	shares := AllocLocal(8 * group)
	level := XMM()
	VMOVSD(levels, level)
	gen.Repeat("next", n, group, func() {
		mean := y.Apply(VMULPD, perSymbol, y.Apply(VCVTDQ2PD, k.sums(Mem{Base: src})))
		VMOVUPD(mean, Mem{Base: means})
		VMOVUPD(y.Apply(VMULPD, share, mean), shares)
		for i := range group {
			VMULSD(kept.AsX(), level, level)
			VADDSD(shares.Offset(8*i), level, level)
			VMOVSD(level, levels.Offset(8*(i+1)))
		}
	}, gen.By(means, 8*group), gen.By(levels.Base, 8*group), gen.By(src, group*block))
	gen.End()
}

// steadyGains turns what average wrote into gains, up to the first group that is not steady. It counts the blocks left.
func steadyGains() {
	const (
		less    = 1 // a predicate of VCMPPD
		allFour = 1<<group - 1
	)
	gen.Func("steadyGainsAVX2", "gains []float32, means, levels *float64, left *int")
	gains, n := gen.Slice("gains")
	means := gen.Arg("means")
	levels := gen.Arg("levels")
	factor := fourTimes(steady)
	targets := dwords("target", math.Float32bits(target))
	gen.Repeat("next", n, group, func() {
		mean := w.Load(Mem{Base: means})
		before := w.Load(Mem{Base: levels})
		near := w.Apply(VCMPPD, Imm(less), w.Apply(VMULPD, factor, before), mean)
		VANDPD(w.Apply(VCMPPD, Imm(less), w.Apply(VMULPD, factor, mean), before), near, near)
		bits := GP32()
		VMOVMSKPD(near, bits)
		CMPL(bits, Imm(allFour))
		JNE(LabelRef("nextDone"))
		gain := XMM()
		VCVTPD2PSY(Mem{Base: levels, Disp: 8}, gain)
		VDIVPS(gain, targets.AsX(), gain)
		VMOVUPS(gain, Mem{Base: gains})
	}, gen.By(gains, 4*group), gen.By(means, 8*group), gen.By(levels, 8*group))
	MOVQ(n, Mem{Base: gen.Arg("left")})
	gen.End()
}
