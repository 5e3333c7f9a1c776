package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// paired holds the metrics of a lane in each 16 octets of four vectors. paired.go of package conv gives the layout.
type paired struct {
	w               gen.Width
	metrics         [2][2]reg.VecVirtual // by the oldest bit of the state, and the one before it
	picks           [4][2]Op
	zero, most      reg.VecVirtual
	firsts, seconds reg.VecVirtual
	byLane          reg.VecVirtual
}

func forwardPaired(w gen.Width) {
	gen.Func("forwardPaired"+w.String(), "decisions []uint64, pairs []int8, stride, steps int, picks *[4][2][64]byte")
	steps := gen.Arg("steps")
	decisions := base("decisions")
	pairs, pairsAt := perLane("pairs", gen.Arg("stride"), 2)
	p := newPaired(w)
	entry := p.metrics
	masks := AllocLocal(round * p.maskOctets())
	labels := AllocLocal(2 * int(w))
	p.storeCosts(p.symbols(pairsAt, 0), labels)
	gen.Repeat("round", steps, round, func() {
		var least reg.VecVirtual
		for at := 0; at < round; at += 4 {
			four := w.Load(labels.Offset(at / 4 % 2 * int(w)))
			if at == round-lag {
				least = p.least()
			}
			for i := range 4 {
				p.step(four, i, masks.Offset((at+i)*p.maskOctets()))
				if (at+i)%8 == 4 { // early, so that no step waits for its costs
					p.storeCosts(p.symbols(pairsAt, 2*(at+4)), labels)
				}
			}
		}
		for i := range 4 { // this also brings the metrics back to the registers in which a round expects them
			VPSUBB(least, p.metrics[i/2][i%2], entry[i/2][i%2])
		}
		p.separate(masks, decisions)
	}, gen.By(pairs, 2*round), gen.By(decisions, round*rowOctets))
	gen.End()
}

func newPaired(w gen.Width) *paired {
	p := &paired{w: w, zero: w.Zero(), most: w.Bytes(clip)}
	p.metrics = [2][2]reg.VecVirtual{{w.Zero(), w.Zero()}, {w.Zero(), w.Zero()}}
	p.firsts = w.Table("pairedFirsts"+w.String(), func(i int) int { return i&12 + i%2*2 })
	p.seconds = w.Table("pairedSeconds"+w.String(), func(i int) int { return i&14 + 1 })
	p.byLane = w.Table("pairedByLane"+w.String(), func(i int) int {
		step, lane, mask := i/p.maskOctets(), i/8%p.lanes(), i/2%4
		return step*p.maskOctets() + 2*(mask*p.lanes()+lane) + i%2
	})
	picks := gen.Arg("picks")
	for i := range 8 {
		var pick Op = Mem{Base: picks, Disp: 64 * i}
		if w == gen.AVX512 { // only it has registers to spare
			pick = w.Load(pick)
		}
		p.picks[i/2][i%2] = pick
	}
	return p
}

// lanes is the number that run at once.
func (p *paired) lanes() int { return int(p.w) / 16 }

// maskOctets is the size of their decisions in one step.
func (p *paired) maskOctets() int { return 8 * p.lanes() }

// symbols returns those of eight steps of each lane.
func (p *paired) symbols(at func(lane, disp int) Mem, disp int) reg.VecVirtual {
	v := p.w.Repeat(at(0, disp))
	for lane := 1; lane < p.lanes(); lane++ {
		if p.w == gen.AVX512 {
			VINSERTI32X4(Imm(uint64(lane)), at(lane, disp), v, v)
		} else {
			VINSERTI128(Imm(1), at(lane, disp), v, v)
		}
	}
	return v
}

// storeCosts stores a vector with the cost of each label for four steps, and another for the four after them.
func (p *paired) storeCosts(symbols reg.VecVirtual, to Mem) {
	w := p.w
	asZero := w.Apply(VPMAXSB, p.zero, symbols)
	asOne := w.Apply(VPSUBB, symbols, asZero)
	for _, v := range []reg.VecVirtual{asZero, asOne} {
		VPAVGB(p.zero, v, v)
		VPMINUB(p.most, v, v)
	}
	for i, interleave := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
		both := w.Apply(interleave, asOne, asZero)
		labels := w.Apply(VPADDB, w.Apply(VPSHUFB, p.firsts, both), w.Apply(VPSHUFB, p.seconds, both))
		w.Move(labels, to.Offset(i*int(w)))
	}
}

func (p *paired) step(labels reg.VecVirtual, step int, masks Mem) {
	w := p.w
	var costs [2]reg.VecVirtual
	for n := range costs {
		costs[n] = w.Apply(VPSHUFB, p.picks[step][n], labels)
	}
	old := p.metrics
	for g := range 2 {
		var next [2]reg.VecVirtual
		for n := range next {
			one := w.Apply(VPADDUSB, costs[1-n], old[1][g])
			next[n] = w.Apply(VPADDUSB, costs[n], old[0][g])
			VPMINUB(one, next[n], next[n])
			w.StoreEqual(next[n], one, masks.Offset((2*g+n)*int(w)/8))
		}
		p.metrics[g][g] = w.Apply(VPUNPCKLBW, next[1], next[0])
		p.metrics[g][1-g] = w.Apply(VPUNPCKHBW, next[1], next[0])
	}
}

// least returns the least metric of each lane, in all 16 of its places.
func (p *paired) least() reg.VecVirtual {
	w := p.w
	m := p.metrics
	least := w.Apply(VPMINUB, w.Apply(VPMINUB, m[0][0], m[0][1]), w.Apply(VPMINUB, m[1][0], m[1][1]))
	for octets := 8; octets > 0; octets /= 2 {
		VPMINUB(w.Apply(VPALIGNR, Imm(uint64(octets)), least, least), least, least)
	}
	return least
}

// separate turns a round's masks, each with 16 decisions of every lane, into a word for each lane and step.
func (p *paired) separate(masks Mem, decisions reg.Register) {
	w := p.w
	for step := 0; step < round; step += 2 {
		v := w.Load(masks.Offset(step * p.maskOctets()))
		to := Mem{Base: decisions, Disp: step * rowOctets}
		if w == gen.AVX512 {
			w.Move(w.Apply(VPERMB, v, p.byLane), to)
		} else {
			VPSHUFB(p.byLane, v, v)
			VMOVDQU(v.AsX(), to)
			VEXTRACTI128(Imm(1), v, to.Offset(rowOctets))
		}
	}
}
