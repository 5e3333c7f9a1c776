package main

import (
	"slices"

	. "github.com/uslpgw/uslpgw/cs/internal/gen/neon" //nolint:revive,staticcheck // reads as assembly
)

// sparse is the quick sweep for a sparse schedule, whose checks fit in the registers.
func sparse() {
	k := startSweep("sparseNEON")
	limit := Load(Arg("limits"), 0, 1)
	c := cursor{edge: Arg("edges"), message: Arg("messages")}
	eachGroup(1, func(group *Register) {
		Emit("CMP $3, %v", field(group, degreeField))
		Emit("BNE six")
		k.sparseGroup(c, 3, limit)
		Emit("B next")
		Label("six")
		k.sparseGroup(c, 6, limit)
		Label("next")
	})
}

// sparseGroup takes 16 checks at a time. Here a Vector has a register for each edge.
func (k kernel) sparseGroup(c cursor, degree int, limit Vector) {
	var places, copies []*Register
	for j := range degree {
		places = append(places, k.place(field(c.edge, j*edgeSize+atField)))
		copies = append(copies, k.place(field(c.edge, j*edgeSize+copy1Field)))
	}
	for part := 0; part < lanes; part += Size {
		var beliefs, messages Vector
		for j, place := range places {
			beliefs = append(beliefs, Load(place, part, 1)...)
			messages = append(messages, Load(c.message, j*lanes+part, 1)...)
		}
		inputs := B.SQSUB(beliefs, messages)
		magnitudes := B.UQSUB(weakestOfTheOthers(B.ABS(inputs), limit), k.corrections)
		beliefs = B.SQADD(inputs, B.NegateIf(magnitudes, B.CMLTZ(parityOfTheOthers(inputs))))
		messages = B.SUB(beliefs, inputs)
		for j, place := range places {
			messages[j:j+1].Store(c.message, j*lanes+part)
			beliefs[j:j+1].Store(place, part)
			beliefs[j:j+1].Store(copies[j], part) // cheaper than asking whether the copy is needed
		}
	}
	c.edge.Advance(degree * edgeSize)
	c.message.Advance(degree * lanes)
}

// weakestOfTheOthers returns, for each of three or six magnitudes, the least of the others and the limit.
func weakestOfTheOthers(m, limit Vector) Vector {
	if len(m) == 3 {
		limited := B.UMIN(m[:2], limit)
		return B.UMIN(Vector{limited[1], limited[0], limited[0]}, Vector{m[2], m[2], limited[1]})
	}
	return B.UMIN(weakestOfTheOthers(B.UMIN(m[:3], m[3:]), limit), slices.Concat(m[3:], m[:3]))
}

// parityOfTheOthers returns, for each of three or six inputs, the XOR of the others.
func parityOfTheOthers(v Vector) Vector {
	if len(v) == 3 {
		return EOR(Vector{v[1], v[0], v[0]}, Vector{v[2], v[2], v[1]})
	}
	pairs := EOR(v[:3], v[3:])
	return EOR(v, EOR(EOR(pairs[:1], pairs[1:2]), pairs[2:]))
}
