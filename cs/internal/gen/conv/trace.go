package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

const traceParams = "traced, decisions []uint64, starts *[4][4]uint64, words int, again bool"

// trace follows every track at once: a vector holds a part of each lane. trace.go of package conv gives the layout.
// The vectors have 32 octets with AVX-512 too, since that is a row of decisions.
func trace(level gen.Width) {
	const w = gen.AVX2
	params := traceParams
	newStep := stepInOrder
	if level == gen.AVX512 {
		params += ", order *[64]byte"
		newStep = stepByTable
	}
	gen.Func("trace"+level.String(), params)
	words := gen.Arg("words")
	again := Load(Param("again"), GP8())
	traced, tracedAt := byPart("traced", words, rowOctets)
	decisions, decisionsAt := byPart("decisions", words, round*rowOctets)
	starts := gen.Arg("starts")
	var paths [parts]reg.VecVirtual
	for part := range paths {
		paths[part] = w.Load(Mem{Base: starts, Disp: part * rowOctets})
	}
	step := newStep()
	gen.Repeat("word", words, 1, func() {
		for row := round - 1; row >= 0; row-- {
			for part, path := range paths {
				step(path, w.Load(decisionsAt(part, row*rowOctets)))
			}
		}
		storeWord(paths, tracedAt, again)
	}, gen.By(traced, -rowOctets), gen.By(decisions, -round*rowOctets))
	gen.End()
}

// storeWord stores the paths of a word. In a trace that is done again, it leaves the loop once no state has changed.
func storeWord(paths [parts]reg.VecVirtual, at func(part, disp int) Mem, again reg.Register) {
	const w = gen.AVX2
	changed := w.Zero()
	for part, path := range paths {
		before := w.Load(at(part, 0))
		w.Move(path, at(part, 0))
		VPXOR(path, before, before)
		VPOR(before, changed, changed)
	}
	TESTB(again, again)
	JZ(LabelRef("goOn"))
	VPSLLQ(Imm(64-memory), changed, changed)
	VPTEST(changed, changed)
	JZ(LabelRef("wordDone"))
	Label("goOn")
}

// byPart returns a pointer to the last word of each part of a slice, in which a word has that size.
func byPart(name string, words reg.Register, size int) (first reg.Register, at func(part, disp int) Mem) {
	first, at = perLane(name, words, size)
	LEAQ(at(1, -size), first)
	return first, at
}

// A traceStep shifts into each path the decision of the state that the path ends in.
type traceStep func(path, decisions reg.VecVirtual)

// stepByTable looks up the bit that each state has.
func stepByTable() traceStep {
	const w = gen.AVX2
	order := Mem{Base: gen.Arg("order")}
	low := w.Load(order)
	high := w.Load(order.Offset(int(w)))
	one := w.Quads(1)
	return func(path, decisions reg.VecVirtual) {
		bit := w.Load(path)
		VPERMI2B(high, low, bit)
		VPRORVQ(bit, decisions, decisions)
		VPADDQ(path, path, path)
		VPTERNLOGQ(Imm(0xF8), one, decisions, path) // path | decisions&one
	}
}

// stepInOrder is for decisions in the order of the states.
func stepInOrder() traceStep {
	const w = gen.AVX2
	one := w.Quads(1)
	stateBits := w.Quads(states - 1)
	return func(path, decisions reg.VecVirtual) {
		state := w.New()
		VPAND(stateBits, path, state)
		VPSRLVQ(state, decisions, decisions)
		VPAND(one, decisions, decisions)
		VPADDQ(path, path, path)
		VPOR(decisions, path, path)
	}
}

// collect joins four words of each lane, and turns each octet end for end by looking up its nibbles.
func collect() {
	const w = gen.AVX2
	gen.Func("collectAVX2", "path []byte, traced []uint64, stride int")
	path, pathAt := perLane("path", gen.Arg("stride"), 1)
	traced, n := gen.Slice("traced")
	reversed := func(i int) int { return i&1<<3 | i&2<<1 | i&4>>1 | i&8>>3 }
	nibble := w.Bytes(0x0F)
	ofLow := w.Table("ofLow", func(i int) int { return reversed(i) << 4 })
	ofHigh := w.Table("ofHigh", reversed)
	gen.Repeat("next", n, 4*lanes, func() {
		v := w.Load(Mem{Base: traced})
		VPSRLQ(Imm(memory), v, v)
		for i := 1; i < 4; i++ {
			word := w.Load(Mem{Base: traced, Disp: i * rowOctets})
			VPSLLQ(Imm(uint64(round*i-memory)), word, word)
			VPBLENDW(Imm(0x11<<i), word, v, v)
		}
		high := w.Apply(VPSRLW, Imm(4), v)
		VPAND(nibble, v, v)
		VPAND(nibble, high, high)
		VPOR(w.Apply(VPSHUFB, v, ofLow), w.Apply(VPSHUFB, high, ofHigh), v)
		VEXTRACTI128(Imm(1), v, high.AsX())
		VMOVHPS(high.AsX(), pathAt(3, 0))
		VMOVQ(high.AsX(), pathAt(2, 0))
		VMOVHPS(v.AsX(), pathAt(1, 0))
		VMOVQ(v.AsX(), pathAt(0, 0))
	}, gen.By(path, 8), gen.By(traced, 4*rowOctets))
	gen.End()
}
