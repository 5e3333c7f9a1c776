package gen

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// Stride is a pointer and the octets by which it moves in each round of a loop.
type Stride struct {
	Pointer reg.Register
	Octets  int
}

// Repeat runs body until count, from which each round takes step, is used up.
func Repeat(name string, count reg.Register, step int, body func(), strides ...Stride) {
	TESTQ(count, count)
	JLE(LabelRef(name + "Done"))
	Label(name)
	body()
	for _, s := range strides {
		ADDQ(I32(s.Octets), s.Pointer)
	}
	SUBQ(I32(step), count)
	JG(LabelRef(name))
	Label(name + "Done")
}

// By returns the Stride of a pointer.
func By(pointer reg.Register, octets int) Stride { return Stride{pointer, octets} }

// Table returns a fresh register whose octet i is octet(i). The name must be unique in the file.
func (w Width) Table(name string, octet func(i int) int) reg.VecVirtual {
	table := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < int(w); i += 8 {
		var word uint64
		for j := range 8 {
			word |= uint64(uint8(octet(i+j))) << (8 * j)
		}
		DATA(i, U64(word))
	}
	return w.Load(table)
}

// Constant is Table for a kernel that is short of registers. With AVX2, which has fewer, it stays in memory.
func (w Width) Constant(name string, octet func(i int) int) Op {
	name += w.String()
	if w == AVX512 {
		return w.Table(name, octet)
	}
	octets := make([]byte, w)
	for i := range octets {
		octets[i] = byte(octet(i))
	}
	return Table(name, octets)
}

// StoreEqual stores a bit for each octet, set where a and b agree. It may overwrite b.
func (w Width) StoreEqual(a, b reg.VecVirtual, to Mem) {
	if w == AVX512 {
		k := K()
		VPCMPEQB(a, b, k)
		KMOVQ(k, to)
		return
	}
	bits := GP32()
	VPCMPEQB(a, b, b)
	VPMOVMSKB(b, bits)
	MOVL(bits, to)
}

// StoreGreater stores a bit for each signed octet, set where a is greater than b. It may overwrite a.
func (w Width) StoreGreater(a, b reg.VecVirtual, to Mem) {
	if w == AVX512 {
		k := K()
		VPCMPGTB(b, a, k)
		KMOVQ(k, to)
		return
	}
	bits := GP32()
	VPCMPGTB(b, a, a)
	VPMOVMSKB(a, bits)
	MOVL(bits, to)
}

// AddParts returns the sum of the parts of 16 octets of a vector, which it overwrites.
func (w Width) AddParts(add func(...Op), v reg.VecVirtual) reg.Register {
	high := YMM()
	if w == AVX512 {
		VEXTRACTI64X4(Imm(1), v, high)
		add(high, v.AsY(), v.AsY())
	}
	VEXTRACTI128(Imm(1), v.AsY(), high.AsX())
	add(high.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}
