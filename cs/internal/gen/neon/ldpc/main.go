// Command ldpc writes the NEON kernels of the LDPC decoder. Their twins in Go say what they compute.
package main

import (
	. "github.com/uslpgw/uslpgw/cs/internal/gen/neon" //nolint:revive,staticcheck // reads as assembly
)

//go:generate go run .

func main() {
	Run("ldpc", func() { sweep("exactNEON", true) }, func() { sweep("quickNEON", false) }, sparse, failing)
}

// The sizes of the decoder's types.
const (
	laneShift = 6
	lanes     = 1 << laneShift
	width     = lanes / Size // the registers of one value for each check of a group
	groupSize = 8
	edgeShift = 4
	edgeSize  = 1 << edgeShift
	spare     = 64 * lanes // the place of the three vectors after the inputs
)

// The fields of a group, and those of an edge.
const (
	degreeField = 0
	rowsField   = 4

	atField    = 0
	copy1Field = 4
	copy2Field = 8
)

func start(name string, params ...string) (beliefs *Register) {
	Func(name, append([]string{"beliefs *int8", "groups []group", "edges *edge"}, params...)...)
	return Arg("beliefs")
}

func startSweep(name string) kernel {
	beliefs := start(name, "messages *int8", "inputs *inputs", "corrections *uint8", "limits *[2 * lanes]uint8")
	return kernel{beliefs: beliefs, corrections: Load(Arg("corrections"), 0, 1)}
}

// kernel holds what does not change in one function.
type kernel struct {
	exact       bool // box-plus, not min-sum
	beliefs     *Register
	corrections Vector // or for min-sum, the offset
}

func field(base *Register, offset int) *Register { return Result("MOVWU %d(%v)", offset, base) }

// place returns the address of the beliefs at an index.
func (k kernel) place(index *Register) *Register { return Result("ADD %v, %v", index, k.beliefs) }

// eachGroup runs body with a pointer to every nth group.
func eachGroup(n int, body func(group *Register)) {
	group, count := Slice("groups")
	Repeat("group", count, n, func() {
		body(group)
		group.Advance(n * groupSize)
	})
}

// cursor points to an edge, its messages and its inputs.
type cursor struct{ edge, message, input *Register }

func (c cursor) advance() {
	c.edge.Advance(edgeSize)
	c.message.Advance(lanes)
	c.input.Advance(lanes)
}

// after returns a fresh cursor, so many edges on.
func (c cursor) after(n *Register) cursor {
	add := func(shift int, to *Register) *Register { return Result("ADD %v<<%d, %v", n, shift, to) }
	return cursor{add(edgeShift, c.edge), add(laneShift, c.message), add(laneShift, c.input)}
}

// replies is what the checks of a group have to say to a bit whose input was positive.
type replies struct {
	weakest   Vector // the least magnitude
	toWeakest Vector
	toOthers  Vector
}

func sweep(name string, exact bool) {
	k := startSweep(name)
	k.exact = exact
	edges := Arg("edges")
	messages := Arg("messages")
	eachGroup(2, func(pair *Register) {
		degree := field(pair, degreeField)
		c := cursor{edges, messages, Arg("inputs")}
		parked := Result("ADD $%d, %v", spare, c.input) // the registers hold one group, so the second waits in memory
		second := k.updateChecks("listenSecond", c.after(degree), degree, field(pair, groupSize+rowsField))
		second.weakest.Store(parked, 0)
		second.toWeakest.Store(parked, lanes)
		second.toOthers.Store(parked, 2*lanes)
		again := cursor{edges.Copy(), messages.Copy(), c.input.Copy()}
		k.updateBits("answerFirst", c, degree, k.updateChecks("listenFirst", again, degree, field(pair, rowsField)))
		second = replies{Load(parked, 0, width), Load(parked, lanes, width), Load(parked, 2*lanes, width)}
		k.updateBits("answerSecond", c, degree, second)
	})
}

// updateChecks takes in the edges of a group, and moves the cursor past them.
func (k kernel) updateChecks(label string, c cursor, degree, rows *Register) replies {
	input := func() Vector {
		v := B.SQSUB(Load(k.place(field(c.edge, atField)), 0, width), Load(c.message, 0, width))
		v.Store(c.input, 0)
		c.advance()
		return v
	}
	rest := Load(Result("SUB %v, %v", rows, Arg("limits")), lanes, width)
	signs := input()
	weakest := B.UMIN(B.ABS(signs), rest)
	// stronger takes in an input, and returns it or the weakest so far, whichever is not now the weakest.
	stronger := func() Vector {
		v := input()
		signs.Set(EOR(signs, v))
		magnitude := B.ABS(v)
		other := B.UMAX(weakest, magnitude)
		weakest.Set(B.UMIN(weakest, magnitude))
		return other
	}
	rest.Set(B.UMIN(rest, stronger()))
	Repeat(label, Result("SUB $2, %v", degree), 1, func() {
		if k.exact {
			rest.Set(k.boxPlus(rest, stronger()))
		} else {
			rest.Set(B.UMIN(rest, stronger()))
		}
	})
	var all Vector
	if k.exact {
		all = k.boxPlus(rest, weakest)
	} else {
		all = B.UQSUB(weakest, k.corrections)
		rest = B.UQSUB(rest, k.corrections)
	}
	negative := B.CMLTZ(signs)
	return replies{weakest, B.NegateIf(rest, negative), B.NegateIf(all, negative)}
}

func (k kernel) boxPlus(a, b Vector) Vector {
	sum := B.ADD(a, b)
	distance := B.UABD(a, b)
	low := B.UMIN(a, b)
	return B.UQSUB(B.ADD(low, TBL(k.corrections, sum)), TBL(k.corrections, distance))
}

// updateBits answers the edges of a group, and moves the cursor past them.
func (k kernel) updateBits(label string, c cursor, degree *Register, r replies) {
	Repeat(label, degree.Copy(), 1, func() {
		place := k.place(field(c.edge, atField))
		input := Load(c.input, 0, width)
		reply := BSL(B.CMEQ(B.ABS(input), r.weakest), r.toWeakest, r.toOthers)
		reply = B.NegateIf(reply, B.CMLTZ(input))
		without := B.SQSUB(Load(place, 0, width), Load(c.message, 0, width))
		with := B.SQADD(without, reply)
		B.SUB(with, without).Store(c.message, 0)
		with.Store(place, 0)
		for _, offset := range []int{copy1Field, copy2Field} {
			index := field(c.edge, offset)
			Emit("CBZ %v, %sCopied", index, label)
			with.Store(k.place(index), 0)
		}
		Label(label + "Copied")
		c.advance()
	})
}

func failing() {
	k := kernel{beliefs: start("failingNEON", "n *int")}
	edges := Arg("edges")
	n := Arg("n")
	eachGroup(1, func(group *Register) {
		signs := Splat(0, width)
		Repeat("edge", field(group, degreeField), 1, func() {
			signs.Set(EOR(signs, Load(k.place(field(edges, atField)), 0, width)))
			edges.Advance(edgeSize)
		})
		failed := B.UADDLV(B.USHR(signs, 7).Fold(B.ADD)).Lowest()
		Emit("MOVD %v, (%v)", failed, n)
		Emit("CBNZ %v, done", failed)
	})
	Label("done")
}
