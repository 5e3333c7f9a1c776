// Command marker writes the kernels that count the wrong signs of a marker at every position.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../marker/kernels_amd64.s -stubs ../../marker/kernels_amd64.go -pkg marker

const round = 128 // positions

func main() {
	gen.Run(func() {
		for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
			nibbles(w)
			count(w)
			mark(w)
		}
	}, tally)
}

// tally adds up the clipped products of symbols and signs, their squares, and how many are positive and negative.
func tally() {
	const w = gen.AVX2
	gen.Func("tallyAVX2", "sums *[4]int32, symbols *int8, signs []int8, loudest int")
	sums := gen.Arg("sums")
	symbols := gen.Arg("symbols")
	loudest := broadcast(w, "loudest")
	signs, n := gen.Slice("signs")
	zero := w.Zero()
	ones := w.Bytes(1)
	words := w.Words(1)
	sum := w.Zero()
	energy := w.Zero()
	right := gen.Counter()
	wrong := gen.Counter()
	gen.Repeat("next", n, int(w), func() {
		v := w.Load(Mem{Base: symbols})
		sign := w.New()
		VPSIGNB(Mem{Base: signs}, v, v)
		VPSIGNB(v, ones, sign)
		m := w.Apply(VPMINUB, loudest, w.Apply(VPABSB, v))
		VPADDW(w.Apply(VPMADDUBSW, sign, m), sum, sum)
		VPADDD(w.Apply(VPMADDWD, words, w.Apply(VPMADDUBSW, m, m)), energy, energy)
		w.CountSigns(w.Apply(VPCMPGTB, zero, v), right)
		w.CountSigns(v, wrong)
	}, gen.By(symbols, int(w)), gen.By(signs, int(w)))
	both := w.Apply(VPMADDWD, words, sum)
	high := XMM()
	VPHADDD(energy, both, both)
	VEXTRACTI128(Imm(1), both, high)
	VPADDD(both.AsX(), high, high)
	VPHADDD(high, high, high)
	VMOVQ(high, Mem{Base: sums})
	MOVL(right.As32(), Mem{Base: sums, Disp: 8})
	MOVL(wrong.As32(), Mem{Base: sums, Disp: 12})
	gen.End()
}

// nibbles sets bit k of dst[i] where src[i+2k] is positive, for k up to 3.
func nibbles(w gen.Width) {
	gen.Func("nibbles"+w.String(), "dst []byte, src *int8")
	dst, n := gen.Slice("dst")
	src := gen.Arg("src")
	zero := w.Zero()
	one := w.Bytes(1)
	gen.Repeat("next", n, int(w), func() {
		sum := w.Zero()
		for k := 3; k >= 0; k-- {
			v := w.New()
			VPMINSB(Mem{Base: src, Disp: 2 * k}, one, v)
			VPMAXSB(zero, v, v)
			VPADDB(sum, sum, sum)
			VPADDB(v, sum, sum)
		}
		w.Move(sum, Mem{Base: dst})
	}, gen.By(dst, int(w)), gen.By(src, int(w)))
	gen.End()
}

// count sets wrong[i] to the sum of tables[j][nibbles[i+8j]].
func count(w gen.Width) {
	gen.Func("count"+w.String(), "wrong []byte, nibbles *byte, tables [][16]byte")
	nibbles := gen.Arg("nibbles")
	wrong, n := gen.Slice("wrong")
	gen.Repeat("next", n, round, func() {
		sums := make([]reg.VecVirtual, round/w)
		for i := range sums {
			sums[i] = w.Zero()
		}
		tables, left := gen.Slice("tables")
		at := GP64()
		MOVQ(nibbles, at)
		gen.Repeat("table", left, 1, func() {
			table := w.Repeat(Mem{Base: tables})
			for i, sum := range sums {
				VPADDB(w.Apply(VPSHUFB, Mem{Base: at, Disp: i * int(w)}, table), sum, sum)
			}
		}, gen.By(tables, 16), gen.By(at, 8))
		for i, sum := range sums {
			w.Move(sum, Mem{Base: wrong, Disp: i * int(w)})
		}
	}, gen.By(nibbles, round), gen.By(wrong, round))
	gen.End()
}

// mark sets bit i of near unless a[i] + (b[i] ^ flip) is one of the span values from low on.
func mark(w gen.Width) {
	gen.Func("mark"+w.String(), "near *uint64, a []byte, b *byte, flip, low, span int")
	near := gen.Arg("near")
	b := gen.Arg("b")
	flip := broadcast(w, "flip")
	low := broadcast(w, "low")
	span := broadcast(w, "span")
	a, n := gen.Slice("a")
	gen.Repeat("next", n, round, func() {
		for at := 0; at < round; at += int(w) {
			sum := w.New()
			w.Xor(Mem{Base: b, Disp: at}, flip, sum)
			VPADDB(Mem{Base: a, Disp: at}, sum, sum)
			VPSUBB(low, sum, sum)
			VPMINUB(span, sum, sum)
			w.StoreEqual(span, sum, Mem{Base: near, Disp: at / 8})
		}
	}, gen.By(a, round), gen.By(b, round), gen.By(near, round/8))
	gen.End()
}

func broadcast(w gen.Width, name string) reg.VecVirtual {
	v := w.New()
	VMOVQ(gen.Arg(name), v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}
