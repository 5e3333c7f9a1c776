// Command ldpc writes the kernels of the LDPC decoder. Their twins in Go say what they compute.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../ldpc/kernels_amd64.s -stubs ../../ldpc/kernels_amd64.go -pkg ldpc

func main() {
	wide, narrow := kernel{Width: gen.AVX512}, kernel{Width: gen.AVX2}
	gen.Run(narrow.sweep, narrow.failing, wide.sweep, wide.failing)
}

// The sizes of the decoder's types.
const (
	lanes     = 64
	groupSize = 8
	edgeSize  = 12
)

const scheduleParams = "beliefs *int8, groups []struct{ degree, rows int32 }, edges *struct{ at, copy1, copy2 int32 }, "

// kernel holds the registers of one function. A group of checks takes as many parts as it has vectors.
type kernel struct {
	gen.Width
	beliefs, edges       reg.Register
	corrections, fifteen reg.VecVirtual
}

// check is the state of one part of a group.
type check struct{ signs, weakest, rest, all reg.VecVirtual }

func (k kernel) parts() int { return lanes / int(k.Width) }

func (k kernel) part(m Mem, i int) Mem { return m.Offset(i * int(k.Width)) }

func field(base reg.Register, offset int) reg.Register {
	r := GP64()
	MOVLQZX(Mem{Base: base, Disp: offset}, r)
	return r
}

func clone(from reg.Register) reg.Register {
	r := GP64()
	MOVQ(from, r)
	return r
}

// place returns the beliefs that a field of the present edge names.
func (k kernel) place(offset int) Mem {
	return Mem{Base: k.beliefs, Index: field(k.edges, offset), Scale: 1}
}

func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

func (k kernel) sweep() {
	gen.Func("sweep"+k.String(), scheduleParams+
		"messages *[64]int8, inputs *[32][64]int8, corrections *[16]uint8, limits *[128]uint8")
	k.beliefs, k.edges = gen.Arg("beliefs"), gen.Arg("edges")
	k.corrections, k.fifteen = k.Repeat(Mem{Base: gen.Arg("corrections")}), k.Bytes(15)
	groups, count := gen.Slice("groups")
	messages := gen.Arg("messages")
	repeat("group", count, func() {
		ahead := k
		ahead.edges = clone(k.edges)
		checks := ahead.listen(groups, clone(messages))
		k.answer(checks, field(groups, 0), messages)
		ADDQ(Imm(groupSize), groups)
	})
	gen.End()
}

// next steps to the following edge.
func (k kernel) next(vectors ...reg.Register) {
	ADDQ(Imm(edgeSize), k.edges)
	for _, v := range vectors {
		ADDQ(Imm(lanes), v)
	}
}

func (k kernel) listen(group, messages reg.Register) []check {
	checks, inputs, limits := make([]check, k.parts()), gen.Arg("inputs"), gen.Arg("limits")
	SUBQ(field(group, 4), limits)
	limit := func(i int) Mem { return k.part(Mem{Base: limits, Disp: lanes}, i) }
	edge := func(take func(i int, c *check, input, magnitude reg.VecVirtual)) {
		at := k.place(0)
		for i := range checks {
			input := k.Apply(VPSUBSB, k.part(Mem{Base: messages}, i), k.Load(k.part(at, i)))
			k.Move(input, k.part(Mem{Base: inputs}, i))
			take(i, &checks[i], input, k.Apply(VPABSB, input))
		}
		k.next(messages, inputs)
	}
	// stronger takes in an input, and returns it or the weakest so far, whichever is not now the weakest.
	stronger := func(c *check, input, magnitude reg.VecVirtual) reg.VecVirtual {
		other := k.Apply(VPMAXUB, magnitude, c.weakest)
		VPMINUB(magnitude, c.weakest, c.weakest)
		k.Xor(input, c.signs, c.signs)
		return other
	}
	edge(func(i int, c *check, input, magnitude reg.VecVirtual) {
		c.signs, c.weakest = input, k.Apply(VPMINUB, limit(i), magnitude)
	})
	edge(func(i int, c *check, input, magnitude reg.VecVirtual) {
		c.rest = k.Apply(VPMINUB, limit(i), stronger(c, input, magnitude))
	})
	count := field(group, 0)
	SUBQ(Imm(2), count)
	repeat("listen", count, func() {
		edge(func(_ int, c *check, input, magnitude reg.VecVirtual) {
			k.boxPlus(c.rest, stronger(c, input, magnitude), c.rest)
		})
	})
	return checks
}

