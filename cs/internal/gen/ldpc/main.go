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
	all := []func(){copyColumns, rotatingSweep, movingSweep}
	for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
		k := kernel{Width: w}
		all = append(all, kernel{Width: w, exact: true}.sweep, k.sweep, k.sparse, k.failing)
	}
	gen.Run(all...)
}

// The sizes of the decoder's types.
const (
	lanes     = 64
	groupSize = 8
	edgeShift = 4
	edgeSize  = 1 << edgeShift
)

const (
	scheduleParams = "beliefs *int8, groups []struct{ degree, rows int32 }, edges *struct{ at, copy1, copy2, _ int32 }, "
	sweepParams    = scheduleParams + "messages *int8, inputs *[67][64]int8, corrections *uint8, limits *[128]uint8"
)

// kernel holds the registers of one function. A group of checks takes as many parts as it has vectors.
type kernel struct {
	gen.Width
	exact                bool // box-plus, not min-sum
	beliefs              reg.Register
	corrections, fifteen reg.VecVirtual
	zero                 reg.VecVirtual // only with AVX-512
}

// check is the state of one part of a group.
type check struct{ signs, weakest, rest reg.VecVirtual }

// ends points past the edges, messages and inputs of a group. One index, which counts up to zero, serves all three.
type ends struct{ edges, messages, inputs reg.Register }

func (e ends) edge(i reg.Register) Mem { return Mem{Base: e.edges, Index: i, Scale: 1} }

func vectorAt(end, i reg.Register) Mem { return Mem{Base: end, Index: i, Scale: lanes / edgeSize} }

// advance sets e to the ends of the group after that of from, whose edges take size octets.
func (e ends) advance(from ends, size reg.Register) {
	LEAQ(from.edge(size), e.edges)
	LEAQ(vectorAt(from.messages, size), e.messages)
	LEAQ(vectorAt(from.inputs, size), e.inputs)
}

func (k kernel) parts() int { return lanes / int(k.Width) }

func (k kernel) part(m Mem, i int) Mem { return m.Offset(i * int(k.Width)) }

func field(at Mem) reg.Register {
	r := GP64()
	MOVLQZX(at, r)
	return r
}

// place returns the beliefs that a field of an edge names.
func (k kernel) place(at Mem) Mem { return Mem{Base: k.beliefs, Index: field(at), Scale: 1} }

// firstEdge returns a new index, at the first edge of a group.
func firstEdge(group reg.Register) reg.Register {
	i := field(Mem{Base: group})
	NEGQ(i)
	SHLQ(Imm(edgeShift), i)
	return i
}

func eachEdge(label string, i reg.Register, body func()) {
	Label(label)
	body()
	ADDQ(Imm(edgeSize), i)
	JNZ(LabelRef(label))
}

// eachGroup runs body with a pointer to every nth group.
func eachGroup(n uint64, body func(group reg.Register)) {
	group, count := gen.Slice("groups")
	Label("group")
	body(group)
	ADDQ(Imm(n*groupSize), group)
	SUBQ(Imm(n), count)
	JNZ(LabelRef("group"))
}

