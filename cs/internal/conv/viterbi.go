package conv

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

const (
	states = 64
	memory = 6  // bits in a state
	lanes  = 4  // stretches of a block decoded at once, as each step waits for the last
	round  = 16 // steps between renormalizations, and bits in a word of a path
	clip   = 31 // the greatest cost of one symbol
)

// stepCosts holds the cost of each label for an input of 0, and then for an input of 1.
type stepCosts = [8]byte

// metrics holds the cost of the best path into each state. Sums saturate.
type metrics = [states]byte

// Decoder is a Viterbi decoder of blocks cut from a running stream. It keeps its buffers from block to block.
type Decoder struct {
	code      *Code
	phase     int
	steps     int
	stride    int // steps from the start of one lane to the next; each runs on into the next, which is then still warming up
	spread    []int8
	signs     []byte
	costs     []stepCosts
	decisions []uint64 // for each step and state, the oldest bit of the better state before it
	path      []byte   // the decoded bits, the first lowest
	octets    []byte
	list
}

// NewDecoder returns a decoder of the code.
func (c *Code) NewDecoder() *Decoder { return &Decoder{code: c} }

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Load takes the levelled symbols of the given number of octets, whose first bit has that phase.
func (d *Decoder) Load(symbols []int8, phase, octets int) {
	d.phase, d.steps = phase, 8*octets
	d.stride = roundUp(max(0, d.steps+memory-d.warmUp()), lanes*round) / lanes
	d.costs = resize(d.costs, lanes*d.stride+d.warmUp())
	pairs := d.depuncture(symbols)[:2*d.steps]
	fillCosts(d.costs[:d.steps], pairs)
	clear(d.costs[d.steps:]) // after six free steps, every state descends from the best one
	d.signs = resize(d.signs, 2*octets)
	soft.Pack(d.signs, pairs)
}

func (d *Decoder) warmUp() int { return d.code.depth + round }

func (d *Decoder) depuncture(symbols []int8) []int8 {
	keep := d.code.keep
	if len(keep) == 1 {
		return symbols
	}
	d.spread = resize(d.spread, 2*(d.steps+len(keep)))
	clear(d.spread)
	symbols = symbols[:d.code.Symbols(d.phase, d.steps)]
	from, each := 0, d.code.before[len(keep)]
	for place := range 2 * len(keep) { // one pass for each symbol of the pattern
		if keep[(d.phase+place/2)%len(keep)]>>(place%2)&1 == 0 {
			continue
		}
		for i, to := from, place; i < len(symbols); i, to = i+each, to+2*len(keep) {
			d.spread[to] = symbols[i]
		}
		from++
	}
	return d.spread
}

// Pin tells the decoder the value of an octet, until the next Load.
func (d *Decoder) Pin(octet int, value byte) {
	for i := range 8 {
		forbidden := 4 * (^value >> (7 - i) & 1)
		binary.LittleEndian.PutUint32(d.costs[8*octet+i][forbidden:], 1<<32-1)
	}
}

// Decode returns the likeliest octets. They are valid until the decoder's next use, and the caller may change them.
func (d *Decoder) Decode() []byte {
	d.search(nil)
	return d.octetsOf(d.path)
}

func (d *Decoder) search(history []metrics) {
	words := roundUp(d.steps, lanes*round) / round
	d.decisions = resize(d.decisions, max(words*round+memory, len(d.costs)))
	forward(d.decisions, history, d.costs, d.stride, d.stride+d.warmUp(), &d.code.branches)
	clear(d.decisions[len(d.costs):])
	d.path = resize(d.path, 2*words+8)
	clear(d.path[2*words:])
	traceLanes(d.path, d.decisions[memory:], words/lanes)
	for lane := lanes - 1; lane > 0; lane-- { // each lane began from a guess
		d.retrace(d.path, lane*words/lanes)
	}
}

// retrace follows the survivor back from the given word of path, until it meets what path already holds.
func (d *Decoder) retrace(path []byte, word int) {
	state := uint64(path[2*word])
	for word--; word >= 0; word-- {
		state = traceWord(d.decisions[memory+round*word:], state)
		if binary.LittleEndian.Uint16(path[2*word:]) == uint16(state) {
			return
		}
		binary.LittleEndian.PutUint16(path[2*word:], uint16(state))
	}
}

func (d *Decoder) octetsOf(path []byte) []byte {
	d.octets = resize(d.octets, roundUp(d.steps/8, 8))
	for i := 0; i < len(d.octets); i += 8 {
		binary.BigEndian.PutUint64(d.octets[i:], bits.Reverse64(binary.LittleEndian.Uint64(path[i:])))
	}
	return d.octets[:d.steps/8]
}

// Errors counts the received symbols whose signs differ from those that the octets give, the first octet's aside.
func (d *Decoder) Errors(octets []byte) int {
	c, wrong, phase, advance := d.code, 0, d.phase, 8%len(d.code.keep)
	for i := 1; i < len(octets); i++ {
		if phase += advance; phase >= len(c.sent) {
			phase -= len(c.sent)
		}
		symbols := c.own[octets[i]] ^ c.carried[octets[i-1]]
		wrong += bits.OnesCount16((symbols ^ binary.BigEndian.Uint16(d.signs[2*i:])) & c.sent[phase])
	}
	return wrong
}
