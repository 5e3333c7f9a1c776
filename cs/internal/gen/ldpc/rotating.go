package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

const rotationSize = 8

// rotating is the sparse kernel for circulants of two vectors. It takes a whole layer at once, and rotates each column
// in the registers, so that no access to the beliefs is out of line and none waits for a store that it half overlaps.
type rotating struct {
	sparse
	rotations, counting reg.Register
}

// column is the two vectors of a column.
type column [2]reg.VecVirtual

func rotatingSweep() {
	gen.Func("rotatingAVX512", "beliefs *int8, groups []struct{ degree, rows int32 }, "+
		"rotations *struct{ at, by int32 }, restoring int, messages *int8, offsets *uint8, limits *[128]uint8")
	var r rotating
	r.kernel = kernel{Width: gen.AVX512, beliefs: gen.Arg("beliefs")}
	r.messages = gen.Arg("messages")
	r.limit = r.Load(Mem{Base: gen.Arg("limits")})
	r.offset = r.Load(Mem{Base: gen.Arg("offsets")})
	r.zero = r.Zero()
	r.rotations = gen.Arg("rotations")
	r.counting = GP64()
	counting := make([]byte, 3*lanes)
	for i := range counting {
		counting[i] = byte(i)
	}
	LEAQ(gen.Table("counting", counting), r.counting)
	eachSparseGroup(2, r.layer)
	gen.Repeat("restore", gen.Arg("restoring"), 1, r.restore, gen.By(r.rotations, rotationSize))
	gen.End()
}

// load carries out rotation j, and returns the place of its column too.
func (r rotating) load(j int) (Mem, column) {
	at := r.place(Mem{Base: r.rotations, Disp: j * rotationSize})
	by := field(Mem{Base: r.rotations, Disp: j*rotationSize + 4})
	low := r.Load(at)
	high := r.Load(r.part(at, 1))
	indexes := r.Load(Mem{Base: r.counting, Index: by, Scale: 1})
	first := r.Load(indexes)
	VPERMI2B(high, low, first)
	VPERMI2B(low, high, indexes)
	return at, column{first, indexes}
}

func (r rotating) store(at Mem, c column) {
	for i, v := range c {
		r.Move(v, r.part(at, i))
	}
}

// repeatStart writes the start of a column again after its end.
func (r rotating) repeatStart(at Mem, c column) { r.Move(c[0], r.part(at, len(c))) }

func (r rotating) restore() {
	at, c := r.load(0)
	r.store(at, c)
	r.repeatStart(at, c)
}

func (r rotating) layer(degree int) {
	message := func(group, j int) Mem { return Mem{Base: r.messages, Disp: (group*degree + j) * lanes} }
	places := make([]Mem, degree)
	var inputs [2][]reg.VecVirtual
	for j := range degree {
		var c column
		places[j], c = r.load(j)
		for group, beliefs := range c {
			inputs[group] = append(inputs[group], r.Apply(VPSUBSB, message(group, j), beliefs))
		}
	}
	first := r.answer(inputs[0])
	second := r.answer(inputs[1])
	beliefs := make([]column, degree)
	for j, at := range places {
		beliefs[j] = column{first(j), second(j)}
		r.store(at, beliefs[j])
	}
	for j, c := range beliefs { // these come last, as the next layer does not wait for them
		for group := range c {
			r.Move(r.Apply(VPSUBB, inputs[group][j], c[group]), message(group, j))
		}
		r.repeatStart(places[j], c)
	}
	ADDQ(I32(degree*rotationSize), r.rotations)
	ADDQ(I32(2*degree*lanes), r.messages)
}
