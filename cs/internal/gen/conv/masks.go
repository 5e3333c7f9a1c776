package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// A maskTracer follows all 16 tracks in one vector, through the masks that forwardPairedAVX2 leaves.
//
// Each half of a row holds four masks of two lanes, and each half of the vector holds those two lanes of every part,
// in 16 bits. If the bits of a state are s0 (the oldest) to s5, its decision is in octet
// 8*s0 + 4*(s4^s5) + 2*lane + (s0^s1), and s1 to s4 give the bit. Only s0 waits for the step before.
type maskTracer struct {
	path reg.VecVirtual
	s0   reg.VecVirtual // as a mask
	s1s4 reg.VecVirtual // the four bits from s1 on, as an index that gives zero in the high octet
	ofS5 reg.VecVirtual // what s5 and the lane add to the place of the octet

	nibble, highZero, ofS0, ofLane Op
	octetOf, nextOfS5, bitOf       reg.VecVirtual // tables for s1s4
}

func traceMasks() {
	const w = gen.AVX2
	gen.Func("traceMasksAVX2", traceParams)
	words := gen.Arg("words")
	again := Load(Param("again"), GP8())
	traced, tracedAt := byPart("traced", words, rowOctets)
	decisions, decisionsAt := byPart("decisions", words, round*rowOctets)
	t := newMaskTracer(narrow(gen.Arg("starts")))
	gen.Repeat("word", words, 1, func() {
		before := w.Load(t.path)
		for row := round - 1; row >= 0; row-- {
			t.step(func(part int) Mem { return decisionsAt(part, row*rowOctets) })
		}
		storeWord(widen(t.path, before), tracedAt, again)
	}, gen.By(traced, -rowOctets), gen.By(decisions, -round*rowOctets))
	gen.End()
}

// narrow returns the states of all the tracks in one vector.
func narrow(starts reg.Register) reg.VecVirtual {
	const w = gen.AVX2
	var halves [2]reg.VecVirtual
	for i := range halves {
		at := Mem{Base: starts, Disp: 2 * i * rowOctets}
		halves[i] = w.Load(at)
		VPACKUSDW(at.Offset(rowOctets), halves[i], halves[i])
	}
	VPACKUSDW(halves[1], halves[0], halves[0])
	return halves[0]
}

// widen undoes narrow, and joins two words of each path.
func widen(low, high reg.VecVirtual) (paths [parts]reg.VecVirtual) {
	const w = gen.AVX2
	zero := w.Zero()
	for i, interleave := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
		joined := w.Apply(interleave, high, low)
		paths[2*i] = w.Apply(VPUNPCKLDQ, zero, joined)
		paths[2*i+1] = w.Apply(VPUNPCKHDQ, zero, joined)
	}
	return paths
}

func newMaskTracer(states reg.VecVirtual) *maskTracer {
	const w = gen.AVX2
	inWords := func(name string, word func(lane int) int) Op {
		return w.Constant(name, func(i int) int { return word(i/2%2) >> (i % 2 * 8) })
	}
	t := &maskTracer{
		path:     states,
		s1s4:     w.New(),
		ofS5:     w.New(),
		nibble:   inWords("nibble", func(int) int { return 15 }),
		highZero: inWords("highZero", func(int) int { return 0x8000 }),
		ofS0:     inWords("ofS0", func(int) int { return 8 + 1 }),
		ofLane:   inWords("ofLane", func(lane int) int { return 2 * lane }),
		octetOf:  w.Table("octetOf", func(s int) int { return s&8>>1 | s&1 }),
		nextOfS5: w.Table("nextOfS5", func(s int) int { return s & 8 >> 1 }),
		bitOf: w.Table("bitOf", func(s int) int {
			x := s%16 ^ s%16>>1
			return 1 << (x&1<<2 | x&2 | x&4>>2)
		}),
	}
	t.index(w.Apply(VPSRLW, Imm(2), states))
	t.advance(w.Apply(VPSRLW, Imm(1), states))
	t.s0 = w.Apply(VPSRAW, Imm(15), w.Apply(VPSLLW, Imm(15), states))
	return t
}

func (t *maskTracer) index(path reg.VecVirtual) {
	VPAND(t.nibble, path, t.s1s4)
	VPOR(t.highZero, t.s1s4, t.s1s4)
}

// advance works out what the next step needs of the path before it.
func (t *maskTracer) advance(path reg.VecVirtual) {
	VPSHUFB(t.s1s4, t.nextOfS5, t.ofS5)
	VPXOR(t.ofLane, t.ofS5, t.ofS5)
	t.index(path)
}

func (t *maskTracer) step(rowAt func(part int) Mem) {
	const w = gen.AVX2
	place := w.Apply(VPSHUFB, t.s1s4, t.octetOf)
	bit := w.Apply(VPSHUFB, t.s1s4, t.bitOf)
	VPXOR(t.ofS5, place, place)
	VPAND(t.ofS0, t.s0, t.s0)
	VPXOR(t.s0, place, place)
	var octets [parts]reg.VecVirtual
	for part := range octets {
		octets[part] = w.Apply(VPSHUFB, place, w.Load(rowAt(part)))
	}
	VPBLENDD(Imm(0x22), octets[1], octets[0], octets[0])
	VPBLENDD(Imm(0x88), octets[3], octets[2], octets[2])
	VPBLENDD(Imm(0xCC), octets[2], octets[0], t.s0)
	VPAND(bit, t.s0, t.s0)
	VPCMPEQW(bit, t.s0, t.s0)
	t.advance(t.path)
	VPADDW(t.path, t.path, t.path)
	VPSUBW(t.s0, t.path, t.path)
}
