package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// sparse is the quick sweep for a sparse schedule, whose checks fit in the registers.
func (k kernel) sparse() {
	gen.Func("sparse"+k.String(), sweepParams)
	k.beliefs = gen.Arg("beliefs")
	s := sparse{k, gen.Arg("edges"), gen.Arg("messages"), Mem{Base: gen.Arg("limits")}, Mem{Base: gen.Arg("corrections")}}
	eachGroup(1, func(group reg.Register) {
		CMPL(Mem{Base: group}, Imm(3))
		JNE(LabelRef("six"))
		s.group(3)
		JMP(LabelRef("next"))
		Label("six")
		s.group(6)
		Label("next")
	})
	gen.End()
}

// sparse leaves its constants in memory, as AVX2 has no register to spare.
type sparse struct {
	kernel
	edges, messages reg.Register
	limit, offset   Mem
}

func (s sparse) group(degree int) {
	edge := func(j, field int) Mem { return s.place(Mem{Base: s.edges, Disp: j*edgeSize + 4*field}) }
	places := make([]Mem, degree)
	for j := range places {
		places[j] = edge(j, 0)
	}
	for p := range s.parts() {
		message := func(j int) Mem { return s.part(Mem{Base: s.messages, Disp: j * lanes}, p) }
		var inputs, magnitudes []reg.VecVirtual
		for j, place := range places {
			inputs = append(inputs, s.Apply(VPSUBSB, message(j), s.Load(s.part(place, p))))
			magnitudes = append(magnitudes, s.Apply(VPABSB, inputs[j]))
		}
		replies := s.weakestOfTheOthers(magnitudes)
		signs := inputs[0]
		for _, input := range inputs[1:] {
			signs = s.xor(input, signs)
		}
		for j, input := range inputs {
			belief := s.tell(input, s.Apply(VPSUBUSB, s.offset, replies[j]), s.xor(input, signs), s.offset)
			s.Move(s.Apply(VPSUBB, input, belief), message(j))
			s.Move(belief, s.part(places[j], p))
			s.Move(belief, s.part(edge(j, 1), p)) // cheaper than asking whether the copy is needed
		}
	}
	ADDQ(I32(degree*edgeSize), s.edges)
	ADDQ(I32(degree*lanes), s.messages)
}

// weakestOfTheOthers returns, for each of three or six magnitudes, the least of the others and the limit.
func (s sparse) weakestOfTheOthers(m []reg.VecVirtual) (others []reg.VecVirtual) {
	least := func(a, b Op) reg.VecVirtual { return s.Apply(VPMINUB, a, b) }
	if len(m) == 3 {
		a, b := least(s.limit, m[0]), least(s.limit, m[1])
		return []reg.VecVirtual{least(b, m[2]), least(a, m[2]), least(a, b)}
	}
	for i, rest := range s.weakestOfTheOthers([]reg.VecVirtual{least(m[0], m[1]), least(m[2], m[3]), least(m[4], m[5])}) {
		others = append(others, least(rest, m[2*i+1]), least(rest, m[2*i]))
	}
	return others
}
