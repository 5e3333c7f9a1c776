// Command marker writes the kernels that count the wrong signs of a marker at every position.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../marker/kernels_amd64.s -stubs ../../marker/kernels_amd64.go -pkg marker

func main() {
	gen.Run(func() {
		for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
			nibbles(w)
			count(w)
		}
	})
}

// nibbles sets bit k of dst[i] where src[i+k] is positive, for k up to 3.
func nibbles(w gen.Width) {
	gen.Func("nibbles"+w.String(), "dst []byte, src *int8")
	dst, n := gen.Slice("dst")
	src, zero, one := gen.Arg("src"), w.Zero(), w.Bytes(1)
	gen.Repeat("next", n, int(w), func() {
		sum := w.Zero()
		for k := 3; k >= 0; k-- {
			v := w.New()
			VPMINSB(Mem{Base: src, Disp: k}, one, v)
			VPMAXSB(zero, v, v)
			VPADDB(sum, sum, sum)
			VPADDB(v, sum, sum)
		}
		w.Move(sum, Mem{Base: dst})
	}, gen.By(dst, int(w)), gen.By(src, int(w)))
	gen.End()
}

// count adds up tables[j][nibbles[i+4j]], and sets bit i of near unless the sum is one of the span values from low on.
func count(w gen.Width) {
	const vectors = 4
	gen.Func("count"+w.String(), "near *uint64, nibbles []byte, tables [][16]byte, low, span int")
	near, low, span := gen.Arg("near"), broadcast(w, "low"), broadcast(w, "span")
	nibbles, n := gen.Slice("nibbles")
	gen.Repeat("next", n, vectors*int(w), func() {
		var sums [vectors]reg.VecVirtual
		for i := range sums {
			sums[i] = w.Zero()
		}
		tables, left := gen.Slice("tables")
		at := GP64()
		MOVQ(nibbles, at)
		gen.Repeat("table", left, 1, func() {
			table, v := w.New(), w.New()
			if w == gen.AVX512 {
				VBROADCASTI32X4(Mem{Base: tables}, table)
			} else {
				VBROADCASTI128(Mem{Base: tables}, table)
			}
			for i, sum := range sums {
				VPSHUFB(Mem{Base: at, Disp: i * int(w)}, table, v)
				VPADDB(v, sum, sum)
			}
		}, gen.By(tables, 16), gen.By(at, 4))
		for i, sum := range sums {
			VPSUBB(low, sum, sum)
			VPMINUB(span, sum, sum)
			w.StoreEqual(span, sum, Mem{Base: near, Disp: i * int(w) / 8})
		}
	}, gen.By(nibbles, vectors*int(w)), gen.By(near, vectors*int(w)/8))
	gen.End()
}

func broadcast(w gen.Width, name string) reg.VecVirtual {
	v := w.New()
	VMOVQ(gen.Arg(name), v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}
