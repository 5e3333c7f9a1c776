package cs

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
)

// chunkSymbols are levelled before the synchronizer runs. They are few enough to stay in the cache.
const chunkSymbols = 1 << 16

// Receiver finds and decodes the frames in a stream of soft symbols. The frames do not depend on how the stream is cut
// into calls. Its methods are for one goroutine at a time, and an emit function may call none of them but Stats.
type Receiver struct {
	front       frontEnd
	sync        *synchronizer
	reassembler *reassembler // nil unless frames are sliced

	gather    bool   // as given to SetGather
	symbols   uint64 // taken in all
	unflushed bool   // symbols have come since the last Flush or Break

	emit  func(*Frame) // that of the present call
	frame Frame        // what emit is lent, since a local variable would be moved to the heap
}

// NewReceiver returns a receiver for the channel c. A nil Framing takes every frame as Plausible, and needs
// c.FrameLength.
func NewReceiver(c Config, framing Framing) (*Receiver, error) {
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	if framing == nil && ch.FrameLength == 0 {
		return nil, &ConfigError{
			Key:     "frame_length",
			Problem: "frame_length is missing, and these frames have no known header to tell their length; give it in octets",
		}
	}
	r := &Receiver{front: frontEnd{biphase: ch.Modulation == Biphase}}
	deliver := r.deliver
	if ch.sliced() {
		r.reassembler, err = newReassembler(ch, framing, r.deliver)
		if err != nil {
			return nil, err
		}
		deliver = r.reassembler.addBlock
	}
	r.sync = newSynchronizer(ch, framing, deliver)
	return r, nil
}

// deliver emits an accepted frame.
func (r *Receiver) deliver(c *candidate, res *result) {
	if r.reassembler != nil {
		r.reassembler.describe(&r.frame, c, res)
	} else {
		r.sync.ch.describe(&r.frame, c, res)
	}
	r.emit(&r.frame)
}

// describe fills in what the caller is told of a candidate.
func (ch *channel) describe(f *Frame, c *candidate, r *result) {
	f.Data = slices.Clip(r.data)
	f.Offset = ch.offset(c.position)
	f.MarkerEnd = ch.offset(ch.after(c.position, ch.codecs[c.codec].markerBits()))
	f.Quality = r.quality
	f.Quality.MarkerErrors = c.markerErrors
	f.Quality.Inverted = c.inverted && !ch.differential
	switch r.checked {
	case checkedByCRC:
		f.Check = CheckCRC
	case checkedByRS, checkedByLDPC:
		f.Check = CheckCode
	default:
		f.Check = CheckNone
	}
}

// Push takes soft symbols at any scale, and calls emit for each frame that they complete. Hard bits are symbols of one
// magnitude. A frame may wait for a few hundred symbols after its end, or for Flush.
func (r *Receiver) Push(symbols []int8, emit func(*Frame)) {
	push(r, symbols, (*frontEnd).appendInt8, emit)
}

// PushFloat is Push for floats. NaN and the infinities say nothing about their bits.
func (r *Receiver) PushFloat(symbols []float32, emit func(*Frame)) {
	push(r, symbols, (*frontEnd).appendFloat, emit)
}

func push[T int8 | float32](r *Receiver, symbols []T, level func(*frontEnd, []int8, []T) []int8, emit func(*Frame)) {
	r.emit = emit
	input := r.sync.input
	for len(symbols) > 0 {
		n := min(len(symbols), chunkSymbols)
		r.sync.pool.discardInput(r.sync.cursor)
		input.symbols = level(&r.front, input.symbols, symbols[:n])
		symbols = symbols[n:]
		r.symbols += uint64(n)
		r.unflushed = true
		r.sync.mayDefer = r.gather || len(symbols) > 0
		r.sync.run(flowing)
	}
}

// catchUp concludes the blocks that were left to the workers.
func (r *Receiver) catchUp() {
	if r.sync.mayDefer {
		r.sync.mayDefer = false
		r.sync.run(flowing)
	}
}

// Flush emits what can be decoded from the symbols so far. The stream may go on afterwards, and a Flush never causes
// a frame to be lost or emitted twice.
func (r *Receiver) Flush(emit func(*Frame)) {
	if !r.unflushed {
		return
	}
	r.emit = emit
	r.unflushed = false
	r.catchUp()
	input := r.sync.input
	final := len(input.symbols)
	input.symbols = r.front.appendHeld(input.symbols)
	r.sync.run(paused)
	input.symbols = input.symbols[:final] // the held symbols come again, with their true gain
	if r.reassembler != nil {
		r.reassembler.inner.run(paused)
	}
}

// Break marks the end of the input, or a gap of lost symbols. It emits what is left and drops the lock. Later offsets
// count the lost symbols.
func (r *Receiver) Break(lost int64, emit func(*Frame)) {
	r.emit = emit
	r.unflushed = false
	r.catchUp()
	input := r.sync.input
	input.symbols = r.front.appendHeld(input.symbols)
	r.sync.run(ended)
	if r.reassembler != nil {
		r.reassembler.interrupt()
	}
	if lost <= 0 {
		r.sync.stats.Locked = false // an end is not a loss
	}
	r.sync.restart(input.end() + max(0, lost))
	r.front.reset()
}

// Stats returns the counts so far.
func (r *Receiver) Stats() Stats {
	s := r.sync.stats
	s.Symbols = r.symbols
	if r.reassembler != nil {
		return r.reassembler.frameStats(s)
	}
	return s
}

// SetEffort says whether to spend time on frames that plain decoding loses, by re-decoding between Reed-Solomon and
// Viterbi and by list decoding under a CRC-32. It is on at first.
func (r *Receiver) SetEffort(on bool) { r.sync.pool.local().retries.on = on }

// SetWorkers lends the receiver so many cores, the caller's among them. start must run work on another goroutine, and
// return at once; work ends when it has nothing left to decode. The workers decode blocks while the caller's goroutine
// finds the next ones and emits frames, which are the same and in the same order. A Framing is then used by several
// goroutines at once. Only blocks that come in one Push are shared out, so push many at a time or use SetGather.
func (r *Receiver) SetWorkers(cores int, start func(work func())) {
	var w *workers
	if cores > 1 && start != nil {
		w = newWorkers(r.sync.pool.local(), cores)
		w.startWith(start)
	}
	r.sync.setWorkers(w)
}

// SetRunner is SetWorkers for a caller that can only fork and join, which is slower. run must call job once for each i
// below jobs, never with one worker number (below workers) on two goroutines at once, and return when all have
// finished. A nil run takes the cores back.
func (r *Receiver) SetRunner(workers int, run func(jobs int, job func(worker, i int))) {
	r.SetWorkers(0, nil)
	if workers > 1 && run != nil {
		w := newWorkers(r.sync.pool.local(), workers)
		w.forkWith(run)
		r.sync.setWorkers(w)
	}
}

// SetGather says whether the workers may go on decoding after a Push has returned. Their frames then wait for a later
// Push, a Flush or a Break, but for no more than a few million symbols. The frames are the same. It is off at first.
func (r *Receiver) SetGather(on bool) { r.gather = on }

// Kernels names the vector instructions in use: "avx512", "avx2", "neon" or "go". The environment variable
// USLPGW_KERNELS picks a lower level than the machine's best.
func Kernels() string { return cpu.InUse().String() }
