package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// Lengths of frames, in octets.
const (
	shortestFrame     = 7
	longestFixedFrame = 2048  // of TM or AOS
	longestFrame      = 65536 // of USLP
)

// maxBlocks is how many blocks are looked into for their code and length.
const maxBlocks = 16

// receive returns the frames that a link's receiver finds in some runs of symbols. Lock is lost between the runs.
// An impossible channel gives no frames.
func (p *prober) receive(c cs.Config, framing cs.Framing, runs ...[]float32) []cs.Frame {
	const chunkSymbols = 1 << 16 // between looks at the context
	receiver, err := cs.NewReceiver(c, framing)
	if err != nil {
		return nil
	}
	var frames []cs.Frame
	keep := func(borrowed *cs.Frame) {
		frame := *borrowed
		frame.Data = bytes.Clone(frame.Data)
		frames = append(frames, frame)
	}
	for _, symbols := range runs {
		for chunk := range slices.Chunk(symbols, chunkSymbols) {
			if p.ctx.Err() != nil {
				return nil
			}
			receiver.PushFloat(chunk, keep)
		}
		receiver.Break(0, keep)
	}
	return frames
}

// acceptAll is the cs.Framing by which whatever follows a marker is a frame.
type acceptAll struct{}

func (acceptAll) Length([]byte) int       { return 0 }
func (acceptAll) Judge([]byte) cs.Verdict { return cs.Verified32 }

// blocksBehind returns the distinct blocks behind a match's clearest markers. Each runs a little past the next marker,
// and is at least as long as the longest codeblock, unless the window ends first.
func (p *prober) blocksBehind(m *markerMatch) [][]byte {
	const (
		overrun    = 8 // octets past the next marker's start
		maxMarkers = 8 * maxBlocks
	)
	octets := max(longestFixedFrame, m.spacing().octets, p.hints.FrameLength)
	octets = min(octets+overrun, longestFrame)
	var blocks [][]byte
	for _, offset := range m.clearestOffsets(maxMarkers) {
		if block := p.blockAt(m, offset, octets); block != nil {
			blocks = distinct(append(blocks, block))
		}
		if len(blocks) == maxBlocks {
			break
		}
	}
	return blocks
}

// blockAt returns up to so many octets behind the marker at an offset, or nil if the receiver does not lock on it.
func (p *prober) blockAt(m *markerMatch, offset int64, octets int) []byte {
	const (
		flushOctets = 8 // that bring the block's end out of the Viterbi decoder
		maxDrift    = 4 // symbols between the sighting and the receiver's lock
	)
	symbolsLeft := len(m.window.symbols) - int(offset)
	octetsLeft := int(float64(symbolsLeft)/m.symbolsPerBit()/8) - len(m.marker)
	if octetsLeft < shortestFrame {
		return nil
	}
	needed := int(m.symbolsPerBit() * 8 * float64(len(m.marker)+octets+flushOctets))
	padded := make([]float32, leadIn+needed)
	copy(padded, m.window.excerpt(offset, needed))

	frames := p.receive(m.channel(cs.ModeCADU, cs.Coding{}, cs.RandomizerNone, octets), acceptAll{}, padded)
	if len(frames) == 0 {
		return nil
	}
	drift := frames[0].Offset - min(offset, leadIn)
	if drift < -maxDrift || drift > maxDrift {
		return nil
	}
	return frames[0].Data[:min(octets, octetsLeft)]
}

func dataOf(frames []cs.Frame) [][]byte {
	data := make([][]byte, len(frames))
	for i, frame := range frames {
		data[i] = frame.Data
	}
	return data
}

// distinct returns the frames without their repeats, which add no evidence.
func distinct(frames [][]byte) [][]byte {
	var unique [][]byte
	seen := map[string]bool{}
	for _, frame := range frames {
		if !seen[string(frame)] {
			seen[string(frame)] = true
			unique = append(unique, frame)
		}
	}
	return unique
}
