// Command turbo writes the kernels of the turbo decoder. Their twin, trellisGo, says what they compute.
package main

import (
	. "github.com/mmcloughlin/avo/build"   //nolint:revive,staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:revive,staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"

	"github.com/uslpgw/uslpgw/cs/internal/gen"
)

//go:generate go run . -out ../../turbo/kernels_amd64.s -stubs ../../turbo/kernels_amd64.go -pkg turbo

func main() {
	var all []func()
	for _, w := range []gen.Width{gen.AVX2, gen.AVX512} {
		for _, name := range []string{exact, quick, simple} {
			all = append(all, kernel{Width: w, name: name}.trellis)
		}
	}
	gen.Run(all...)
}

// The kinds of kernel.
const (
	exact  = "exact"  // log-MAP
	quick  = "quick"  // max-log
	simple = "simple" // max-log, with no symbols of outputs 2 and 3
)

// The sizes of the decoder's types.
const (
	vectorSize  = 64
	channelSize = 32
	stepSize    = vectorSize + 4*channelSize
)

// The places of the constants.
const (
	scale = iota
	doubt
	knee
	highest
	lowest
)

// kernel writes one function. With AVX2 it takes half the windows at a time, and part is where that half lies in
// a vector.
type kernel struct {
	gen.Width
	name            string
	constants, part reg.Register
}

// at returns vector i after base.
func at(base reg.Register, i int) Mem { return Mem{Base: base, Disp: i * vectorSize} }

// alpha is like at, but the alphas of one part lie close together, so that they take less of the cache.
func (k kernel) alpha(base reg.Register, i int) Mem { return Mem{Base: base, Disp: i * int(k.Width)} }

// pointer loads a parameter that points to vectors, and moves it to the present part.
func (k kernel) pointer(name string) reg.Register {
	r := gen.Arg(name)
	ADDQ(k.part, r)
	return r
}

func (k kernel) add(a, b Op) reg.VecVirtual { return k.Apply(VPADDW, b, a) }

func (k kernel) sub(a, b Op) reg.VecVirtual { return k.Apply(VPSUBW, b, a) }

func (k kernel) sum(a, b reg.VecVirtual) reg.VecVirtual {
	greater := k.Apply(VPMAXSW, a, b)
	if k.name != exact {
		return greater
	}
	correction := k.Apply(VPSUBUSW, k.Apply(VPABSW, k.sub(a, b)), k.Load(at(k.constants, knee)))
	return k.add(greater, k.Apply(VPSRLW, Imm(2), correction))
}

func (k kernel) trellis() {
	gen.Func(k.name+k.String(), "steps []struct{ prior [32]int16; channel [4][32]int8 }, alphas, alpha *[16][32]int16, "+
		"betas *[2][16][32]int16, extrinsic *int16, decisions, doubts *[32]int16, constants *[5][32]int16")
	k.constants = gen.Arg("constants")
	k.part = gen.Counter()
	Label("part")
	steps, length := gen.Slice("steps")
	in := input{steps, GP64()}
	MOVQ(k.part, in.channel)
	SHRQ(Imm(1), in.channel)
	ADDQ(steps, in.channel)
	ADDQ(k.part, in.prior)
	alphas := gen.Arg("alphas")
	alpha := k.pointer("alpha")
	for s := range 16 {
		k.Move(k.Load(at(alpha, s)), k.alpha(alphas, s))
	}
	k.forward(in, alphas, length)
	for s := range 16 {
		k.Move(k.Load(k.alpha(alphas, s)), at(alpha, s))
	}
	k.backward(in, alphas)
	ADDQ(Imm(uint64(k.Width)), k.part)
	CMPQ(k.part, Imm(vectorSize))
	JLT(LabelRef("part"))
	gen.End()
}

// input points to the present step twice, as a part lies half as far into the octets of the channel.
type input struct{ prior, channel reg.Register }

func (k kernel) channel(in input, output int) reg.VecVirtual {
	return k.Apply(VPMOVSXBW, Mem{Base: in.channel, Disp: vectorSize + output*channelSize})
}

func (k kernel) systematic(in input) reg.VecVirtual { return k.add(k.channel(in, 0), at(in.prior, 0)) }

