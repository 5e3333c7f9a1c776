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
	s := sparse{kernel: k, edges: gen.Arg("edges"), messages: gen.Arg("messages")}
	s.limit = Mem{Base: gen.Arg("limits")}
	s.offset = Mem{Base: gen.Arg("corrections")}
	if k.Width == gen.AVX512 { // AVX2 has no register to spare
		s.limit = k.Load(s.limit)
		s.offset = k.Load(s.offset)
		s.zero = k.Zero()
	}
	eachSparseGroup(1, s.group)
	gen.End()
}

// eachSparseGroup runs body with the degree of every nth group.
func eachSparseGroup(n uint64, body func(degree int)) {
	eachGroup(n, func(group reg.Register) {
		CMPL(Mem{Base: group}, Imm(3))
		JNE(LabelRef("six"))
		body(3)
		JMP(LabelRef("next"))
		Label("six")
		body(6)
		Label("next")
	})
}

type sparse struct {
	kernel
	edges, messages reg.Register
	limit, offset   Op
}

func (s sparse) group(degree int) {
	edge := func(j, field int) Mem { return s.place(Mem{Base: s.edges, Disp: j*edgeSize + 4*field}) }
	places := make([]Mem, degree)
	for j := range places {
		places[j] = edge(j, 0)
	}
	for p := range s.parts() {
		message := func(j int) Mem { return s.part(Mem{Base: s.messages, Disp: j * lanes}, p) }
		var inputs []reg.VecVirtual
		for j, place := range places {
			inputs = append(inputs, s.Apply(VPSUBSB, message(j), s.Load(s.part(place, p))))
		}
		answer := s.answer(inputs)
		for j, place := range places {
			belief := answer(j)
			s.Move(s.Apply(VPSUBB, inputs[j], belief), message(j))
			s.Move(belief, s.part(place, p))
			s.Move(belief, s.part(edge(j, 1), p)) // cheaper than asking whether the copy is needed
		}
	}
	ADDQ(I32(degree*edgeSize), s.edges)
	ADDQ(I32(degree*lanes), s.messages)
}

// answer takes in the inputs of some checks. Its result returns the new belief in bit j.
func (s sparse) answer(inputs []reg.VecVirtual) func(j int) reg.VecVirtual {
	var magnitudes []reg.VecVirtual
	for _, input := range inputs {
		magnitudes = append(magnitudes, s.Apply(VPABSB, input))
	}
	replies := s.weakestOfTheOthers(magnitudes)
	signs := s.parity(inputs)
	offset := s.offset
	if IsMem(offset) { // only now is a register free for it
		offset = s.Load(offset)
	}
	return func(j int) reg.VecVirtual {
		return s.tell(inputs[j], s.Apply(VPSUBUSB, offset, replies[j]), s.xor(inputs[j], signs), offset)
	}
}

// parity returns the XOR of two or more vectors.
func (s sparse) parity(v []reg.VecVirtual) reg.VecVirtual {
	const xorOfThree = 0x96
	sum := s.xor(v[0], v[1])
	for v = v[2:]; s.Width == gen.AVX512 && len(v) >= 2; v = v[2:] {
		VPTERNLOGQ(Imm(xorOfThree), v[0], v[1], sum)
	}
	for _, other := range v {
		s.Xor(other, sum, sum)
	}
	return sum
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
