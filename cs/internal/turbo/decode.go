package turbo

import (
	"math"

	"github.com/uslpgw/uslpgw/cs/internal/llr"
)

const (
	units          = 8 // of a ratio to a nat; a path metric has twice as many
	channelLimit   = 63
	extrinsicLimit = 511   // with these limits no sum of metrics overflows
	impossible     = -4000 // the metric of a state that the encoder cannot be in
)

const (
	quickIterations = 6 // are max-log, at three times the speed of the log-MAP ones after them
	maxIterations   = 32
	giveUpIteration = 2 // the first iteration after which noise is given up

	doubt = 4 * 2 * units // a bit whose metrics differ by less is doubtful
	// fewDoubts is the most doubtful bits with which the FECF is asked. It finds every error of so few bits,
	// so asking again and again spends little of its protection.
	fewDoubts = 3
	// maxStable is the iterations with no doubtful bit after which a frame is returned although its FECF fails.
	maxStable = 3
)

// Decoder decodes one block at a time. It keeps nothing from one block to the next.
type Decoder struct {
	code       *Code
	layout     *layout
	ratios     *[room]int8  // of the channel symbols, in the order of the codeword
	extrinsic  *[room]int16 // from the component that ran last
	components [2]component // a and b
	alphas     []metrics    // scratch, in an order that a kernel picks
	decisions  []vector     // for each step, its bit and those of the next 15
	*pass
}

// component is the decoder of encoder a or b. A window starts from where its neighbours ended in the last iteration.
type component struct {
	steps []step
	first metrics // where the forward recursion starts
	last  metrics // where the backward one does
}

// NewDecoder returns a decoder, for one goroutine at a time. It takes up to 600 kB.
func (c *Code) NewDecoder() *Decoder {
	l := c.layout()
	d := &Decoder{
		code:      c,
		layout:    l,
		ratios:    new([room]int8),
		extrinsic: new([room]int16),
		alphas:    make([]metrics, l.length+1),
		decisions: make([]vector, l.length),
		pass:      new(pass),
	}
	d.ratios[knownZero] = math.MaxInt8
	for i := range d.components {
		d.components[i].steps = make([]step, l.length)
	}
	return d
}

// Result tells what became of a block.
type Result struct {
	OK         bool // the decoder has converged
	Iterations int
	Corrected  int // of the K symbols that carry the frame itself, those received with the wrong sign; 0 unless OK
}

// Decode takes the N derandomized soft symbols of a codeword, positive for a 1 and at any scale, and writes K/8 octets
// to frame. They mean nothing unless the result is OK. It does not allocate.
//
// check, which may be nil, tests a frame's FECF. It is asked only when a block has all but converged, and lets the
// decoder stop sooner, or go on when it would have stopped on a wrong frame. A block that converges on a frame that
// check refuses is still OK, as the code has done its work: the caller must test the FECF of the result.
func (d *Decoder) Decode(frame []byte, soft []int8, check func(frame []byte) bool) (r Result) {
	frame = frame[: d.code.k/8 : len(frame)]
	soft = soft[:d.code.N():len(soft)]
	if !d.load(soft) {
		return r
	}
	stable := 0 // iterations in a row with no doubtful bit
	for r.Iterations < maxIterations {
		exact := r.Iterations >= quickIterations
		doubtsB := d.run(1, exact, r.Iterations == 0)
		doubtsA := d.run(0, exact, false)
		r.Iterations++
		stable++
		if doubtsA+doubtsB > 0 {
			stable = 0
		}
		if doubtsA <= fewDoubts {
			d.read(frame)
			converged := stable > 0
			if check != nil {
				converged = check(frame) || stable == maxStable
			}
			if converged {
				return Result{OK: true, Iterations: r.Iterations, Corrected: d.countCorrected(frame, soft)}
			}
		}
		if r.Iterations >= giveUpIteration && !exact && d.looksLikeNoise(soft) {
			break
		}
	}
	return r
}

// looksLikeNoise says whether the components have found too little to be worth more iterations.
func (d *Decoder) looksLikeNoise(soft []int8) bool {
	return d.meanExtrinsic() < d.code.noiseFloor && !llr.HasGap(soft)
}

// load hands each component its symbols, and reports whether those say anything.
func (d *Decoder) load(soft []int8) bool {
	if d.code.scaler.Scale(d.ratios[:], soft) == llr.Erased {
		return false
	}
	for i := range d.components {
		c := &d.components[i]
		for o, table := range d.layout.channel[i] {
			for t := range table {
				if table[t][0] != unknown { // a step that is punctured is so in every window
					gather(&c.steps[t].channel[o], d.ratios, &table[t])
				}
			}
		}
		c.first = metrics{}
		c.last = metrics{}
		for s := 1; s < states; s++ {
			c.first[s][0] = impossible
			c.last[s][lanes-1] = impossible
		}
	}
	return true
}

// run is half an iteration: component i takes the other's extrinsic ratios, unless it is the first, and gives its own.
// It returns the number of bits that are still doubtful.
func (d *Decoder) run(i int, exact, first bool) (doubts int) {
	c := &d.components[i]
	for t := range c.steps {
		if first {
			c.steps[t].prior = vector{}
		} else {
			gather(&c.steps[t].prior, d.extrinsic, &d.layout.incoming[i][t])
		}
	}
	d.alpha = c.first
	d.betas[0] = c.last
	d.trellis(c.steps, exact, d.layout.channel[i][3] == nil)
	for s := range states {
		copy(c.first[s][1:], d.alpha[s][:])
		copy(c.last[s][:], d.betas[0][s][1:])
	}
	for _, n := range &d.doubts {
		doubts += int(n)
	}
	return doubts
}

// meanExtrinsic returns the mean extrinsic ratio, in hundredths of a unit, over a sample from every window.
func (d *Decoder) meanExtrinsic() (sum int) {
	const sample = 48 * lanes
	for _, v := range d.extrinsic[:sample] {
		sum += int(max(v, -v))
	}
	return 100 * sum / sample
}

// read takes the frame from the decisions of component a.
func (d *Decoder) read(frame []byte) {
	for w := 0; len(frame) > 0; w++ {
		for t := 0; t < len(d.decisions) && len(frame) > 0; t += 8 {
			frame[0] = byte(d.decisions[t][w] >> 8)
			frame = frame[1:]
		}
	}
}

// countCorrected lays the frame out as in the codeword, in place of the ratios, to compare it with what was received.
func (d *Decoder) countCorrected(frame []byte, soft []int8) int {
	n := 8 * len(d.code.sent) / 2
	for i, octet := range frame {
		*(*spread)(d.ratios[i*n:]) = d.layout.spreads[octet]
	}
	wrong, _ := llr.Compare(d.ratios[:], soft[:len(frame)*n])
	return wrong
}
