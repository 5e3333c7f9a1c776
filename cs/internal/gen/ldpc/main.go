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
	beliefs              reg.Register
	corrections, fifteen reg.VecVirtual
}

// check is the state of one part of a group.
type check struct{ signs, weakest, rest reg.VecVirtual }

// cursor points to an edge, its message and its input.
type cursor struct{ edge, message, input reg.Register }

func (c cursor) next() {
	ADDQ(Imm(edgeSize), c.edge)
	ADDQ(Imm(lanes), c.message)
	ADDQ(Imm(lanes), c.input)
}

// ahead returns a new cursor, n edges on.
func (c cursor) ahead(n reg.Register) cursor {
	plus := func(base reg.Register, size uint64) reg.Register {
		r := GP64()
		IMUL3Q(Imm(size), n, r)
		ADDQ(base, r)
		return r
	}
	return cursor{plus(c.edge, edgeSize), plus(c.message, lanes), plus(c.input, lanes)}
}

func (c cursor) clone() cursor {
	to := cursor{GP64(), GP64(), GP64()}
	MOVQ(c.edge, to.edge)
	MOVQ(c.message, to.message)
	MOVQ(c.input, to.input)
	return to
}

func (k kernel) parts() int { return lanes / int(k.Width) }

func (k kernel) part(m Mem, i int) Mem { return m.Offset(i * int(k.Width)) }

func field(base reg.Register, offset int) reg.Register {
	r := GP64()
	MOVLQZX(Mem{Base: base, Disp: offset}, r)
	return r
}

// place returns the beliefs that a field of an edge names.
func (k kernel) place(edge reg.Register, offset int) Mem {
	return Mem{Base: k.beliefs, Index: field(edge, offset), Scale: 1}
}

func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

func (k kernel) sweep() {
	gen.Func("sweep"+k.String(), scheduleParams+
		"messages *[64]int8, inputs *[67][64]int8, corrections *[16]uint8, limits *[128]uint8")
	k.beliefs = gen.Arg("beliefs")
	k.corrections, k.fifteen = k.Repeat(Mem{Base: gen.Arg("corrections")}), k.Bytes(15)
	groups, count := gen.Slice("groups")
	at := cursor{gen.Arg("edges"), gen.Arg("messages"), GP64()}
	SHRQ(Imm(1), count)
	repeat("pair", count, func() {
		Load(Param("inputs"), at.input)
		var checks [2][]check
		if k.Width == gen.AVX512 {
			both := k.listen("listen", groups, 0, at.clone(), at.ahead(field(groups, 0)))
			checks = [2][]check{both[:1], both[1:]}
			k.answer("answerFirst", checks[0], field(groups, 0), at)
		} else { // the registers hold one group, so the second waits in memory
			k.park(k.listen("listenSecond", groups, 1, at.ahead(field(groups, 0))), k.Move)
			k.answer("answerFirst", k.listen("listenFirst", groups, 0, at.clone()), field(groups, 0), at)
			checks[1] = []check{{k.New(), k.New(), k.New()}, {k.New(), k.New(), k.New()}}
			k.park(checks[1], func(register, memory Op) { k.Move(memory, register) })
		}
		k.answer("answerSecond", checks[1], field(groups, 0), at)
		ADDQ(Imm(2*groupSize), groups)
	})
	gen.End()
}

// park pairs the registers of a group with the spare vectors after the inputs.
func (k kernel) park(checks []check, move func(register, memory Op)) {
	spare := Mem{Base: gen.Arg("inputs"), Disp: 64 * lanes}
	for i, c := range checks {
		for j, v := range []Op{c.signs, c.weakest, c.rest} {
			move(v, k.part(spare, 3*i+j))
		}
	}
}

