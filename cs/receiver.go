package cs

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// Symbols that are levelled before the finder runs: few enough to stay in the cache, or enough to share among workers.
const soloChunk, sharedChunk = 1 << 16, 1 << 20

// Receiver finds and decodes the frames in a stream of soft symbols. The frames do not depend on how the stream is cut
// into calls. Its methods are for one goroutine at a time, and an emit function may call none of them but Stats.
type Receiver struct {
	finder   *finder
	joiner   *joiner // nil unless frames are sliced
	leveller soft.Leveller
	chunk    int
	symbols  uint64
	unread   bool // symbols have come since the last Flush
	gather   bool
	waiting  int // symbols that the finder has not been shown

	half   float32 // the last input, with bi-phase-L
	halves []float32

	emit  func(*Frame)
	frame Frame
}

// NewReceiver returns a receiver for the channel c. A nil Framing takes every frame as Plausible, and needs c.FrameLength.
func NewReceiver(c Config, framing Framing) (*Receiver, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	if framing == nil && c.FrameLength == 0 {
		return nil, &ConfigError{Key: "frame_length", Problem: "frame_length is missing, and these frames have no known " +
			"header to tell their length; give it in octets"}
	}
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	r := &Receiver{chunk: soloChunk}
	deliver := func(c *candidate, res *result) { r.hand(ch.frame(c, res)) }
	if c.sliced() {
		if r.joiner, err = newJoiner(ch, framing, r.hand); err != nil {
			return nil, err
		}
		deliver = r.joiner.take
	}
	r.finder = newFinder(ch, framing, deliver)
	return r, nil
}

func (r *Receiver) hand(f Frame) {
	r.frame = f
	r.emit(&r.frame)
}

func (ch *channel) frame(c *candidate, r *result) Frame {
	f := Frame{
		Data: slices.Clip(r.data), Check: CheckNone, Quality: r.quality,
		Offset: ch.offset(c.place), MarkerEnd: ch.offset(ch.after(c.place, ch.codecs[c.codec].markerBits())),
	}
	f.Quality.MarkerErrors, f.Quality.Inverted = c.markerErrors, c.inverted && !ch.NRZM
	switch r.proof {
	case provenByCRC:
		f.Check = CheckCRC
	case provenByRS, provenByCode:
		f.Check = CheckCode
	}
	return f
}

// Push takes soft symbols at any scale, and calls emit for each frame that they complete. Hard bits are symbols of one
// magnitude. A frame may wait for a few hundred symbols after its end, or for Flush.
func (r *Receiver) Push(symbols []int8, emit func(*Frame)) {
	push(r, symbols, (*soft.Leveller).Append, emit)
}

// PushFloat is Push for floats. NaN and the infinities say nothing about their bits.
func (r *Receiver) PushFloat(symbols []float32, emit func(*Frame)) {
	push(r, symbols, (*soft.Leveller).AppendFloat, emit)
}

func push[T int8 | float32](r *Receiver, symbols []T, level func(*soft.Leveller, []int8, []T) []int8, emit func(*Frame)) {
	t := r.finder.tape
	for r.emit = emit; len(symbols) > 0; {
		n := min(len(symbols), r.chunk)
		t.forget(r.finder.cursor)
		if r.finder.ch.Modulation == Biphase {
			t.symbols = r.leveller.AppendFloat(t.symbols, differences(r, symbols[:n]))
		} else {
			t.symbols = level(&r.leveller, t.symbols, symbols[:n])
		}
		symbols, r.symbols, r.unread = symbols[n:], r.symbols+uint64(n), true
		if r.waiting += n; !r.gather || r.waiting >= r.chunk/2 {
			r.catchUp()
		}
	}
}

func (r *Receiver) catchUp() {
	if r.waiting > 0 {
		r.waiting = 0
		r.finder.run(flowing)
	}
}

// differences takes each half-symbol from the one before. Every second result is a soft symbol of bi-phase-L.
func differences[T int8 | float32](r *Receiver, halves []T) []float32 {
	r.halves = resize(r.halves, len(halves))
	for i, v := range halves {
		half := float32(v) / 2
		r.halves[i], r.half = r.half-half, half
	}
	return r.halves
}

// Flush emits what can be decoded from the symbols so far. The stream may go on afterwards, and a Flush never causes
// a frame to be lost or emitted twice.
func (r *Receiver) Flush(emit func(*Frame)) {
	if !r.unread {
		return
	}
	r.emit, r.unread = emit, false
	r.catchUp()
	t := r.finder.tape
	firm := len(t.symbols)
	t.symbols = r.leveller.AppendHeld(t.symbols)
	r.finder.run(paused)
	t.symbols = t.symbols[:firm]
	if r.joiner != nil {
		r.joiner.inner.run(paused)
	}
}

// Break marks the end of the input, or a gap of lost symbols. It emits what is left and drops the lock. Later offsets
// count the lost symbols.
func (r *Receiver) Break(lost int64, emit func(*Frame)) {
	r.emit, r.unread = emit, false
	r.catchUp()
	t := r.finder.tape
	t.symbols = r.leveller.AppendHeld(t.symbols)
	r.finder.run(ended)
	if r.joiner != nil {
		r.joiner.interrupt()
	}
	if lost <= 0 {
		r.finder.stats.Locked = false // an end is not a loss
	}
	r.finder.restart(t.end() + max(0, lost))
	r.leveller, r.half = soft.Leveller{}, 0
}

// Stats returns the counts so far.
func (r *Receiver) Stats() Stats {
	s := r.finder.stats
	if s.Symbols = r.symbols; r.joiner != nil {
		return r.joiner.count(s)
	}
	return s
}

// SetEffort says whether to spend time on frames that plain decoding loses, by re-decoding between Reed-Solomon and
// Viterbi and by list decoding under a CRC-32. It is on at first.
func (r *Receiver) SetEffort(on bool) { r.finder.pool.decoders[0].effort.on = on }

// SetRunner lends the receiver more cores. run must call job once for each i below jobs, never with one worker number
// (below workers) on two goroutines at once, and return when all have finished. The frames are the same and in the same
// order. Only blocks that come in one Push are shared out, so push many at a time or use SetGather. A nil run takes the cores back.
func (r *Receiver) SetRunner(workers int, run func(jobs int, job func(worker, i int))) {
	r.finder.pool.setRunner(workers, run)
	if r.chunk = soloChunk; len(r.finder.pool.decoders) > 1 {
		r.chunk = sharedChunk
	}
}

// SetGather says whether up to half a million symbols may wait for a later Push, a Flush or a Break, so that a fast
// stream in small pieces has blocks enough to share out. The frames are the same. It is off at first.
func (r *Receiver) SetGather(on bool) { r.gather = on }

// Kernels names the vector instructions in use: "avx512", "avx2", "neon" or "go". The environment variable
// USLPGW_KERNELS picks a lower level than the machine's best.
func Kernels() string { return cpu.InUse().String() }
