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
	zero, most      Op
	firsts, seconds Op
	byLane          reg.VecVirtual
}

func forwardPaired(w gen.Width) {
	gen.Func("forwardPaired"+w.String(), "decisions []uint64, pairs []int8, stride, steps int, picks *[4][2][64]byte")
	steps := gen.Arg("steps")
	decisions := base("decisions")
	pairs, pairsAt := perLane("pairs", gen.Arg("stride"), 2)
	p := newPaired(w)
	entry := p.metrics
	masks := Mem{Base: decisions} // with AVX2, they are traced as they are
	if w == gen.AVX512 {
		masks = AllocLocal(round * rowOctets)
	}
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
				p.step(four, i, masks.Offset((at+i)*rowOctets))
				if (at+i)%8 == 4 { // early, so that no step waits for its costs
					p.storeCosts(p.symbols(pairsAt, 2*(at+4)), labels)
				}
			}
		}
		for i := range 4 { // this also brings the metrics back to the registers in which a round expects them
			VPSUBB(least, p.metrics[i/2][i%2], entry[i/2][i%2])
		}
		if w == gen.AVX512 {
			p.separate(masks, decisions)
		}
	}, gen.By(pairs, 2*round), gen.By(decisions, round*rowOctets))
	gen.End()
}

func newPaired(w gen.Width) *paired {
	p := &paired{w: w}
	p.zero = w.Constant("pairedZero", func(int) int { return 0 })
	p.most = w.Constant("pairedMost", func(int) int { return clip })
	p.metrics = [2][2]reg.VecVirtual{{w.Zero(), w.Zero()}, {w.Zero(), w.Zero()}}
	p.firsts = w.Constant("pairedFirsts", func(i int) int { return i&12 + i%2*2 })
	p.seconds = w.Constant("pairedSeconds", func(i int) int { return i&14 + 1 })
	if w == gen.AVX512 {
		p.byLane = w.Table("pairedByLane", func(i int) int {
			step, lane, mask := i/rowOctets, i/8%lanes, i/2%4
			return step*rowOctets + 2*(mask*lanes+lane) + i%2
		})
	}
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

// step puts first what the next step waits for.
func (p *paired) step(labels reg.VecVirtual, step int, masks Mem) {
	w := p.w
	var costs [2]reg.VecVirtual
	for n := range costs {
		costs[n] = w.Apply(VPSHUFB, p.picks[step][n], labels)
	}
	var next, ones [2][2]reg.VecVirtual
	for g := range 2 {
		for n := range 2 {
			ones[g][n] = w.Apply(VPADDUSB, costs[1-n], p.metrics[1][g])
			next[g][n] = w.Apply(VPADDUSB, costs[n], p.metrics[0][g])
		}
		for n := range 2 {
			VPMINUB(ones[g][n], next[g][n], next[g][n])
		}
	}
	for g := range 2 {
		p.metrics[g][g] = w.Apply(VPUNPCKLBW, next[g][1], next[g][0])
		p.metrics[g][1-g] = w.Apply(VPUNPCKHBW, next[g][1], next[g][0])
		for n := range 2 {
			w.StoreEqual(next[g][n], ones[g][n], masks.Offset((2*g+n)*int(w)/8))
		}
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
	for at := 0; at < round*rowOctets; at += int(w) {
		w.Move(w.Apply(VPERMB, masks.Offset(at), p.byLane), Mem{Base: decisions, Disp: at})
	}
}
