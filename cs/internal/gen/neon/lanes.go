package neon

import "fmt"

// Lanes is the size of the elements that an operation works on. Its methods are named after Arm's instructions, and
// take their operands in Arm's order: SUB(a, b) is a less b. They return fresh registers unless they say otherwise.
type Lanes int

// The sizes, of 8, 16, 32 and 64 bits.
const (
	B Lanes = iota
	H
	S
	D
)

// String returns the arrangement of a whole register.
func (l Lanes) String() string { return [...]string{"B16", "H8", "S4", "D2"}[l] }

// known returns the format of an instruction with two sources that Go's assembler has.
func (l Lanes) known(name string) string {
	return fmt.Sprintf("V%s V%%v.%[2]v, V%%v.%[2]v, V%%v.%[2]v", name, l)
}

// shift is like known, for one source and a count.
func (l Lanes) shift(name string, n int) string {
	return fmt.Sprintf("V%s $%d, V%%v.%[3]v, V%%v.%[3]v", name, n, l)
}

// binary defines a macro for an instruction with two sources that Go's assembler lacks, and returns its format.
// The encoding is that for octets, from the Arm Architecture Reference Manual, chapter C7.
func (l Lanes) binary(name string, encoding int) string {
	name += "_" + l.String()
	macros[name] = fmt.Sprintf("(m, n, d) WORD $(0x%08X | (m)<<16 | (n)<<5 | (d))", encoding|int(l)<<22)
	return name + "(%v, %v, %v)"
}

// unary is like binary, for one source.
func (l Lanes) unary(name string, encoding int) string {
	name += "_" + l.String()
	macros[name] = fmt.Sprintf("(n, d) WORD $(0x%08X | (n)<<5 | (d))", encoding|int(l)<<22)
	return name + "(%v, %v)"
}

// ADD adds.
func (l Lanes) ADD(a, b Vector) Vector { return apply(l.known("ADD"), b, a) }

// SUB subtracts.
func (l Lanes) SUB(a, b Vector) Vector { return apply(l.known("SUB"), b, a) }

// ADDP adds neighbours, first those of a and then those of b.
func (l Lanes) ADDP(a, b Vector) Vector { return apply(l.known("ADDP"), b, a) }

// SQADD adds with signed saturation.
func (l Lanes) SQADD(a, b Vector) Vector { return apply(l.binary("SQADD", 0x4E200C00), b, a) }

// SQSUB subtracts with signed saturation.
func (l Lanes) SQSUB(a, b Vector) Vector { return apply(l.binary("SQSUB", 0x4E202C00), b, a) }

// UQSUB subtracts, and stops at zero.
func (l Lanes) UQSUB(a, b Vector) Vector { return apply(l.binary("UQSUB", 0x6E202C00), b, a) }

// SQRDMULH multiplies by a fraction of the full scale, and rounds.
func (l Lanes) SQRDMULH(a, b Vector) Vector { return apply(l.binary("SQRDMULH", 0x6E20B400), b, a) }

// UMIN takes the less, unsigned.
func (l Lanes) UMIN(a, b Vector) Vector { return apply(l.known("UMIN"), b, a) }

// UMAX takes the greater, unsigned.
func (l Lanes) UMAX(a, b Vector) Vector { return apply(l.known("UMAX"), b, a) }

// SMIN takes the less, signed.
func (l Lanes) SMIN(a, b Vector) Vector { return apply(l.binary("SMIN", 0x4E206C00), b, a) }

// SMAX takes the greater, signed.
func (l Lanes) SMAX(a, b Vector) Vector { return apply(l.binary("SMAX", 0x4E206400), b, a) }

// UABD takes the distance, unsigned.
func (l Lanes) UABD(a, b Vector) Vector { return apply(l.binary("UABD", 0x6E207400), b, a) }

// SABD takes the distance, signed.
func (l Lanes) SABD(a, b Vector) Vector { return apply(l.binary("SABD", 0x4E207400), b, a) }

// ABS takes the magnitude, which is right for every value if it is read as unsigned.
func (l Lanes) ABS(a Vector) Vector { return apply(l.unary("ABS", 0x4E20B800), a) }

// NEG negates.
func (l Lanes) NEG(a Vector) Vector { return apply(l.unary("NEG", 0x6E20B800), a) }

