package neon

import (
	"log"
	"slices"
)

// Size is the octets of a vector register.
const Size = 16

// Vector is some vector registers. An operation takes them in turn, which gives a processor that runs in order
// independent work. The shorter of two operands is repeated, so a constant needs only one register.
type Vector []*Register

func newVector(n int) Vector {
	v := make(Vector, n)
	for i := range v {
		v[i] = &Register{vector: true}
	}
	return v
}

// apply returns the fresh result of an instruction, whose format takes the sources and then the result.
func apply(format string, sources ...Vector) Vector {
	n := 0
	for _, s := range sources {
		n = max(n, len(s))
	}
	return applyTo(newVector(n), format, sources...)
}

func applyTo(result Vector, format string, sources ...Vector) Vector {
	for i, r := range result {
		var operands []any
		for _, s := range sources {
			operands = append(operands, s[i%len(s)])
		}
		Emit(format, append(operands, r)...)
	}
	return result
}

// Set sends the result of the last operation to v, in place of fresh registers. That carries it round a loop.
func (v Vector) Set(result Vector) {
	for i, l := range present.lines[len(present.lines)-len(v):] {
		last := len(l.operands) - 1
		if slices.Index(l.operands, any(result[i])) != last {
			log.Fatalf("%s sets a vector to what is not the last result", present.name)
		}
		l.operands[last] = v[i]
	}
}

// Load returns n fresh registers, read from an offset after base.
func Load(base *Register, offset, n int) Vector {
	v := newVector(n)
	v.move("FLDPQ %d(%v), (F%v, F%v)", "FMOVQ %d(%v), F%v", base, offset)
	return v
}

// Store writes v at an offset after base.
func (v Vector) Store(base *Register, offset int) {
	v.move("FSTPQ (F%[3]v, F%[4]v), %[1]d(%[2]v)", "FMOVQ F%[3]v, %[1]d(%[2]v)", base, offset)
}

func (v Vector) move(pair, single string, base *Register, offset int) {
	for registers := range slices.Chunk(v, 2) {
		if len(registers) == 2 {
			Emit(pair, offset, base, registers[0], registers[1])
		} else {
			Emit(single, offset, base, registers[0])
		}
		offset += 2 * Size
	}
}

// Splat returns n fresh registers with x in every octet.
func Splat(x uint8, n int) Vector {
	v := newVector(n)
	for _, r := range v {
		Emit("VMOVI $%d, V%v.B16", x, r)
	}
	return v
}

// Lowest returns a fresh general register with the low 64 bits of v.
func (v Vector) Lowest() *Register { return Result("VMOV V%v.D[0]", v[0]) }

// Fold combines the registers of v, whose number is a power of two, in one.
func (v Vector) Fold(combine func(a, b Vector) Vector) Vector {
	for len(v) > 1 {
		v = combine(v[:len(v)/2], v[len(v)/2:])
	}
	return v
}
