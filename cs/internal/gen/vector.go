package gen

import (
	"encoding/binary"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// Func starts a kernel that returns nothing and keeps none of its pointers.
func Func(name, params string) {
	TEXT(name, NOSPLIT, "func("+params+")")
	Pragma("noescape")
}

// End ends a kernel.
func End() {
	VZEROUPPER()
	RET()
}

// Arg loads a parameter that is a pointer or an int.
func Arg(name string) reg.Register { return Load(Param(name), GP64()) }

// Slice loads a parameter that is a slice.
func Slice(name string) (base, length reg.Register) {
	return Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())
}

// Width is the octets of a vector. Its methods hide where the two sets of instructions differ only in spelling.
type Width int

// The widths.
const (
	AVX2   Width = 32
	AVX512 Width = 64
)

// String returns the ending of a kernel's name.
func (w Width) String() string { return choose(w, "AVX2", "AVX512") }

func choose[T any](w Width, narrow, wide T) T {
	if w == AVX512 {
		return wide
	}
	return narrow
}

// New returns a fresh register.
func (w Width) New() reg.VecVirtual { return choose(w, YMM, ZMM)() }

// Zero returns a fresh register of zeros.
func (w Width) Zero() reg.VecVirtual {
	v := w.New()
	w.Xor(v, v, v)
	return v
}

// Bytes returns a fresh register with x in every octet.
func (w Width) Bytes(x uint8) reg.VecVirtual { return w.Words(uint16(x) * 0x0101) }

// Words returns a fresh register with x in every 16 bits.
func (w Width) Words(x uint16) reg.VecVirtual {
	r := GP32()
	v := w.New()
	MOVL(U32(x), r)
	VMOVD(r, v.AsX())
	VPBROADCASTW(v.AsX(), v)
	return v
}

// Quads returns a fresh register with x in every 64 bits.
func (w Width) Quads(x uint32) reg.VecVirtual {
	r := GP32()
	v := w.New()
	MOVL(U32(x), r)
	VMOVD(r, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

// Load returns a fresh register that holds a copy of from.
func (w Width) Load(from Op) reg.VecVirtual {
	v := w.New()
	w.Move(from, v)
	return v
}

// Move copies a vector to or from any address.
func (w Width) Move(from, to Op) {
	choose(w, func(o ...Op) { VMOVDQU(o[0], o[1]) }, VMOVDQU64)(from, to)
}

// Xor sets to to a XOR b.
func (w Width) Xor(a, b, to Op) {
	choose(w, func(o ...Op) { VPXOR(o[0], o[1], o[2]) }, VPXORQ)(a, b, to)
}

// Table returns the place of read-only octets, whose number is a multiple of 8.
func Table(name string, octets []byte) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for i := 0; i < len(octets); i += 8 {
		DATA(i, U64(binary.LittleEndian.Uint64(octets[i:])))
	}
	return table
}

// Repeat returns a fresh register with the 16 octets at from in each of its parts.
func (w Width) Repeat(from Mem) reg.VecVirtual {
	v := w.New()
	choose(w, func(o ...Op) { VBROADCASTI128(o[0], o[1]) }, VBROADCASTI32X4)(from, v)
	return v
}

// Apply returns a fresh register that holds the result of an instruction. The operands are in Go's order.
func (w Width) Apply(instruction func(...Op), operands ...Op) reg.VecVirtual {
	v := w.New()
	instruction(append(operands, v)...)
	return v
}

// Counter returns a fresh general register that holds zero.
func Counter() reg.GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

// CountSigns adds to count the number of octets of v that are negative.
func (w Width) CountSigns(v reg.VecVirtual, count reg.Register) {
	bits := GP64()
	if w == AVX512 {
		k := K()
		VPMOVB2M(v, k)
		KMOVQ(k, bits)
	} else {
		VPMOVMSKB(v, bits.As32())
	}
	POPCNTQ(bits, bits)
	ADDQ(bits, count)
}