func (k kernel) sweep() {
	gen.Func(map[bool]string{false: "quick", true: "exact"}[k.exact]+k.String(), sweepParams)
	k.beliefs = gen.Arg("beliefs")
	k.corrections = k.Repeat(Mem{Base: gen.Arg("corrections")})
	k.fifteen = k.Bytes(15)
	if k.Width == gen.AVX512 {
		k.zero = k.Zero()
	}
	first := ends{GP64(), GP64(), GP64()}
	second := ends{gen.Arg("edges"), gen.Arg("messages"), GP64()}
	eachGroup(2, func(pair reg.Register) {
		size := field(Mem{Base: pair})
		SHLQ(Imm(edgeShift), size)
		Load(Param("inputs"), second.inputs)
		first.advance(second, size)
		second.advance(first, size)
		var waiting []check
		if k.Width == gen.AVX512 {
			both := k.updateChecks("listen", pair, 0, first, second)
			k.updateBits("answerFirst", pair, both[:1], first)
			waiting = both[1:]
		} else { // the registers hold one group, so the second waits in memory
			k.park(k.updateChecks("listenSecond", pair, 1, second), k.Move)
			k.updateBits("answerFirst", pair, k.updateChecks("listenFirst", pair, 0, first), first)
			waiting = []check{{k.New(), k.New(), k.New()}, {k.New(), k.New(), k.New()}}
			k.park(waiting, func(register, memory Op) { k.Move(memory, register) })
		}
		k.updateBits("answerSecond", pair, waiting, second)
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

// updateChecks takes in the groups of a pair from the first given on, side by side. It returns the parts of each in
// turn. Its labels in the assembly begin with "listen", and those of updateBits with "answer".
func (k kernel) updateChecks(label string, pair reg.Register, first int, groups ...ends) []check {
	var checks []check
	for g := range groups {
		limits := gen.Arg("limits")
		SUBQ(field(Mem{Base: pair, Disp: (first+g)*groupSize + 4}), limits)
		for p := range k.parts() {
			checks = append(checks, check{rest: k.Load(k.part(Mem{Base: limits, Disp: lanes}, p))})
		}
	}
	i := firstEdge(pair)
	edge := func(take func(c *check, input, magnitude reg.VecVirtual)) {
		for g, e := range groups {
			beliefs := k.place(e.edge(i))
			for p := range k.parts() {
				input := k.Apply(VPSUBSB, k.part(vectorAt(e.messages, i), p), k.Load(k.part(beliefs, p)))
				k.Move(input, k.part(vectorAt(e.inputs, i), p))
				take(&checks[g*k.parts()+p], input, k.Apply(VPABSB, input))
			}
		}
	}
	edge(func(c *check, input, magnitude reg.VecVirtual) {
		c.signs = input
		c.weakest = k.Apply(VPMINUB, magnitude, c.rest)
	})
	ADDQ(Imm(edgeSize), i)
	edge(func(c *check, input, magnitude reg.VecVirtual) {
		VPMINUB(k.stronger(c, input, magnitude), c.rest, c.rest)
	})
	ADDQ(Imm(edgeSize), i)
	eachEdge(label, i, func() {
		edge(func(c *check, input, magnitude reg.VecVirtual) {
			if other := k.stronger(c, input, magnitude); k.exact {
				k.boxPlus(c.rest, other, c.rest)
			} else {
				VPMINUB(other, c.rest, c.rest)
			}
		})
	})
	return checks
}

// stronger takes in an input, and returns it or the weakest so far, whichever is not now the weakest.
func (k kernel) stronger(c *check, input, magnitude reg.VecVirtual) reg.VecVirtual {
	other := k.Apply(VPMAXUB, magnitude, c.weakest)
	VPMINUB(magnitude, c.weakest, c.weakest)
	k.Xor(input, c.signs, c.signs)
	return other
}

func (k kernel) boxPlus(a, b, to reg.VecVirtual) {
	correction := func(x reg.VecVirtual) reg.VecVirtual {
		return k.Apply(VPSHUFB, k.Apply(VPMINUB, k.fifteen, x), k.corrections)
	}
	sum := k.Apply(VPADDB, a, b)
	low := k.Apply(VPMINUB, a, b)
	high := k.Apply(VPMAXUB, a, b)
	VPSUBB(low, high, high)
	VPADDB(correction(sum), low, low)
	VPSUBUSB(correction(high), low, to)
}

func (k kernel) updateBits(label string, pair reg.Register, checks []check, e ends) {
	all := make([]reg.VecVirtual, len(checks))
	beliefs := make([]reg.VecVirtual, len(checks))
	for p, c := range checks {
		all[p] = k.New()
		if k.exact {
			k.boxPlus(c.rest, c.weakest, all[p])
		} else {
			VPSUBUSB(k.corrections, k.Apply(VPADDB, c.rest, c.weakest), all[p])
		}
	}
	store := func(to Mem) {
		for p, v := range beliefs {
			k.Move(v, k.part(to, p))
		}
	}
	i := firstEdge(pair)
	eachEdge(label, i, func() {
		place := k.place(e.edge(i))
		for p, c := range checks {
			message := k.part(vectorAt(e.messages, i), p)
			without := k.Apply(VPSUBSB, message, k.Load(k.part(place, p)))
			input := k.Load(k.part(vectorAt(e.inputs, i), p))
			beliefs[p] = k.tell(without, k.reply(c, all[p], k.Apply(VPABSB, input)), k.xor(input, c.signs), k.fifteen)
			k.Move(k.Apply(VPSUBB, without, beliefs[p]), message)
		}
		store(place)
		for _, offset := range []int{4, 8} {
			place = k.place(e.edge(i).Offset(offset))
			TESTQ(place.Index, place.Index)
			JZ(LabelRef(label + "Copied"))
			store(place)
		}
		Label(label + "Copied")
	})
}

// reply returns how sure a check is of the bit that gave it an input of that magnitude. For min-sum, all is the sum of
// the two weakest less the offset: taking away the one that the bit itself gave, or else the greater, leaves the reply.
func (k kernel) reply(c check, all, magnitude reg.VecVirtual) reg.VecVirtual {
	switch {
	case !k.exact:
		return k.Apply(VPSUBUSB, k.Apply(VPMINUB, magnitude, c.rest), all)
	case k.Width == gen.AVX512:
		weakest := K()
		VPCMPEQB(magnitude, c.weakest, weakest)
		return k.Apply(VPBLENDMB, c.rest, all, weakest)
	}
	VPAND(k.Apply(VPCMPEQB, magnitude, c.weakest), c.rest, magnitude)
	return k.Apply(VPMAXUB, all, magnitude) // rest is never the less
}

func (k kernel) xor(a, b reg.VecVirtual) reg.VecVirtual {
	v := k.New()
	k.Xor(a, b, v)
	return v
}

// tell returns a belief plus a reply, or less it where signs is negative. It spoils reply and signs.
// positive is any such vector.
func (k kernel) tell(belief, reply, signs reg.VecVirtual, positive Op) reg.VecVirtual {
	if k.Width == gen.AVX512 {
		negative := K()
		VPMOVB2M(signs, negative)
		VPSUBB(reply, k.zero, negative, reply)
		return k.Apply(VPADDSB, reply, belief)
	}
	VPOR(positive, signs, signs) // a sign of zero would erase the reply
	VPSIGNB(signs, reply, signs)
	return k.Apply(VPADDSB, signs, belief)
}

func (k kernel) failing() {
	gen.Func("failing"+k.String(), scheduleParams+"n *int")
	k.beliefs = gen.Arg("beliefs")
	e := ends{edges: gen.Arg("edges")}
	n := gen.Counter()
	eachGroup(1, func(group reg.Register) {
		signs := make([]reg.VecVirtual, k.parts())
		i := firstEdge(group)
		for p := range signs {
			signs[p] = k.Zero()
		}
		SUBQ(i, e.edges)
		eachEdge("edge", i, func() {
			at := k.place(e.edge(i))
			for p, s := range signs {
				k.Xor(k.part(at, p), s, s)
			}
		})
		for _, s := range signs {
			k.CountSigns(s, n)
		}
		JNZ(LabelRef("done"))
	})
	Label("done")
	MOVQ(n, Mem{Base: gen.Arg("n")})
	gen.End()
}
