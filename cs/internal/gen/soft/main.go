// Command soft writes the kernels that level, gather, flip, pack and measure soft symbols.
package main

import (
	"bytes"
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../soft/kernels_amd64.s -stubs ../../soft/kernels_amd64.go -pkg soft

const (
	w     = gen.AVX2
	block = 64
)

func main() {
	gen.Run(weave, evens, flip, moments, momentsWide, sumFloats, scaleFloats, scaleFloatsWide, steadyGains, func() {
		for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
			pack(w)
			sumIntegers(w)
			scaleIntegers(w)
			average(w)
		}
	})
}

func base(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

func dwords(name string, x uint32) reg.VecVirtual {
	return w.Table(name, func(i int) int { return int(x >> (i % 4 * 8)) })
}

func flip() {
	gen.Func("flipAVX2", "dst, src, signs []int8")
	dst := base("dst")
	signs := base("signs")
	src, n := gen.Slice("src")
	gen.Repeat("next", n, 32, func() {
		v := w.Load(Mem{Base: src})
		VPSIGNB(Mem{Base: signs}, v, v)
		w.Move(v, Mem{Base: dst})
	}, gen.By(dst, 32), gen.By(src, 32), gen.By(signs, 32))
	gen.End()
}

func weave() {
	gen.Func("weaveAVX2", "dst, even, odd []int8")
	even, odd := base("even"), base("odd")
	low := w.Words(0x00FF)
	dst, n := gen.Slice("dst")
	gen.Repeat("next", n, 32, func() {
		v := w.Load(Mem{Base: odd})
		VPBLENDVB(low, Mem{Base: even}, v, v)
		w.Move(v, Mem{Base: dst})
	}, gen.By(dst, 32), gen.By(even, 32), gen.By(odd, 32))
	gen.End()
}

func evens() {
	gen.Func("evensAVX2", "dst, src []int8")
	src := base("src")
	low := w.Words(0x00FF)
	dst, n := gen.Slice("dst")
	gen.Repeat("next", n, 32, func() {
		a, b := w.New(), w.New()
		VPAND(Mem{Base: src}, low, a)
		VPAND(Mem{Base: src, Disp: 32}, low, b)
		VPACKUSWB(b, a, a)
		VPERMQ(Imm(0xD8), a, a)
		w.Move(a, Mem{Base: dst})
	}, gen.By(dst, 32), gen.By(src, 64))
	gen.End()
}

func pack(w gen.Width) {
	gen.Func("pack"+w.String(), "dst []byte, src []int8")
	dst := base("dst")
	src, n := gen.Slice("src")
	zero := w.Zero()
	reverse := w.Table("reverse"+w.String(), func(i int) int { return i&15 ^ 7 })
	gen.Repeat("next", n, int(w), func() {
		v := w.Load(Mem{Base: src})
		VPSHUFB(reverse, v, v)
		w.StoreGreater(v, zero, Mem{Base: dst})
	}, gen.By(dst, int(w)/8), gen.By(src, int(w)))
	gen.End()
}

// moments takes 32 symbols or more. It reads the last 32 with a mask for those that are left over from whole vectors.
func moments() {
	gen.Func("momentsAVX2", "sums *[2]int64, src []int8")
	src, n := gen.Slice("src")
	masks := GP64()
	LEAQ(gen.Table("lastOctets", append(make([]byte, 32), bytes.Repeat([]byte{0xFF}, 32)...)), masks)
	rest := GP64()
	MOVQ(n, rest)
	ANDQ(I32(31), rest)
	SUBQ(rest, n)
	zero := w.Zero()
	ones := w.Words(1)
	magnitude := w.Zero()
	energy := w.Zero()
	add := func(v reg.VecVirtual) {
		square := w.New()
		VPMADDUBSW(v, v, square)
		VPMADDWD(ones, square, square)
		VPADDD(square, energy, energy)
		VPSADBW(zero, v, v)
		VPADDQ(v, magnitude, magnitude)
	}
	gen.Repeat("next", n, 32, func() { add(w.Apply(VPABSB, Mem{Base: src})) }, gen.By(src, 32))
	last := w.Apply(VPABSB, Mem{Base: src, Index: rest, Scale: 1, Disp: -32})
	VPAND(Mem{Base: masks, Index: rest, Scale: 1}, last, last)
	add(last)
	storeMoments(w, magnitude, energy)
}

// storeMoments adds up each of two vectors of 32-bit sums, and ends the kernel.
func storeMoments(w gen.Width, magnitude, energy reg.VecVirtual) {
	zero := w.Zero()
	for _, v := range []reg.VecVirtual{magnitude, energy} {
		VPADDQ(w.Apply(VPUNPCKLDQ, zero, v), w.Apply(VPUNPCKHDQ, zero, v), v)
	}
	both := w.Apply(VPADDQ, w.Apply(VPUNPCKLQDQ, energy, magnitude), w.Apply(VPUNPCKHQDQ, energy, magnitude))
	VMOVUPS(w.AddParts(VPADDQ, both), Mem{Base: gen.Arg("sums")})
	gen.End()
}

func sumFloats() {
	gen.Func("sumFloatsAVX2", "sums, src []float32")
	sums, n := gen.Slice("sums")
	src := base("src")
	unsigned := dwords("unsigned", 1<<31-1)
	gen.Repeat("next", n, 1, func() {
		sum := w.Zero()
		v := w.New()
		for i := range block / 8 {
			VANDPS(Mem{Base: src, Disp: 32 * i}, unsigned, v)
			VADDPS(v, sum, sum)
		}
		VEXTRACTF128(Imm(1), sum, v.AsX())
		VADDPS(v.AsX(), sum.AsX(), sum.AsX())
		VHADDPS(sum.AsX(), sum.AsX(), sum.AsX())
		VHADDPS(sum.AsX(), sum.AsX(), sum.AsX())
		VMOVSS(sum.AsX(), Mem{Base: sums})
	}, gen.By(sums, 4), gen.By(src, 4*block))
	gen.End()
}

func scaleFloats() {
	gen.Func("scaleFloatsAVX2", "dst []int8, src, gains []float32")
	dst := base("dst")
	src := base("src")
	gains, n := gen.Slice("gains")
	unsigned := dwords("magnitude", 1<<31-1)
	half := dwords("half", math.Float32bits(0.5))
	least := dwords("least", 1)
	most := w.Bytes(0x81)
	// order undoes the packing by halves.
	order := w.Table("order", func(i int) int { return []int{i/8 + i/4%2*4, 0, 0, 0}[i%4] })
	gen.Repeat("next", n, 1, func() {
		gain := w.New()
		VBROADCASTSS(Mem{Base: gains}, gain)
		for i := range block / 32 {
			var v [4]reg.VecVirtual
			for j := range v {
				x := w.Load(Mem{Base: src, Disp: 128*i + 32*j})
				v[j] = w.New()
				VANDPS(unsigned, x, v[j])
				VMULPS(gain, v[j], v[j])
				VADDPS(half, v[j], v[j])
				VCVTTPS2DQ(v[j], v[j])
				VPMAXSD(least, v[j], v[j])
				VPSIGND(x, v[j], v[j])
			}
			VPACKSSDW(v[1], v[0], v[0])
			VPACKSSDW(v[3], v[2], v[2])
			VPACKSSWB(v[2], v[0], v[0])
			VPMAXSB(most, v[0], v[0])
			VPERMD(v[0], order, v[0])
			w.Move(v[0], Mem{Base: dst, Disp: 32 * i})
		}
	}, gen.By(gains, 4), gen.By(src, 4*block), gen.By(dst, block))
	gen.End()
}