// listen takes in the groups of a pair from the first given on, side by side. It returns the parts of each in turn.
func (k kernel) listen(label string, pair reg.Register, first int, groups ...cursor) []check {
	checks := make([]check, len(groups)*k.parts())
	edge := func(take func(i int, c *check, input, magnitude reg.VecVirtual)) {
		for g, at := range groups {
			beliefs := k.place(at.edge, 0)
			for p := range k.parts() {
				input := k.Apply(VPSUBSB, k.part(Mem{Base: at.message}, p), k.Load(k.part(beliefs, p)))
				k.Move(input, k.part(Mem{Base: at.input}, p))
				take(g*k.parts()+p, &checks[g*k.parts()+p], input, k.Apply(VPABSB, input))
			}
			at.next()
		}
	}
	limit := func(i int, v reg.VecVirtual) reg.VecVirtual {
		limits := gen.Arg("limits")
		SUBQ(field(pair, (first+i/k.parts())*groupSize+4), limits)
		return k.Apply(VPMINUB, k.part(Mem{Base: limits, Disp: lanes}, i%k.parts()), v)
	}
	// stronger takes in an input, and returns it or the weakest so far, whichever is not now the weakest.
	stronger := func(c *check, input, magnitude reg.VecVirtual) reg.VecVirtual {
		other := k.Apply(VPMAXUB, magnitude, c.weakest)
		VPMINUB(magnitude, c.weakest, c.weakest)
		k.Xor(input, c.signs, c.signs)
		return other
	}
	edge(func(i int, c *check, input, magnitude reg.VecVirtual) {
		c.signs, c.weakest = input, limit(i, magnitude)
	})
	edge(func(i int, c *check, input, magnitude reg.VecVirtual) {
		c.rest = limit(i, stronger(c, input, magnitude))
	})
	count := field(pair, 0)
	SUBQ(Imm(2), count)
	repeat(label, count, func() {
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

func (k kernel) answer(label string, checks []check, count reg.Register, at cursor) {
	all, beliefs := make([]reg.VecVirtual, len(checks)), make([]reg.VecVirtual, len(checks))
	for i, c := range checks {
		all[i] = k.New()
		k.boxPlus(c.rest, c.weakest, all[i])
	}
	store := func(to Mem) {
		for i, v := range beliefs {
			k.Move(v, k.part(to, i))
		}
	}
	repeat(label, count, func() {
		place := k.place(at.edge, 0)
		for i, c := range checks {
			message := k.part(Mem{Base: at.message}, i)
			reply := k.reply(c, all[i], k.Load(k.part(Mem{Base: at.input}, i)))
			without := k.Apply(VPSUBSB, message, k.Load(k.part(place, i)))
			beliefs[i] = k.Apply(VPADDSB, reply, without)
			k.Move(k.Apply(VPSUBB, without, beliefs[i]), message)
		}
		store(place)
		for _, offset := range []int{4, 8} {
			place = k.place(at.edge, offset)
			TESTQ(place.Index, place.Index)
			JZ(LabelRef(label + "Copied"))
			store(place)
		}
		Label(label + "Copied")
		at.next()
	})
}

// reply returns what a check tells the bit that gave it input.
func (k kernel) reply(c check, all, input reg.VecVirtual) reg.VecVirtual {
	magnitude, signs, reply := k.Apply(VPABSB, input), k.New(), k.New()
	k.Xor(input, c.signs, signs)
	if k.Width == gen.AVX512 {
		weakest, negative := K(), K()
		VPCMPEQB(magnitude, c.weakest, weakest)
		VPBLENDMB(c.rest, all, weakest, reply)
		VPMOVB2M(signs, negative)
		VPSUBB(reply, k.Zero(), negative, reply)
		return reply
	}
	VPAND(k.Apply(VPCMPEQB, magnitude, c.weakest), c.rest, reply)
	VPMAXUB(all, reply, reply)    // rest is never the less
	VPOR(k.fifteen, signs, signs) // a sign of zero would erase the reply
	VPSIGNB(signs, reply, reply)
	return reply
}

func (k kernel) failing() {
	gen.Func("failing"+k.String(), scheduleParams+"limit int, n *int")
	k.beliefs = gen.Arg("beliefs")
	edge := gen.Arg("edges")
	groups, count := gen.Slice("groups")
	limit, n := gen.Arg("limit"), gen.Counter()
	repeat("group", count, func() {
		signs := make([]reg.VecVirtual, k.parts())
		for i := range signs {
			signs[i] = k.Zero()
		}
		repeat("edge", field(groups, 0), func() {
			at := k.place(edge, 0)
			for i, s := range signs {
				k.Xor(k.part(at, i), s, s)
			}
			ADDQ(Imm(edgeSize), edge)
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
