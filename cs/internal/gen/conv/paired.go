package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

// paired holds the metrics of two lanes, one in each half of the vectors. paired.go of package conv gives the layout.
type paired struct {
	metrics         [2][2]reg.VecVirtual // by the oldest bit of the state, and the one before it
	picks           reg.Register
	decisions       [2]reg.Register
	zero, most      reg.VecVirtual
	firsts, seconds reg.VecVirtual
}

func forwardPaired() {
	const w = gen.AVX2
	gen.Func("forwardPairedAVX2", "decisions []uint64, pairs []int8, stride, steps int, picks *[4][2][32]byte")
	stride := gen.Arg("stride")
	steps := gen.Arg("steps")
	pairs := base("pairs")
	p := paired{
		picks: gen.Arg("picks"), decisions: [2]reg.Register{base("decisions"), GP64()}, zero: w.Zero(), most: w.Bytes(clip),
		firsts:  w.Table("pairedFirsts", func(i int) int { return i&12 + i%2*2 }),
		seconds: w.Table("pairedSeconds", func(i int) int { return i&14 + 1 }),
		metrics: [2][2]reg.VecVirtual{{w.Zero(), w.Zero()}, {w.Zero(), w.Zero()}},
	}
	LEAQ(Mem{Base: p.decisions[0], Index: stride, Scale: 8}, p.decisions[1])
	entry := p.metrics
	masks := AllocLocal(16 * round)
	gen.Repeat("round", steps, round, func() {
		for at := 0; at < round; at += 8 {
			for i, costs := range p.costs(Mem{Base: pairs, Disp: 2 * at}, stride) {
				for j := range 4 {
					p.step(costs, j, masks.Offset(16*(at+4*i)+j%2*32+j/2*16))
				}
			}
		}
		p.renormalize(entry)
		p.separate(masks)
	}, gen.By(pairs, 2*round), gen.By(p.decisions[0], 8*round), gen.By(p.decisions[1], 8*round))
	gen.End()
}

// costs returns the cost of each label for four steps, and for the four after them.
func (p *paired) costs(pairs Mem, stride reg.Register) (labels [2]reg.VecVirtual) {
	v := YMM()
	asZero := YMM()
	asOne := YMM()
	VMOVDQU(pairs, v.AsX())
	VINSERTI128(Imm(1), pairs.Idx(stride, 2), v, v)
	VPABSB(v, asOne)
	VPAVGB(p.zero, asOne, asOne)
	VPMINUB(p.most, asOne, asOne)
	VPSIGNB(v, asOne, v)
	VPMAXSB(p.zero, v, asZero)
	VPSUBB(v, asZero, asOne)
	for i, interleave := range []func(...Op){VPUNPCKLWD, VPUNPCKHWD} {
		labels[i] = gen.AVX2.Apply(interleave, asOne, asZero)
		VPSHUFB(p.firsts, labels[i], v)
		VPSHUFB(p.seconds, labels[i], labels[i])
		VPADDB(v, labels[i], labels[i])
	}
	return labels
}

func (p *paired) step(labels reg.VecVirtual, step int, masks Mem) {
	const w = gen.AVX2
	var costs [2]reg.VecVirtual
	for n := range costs {
		costs[n] = w.Apply(VPSHUFB, Mem{Base: p.picks, Disp: 32 * (2*step + n)}, labels)
	}
	old := p.metrics
	for g := range 2 {
		var next [2]reg.VecVirtual
		for n := range next {
			one := w.Apply(VPADDUSB, costs[1-n], old[1][g])
			bits := GP32()
			next[n] = w.Apply(VPADDUSB, costs[n], old[0][g])
			VPMINUB(one, next[n], next[n])
			VPCMPEQB(next[n], one, one)
			VPMOVMSKB(one, bits)
			MOVL(bits, masks.Offset(8*g+4*n))
		}
		p.metrics[g][g] = w.Apply(VPUNPCKLBW, next[1], next[0])
		p.metrics[g][1-g] = w.Apply(VPUNPCKHBW, next[1], next[0])
	}
}

// renormalize also brings the metrics back to the registers in which a round expects them.
func (p *paired) renormalize(entry [2][2]reg.VecVirtual) {
	const w = gen.AVX2
	m := p.metrics
	least := w.Apply(VPMINUB, w.Apply(VPMINUB, m[0][0], m[0][1]), w.Apply(VPMINUB, m[1][0], m[1][1]))
	for octets := 8; octets > 0; octets /= 2 {
		VPMINUB(w.Apply(VPALIGNR, Imm(uint64(octets)), least, least), least, least)
	}
	for i := range 4 {
		VPSUBB(least, m[i/2][i%2], entry[i/2][i%2])
	}
}

// separate turns a round's masks, each with 16 decisions of one lane and then 16 of the other, into a word for each
// lane and step. Of every four steps, the middle two were stored in each other's place.
func (p *paired) separate(masks Mem) {
	const w = gen.AVX2
	byLane := w.Table("pairedByLane", func(i int) int { return i&1 + i&6*2 + i&8/4 })
	for at := 0; at < round; at += 4 {
		even, odd := w.Load(masks.Offset(16*at)), w.Load(masks.Offset(16*at+32))
		VPSHUFB(byLane, even, even)
		VPSHUFB(byLane, odd, odd)
		w.Move(w.Apply(VPUNPCKLQDQ, odd, even), Mem{Base: p.decisions[0], Disp: 8 * at})
		w.Move(w.Apply(VPUNPCKHQDQ, odd, even), Mem{Base: p.decisions[1], Disp: 8 * at})
	}
}
