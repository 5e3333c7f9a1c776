package cs

import (
	"bytes"
	"errors"

	"github.com/uslpgw/uslpgw/cs/internal/pn"
)

// Transmitter turns frames into hard symbols, one to a byte.
type Transmitter struct {
	cfg                Config
	symbols, markerEnd int64
}

// NewTransmitter returns a transmitter for the channel c.
func NewTransmitter(c Config) (*Transmitter, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	if c.Mode != ModeCADU || c.Conv != RateNone || c.Code != CodeNone {
		return nil, errors.New("only uncoded cadu is built so far")
	}
	return &Transmitter{cfg: c}, nil
}

// AppendFrames appends the symbols of the frames.
func (t *Transmitter) AppendFrames(dst []byte, frames ...[]byte) ([]byte, error) {
	for _, f := range frames {
		t.markerEnd = t.symbols + int64(8*len(t.cfg.Marker))
		b := append(bytes.Clone(t.cfg.Marker), f...)
		pn.Named(string(t.cfg.Randomizer)).Apply(b[len(t.cfg.Marker):], 0)
		for i := range 8 * len(b) {
			dst = append(dst, b[i/8]>>(7-i%8)&1)
		}
		t.symbols += int64(8 * len(b))
	}
	return dst, nil
}

// AppendIdle appends idle, in the modes that have it.
func (t *Transmitter) AppendIdle(dst []byte, bits int) []byte { return dst }

// HasIdle says whether the mode has an idle sequence.
func (t *Transmitter) HasIdle() bool { return false }

// Pending says whether frame data is still held.
func (t *Transmitter) Pending() bool { return false }

// AppendEnd appends what a receiver needs to get the last frame.
func (t *Transmitter) AppendEnd(dst []byte) []byte { return dst }

// Symbols counts the symbols made.
func (t *Transmitter) Symbols() int64 { return t.symbols }

// LastMarkerEnd is the offset just past the last marker.
func (t *Transmitter) LastMarkerEnd() int64 { return t.markerEnd }

// SelectBlock picks the entry of Config.Blocks for the next codeblocks.
func (t *Transmitter) SelectBlock(i int) {}

// Rate returns frame bits per channel symbol.
func (t *Transmitter) Rate(frameOctets int) float64 {
	return float64(frameOctets) / float64(frameOctets+len(t.cfg.Marker))
}