// butterflies calls visit with the metrics of the straight and crossing branches of each butterfly, less base.
func (k kernel) butterflies(in input, base Mem, visit func(b int, straight, crossing reg.VecVirtual)) {
	u := k.systematic(in)
	p1 := k.channel(in, 1)
	offset := k.sub(k.Zero(), base)
	firsts := []Op{k.add(u, p1), k.sub(u, p1)}
	var lasts []Op
	if k.name != simple {
		p2, p3 := k.channel(in, 2), k.channel(in, 3)
		lasts = []Op{k.add(p2, p3), k.sub(p2, p3)}
	}
	var branches [2]reg.VecVirtual
	for b := range 8 {
		d1, d2, d3 := b>>2, b>>1&1, b&1
		g := firsts[d1] // negated if the input is 1
		if lasts != nil {
			g = k.Apply([]func(...Op){VPADDW, VPSUBW}[d2^d3], lasts[d1^d3], g)
		}
		if lasts != nil || b%4 == 0 {
			branches = [2]reg.VecVirtual{k.add(offset, g), k.sub(offset, g)}
		}
		visit(b, branches[d3], branches[1-d3])
	}
}

func (k kernel) forward(in input, alphas, length reg.Register) {
	Label("forward")
	k.butterflies(in, k.alpha(alphas, 0), func(b int, straight, crossing reg.VecVirtual) {
		even, odd := k.Load(k.alpha(alphas, 2*b)), k.Load(k.alpha(alphas, 2*b+1))
		k.Move(k.sum(k.add(even, straight), k.add(odd, crossing)), k.alpha(alphas, 16+b))
		k.Move(k.sum(k.add(even, crossing), k.add(odd, straight)), k.alpha(alphas, 16+b+8))
	})
	ADDQ(U32(stepSize), in.prior)
	ADDQ(U32(stepSize), in.channel)
	ADDQ(U32(16*k.Width), alphas)
	DECQ(length)
	JNZ(LabelRef("forward"))
}

// backward starts where forward ended.
func (k kernel) backward(in input, alphas reg.Register) {
	from := k.pointer("betas")
	to := GP64()
	place := Load(Param("steps").Len(), GP64())
	LEAQ(at(from, 16), to)
	IMUL3Q(Imm(vectorSize), place, place)
	extrinsic := k.pointer("extrinsic")
	decisions := k.pointer("decisions")
	history := k.Zero()
	doubts := k.Zero()
	Label("backward")
	SUBQ(U32(stepSize), in.prior)
	SUBQ(U32(stepSize), in.channel)
	SUBQ(U32(16*k.Width), alphas)
	posterior := k.retreat(in, to, from, alphas)
	XCHGQ(from, to)

	u := k.systematic(in)
	ratio := k.Apply(VPMULHRSW, at(k.constants, scale), k.sub(posterior, k.add(u, u)))
	VPMINSW(at(k.constants, highest), ratio, ratio)
	VPMAXSW(at(k.constants, lowest), ratio, ratio)
	k.Move(ratio, Mem{Base: extrinsic, Index: place, Scale: 1, Disp: -vectorSize})

	VPADDW(k.Apply(VPSLLW, Imm(15), k.negative(posterior)), k.Apply(VPSRLW, Imm(1), history), history)
	k.Move(history, Mem{Base: decisions, Index: place, Scale: 1, Disp: -vectorSize})
	VPADDW(k.negative(k.sub(k.Apply(VPABSW, posterior), at(k.constants, doubt))), doubts, doubts)

	SUBQ(Imm(vectorSize), place)
	JNZ(LabelRef("backward"))
	k.Move(doubts, at(k.pointer("doubts"), 0))
}

// negative returns 1 where v is negative, and else 0.
func (k kernel) negative(v reg.VecVirtual) reg.VecVirtual { return k.Apply(VPSRLW, Imm(15), v) }

// retreat takes the betas back one step, and returns twice the ratio of its bit.
func (k kernel) retreat(in input, to, from, alphas reg.Register) reg.VecVirtual {
	var best [2]reg.VecVirtual
	k.butterflies(in, at(from, 0), func(b int, straight, crossing reg.VecVirtual) {
		low, high := k.Load(at(from, b)), k.Load(at(from, b+8))
		onward := [2][2]reg.VecVirtual{ // by the kind of branch, and the state that it leaves
			{k.add(straight, low), k.add(straight, high)}, {k.add(crossing, high), k.add(crossing, low)},
		}
		k.Move(k.sum(onward[0][0], onward[1][0]), at(to, 2*b))
		k.Move(k.sum(onward[0][1], onward[1][1]), at(to, 2*b+1))
		even, odd := k.Load(k.alpha(alphas, 2*b)), k.Load(k.alpha(alphas, 2*b+1))
		for kind, o := range onward {
			bit := (b ^ kind) & 1
			through := k.sum(k.add(o[0], even), k.add(o[1], odd))
			if b > 0 {
				through = k.sum(best[bit], through)
			}
			best[bit] = through
		}
	})
	return k.sub(best[0], best[1])
}
