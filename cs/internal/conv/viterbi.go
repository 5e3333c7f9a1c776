package conv

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	states = 64
	memory = 6  // bits in a state
	lanes  = 4  // stretches of a block decoded at once, as each step waits for the last
	round  = 16 // steps between renormalizations, and bits in a word of a path
	lag    = 4  // steps before a renormalization at which its amount is taken, so that it need not wait for that
	clip   = 31 // the greatest cost of one symbol

	saturated = math.MaxUint8 // the cost of a path that is ruled out
)

// stepCosts holds the cost of each label for an input of 0, and then for an input of 1.
type stepCosts = [8]byte

// metrics holds the cost of the best path into each state. Sums saturate.
type metrics = [states]byte

// Decoder is a Viterbi decoder of blocks cut from a running stream. It keeps its buffers from block to block.
type Decoder struct {
	code  *Code
	phase int         // of the first bit loaded
	steps int         // bits loaded
	pairs []int8      // the two symbols of each step, with zeros for those not sent
	signs []byte      // scratch of Errors
	costs []stepCosts // empty until a pin or a kernel needs them
	survivors
	list
}

// NewDecoder returns a decoder of the code.
func (c *Code) NewDecoder() *Decoder { return &Decoder{code: c} }

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Load takes the levelled symbols of the given number of octets, whose first bit has that phase.
func (d *Decoder) Load(symbols []int8, phase, octets int) {
	d.phase = phase
	d.steps = 8 * octets
	d.layOut(d.steps+memory, d.code.warmUp())
	d.pairs = resize(d.pairs, 2*(d.span()+round)) // a kernel reads ahead
	d.costs = d.costs[:0]
	symbols = symbols[:d.code.Symbols(phase, d.steps)]
	if len(d.code.keep) > 1 {
		d.depuncture(symbols)
	} else {
		clear(d.pairs[copy(d.pairs, symbols):]) // after six free steps, every state descends from the best one
	}
}

func (d *Decoder) depuncture(symbols []int8) {
	keep := d.code.keep
	pairs := d.pairs
	clear(pairs)
	sentInPeriod := d.code.before[len(keep)]
	first := 0
	for place := range 2 * len(keep) { // one pass for each symbol of the pattern
		if keep[(d.phase+place/2)%len(keep)]>>(place%2)&1 == 0 {
			continue
		}
		to := place
		for i := first; i < len(symbols); i += sentInPeriod {
			pairs[to] = symbols[i]
			to += 2 * len(keep)
		}
		first++
	}
}

// Assume replaces the symbols of the first octets by sure ones for these values, except for the very first octet,
// whose symbols depend on what came before. It is all but as firm as Pin, and leaves the fastest kernel usable.
func (d *Decoder) Assume(octets []byte) {
	for i := 1; i < len(octets); i++ {
		symbols := d.code.encode(octets[i-1], &[4]byte{octets[i]})
		*(*[8]int8)(d.pairs[16*i:]) = sure[byte(symbols>>56)]
		*(*[8]int8)(d.pairs[16*i+8:]) = sure[byte(symbols>>48)]
	}
	d.costs = d.costs[:0]
}

// sure holds the firmest soft symbols for each eight hard ones.
var sure = func() (table [256][8]int8) {
	for hard := range table {
		for i := range 8 {
			table[hard][i] = int8(hard>>(7-i)&1*2-1) * 2 * clip
		}
	}
	return table
}()

func (d *Decoder) tabulate() {
	if len(d.costs) == 0 {
		d.costs = resize(d.costs, d.span())
		fillCosts(d.costs, d.pairs)
	}
}

// Pin tells the decoder the value of an octet, until the next Load.
func (d *Decoder) Pin(octet int, value byte) {
	d.tabulate()
	costs := (*[8]stepCosts)(d.costs[8*octet:])
	for i := range costs {
		forbidden := 4 * (^value >> (7 - i) & 1)
		binary.LittleEndian.PutUint32(costs[i][forbidden:], 1<<32-1)
	}
}

// Decode returns the likeliest octets. They are valid until the decoder's next use, and the caller may change them.
func (d *Decoder) Decode() []byte {
	return d.search(nil)[:d.steps/8]
}

// search returns the best path through the whole span.
func (d *Decoder) search(history []metrics) []byte {
	d.paired = history == nil && len(d.costs) == 0 && d.forwardPaired()
	if !d.paired {
		d.tabulate()
		forward(d.rows(), history, d.costs, d.stride, d.laneSteps(), &d.code.branches)
	}
	return d.traceBack()
}

// Errors counts the loaded symbols whose signs differ from those that the octets give, the first octet's aside.
func (d *Decoder) Errors(octets []byte) int {
	c := d.code
	rest := octets[1:]
	d.signs = resize(d.signs, 2*len(rest)+8)
	soft.Pack(d.signs[:2*len(rest)], d.pairs[16:])
	signs := d.signs
	phase := (d.phase + 8) % len(c.sent)
	advance := 32 % len(c.sent)
	whole := len(rest) &^ 3
	done, wrong := c.countErrorsVector(octets, signs)
	for i := done; i < whole; i += 4 { // 32 bits at a time
		now := (*[5]byte)(octets[i : i+5])
		differences := c.encode(now[0], (*[4]byte)(now[1:])) ^ binary.BigEndian.Uint64(signs[2*i:2*i+8])
		wrong += bits.OnesCount64(differences & c.sent[phase])
		phase += advance
		if phase >= len(c.sent) {
			phase -= len(c.sent)
		}
	}
	var last [4]byte
	left := copy(last[:], rest[whole:])
	counted := c.sent[phase] &^ (math.MaxUint64 >> (16 * left))
	return wrong + bits.OnesCount64((c.encode(octets[whole], &last)^binary.BigEndian.Uint64(signs[2*whole:]))&counted)
}
