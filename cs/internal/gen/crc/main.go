// Command crc writes the kernels that fold a message by carry-less multiplication.
package main

import (
	"bytes"
	"sync"

	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../../crc/kernels_amd64.s -stubs ../../../crc/kernels_amd64.go -pkg crc

func main() { gen.Run(foldAVX2, foldAVX512) }

// message is what is left to read: at first 64 octets or more.
type message struct {
	at, n   reg.Register
	folds   Mem
	reverse reg.VecVirtual // puts the first bit of 16 octets highest
	preset  reg.VecVirtual // the register, to be added to the first octets
}

var reversed = sync.OnceValue(func() Mem {
	return gen.Table("reversed", []byte{15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0})
})

// shifts holds, from place 16-n on, the shuffle that moves a vector up by n octets, and after it the one that brings in
// the octets which that moves out.
var shifts = sync.OnceValue(func() Mem {
	table := bytes.Repeat([]byte{0x80}, 48)
	for i := range byte(16) {
		table[16+i] = i
	}
	return gen.Table("shifts", table)
})

// The places of the factors that follow the folds.
const (
	narrowAt  = 64
	barrettAt = 80
)

func begin(w gen.Width) message {
	table := reversed()
	gen.Func("fold"+w.String(), "register *uint32, b []byte, "+
		"factors *struct{ folds [4][2]uint64; narrow, barrett [2]uint64 }")
	m := message{folds: Mem{Base: gen.Arg("factors")}, reverse: w.Repeat(table), preset: w.Zero()}
	m.at, m.n = gen.Slice("b")
	VPINSRD(Imm(3), Mem{Base: gen.Arg("register")}, m.preset.AsX(), m.preset.AsX())
	return m
}

func (m message) load(offset int) reg.VecVirtual {
	v := XMM()
	VMOVDQU(Mem{Base: m.at, Disp: offset}, v)
	VPSHUFB(m.reverse.AsX(), v, v)
	return v
}

// each runs body on every size octets that are left.
func (m message) each(label string, size uint64, body func()) {
	Label(label)
	CMPQ(m.n, Imm(size))
	JLT(LabelRef(label + "Done"))
	body()
	m.skip(size)
	JMP(LabelRef(label))
	Label(label + "Done")
}

func (m message) skip(size uint64) {
	ADDQ(Imm(size), m.at)
	SUBQ(Imm(size), m.n)
}

// fold moves from on by the distance that the factors stand for, adds it to next, and leaves the sum in from.
func fold(factors Op, from, next reg.VecVirtual) {
	low := XMM()
	VPCLMULQDQ(Imm(0x00), factors, from, low)
	VPCLMULQDQ(Imm(0x11), factors, from, from)
	VPXOR(next, low, low)
	VPXOR(low, from, from)
}

// end folds four neighbouring sums, and the rest of the message, into one.
func (m message) end(sums [4]reg.VecVirtual) {
	for i := 2; i >= 0; i-- {
		fold(m.folds.Offset(16*(i+1)), sums[i], sums[i+1])
	}
	m.each("narrow", 16, func() { fold(m.folds.Offset(48), sums[0], m.load(0)) })
	VMOVD(m.remainder(m.foldLast(sums[0])), Mem{Base: gen.Arg("register")})
	gen.End()
}

// foldLast shifts the last octets, fewer than 16, into a sum, and folds in those that they push out.
func (m message) foldLast(sum reg.VecVirtual) reg.VecVirtual {
	shuffles := Mem{Base: GP64()}
	LEAQ(shifts(), shuffles.Base)
	SUBQ(m.n, shuffles.Base)
	ADDQ(m.n, m.at)
	up := XMM()
	kept := XMM()
	out := XMM()
	VMOVDQU(shuffles.Offset(16), up)
	VPSHUFB(up, sum, kept)
	VPBLENDVB(up, m.load(-16), kept, kept)
	VPSHUFB(shuffles.Offset(32), sum, out)
	fold(m.folds.Offset(48), out, kept)
	return out
}

// remainder divides a sum times x^32. It narrows that to 96 bits and to 64, and ends with Barrett's reduction.
func (m message) remainder(sum reg.VecVirtual) reg.VecVirtual {
	v := XMM()
	VPCLMULQDQ(Imm(0x11), m.folds.Offset(narrowAt), sum, v)
	VPSLLDQ(Imm(8), sum, sum)
	VPSRLDQ(Imm(4), sum, sum)
	VPXOR(v, sum, sum)
	VPCLMULQDQ(Imm(0x01), m.folds.Offset(narrowAt), sum, v)
	VPXOR(v, sum, sum)

	VPSRLQ(Imm(32), sum, v)
	VPCLMULQDQ(Imm(0x00), m.folds.Offset(barrettAt), v, v)
	VPSRLQ(Imm(32), v, v)
	VPCLMULQDQ(Imm(0x10), m.folds.Offset(barrettAt), v, v)
	VPXOR(v, sum, sum)
	return sum
}

func foldAVX2() {
	m := begin(gen.AVX2)
	sums := [4]reg.VecVirtual{m.load(0), m.load(16), m.load(32), m.load(48)}
	VPXOR(m.preset.AsX(), sums[0], sums[0])
	m.skip(64)
	m.each("wide", 64, func() {
		for i, sum := range sums {
			fold(m.folds, sum, m.load(16*i))
		}
	})
	m.end(sums)
}

func foldAVX512() {
	const w = gen.AVX512
	m := begin(w)
	load := func() reg.VecVirtual { return w.Apply(VPSHUFB, m.reverse, w.Load(Mem{Base: m.at})) }
	factors := w.Repeat(m.folds)
	sum := w.Apply(VPXORQ, m.preset, load())
	m.skip(64)
	m.each("wide", 64, func() {
		low := w.New()
		VPCLMULQDQ(Imm(0x00), factors, sum, low)
		VPCLMULQDQ(Imm(0x11), factors, sum, sum)
		VPTERNLOGQ(Imm(0x96), load(), low, sum) // the sum of all three
	})
	var sums [4]reg.VecVirtual
	for i := range sums {
		sums[i] = XMM()
		VEXTRACTI32X4(Imm(uint64(i)), sum, sums[i])
	}
	m.end(sums)
}