func (k kernel) boxPlus(a, b, to reg.VecVirtual) {
	correction := func(x reg.VecVirtual) reg.VecVirtual {
		return k.Apply(VPSHUFB, k.Apply(VPMINUB, k.fifteen, x), k.corrections)
	}
	sum, low, high := k.Apply(VPADDB, a, b), k.Apply(VPMINUB, a, b), k.Apply(VPMAXUB, a, b)
	VPSUBB(low, high, high)
	VPADDB(correction(sum), low, low)
	VPSUBUSB(correction(high), low, to)
}

func (k kernel) answer(checks []check, count, messages reg.Register) {
	for i := range checks {
		c := &checks[i]
		c.all = k.New()
		k.boxPlus(c.rest, c.weakest, c.all)
	}
	inputs := gen.Arg("inputs")
	repeat("answer", count, func() {
		at, beliefs := k.place(0), make([]reg.VecVirtual, len(checks))
		for i, c := range checks {
			message := k.part(Mem{Base: messages}, i)
			reply := k.reply(c, k.Load(k.part(Mem{Base: inputs}, i)))
			without := k.Apply(VPSUBSB, message, k.Load(k.part(at, i)))
			beliefs[i] = k.Apply(VPADDSB, reply, without)
			k.Move(k.Apply(VPSUBB, without, beliefs[i]), message)
		}
		store := func(to Mem) {
			for i, v := range beliefs {
				k.Move(v, k.part(to, i))
			}
		}
		store(at)
		store(k.place(4))
		second := k.place(8)
		TESTQ(second.Index, second.Index)
		JZ(LabelRef("copied"))
		store(second)
		Label("copied")
		k.next(messages, inputs)
	})
}

// reply returns what a check tells the bit that gave it input.
func (k kernel) reply(c check, input reg.VecVirtual) reg.VecVirtual {
	magnitude, signs, reply := k.Apply(VPABSB, input), k.New(), k.New()
	k.Xor(input, c.signs, signs)
	if k.Width == gen.AVX512 {
		weakest, negative := K(), K()
		VPCMPEQB(magnitude, c.weakest, weakest)
		VPBLENDMB(c.rest, c.all, weakest, reply)
		VPMOVB2M(signs, negative)
		VPSUBB(reply, k.Zero(), negative, reply)
		return reply
	}
	VPAND(k.Apply(VPCMPEQB, magnitude, c.weakest), c.rest, reply)
	VPMAXUB(c.all, reply, reply)  // rest is never the less
	VPOR(k.fifteen, signs, signs) // a sign of zero would erase the reply
	VPSIGNB(signs, reply, reply)
	return reply
}

func (k kernel) failing() {
	gen.Func("failing"+k.String(), scheduleParams+"limit int, n *int")
	k.beliefs, k.edges = gen.Arg("beliefs"), gen.Arg("edges")
	groups, count := gen.Slice("groups")
	limit, n := gen.Arg("limit"), gen.Counter()
	repeat("group", count, func() {
		signs := make([]reg.VecVirtual, k.parts())
		for i := range signs {
			signs[i] = k.Zero()
		}
		repeat("edge", field(groups, 0), func() {
			at := k.place(0)
			for i, s := range signs {
				k.Xor(k.part(at, i), s, s)
			}
			k.next()
		})
		for _, s := range signs {
			k.CountSigns(s, n)
		}
		CMPQ(n, limit)
		JGT(LabelRef("done"))
		ADDQ(Imm(groupSize), groups)
	})
	Label("done")
	MOVQ(n, Mem{Base: gen.Arg("n")})
	gen.End()
}
