package pipeline

import (
	"math"
	"math/rand/v2"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
)

// Transmitter gathers the symbols of frames and idle until Take collects them.
type Transmitter struct {
	*cs.Transmitter
	side   *config.Side
	coding string // see SetCoding
	bits   []byte
	soft   []float32
}

// NewTransmitter returns the coder of a side whose format is symbols.
func NewTransmitter(side *config.Side) (*Transmitter, error) {
	coder, err := cs.NewTransmitter(side.CS)
	if err != nil {
		return nil, err
	}
	if side.SendBlock > 0 {
		coder.SelectBlock(side.SendBlock - 1)
	} else {
		coder.RotateBlocks()
	}
	return &Transmitter{Transmitter: coder, side: side, coding: side.SessionCoding()}, nil
}

// Frames adds frames. In mode cltu they share a CLTU as far as they may.
func (t *Transmitter) Frames(frames ...[]byte) (err error) {
	for len(frames) > 0 && err == nil {
		times := datalink.Repetitions(t.side, frames[0])
		n := 1
		for n < len(frames) && datalink.MayShareCLTU(t.side, frames[0], frames[n]) {
			n++
		}
		for ; times > 0 && err == nil; times-- {
			t.bits, err = t.AppendFrames(t.bits, frames[:n]...)
		}
		frames = frames[n:]
	}
	return err
}

// Idle adds bits of the idle sequence, in the modes that have one.
func (t *Transmitter) Idle(bits int) { t.bits = t.AppendIdle(t.bits, bits) }

// End adds whatever a receiver needs to get the last frame.
func (t *Transmitter) End() { t.bits = t.AppendEnd(t.bits) }

// MarkerSymbols returns about how many symbols a frame's marker takes.
func (t *Transmitter) MarkerSymbols() int {
	return int(float64(8*len(t.side.CS.Marker)) / t.Rate(t.side.LongestFrame()))
}

// Len returns the number of symbols gathered.
func (t *Transmitter) Len() int { return len(t.bits) }

// Take returns the symbols gathered, as +1 and -1. They are on loan until the next Take.
func (t *Transmitter) Take() []float32 {
	t.soft = t.soft[:0]
	for _, bit := range t.bits {
		t.soft = append(t.soft, float32(2*int(bit)-1))
	}
	t.bits = t.bits[:0]
	return t.soft
}

// Noise is a seeded channel of white Gaussian noise.
type Noise struct{ random *rand.Rand }

// NewNoise returns a channel that gives the same noise for the same seed.
func NewNoise(seed uint64) Noise { return Noise{rand.New(rand.NewPCG(seed, 0x1ACFFC1D))} }

// Add adds noise to symbols of amplitude 1, for the given Eb/N0 in dB at rate frame bits per symbol.
func (n Noise) Add(soft []float32, ebN0, rate float64) {
	sigma := math.Sqrt(1 / (2 * rate * math.Pow(10, ebN0/10)))
	for i := range soft {
		soft[i] += float32(sigma * n.random.NormFloat64())
	}
}
