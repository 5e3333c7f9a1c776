// Command turbo writes the NEON kernels of the turbo decoder. Their twin, trellisGo, says what they compute.
package main

import (
	. "github.com/uslpgw/uslpgw/cs/internal/gen/neon" //nolint:revive,staticcheck // reads as assembly
)

//go:generate go run .

func main() {
	Run("turbo", kernel{name: exact}.trellis, kernel{name: quick}.trellis, kernel{name: simple}.trellis)
}

// The kinds of kernel.
const (
	exact  = "exact"  // log-MAP
	quick  = "quick"  // max-log
	simple = "simple" // max-log, with no symbols of outputs 2 and 3
)

// The sizes of the decoder's types. A kernel takes a part of the windows at a time.
const (
	states      = 16
	vectorSize  = 64
	channelSize = 32
	stepSize    = vectorSize + 4*channelSize
	width       = 2 // the registers of a part
	partSize    = width * Size
)

// The places of the constants.
const (
	scale = iota
	doubt
	knee
	highest
	lowest
)

// kernel writes one function.
type kernel struct {
	name      string
	constants *Register
	knee      Vector
	part      *Register // where the present part lies in a vector
	prior     *Register // the present part of the present step
	channel   *Register // the same for its octets, in which a part lies half as far on
	alphas    *Register // those of one part lie close together, so that they take less of the cache
}

// pointer loads a parameter that points to vectors, and moves it to the present part.
func (k kernel) pointer(name string) *Register { return Result("ADD %v, %v", k.part, Arg(name)) }

// load returns the part of vector i after base.
func load(base *Register, i int) Vector { return Load(base, i*vectorSize, width) }

func (k kernel) alpha(state int) Vector { return Load(k.alphas, state*partSize, width) }

func (k kernel) constant(i int) Vector { return Load(k.constants, i*vectorSize, 1) }

func (k kernel) symbol(output int) Vector {
	return SXTL(Load(k.channel, vectorSize+output*channelSize, 1))
}

func (k kernel) systematic() Vector { return H.ADD(k.symbol(0), load(k.prior, 0)) }

// move goes on by so many steps.
func (k kernel) move(steps int) {
	k.prior.Advance(steps * stepSize)
	k.channel.Advance(steps * stepSize)
	k.alphas.Advance(steps * states * partSize)
}

func (k kernel) sum(a, b Vector) Vector {
	if k.name != exact {
		return H.SMAX(a, b)
	}
	distance := H.SABD(a, b)
	return H.USRA(H.SMAX(a, b), H.UQSUB(k.knee, distance), 2)
}

func (k kernel) trellis() {
	Func(k.name+"NEON", "steps []step", "alphas *metrics", "alpha *metrics", "betas *[2]metrics", "extrinsic *int16",
		"decisions *vector", "doubts *vector", "constants *[5]vector")
	k.constants = Arg("constants")
	if k.name == exact {
		k.knee = k.constant(knee)
	}
	k.part = Result("MOVD $0")
	Repeat("part", Result("MOVD $%d", vectorSize), partSize, func() {
		steps, length := Slice("steps")
		k.prior = Result("ADD %v, %v", k.part, steps)
		k.channel = Result("ADD %v>>1, %v", k.part, steps)
		k.alphas = Arg("alphas")
		alpha := k.pointer("alpha")
		for s := range states {
			load(alpha, s).Store(k.alphas, s*partSize)
		}
		Repeat("forward", length.Copy(), 1, k.forward)
		for s := range states {
			k.alpha(s).Store(alpha, s*vectorSize)
		}
		k.backward(length)
		k.part.Advance(partSize)
	})
}

