package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

const (
	columnParts = 4 // vectors of AVX2 in a column
	moveSize    = 4 * (columnParts + 1)
)

// moving is what AVX2 has in place of the rotating kernel. Its registers cannot hold a layer, so it rotates each column
// by reading it out of line and writing it to another place. Every store is in line, and few are repeated.
type moving struct {
	sparse
	moves reg.Register
}

func movingSweep() {
	gen.Func("movingAVX2", "beliefs *int8, groups []struct{ degree, rows int32 }, "+
		"moves *struct{ from [4]int32; to int32 }, restoring int, messages *int8, offsets *uint8, limits *[128]uint8")
	var m moving
	m.kernel = kernel{Width: gen.AVX2, beliefs: gen.Arg("beliefs")}
	m.messages = gen.Arg("messages")
	m.limit = Mem{Base: gen.Arg("limits")}
	m.offset = Mem{Base: gen.Arg("offsets")}
	m.moves = gen.Arg("moves")
	eachSparseGroup(2, m.layer)
	gen.Repeat("restore", gen.Arg("restoring"), 1, m.restore, gen.By(m.moves, moveSize))
	gen.End()
}

// load returns part p of the column that move j reads.
func (m moving) load(j, p int) reg.VecVirtual {
	return m.Load(m.place(Mem{Base: m.moves, Disp: j*moveSize + 4*p}))
}

// destination returns where move j writes its column.
func (m moving) destination(j int) Mem {
	to := field(Mem{Base: m.moves, Disp: j*moveSize + 4*columnParts})
	ADDQ(m.beliefs, to)
	return Mem{Base: to}
}

// store writes part p of a column, whose start is repeated after its end.
func (m moving) store(v reg.VecVirtual, to Mem, p int) {
	m.Move(v, m.part(to, p))
	if p < m.parts() {
		m.Move(v, m.part(to, columnParts+p))
	}
}

func (m moving) restore() {
	to := m.destination(0)
	for p := range columnParts {
		m.store(m.load(0, p), to, p)
	}
}

func (m moving) layer(degree int) {
	places := make([]Mem, degree)
	for j := range places {
		places[j] = m.destination(j)
	}
	for p := range columnParts {
		group := p / m.parts()
		message := func(j int) Mem { return m.part(Mem{Base: m.messages, Disp: (group*degree + j) * lanes}, p%m.parts()) }
		var inputs []reg.VecVirtual
		for j := range degree {
			inputs = append(inputs, m.Apply(VPSUBSB, message(j), m.load(j, p)))
		}
		answer := m.answer(inputs)
		for j, to := range places {
			belief := answer(j)
			m.store(belief, to, p)
			m.Move(m.Apply(VPSUBB, inputs[j], belief), message(j))
		}
	}
	ADDQ(I32(degree*moveSize), m.moves)
	ADDQ(I32(2*degree*lanes), m.messages)
}