// CMEQ gives a mask of where a and b are equal.
func (l Lanes) CMEQ(a, b Vector) Vector { return apply(l.known("CMEQ"), b, a) }

// CMGT gives a mask of where a is the greater, signed.
func (l Lanes) CMGT(a, b Vector) Vector { return apply(l.binary("CMGT", 0x4E203400), b, a) }

// CMTST gives a mask of where a and b share a set bit.
func (l Lanes) CMTST(a, b Vector) Vector { return apply(l.known("CMTST"), b, a) }

// CMLTZ gives a mask of where a is negative.
func (l Lanes) CMLTZ(a Vector) Vector { return apply(l.unary("CMLTZ", 0x4E20A800), a) }

// CMGEZ gives a mask of where a is not negative.
func (l Lanes) CMGEZ(a Vector) Vector { return apply(l.unary("CMGEZ", 0x6E208800), a) }

// USHR shifts right.
func (l Lanes) USHR(a Vector, n int) Vector { return apply(l.shift("USHR", n), a) }

// USRA adds a, shifted right, to sum itself.
func (l Lanes) USRA(sum, a Vector, n int) Vector { return applyTo(sum, l.shift("USRA", n), a) }

// SRI puts a, shifted right, under the n highest bits of top itself.
func (l Lanes) SRI(top, a Vector, n int) Vector { return applyTo(top, l.shift("SRI", n), a) }

// UADDLP adds neighbours, in lanes of twice the size.
func (l Lanes) UADDLP(a Vector) Vector { return apply(l.unary("UADDLP", 0x6E202800), a) }

// UADALP adds neighbours to sum itself, whose lanes have twice the size.
func (l Lanes) UADALP(sum, a Vector) Vector { return applyTo(sum, l.unary("UADALP", 0x6E206800), a) }

// UADDLV adds all the lanes of a register.
func (l Lanes) UADDLV(a Vector) Vector { return apply("VUADDLV V%v."+l.String()+", V%v", a) }

// UMAXV takes the greatest lane of a register.
func (l Lanes) UMAXV(a Vector) Vector { return apply(l.unary("UMAXV", 0x6E30A800), a) }

// DUP returns one register with the low bits of r in every lane.
func (l Lanes) DUP(r *Register) Vector { return apply("VDUP %v, V%v."+l.String(), Vector{r}) }

// NegateIf negates a where the mask is set. It takes two instructions.
func (l Lanes) NegateIf(a, mask Vector) Vector { return l.SUB(EOR(a, mask), mask) }

// AND is bitwise.
func AND(a, b Vector) Vector { return apply(B.known("AND"), b, a) }

// EOR is the bitwise exclusive or.
func EOR(a, b Vector) Vector { return apply(B.known("EOR"), b, a) }

// BSL replaces the mask itself with a where it is set, and with b elsewhere.
func BSL(mask, a, b Vector) Vector { return applyTo(mask, B.known("BSL"), b, a) }

// TBL looks octets up in a table of one register. An index past its end gives zero.
func TBL(table, indexes Vector) Vector {
	return apply("VTBL V%v.B16, [V%v.B16], V%v.B16", indexes, table)
}

// SXTL widens signed octets to 16 bits, in twice as many registers.
func SXTL(a Vector) Vector {
	return widen(a, B.unary("SXTL", 0x0F08A400), B.unary("SXTL2", 0x4F08A400))
}

// USHLL widens unsigned octets likewise, and shifts them left.
func USHLL(a Vector, n int) Vector {
	return widen(a, fmt.Sprintf("VUSHLL $%d, V%%v.B8, V%%v.H8", n), fmt.Sprintf("VUSHLL2 $%d, V%%v.B16, V%%v.H8", n))
}

// widen returns the low halves of all the registers, and then their high halves.
func widen(a Vector, low, high string) Vector { return append(apply(low, a), apply(high, a)...) }

// UQXTN undoes widening, with unsigned saturation.
func UQXTN(a Vector) Vector {
	narrow := apply(B.unary("UQXTN", 0x2E214800), a[:len(a)/2])
	return applyTo(narrow, B.unary("UQXTN2", 0x6E214800), a[len(a)/2:])
}