// butterflies calls visit with the metrics of the straight and crossing branches of each butterfly, less base.
func (k kernel) butterflies(base Vector, visit func(b int, straight, crossing Vector)) {
	u := k.systematic()
	p1 := k.symbol(1)
	offset := H.NEG(base)
	firsts := []Vector{H.ADD(u, p1), H.SUB(u, p1)}
	var lasts []Vector
	if k.name != simple {
		p2, p3 := k.symbol(2), k.symbol(3)
		lasts = []Vector{H.ADD(p2, p3), H.SUB(p2, p3)}
	}
	var branches [2]Vector
	for b := range states / 2 {
		d1, d2, d3 := b>>2, b>>1&1, b&1
		g := firsts[d1] // negated if the input is 1
		if lasts != nil {
			g = [...]func(a, b Vector) Vector{H.ADD, H.SUB}[d2^d3](g, lasts[d1^d3])
		}
		if lasts != nil || b%4 == 0 {
			branches = [2]Vector{H.ADD(offset, g), H.SUB(offset, g)}
		}
		visit(b, branches[d3], branches[1-d3])
	}
}

// forward takes the alphas on one step.
func (k kernel) forward() {
	k.butterflies(k.alpha(0), func(b int, straight, crossing Vector) {
		even, odd := k.alpha(2*b), k.alpha(2*b+1)
		toLow := [2]Vector{H.ADD(even, straight), H.ADD(odd, crossing)}
		toHigh := [2]Vector{H.ADD(even, crossing), H.ADD(odd, straight)}
		low, high := k.sum(toLow[0], toLow[1]), k.sum(toHigh[0], toHigh[1])
		low.Store(k.alphas, (states+b)*partSize)
		high.Store(k.alphas, (states+b+states/2)*partSize)
	})
	k.move(1)
}

// backward starts where the forward recursion ended.
func (k kernel) backward(length *Register) {
	from := k.pointer("betas")
	to := Result("ADD $%d, %v", states*vectorSize, from)
	both := Result("EOR %v, %v", from, to)
	octets := Result("MUL %v, %v", Result("MOVD $%d", vectorSize), length)
	extrinsic := Result("ADD %v, %v", octets, k.pointer("extrinsic"))
	decisions := Result("ADD %v, %v", octets, k.pointer("decisions"))
	doubts := k.pointer("doubts")
	Splat(0, width).Store(doubts, 0)
	Splat(0, width).Store(decisions, -vectorSize)
	later := Result("SUB $%d, %v", vectorSize, decisions) // the decisions of the steps after this one
	Repeat("backward", length, 1, func() {
		k.move(-1)
		extrinsic.Advance(-vectorSize)
		decisions.Advance(-vectorSize)
		posterior := k.retreat(to, from)
		Emit("EOR %v, %v", both, from)
		Emit("EOR %v, %v", both, to)

		u := k.systematic()
		ratio := H.SQRDMULH(H.SUB(posterior, H.ADD(u, u)), k.constant(scale))
		H.SMAX(H.SMIN(ratio, k.constant(highest)), k.constant(lowest)).Store(extrinsic, 0)
		H.SUB(load(doubts, 0), H.CMGT(k.constant(doubt), H.ABS(posterior))).Store(doubts, 0)
		H.SRI(posterior, load(later, 0), 1).Store(decisions, 0)
		Emit("MOVD %v, %v", decisions, later)
	})
}

// retreat takes the betas back one step, and returns twice the ratio of its bit.
func (k kernel) retreat(to, from *Register) Vector {
	var best [2]Vector
	k.butterflies(load(from, 0), func(b int, straight, crossing Vector) {
		low, high := load(from, b), load(from, b+states/2)
		onward := [2][2]Vector{ // by the kind of branch, and the state that it leaves
			{H.ADD(straight, low), H.ADD(straight, high)}, {H.ADD(crossing, high), H.ADD(crossing, low)},
		}
		first, second := k.sum(onward[0][0], onward[1][0]), k.sum(onward[0][1], onward[1][1])
		first.Store(to, 2*b*vectorSize)
		second.Store(to, (2*b+1)*vectorSize)
		even, odd := k.alpha(2*b), k.alpha(2*b+1)
		for kind, o := range onward {
			bit := (b ^ kind) & 1
			through := k.sum(H.ADD(o[0], even), H.ADD(o[1], odd))
			if b > 0 {
				through = k.sum(best[bit], through)
			}
			best[bit] = through
		}
	})
	return H.SUB(best[0], best[1])
}
