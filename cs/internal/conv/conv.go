// Package conv is the convolutional code of CCSDS 131.0-B-5 section 3, with its punctured rates.
package conv

import "math/bits"

// The generators. Their high bit taps the newest of seven input bits.
const g1, g2 = 0o171, 0o133

// The puncturing patterns of table 3-1, and the bits after which the survivors of each code have merged.
var rates = map[string]struct {
	c1, c2 string
	depth  int
}{
	"1/2": {"1", "1", 48},
	"2/3": {"10", "11", 80},
	"3/4": {"101", "110", 112},
	"5/6": {"10101", "11010", 160},
	"7/8": {"1000101", "1111010", 208},
}

// Code is a rate and a convention. It never changes, so goroutines may share it.
//
// A phase is the place of a bit in the puncturing pattern. A label is the two symbols of a bit, the first in bit 0.
type Code struct {
	labels [128]byte // for each content of the register
	keep   []byte    // for each phase, the symbols of the label that are sent
	before []int     // the symbols sent before each phase, and then in a whole period
	depth  int       // bits after which the survivors have merged

	// branches[d][s] is the place, in a step's costs, of the branch into state s from the state whose oldest bit is d.
	// A state is the last six bits, the newest highest.
	branches [2][states]byte

	picks picks // for the paired kernel

	// responses holds the 32 symbols that an octet gives between zeros, in the high bits, with none complemented.
	responses [256]uint64

	// nibbleResponses holds the eight symbols that a nibble gives at once, a nibble later, and two later. The first
	// includes the complementing.
	nibbleResponses [3][16]byte

	invert uint64   // the complemented ones among the symbols of 32 bits, the first highest
	sent   []uint64 // for each phase, those among them that are sent
}

// New returns the code of a rate such as "3/4", which must exist. swap sends G2's symbol first; invert complements it.
// With nrzm, Pin takes the bits from before NRZ-M; all else still deals in the levels that enter the encoder.
func New(rate string, swap, invert, nrzm bool) *Code {
	r := rates[rate]
	c := &Code{depth: r.depth, before: []int{0}}
	label := func(c1, c2 byte) byte {
		if swap {
			return c2&1 | c1&1<<1
		}
		return c1&1 | c2&1<<1
	}
	for register := range uint(len(c.labels)) {
		c2 := byte(bits.OnesCount(register & g2))
		if invert {
			c2++
		}
		c.labels[register] = label(byte(bits.OnesCount(register&g1)), c2)
		pinned := register >> 6
		if nrzm {
			pinned ^= register >> 5 & 1
		}
		c.branches[register&1][register>>1] = c.labels[register] + 4*byte(pinned)
	}
	for i := range r.c1 {
		c.keep = append(c.keep, label(r.c1[i], r.c2[i]))
		c.before = append(c.before, c.before[i]+bits.OnesCount8(c.keep[i]))
	}
	c.picks = newPicks(&c.labels)
	c.invert = joinLabels(func(int) byte { return c.labels[0] })
	for octet := range c.responses {
		inputs := uint64(bits.Reverse8(byte(octet))) << memory
		c.responses[octet] = c.invert ^ joinLabels(func(i int) byte { return c.labels[inputs>>i&127] })
	}
	for nibble := range 16 {
		for age := range c.nibbleResponses {
			c.nibbleResponses[age][nibble] = byte(c.responses[nibble<<4] >> (56 - 8*age))
		}
		c.nibbleResponses[0][nibble] ^= byte(c.invert)
	}
	for phase := range c.keep {
		c.sent = append(c.sent, joinLabels(func(i int) byte { return c.keep[(phase+i)%len(c.keep)] }))
	}
	return c
}

func joinLabels(label func(i int) byte) (symbols uint64) {
	for i := range 32 {
		symbols = symbols<<2 | uint64(bits.Reverse8(label(i))>>6)
	}
	return symbols
}

// encode returns the symbols of four octets that follow another, the first highest and none punctured.
func (c *Code) encode(before byte, now *[4]byte) uint64 {
	r := &c.responses
	return r[before]<<16 ^ r[now[0]] ^ r[now[1]]>>16 ^ r[now[2]]>>32 ^ r[now[3]]>>48 ^ c.invert
}

// warmUp is the steps by which lanes overlap. A lane begins with no state preferred, and so needs more than depth.
func (c *Code) warmUp() int { return c.depth + round }

// Period is the number of phases.
func (c *Code) Period() int { return len(c.keep) }

// Depth is the number of bits that a decoder should see after the last one that matters.
func (c *Code) Depth() int { return c.depth }

// Symbols is the number of symbols sent for n bits, of which the first has that phase.
func (c *Code) Symbols(phase, n int) int {
	period := len(c.keep)
	if period == 1 {
		return 2 * n
	}
	return (phase+n)/period*c.before[period] + c.before[(phase+n)%period] - c.before[phase]
}

// Encoder is a running encoder.
type Encoder struct {
	code     *Code
	register byte // the last seven bits, the newest highest
	phase    int  // of the next bit
}

// NewEncoder returns an encoder with zeros in its register.
func (c *Code) NewEncoder(phase int) *Encoder { return &Encoder{code: c, phase: phase} }

// Append appends the symbols, 0 or 1, of one bit.
func (e *Encoder) Append(dst []byte, bit byte) []byte {
	e.register = e.register>>1 | bit<<6
	label := e.code.labels[e.register&127]
	keep := e.code.keep[e.phase]
	e.phase++
	if e.phase == len(e.code.keep) {
		e.phase = 0
	}
	if keep&1 != 0 {
		dst = append(dst, label&1)
	}
	if keep&2 != 0 {
		dst = append(dst, label>>1)
	}
	return dst
}
