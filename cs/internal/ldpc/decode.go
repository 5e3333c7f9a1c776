package ldpc

import (
	"math"

	"github.com/uslpgw/uslpgw/cs/internal/llr"
)

const (
	units        = 5  // of a belief to a nat
	messageLimit = 63 // half the range of a belief
	channelLimit = 47 // low enough for a single check to overrule a symbol
)

const (
	quickIterations = 7  // are min-sum, which is enough for all but weak blocks, and costs those only time
	giveUpIteration = 10 // the iteration after which noise is given up
	maxIterations   = 100
)

// inputs holds what the bits tell two groups of checks, and three more vectors for a kernel that runs out of registers.
type inputs = [2*maxDegree + 3]vector

// Decoder decodes one block at a time, by layered belief propagation. It keeps nothing from one block to the next.
type Decoder struct {
	code     *Code
	word     []int8  // a ratio for each column of H, and room for a copy to overhang
	beliefs  []int8  // the same, laid out for the schedule
	messages []int8  // a vector for each edge
	inputs   *inputs // scratch of a sweep
}

// NewDecoder returns a decoder, for one goroutine at a time.
func (c *Code) NewDecoder() *Decoder {
	return &Decoder{
		code:     c,
		word:     make([]int8, c.columns*c.size+lanes),
		beliefs:  make([]int8, c.beliefsLen(c.columns, c.size)),
		messages: make([]int8, lanes*len(c.edges)),
		inputs:   new(inputs),
	}
}

// Result tells what became of a block.
type Result struct {
	OK         bool // every check holds, and no bit is left to a guess
	Iterations int
	Corrected  int // symbols received with the wrong sign, parity included; 0 unless OK
}

// Decode takes the N derandomized soft symbols of a codeword, positive for a 1 and at any scale, and writes K/8 octets
// to data. They mean nothing unless the result is OK. It does not allocate.
func (d *Decoder) Decode(data []byte, soft []int8) (r Result) {
	c := d.code
	soft = soft[:c.n:len(soft)][:c.n-c.padding]
	kind := d.load(soft)
	if kind == llr.Erased {
		return r
	}
	for r.Iterations < maxIterations {
		d.sweep(r.Iterations >= quickIterations || kind == llr.Hard) // min-sum is poor on hard decisions
		r.Iterations++
		if d.failing() == 0 {
			r.Corrected, r.OK = d.unload(data[:c.k/8:len(data)], soft)
			if r.OK {
				break
			}
		}
		if r.Iterations == giveUpIteration && d.looksLikeNoise(kind, soft) {
			break
		}
	}
	return r
}

// looksLikeNoise says whether the checks have found too little to be worth more iterations.
func (d *Decoder) looksLikeNoise(kind llr.Kind, soft []int8) bool {
	return llr.Sum(d.messages) < len(d.messages)*d.code.noiseFloor[kind]/100 && !llr.HasGap(soft)
}

// load starts the beliefs from the symbols.
func (d *Decoder) load(soft []int8) llr.Kind {
	c := d.code
	for i := range c.shortened {
		d.word[i] = math.MaxInt8
	}
	clear(d.word[c.shortened+len(soft):])
	kind := c.scaler.Scale(d.word[c.shortened:], soft)
	for at := 0; at < c.size+lanes; at += c.size {
		copyColumns(d.beliefColumns(at), columns{d.word, c.size}, c.columns, min(c.size, c.size+lanes-at))
	}
	clear(d.messages)
	return kind
}

// unload reads out beliefs that satisfy H. As erasures satisfy it too, it refuses them.
func (d *Decoder) unload(data []byte, soft []int8) (corrected int, ok bool) {
	c := d.code
	sent := (c.shortened + len(soft)) / c.size
	copyColumns(columns{d.word, c.size}, d.beliefColumns(0), sent, c.size)
	for _, v := range d.word[:c.shortened] {
		if v < 0 {
			return 0, false
		}
	}
	corrected, undecided := llr.Compare(d.word[c.shortened:], soft)
	if undecided {
		return 0, false
	}
	llr.Pack(data, d.word[c.shortened:])
	return corrected, true
}

// columns is values that are cut into columns a stride apart.
type columns struct {
	values []int8
	stride int
}

// beliefColumns returns the beliefs, from a place in each column on.
func (d *Decoder) beliefColumns(place int) columns {
	return columns{d.beliefs[columnAt(0, d.code.size)+place:], stride(d.code.size)}
}

// copyColumnsGo copies the first n values of so many columns, in order. A kernel rounds n up to whole vectors.
func copyColumnsGo(to, from columns, count, n int) {
	for i := range count {
		copy(to.values[i*to.stride:], from.values[i*from.stride:][:n])
	}
}
