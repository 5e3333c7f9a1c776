// Command conv writes the kernels of the Viterbi decoder. Their definitions are in twins.go of that package.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../conv/kernels_amd64.s -stubs ../../conv/kernels_amd64.go -pkg conv

const (
	states = 64
	lanes  = 4
	parts  = 4
	memory = 6
	round  = 16
	lag    = 4
	clip   = 31

	rowOctets = 8 * lanes // of decisions
)

func main() {
	gen.Run(collect, traceMasks, countErrors, func() {
		for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
			forwardPaired(w)
			trace(w)
			fillCosts(w)
			forward(w, "forward"+w.String(), false)
			forward(w, "record"+w.String(), true)
		}
	})
}

func base(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

// fillCosts holds the symbols of a vector's steps twice, as they are and negated, and picks two for each label.
func fillCosts(w gen.Width) {
	gen.Func("fillCosts"+w.String(), "costs [][8]byte, pairs []int8")
	costs, n := gen.Slice("costs")
	pairs := base("pairs")
	steps := int(w) / 8
	zero := w.Zero()
	most := w.Bytes(clip)
	negate := w.Table("negate"+w.String(), func(i int) int { return -(i / (2 * steps) % 2) })
	first := w.Table("first"+w.String(), func(i int) int { return i/8*2 + i%2*2*steps })
	second := w.Table("second"+w.String(), func(i int) int { return i/8*2 + 1 + i/2%2*2*steps })
	gen.Repeat("next", n, steps, func() {
		v := w.New()
		a := w.New()
		pick := func(index, to reg.VecVirtual) { VPERMB(v, index, to) }
		if w == gen.AVX512 {
			VBROADCASTI32X4(Mem{Base: pairs}, v)
		} else {
			VPBROADCASTQ(Mem{Base: pairs}, v)
			pick = func(index, to reg.VecVirtual) { VPSHUFB(index, v, to) }
		}
		w.Xor(negate, v, v)
		VPSUBB(negate, v, v)
		VPMAXSB(zero, v, v)
		VPAVGB(zero, v, v)
		VPMINUB(most, v, v)
		pick(first, a)
		pick(second, v)
		VPADDB(a, v, v)
		w.Move(v, Mem{Base: costs})
	}, gen.By(costs, int(w)), gen.By(pairs, 2*steps))
	gen.End()
}

// perLane returns a pointer to each lane of a slice whose elements have that size.
func perLane(name string, stride reg.Register, size int) (first reg.Register, at func(lane, disp int) Mem) {
	first = base(name)
	one := GP64()
	three := GP64()
	IMUL3Q(U32(size), stride, one)
	LEAQ(Mem{Base: one, Index: one, Scale: 2}, three)
	return first, func(lane, disp int) Mem {
		return Mem{
			Base:  first,
			Disp:  disp,
			Index: []reg.Register{nil, one, one, three}[lane],
			Scale: []uint8{0, 1, 2, 1}[lane],
		}
	}
}

func forward(w gen.Width, name string, record bool) {
	gen.Func(name, "decisions []uint64, history [][64]byte, costs [][8]byte, stride, steps int, branches *[2][64]byte")
	stride := gen.Arg("stride")
	steps := gen.Arg("steps")
	branches := gen.Arg("branches")
	decisions := base("decisions")
	costs, costAt := perLane("costs", stride, 8)
	strides := []gen.Stride{gen.By(decisions, rowOctets), gen.By(costs, 8)}
	var historyAt func(lane, disp int) Mem
	if record {
		var history reg.Register
		history, historyAt = perLane("history", stride, states)
		strides = append(strides, gen.By(history, states))
	}
	t := newTrellis(w, name, branches)
	run := func(label string, steps int) {
		left := GP64()
		MOVQ(U32(steps), left)
		gen.Repeat(label, left, 1, func() {
			for lane, metrics := range t.metrics {
				for i, v := range metrics {
					if record {
						w.Move(v, historyAt(lane, i*int(w)))
					}
				}
				t.step(metrics, costAt(lane, 0), Mem{Base: decisions, Disp: 8 * lane})
			}
		}, strides...)
	}
	least := AllocLocal(4 * lanes)
	gen.Repeat("round", steps, round, func() {
		run("early", round-lag)
		for lane, metrics := range t.metrics {
			VMOVD(t.least(metrics), least.Offset(4*lane))
		}
		run("late", lag)
		for lane, metrics := range t.metrics {
			v := w.Apply(VPBROADCASTB, least.Offset(4*lane))
			for _, metric := range metrics {
				VPSUBB(v, metric, metric)
			}
		}
	})
	gen.End()
}

// A trellis keeps the metrics of every lane in registers.
type trellis struct {
	w        gen.Width
	metrics  [lanes][]reg.VecVirtual
	branches [2][]Op
	split    []reg.VecVirtual // shuffles that part even states from odd
}

func newTrellis(w gen.Width, name string, branches reg.Register) *trellis {
	t := &trellis{w: w}
	for i := range states / int(w) {
		for lane := range t.metrics {
			t.metrics[lane] = append(t.metrics[lane], w.Zero())
		}
		for d := range t.branches {
			var index Op = Mem{Base: branches, Disp: states*d + i*int(w)}
			if w == gen.AVX512 { // only it has registers to spare
				index = w.Load(index)
			}
			t.branches[d] = append(t.branches[d], index)
		}
	}
	if w == gen.AVX512 {
		t.split = append(t.split, w.Table(name+"Even", func(i int) int { return 2 * i % states }),
			w.Table(name+"Odd", func(i int) int { return 2*i%states + 1 }))
	} else {
		t.split = append(t.split, w.Table(name+"Split", func(i int) int { return i%8*2 + i/8%2 }))
	}
	return t
}

// before returns, for each new state, the metrics of the two old states that lead to it.
func (t *trellis) before(metrics []reg.VecVirtual) (even, odd reg.VecVirtual) {
	even, odd = t.w.New(), t.w.New()
	if t.w == gen.AVX512 {
		VPERMB(metrics[0], t.split[0], even)
		VPERMB(metrics[0], t.split[1], odd)
		return even, odd
	}
	a, b := metrics[0], metrics[1]
	VPSHUFB(t.split[0], a, a)
	VPSHUFB(t.split[0], b, b)
	VPERM2I128(Imm(0x31), b, a, odd)
	VINSERTI128(Imm(1), b.AsX(), a, a)
	VPUNPCKLQDQ(odd, a, even)
	VPUNPCKHQDQ(odd, a, odd)
	return even, odd
}

func (t *trellis) step(metrics []reg.VecVirtual, costAt, decisionAt Mem) {
	costs := t.w.New()
	VPBROADCASTQ(costAt, costs)
	even, odd := t.before(metrics)
	for i, metric := range metrics {
		one := t.w.New()
		VPSHUFB(t.branches[0][i], costs, metric)
		VPSHUFB(t.branches[1][i], costs, one)
		VPADDUSB(even, metric, metric)
		VPADDUSB(odd, one, one)
		VPMINUB(one, metric, metric)
		t.w.StoreEqual(metric, one, decisionAt.Offset(i*int(t.w)/8))
	}
}

// least returns the least of some metrics in its first octet.
func (t *trellis) least(metrics []reg.VecVirtual) reg.VecVirtual {
	least := t.w.New()
	other := XMM()
	if t.w == gen.AVX512 {
		VEXTRACTI64X4(Imm(1), metrics[0], least.AsY())
		VPMINUB(metrics[0].AsY(), least.AsY(), least.AsY())
	} else {
		VPMINUB(metrics[0], metrics[1], least)
	}
	VEXTRACTI128(Imm(1), least.AsY(), other)
	VPMINUB(other, least.AsX(), least.AsX())
	VPSRLW(Imm(8), least.AsX(), other)
	VPMINUB(other, least.AsX(), other)
	VPHMINPOSUW(other, other)
	return other
}
