// Command llr writes the kernels that turn soft symbols into log-likelihood ratios, and those into bits.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../llr/kernels_amd64.s -stubs ../../llr/kernels_amd64.go -pkg llr

func main() { gen.Run(measure, scale, pack, compare) }

const w = gen.AVX2

// each runs body on every vector of a slice parameter, which has one or more whole ones. i is its index.
func each(name string, body func(v reg.VecVirtual, i reg.Register)) {
	base, n := gen.Slice(name)
	i := gen.Counter()
	Label("loop")
	body(w.Load(Mem{Base: base, Index: i, Scale: 1}), i)
	ADDQ(Imm(uint64(w)), i)
	CMPQ(i, n)
	JLT(LabelRef("loop"))
}

func measure() {
	gen.Func("measureVector", "found *[2]int, soft []int8")
	zero := w.Zero()
	sums := w.Zero()
	peaks := w.Zero()
	each("soft", func(v reg.VecVirtual, _ reg.Register) {
		VPABSB(v, v)
		VPMAXUB(v, peaks, peaks)
		VPSADBW(zero, v, v)
		VPADDQ(v, sums, sums)
	})
	found := Mem{Base: gen.Arg("found")}
	peak := GP64()
	VMOVQ(reduce(VPADDQ, sums, 8), found)
	VPEXTRB(Imm(0), reduce(VPMAXUB, peaks, 1), peak.As32())
	MOVQ(peak, found.Offset(8))
	gen.End()
}

// reduce combines the elements of v, of size octets each, in the lowest.
func reduce(combine func(...Op), v reg.VecVirtual, size uint64) Op {
	low, high := v.AsX(), XMM()
	VEXTRACTI128(Imm(1), v, high)
	combine(high, low, low)
	for n := uint64(8); n >= size; n /= 2 {
		VPSRLDQ(Imm(n), low, high)
		combine(high, low, low)
	}
	return low
}

func scale() {
	gen.Func("scaleVector", "ratios *int8, soft []int8, gain, limit int")
	ratios := gen.Arg("ratios")
	zero := w.Zero()
	gain := w.New()
	limit := w.New()
	VMOVQ(gen.Arg("gain"), gain.AsX())
	VPBROADCASTW(gain.AsX(), gain)
	VMOVQ(gen.Arg("limit"), limit.AsX())
	VPBROADCASTB(limit.AsX(), limit)
	each("soft", func(v reg.VecVirtual, i reg.Register) {
		m := w.Apply(VPABSB, v)
		low, high := w.Apply(VPUNPCKLBW, zero, m), w.Apply(VPUNPCKHBW, zero, m)
		for _, half := range []Op{low, high} {
			VPSLLW(Imm(7), half, half)
			VPMULHRSW(gain, half, half)
		}
		VPACKUSWB(high, low, m)
		VPMINUB(limit, m, m)
		VPSUBB(m, zero, m)
		VPSIGNB(v, m, m)
		w.Move(m, Mem{Base: ratios, Index: i, Scale: 1})
	})
	gen.End()
}

func pack() {
	gen.Func("packVector", "octets *byte, ratios []int8")
	octets := gen.Arg("octets")
	firstHighest := w.Repeat(gen.Table("firstHighest", []byte{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8}))
	each("ratios", func(v reg.VecVirtual, _ reg.Register) {
		bits := GP32()
		VPMOVMSKB(w.Apply(VPSHUFB, firstHighest, v), bits)
		MOVL(bits, Mem{Base: octets})
		ADDQ(Imm(4), octets)
	})
	gen.End()
}

func compare() {
	gen.Func("compareVector", "found *[2]int, ratios *int8, soft []int8")
	ratios := gen.Arg("ratios")
	zero := w.Zero()
	one := w.Bytes(1)
	least := w.Bytes(1) // of the ratios, taken as unsigned
	corrected := w.Zero()
	each("soft", func(v reg.VecVirtual, i reg.Register) {
		ratio := w.Load(Mem{Base: ratios, Index: i, Scale: 1})
		VPMINUB(ratio, least, least)
		VPSIGNB(v, one, v)
		VPSIGNB(ratio, v, v)
		VPMAXSB(zero, v, v)
		VPSADBW(zero, v, v)
		VPADDQ(v, corrected, corrected)
	})
	found := Mem{Base: gen.Arg("found")}
	zeros := gen.Counter()
	w.CountSigns(w.Apply(VPCMPEQB, zero, least), zeros)
	VMOVQ(reduce(VPADDQ, corrected, 8), found)
	MOVQ(zeros, found.Offset(8))
	gen.End()
}
