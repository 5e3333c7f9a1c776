package cs

import (
	"errors"

	"github.com/uslpgw/uslpgw/cs/internal/pn"
)

// Receiver finds and decodes the frames in a stream of soft symbols.
type Receiver struct {
	cfg     Config
	framing Framing
	stats   Stats
	recent  uint32
	bits    int // of the frame so far, or -1 while searching
	frame   Frame
}

// NewReceiver returns a receiver for the channel c.
func NewReceiver(c Config, f Framing) (*Receiver, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	if c.Mode != ModeCADU || c.Conv != RateNone || c.Code != CodeNone || len(c.Marker) != 4 {
		return nil, errors.New("only uncoded cadu is built so far")
	}
	return &Receiver{cfg: c, framing: f, bits: -1, frame: Frame{Data: make([]byte, c.FrameLength)}}, nil
}

// Push takes soft symbols.
func (r *Receiver) Push(soft []int8, emit func(*Frame)) {
	for _, v := range soft {
		r.take(v > 0, emit)
	}
}

// PushFloat takes soft symbols.
func (r *Receiver) PushFloat(soft []float32, emit func(*Frame)) {
	for _, v := range soft {
		r.take(v > 0, emit)
	}
}

func (r *Receiver) take(one bool, emit func(*Frame)) {
	r.stats.Symbols++
	if r.recent <<= 1; one {
		r.recent++
	}
	if r.bits < 0 {
		if string([]byte{byte(r.recent >> 24), byte(r.recent >> 16), byte(r.recent >> 8), byte(r.recent)}) == string(r.cfg.Marker) {
			r.bits, r.frame.Offset, r.frame.MarkerEnd = 0, int64(r.stats.Symbols)-32, int64(r.stats.Symbols)
		}
		return
	}
	r.frame.Data[r.bits/8] = byte(r.recent)
	if r.bits++; r.bits < 8*len(r.frame.Data) {
		return
	}
	r.bits, r.frame.Check = -1, CheckNone
	pn.Named(string(r.cfg.Randomizer)).Apply(r.frame.Data, 0)
	r.stats.Markers++
	if r.framing != nil {
		switch r.framing.Judge(r.frame.Data) {
		case Plausible:
		case Verified16, Verified32:
			r.frame.Check = CheckCRC
		default:
			r.stats.CRCFailed++
			return
		}
	}
	r.stats.Frames++
	emit(&r.frame)
}

// Flush emits what can be decoded now.
func (r *Receiver) Flush(func(*Frame)) {}

// Break ends the input, or marks a gap.
func (r *Receiver) Break(lost int64, _ func(*Frame)) { r.bits = -1; r.stats.Symbols += uint64(lost) }

// Stats returns the counters.
func (r *Receiver) Stats() Stats { return r.stats }

// SetEffort turns re-decoding and list decoding on or off.
func (r *Receiver) SetEffort(bool) {}

// SetRunner lends the receiver more cores.
func (r *Receiver) SetRunner(workers int, run func(jobs int, job func(worker, i int))) {}

// Kernels names the vector level in use.
func Kernels() string { return "go" }
