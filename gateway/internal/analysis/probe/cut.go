package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

const minDecodedScore = 64 // to believe that an input holds frames when nothing else says so

// A cut is one way to divide an input into frames that were decoded elsewhere.
type cut struct {
	format      sdr.Format
	keys        []Evidence // of whatever wraps the frames
	frames      [][]byte   // as a link would get them
	frameLength int        // 0 unless the format needs it to find the frames' ends
}

// tryBackToBack tries frames with nothing between them: of one length, and of the lengths that their headers give.
func (p *prober) tryBackToBack(b []byte) {
	octets := p.hints.FrameLength
	if octets == 0 {
		octets = headerPeriod(b)
	}
	if octets > 0 {
		p.tryCut(cut{format: sdr.Frames, frames: cutFixed(b, octets), frameLength: octets})
	}
	p.tryFrames(cut{format: sdr.Frames}, cutByHeaders(b), 0)
}

// tryCut keeps a hypothesis if the pieces of a cut are frames.
func (p *prober) tryCut(c cut) {
	if c.frameLength > 0 {
		p.tryFrames(c, c.frames, c.frameLength)
		return
	}
	frames := c.frames
	counts := map[int]int{}
	for _, frame := range frames {
		counts[len(frame)]++
	}
	octets := p.hints.FrameLength
	if octets == 0 {
		octets = commonest(counts)
	}
	if counts[octets] < len(frames)*9/10 {
		p.tryFrames(c, frames, 0)
		return
	}
	frames = slices.DeleteFunc(slices.Clone(frames), func(frame []byte) bool { return len(frame) != octets })
	p.tryFrames(c, frames, octets)
}

// tryFrames keeps a hypothesis of decoded frames if they fit a framing. frameLength is 0 if their lengths vary.
func (p *prober) tryFrames(c cut, frames [][]byte, frameLength int) {
	format := c.format
	h := &hypothesis{
		match:   &markerMatch{window: &window{format: format}},
		channel: cs.Config{FrameLength: frameLength},
		frames:  frames,
		wrapper: c.keys,
	}
	if len(frames) == 0 || !fits(p.hints.FrameLength, frameLength) || !p.findFraming(h) {
		return
	}
	formatKnown := format == p.hints.Format || format == p.in.Format || format == sdr.Hex
	if formatKnown || h.score() > minDecodedScore {
		p.hypotheses = append(p.hypotheses, h)
	}
}

// holdsDecodedFrames reports whether the input has been read as frames. Unless those were expected, it takes a
// high score.
func (p *prober) holdsDecodedFrames(expected bool) bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return h.format().Framed() && (expected || h.score() > minDecodedScore)
	})
}

// headerPeriod returns the frame length at which the headers at the start of b score best, or 0.
func headerPeriod(b []byte) int {
	const sampleFrames = 64
	best := 0
	bestScore := 0.0
	for octets := shortestFrame; octets <= min(longestFixedFrame, len(b)/2); octets++ {
		frames := cutFixed(b[:min(len(b), sampleFrames*octets)], octets)
		for _, name := range fixedLengthProtocols {
			fit := fitHeaders(name, frames)
			if fit.valid > len(frames)*3/4 && fit.score > bestScore {
				best = octets
				bestScore = fit.score
			}
		}
	}
	return best
}

// cutFixed cuts b into frames of one length, and drops what is left over.
func cutFixed(b []byte, octets int) [][]byte {
	whole := len(b) / octets * octets
	return slices.Collect(slices.Chunk(b[:whole], octets))
}

// cutByHeaders cuts b into frames of the lengths that their headers give.
// It returns none unless they take up nearly all of b.
func cutByHeaders(b []byte) [][]byte {
	var frames [][]byte
	rest := b
	for {
		length := anyDelimitedFrames.Length(rest)
		if length == 0 || length > len(rest) {
			break
		}
		frames = append(frames, rest[:length])
		rest = rest[length:]
	}
	if len(rest) > len(b)/10 {
		return nil
	}
	return frames
}
