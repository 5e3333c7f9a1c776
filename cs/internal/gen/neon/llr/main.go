// Command llr writes the NEON kernels of package llr. Their twins in Go say what they compute.
package main

import (
	. "github.com/uslpgw/uslpgw/cs/internal/gen/neon" //nolint:revive,staticcheck // reads as assembly
)

//go:generate go run .

func main() { Run("llr", measure, scale, pack, compare) }

// width is the registers that a round takes.
const width = 2

// each runs body on each round's part of a slice parameter, which has one or more whole ones.
func each(name string, body func(v Vector)) {
	base, n := Slice(name)
	Repeat("loop", n, width*Size, func() { body(next(base)) })
}

// next reads a round's part, and moves the pointer past it.
func next(pointer *Register) Vector {
	v := Load(pointer, 0, width)
	pointer.Advance(width * Size)
	return v
}

// accumulate adds unsigned octets to sums of 32 bits.
func accumulate(sums, v Vector) { H.UADALP(sums, B.UADALP(B.UADDLP(v[:1]), v[1:])) }

// report stores the total of the sums, and the greatest of some octets.
func report(sums, octets Vector) {
	Emit("STP (%v, %v), (%v)", S.UADDLV(sums).Lowest(), B.UMAXV(octets.Fold(B.UMAX)).Lowest(), Arg("found"))
}

func measure() {
	Func("measureVector", "found *[2]int", "soft []int8")
	sums := Splat(0, 1)
	peaks := Splat(0, width)
	each("soft", func(v Vector) {
		magnitudes := B.ABS(v)
		peaks.Set(B.UMAX(peaks, magnitudes))
		accumulate(sums, magnitudes)
	})
	report(sums, peaks)
}

func scale() {
	Func("scaleVector", "ratios *int8", "soft []int8", "gain int", "limit int")
	ratios := Arg("ratios")
	gain := H.DUP(Arg("gain"))
	limit := B.DUP(Arg("limit"))
	each("soft", func(v Vector) {
		magnitudes := UQXTN(H.SQRDMULH(USHLL(B.ABS(v), 7), gain))
		B.NegateIf(B.UMIN(magnitudes, limit), B.CMGEZ(v)).Store(ratios, 0)
		ratios.Advance(width * Size)
	})
}

func pack() {
	Func("packVector", "octets *byte", "ratios []int8")
	octets := Arg("octets")
	firstHighest := D.DUP(Result("MOVD $0x0102040810204080"))
	each("ratios", func(v Vector) {
		bits := AND(B.CMLTZ(v), firstHighest).Fold(B.ADDP)
		for range 2 {
			bits = B.ADDP(bits, bits)
		}
		Emit("FMOVS.P F%v, 4(%v)", bits[0], octets)
	})
}

func compare() {
	Func("compareVector", "found *[2]int", "ratios *int8", "soft []int8")
	ratios := Arg("ratios")
	corrected := Splat(0, 1)
	least := Splat(1, width) // of the ratios, taken as unsigned
	each("soft", func(v Vector) {
		ratio := next(ratios)
		least.Set(B.UMIN(least, ratio))
		sameSign := B.CMGEZ(EOR(v, ratio))
		neitherZero := B.UMIN(v, ratio)
		accumulate(corrected, B.USHR(B.CMTST(sameSign, neitherZero), 7))
	})
	report(corrected, B.CMEQ(least, Splat(0, 1)))
}
