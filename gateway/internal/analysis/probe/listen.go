package probe

import (
	"bytes"
	"math"
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	shortestFrame = 7
	longestFixed  = 2048  // octets of a TM or AOS frame
	longestFrame  = 65536 // of a USLP frame
)

// listen returns the frames that a receiver finds in each piece of symbols. A channel that cannot be gives none.
func (p *prober) listen(c cs.Config, framing cs.Framing, pieces ...[]float32) (frames []cs.Frame) {
	r, err := cs.NewReceiver(c, framing)
	if err != nil {
		return nil
	}
	keep := func(f *cs.Frame) {
		frames = append(frames, *f)
		frames[len(frames)-1].Data = bytes.Clone(f.Data)
	}
	for _, piece := range pieces {
		for chunk := range slices.Chunk(piece, 1<<16) {
			if p.ctx.Err() != nil {
				return nil
			}
			r.PushFloat(chunk, keep)
		}
		r.Break(0, keep)
	}
	return frames
}

func dataOf(frames []cs.Frame) [][]byte {
	data := make([][]byte, len(frames))
	for i, f := range frames {
		data[i] = f.Data
	}
	return data
}

// selfDelimited is the cs.Framing of any of some protocols whose headers give a length. It checks nothing else.
type selfDelimited []record.Protocol

func (s selfDelimited) Length(head []byte) int {
	for _, protocol := range s {
		if h, ok := readHeader(protocol, head); ok {
			return h.length
		}
	}
	return 0
}

func (selfDelimited) Judge([]byte) cs.Verdict { return cs.Plausible }

var (
	variable  = selfDelimited{record.USLP, record.TC}
	proximity = selfDelimited{record.USLP, record.Prox1}
)

// credulous is the cs.Framing by which whatever follows a marker is a frame.
type credulous struct{}

func (credulous) Length([]byte) int       { return 0 }
func (credulous) Judge([]byte) cs.Verdict { return cs.Verified32 }

const mostBlocks = 16

// blocks returns the distinct blocks behind the clearest markers, with the line coding undone: up to the next marker
// and a little beyond, and at least the longest codeblock, as far as the stretch goes.
func (p *prober) blocks(f *front) (blocks [][]byte) {
	octets := min(max(longestFixed, f.spacing().octets, p.hints.FrameLength), longestFrame-8) + 8
	c := f.channel(cs.ModeCADU, cs.Coding{}, cs.RandomizerNone, octets)
	need := int(f.symbolsPerBit() * 8 * float64(len(f.marker)+octets+8))
	for _, offset := range f.best(8 * mostBlocks) {
		there := int(float64(len(f.symbols)-int(offset))/f.symbolsPerBit()/8) - len(f.marker)
		padded := make([]float32, lead+need)
		copy(padded, f.from(offset, need))
		if frames := p.listen(c, credulous{}, padded); len(frames) > 0 && there >= shortestFrame &&
			math.Abs(float64(frames[0].Offset-min(offset, lead))) <= 4 {
			blocks = distinct(append(blocks, frames[0].Data[:min(octets, there)]))
		}
		if len(blocks) == mostBlocks {
			break
		}
	}
	return blocks
}

// sequences holds each randomizer's octets, which are what a transmitter makes of zeros.
var sequences = sync.OnceValue(func() map[cs.Randomizer][]byte {
	all := map[cs.Randomizer][]byte{}
	for _, name := range new(hints).randomizers() {
		tx, _ := cs.NewTransmitter(cs.Config{Randomizer: name, FrameLength: longestFrame}) // a plain channel
		bits, _ := tx.AppendFrames(nil, make([]byte, longestFrame))
		all[name] = make([]byte, longestFrame)
		for i, bit := range bits[8*len(markerTM):] {
			all[name][i/8] |= bit << (7 - i%8)
		}
	}
	return all
})

// xor returns b with a randomizer's sequence added, or taken off.
func xor(b []byte, name cs.Randomizer) []byte {
	out := bytes.Clone(b)
	for i, v := range sequences()[name][:min(len(b), longestFrame)] {
		out[i] ^= v
	}
	return out
}

// trivial says whether a frame is a few octets repeated, with or without a randomizer. Such a frame is a codeword of
// many codes, and a sparse one is "corrected" to it, so it proves nothing.
func trivial(frame []byte) bool {
	for name := range sequences() {
		b := xor(frame, name)
		for period := 1; period <= min(8, len(b)/2); period++ {
			if bytes.Equal(b[period:], b[:len(b)-period]) {
				return true
			}
		}
	}
	return false
}

// distinct returns the frames without their repeats, which add no evidence.
func distinct(frames [][]byte) (unique [][]byte) {
	seen := map[string]bool{}
	for _, f := range frames {
		if !seen[string(f)] {
			seen[string(f)], unique = true, append(unique, f)
		}
	}
	return unique
}
