package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/sdr"
)

// A cut is one way to divide an input into frames that were decoded elsewhere.
type cut struct {
	format      sdr.Format
	keys        []Evidence // of whatever wraps the frames
	frames      [][]byte   // as a link would get them
	frameLength int        // 0 unless the format needs it to find the frames' ends
}

// tryBackToBack tries frames with nothing between them: of the lengths that their headers give, and of one length.
func (p *prober) tryBackToBack(b []byte) {
	p.tryCut(cut{format: sdr.Frames, frames: cutByHeaders(b)})
	lengths := []int{p.hints.FrameLength}
	if p.hints.FrameLength == 0 {
		lengths = frameLengthsIn(b)
	}
	for _, octets := range lengths {
		p.tryCut(cut{format: sdr.Frames, frames: cutFixed(b, octets), frameLength: octets})
	}
}

// tryCut keeps a hypothesis if the pieces of a cut are frames.
func (p *prober) tryCut(c cut) {
	if len(c.frames) == 0 {
		return
	}
	if p.hints.Protocol == "" && arePackets(c.frames) {
		p.heldPackets = true
		return
	}
	if c.frameLength > 0 {
		p.tryFrames(c, c.frameLength, record.USLP, record.TC, record.Prox1, record.AOS, record.TM)
		return
	}
	if p.hints.FrameLength == 0 && p.tryFrames(c, 0, record.USLP, record.TC, record.Prox1) || c.format == sdr.Frames {
		return
	}

	// Frames that do not give their length must all have the same. Any other piece is left out.
	counts := map[int]int{}
	for _, frame := range c.frames {
		counts[len(frame)]++
	}
	octets := choices(p.hints.FrameLength, commonest(counts))[0]
	if 4*counts[octets] < 3*len(c.frames) {
		return
	}
	c.frames = slices.DeleteFunc(slices.Clone(c.frames), func(frame []byte) bool { return len(frame) != octets })
	if p.hints.FrameLength == 0 {
		p.tryFrames(c, octets, record.AOS, record.TM)
	} else {
		p.tryFrames(c, octets, record.USLP, record.TC, record.Prox1, record.AOS, record.TM)
	}
}

// tryFrames keeps a hypothesis of decoded frames if they fit one of some protocols, and reports whether it is proven.
// frameLength is 0 if their lengths vary.
func (p *prober) tryFrames(c cut, frameLength int, names ...record.Protocol) bool {
	h := &hypothesis{
		match:   &markerMatch{window: &window{format: c.format}},
		channel: cs.Config{FrameLength: frameLength},
		frames:  c.frames,
		wrapper: c.keys,
	}
	names = slices.DeleteFunc(names, func(name record.Protocol) bool { return !fits(p.hints.Protocol, name) })
	if !fits(p.hints.FrameLength, frameLength) || !p.findFramingAmong(h, names) {
		return false
	}
	f := &h.link
	if f.fecfPassed > 0 && p.hints.Protocol == "" && arePackets(f.check.passing(h.frames)) { // they often end in a CRC
		p.heldPackets = true
		return false
	}
	needsNoLength := protocol.Of(f.protocol).LengthField && !f.padded && p.hints.FrameLength == 0
	if frameLength > 0 && needsNoLength && p.holdsDecodedFrames(false) {
		return false // the headers' own lengths have found these frames, and would find any of another length too
	}
	if frameLength == 0 && f.protocol == record.USLP {
		h.channel.FrameLength = fixedUSLPLength(h)
	}
	if !p.worthKeeping(h) || p.skipsFrames(h) {
		return false
	}
	p.hypotheses = append(p.hypotheses, h)
	return f.proven()
}

// worthKeeping reports whether decoded frames are more than what any input gives when it is cut up somehow.
func (p *prober) worthKeeping(h *hypothesis) bool {
	const guessScore = 24
	f := &h.link
	switch {
	case f.protocol == record.Raw && bytes.HasPrefix(h.frames[0], markerTM): // these are CADUs
		return false
	case f.protocol == record.Raw && len(h.wrapper) > 0 && p.hints.Protocol == "" && areCutShort(h.frames):
		return false
	case f.proven() || p.hints.Protocol != "" && p.expects(h):
		return true
	case f.protocol == record.Raw:
		return len(h.wrapper) == 0 && (p.expects(h) && h.format() != sdr.Frames || h.format() == sdr.Hex) ||
			p.expects(h) && p.hints.FrameLength > 0
	}
	// The search for a wrapper gives chance many more tries.
	wrapped := len(h.wrapper) > 0 || len(p.wrapping) > 0 && h.format() == sdr.Frames
	counted := f.headers.inSequence >= 2 && 4*f.headers.inSequence >= f.headers.valid
	plausible := f.headers.fewSpacecraft() && f.score() >= guessScore && (counted || !wrapped) && !p.heldPackets
	return plausible || p.expects(h) && h.format() != sdr.Frames
}

// areCutShort reports whether all pieces start with a USLP header whose length takes in a trailer that they lack.
func areCutShort(pieces [][]byte) bool {
	return !slices.ContainsFunc(pieces, func(piece []byte) bool {
		h, ok := peekHeader(record.USLP, piece)
		return !ok || h.Length <= len(piece) || h.Length > len(piece)+longestTrailer
	})
}

// expects reports whether a hint or the file's name says that the input holds frames in the hypothesis's format.
func (p *prober) expects(h *hypothesis) bool {
	return h.format() == p.hints.Format || h.format() == p.in.Format || p.hints.Protocol != ""
}

// proven reports whether some pieces must be frames, though no marker has picked them out. A count that follows on is
// not enough, since any table with a counter has one.
func (f *framing) proven() bool {
	const (
		packetsScore     = 24
		structuredFrames = 4
	)
	h := &f.headers
	packets := f.layout.delivered()
	// Whatever holds packets shows some behind any header, so the headers must show something too.
	packetsLineUp := f.layout.score >= packetsScore && packets.clean() && (packets.flagged || packets.landings > 1)
	headersAgree := h.showSomething() && (h.valid > 2 || packets.landings > 0)
	switch {
	case f.fecfPassed > 1:
		return true
	case f.protocol == record.Raw || !f.headers.fewSpacecraft():
		return false
	case f.fecfPassed == 1 && f.headers.valid == 1:
		return f.headers.score+max(0, f.layout.score) >= lengthFieldScore
	case packetsLineUp && headersAgree:
		return true
	case f.missesPackets:
		return false
	}
	return h.structured >= max(structuredFrames, h.valid/8) && 3*h.inSequence >= h.valid && 2*h.usual > h.valid
}

// fixedUSLPLength returns the length of USLP frames if all have the same and are built by the rules for a fixed
// length, or 0. Other frames may merely happen to be of one size so far.
func fixedUSLPLength(h *hypothesis) int {
	octets := len(h.frames[0])
	differs := func(frame []byte) bool { return len(frame) != octets }
	if slices.ContainsFunc(h.frames, differs) || h.link.variableRules() {
		return 0
	}
	return octets
}

// variableRules reports whether some frame is of a kind whose length may vary.
func (f *framing) variableRules() bool {
	if f.protocol != record.USLP {
		return protocol.Of(f.protocol).LengthField
	}
	front := f.layout.front
	variable := func(c carrier) bool { return front < len(c.body) && !uslp.Rule(c.body[front]>>5).Fixed() }
	return slices.ContainsFunc(f.layout.channels, func(c channelLayout) bool {
		return slices.ContainsFunc(c.channel.carriers, variable)
	})
}

// holdsDecodedFrames reports whether the input has been read as frames. Unless those were expected, they must be
// proven.
func (p *prober) holdsDecodedFrames(expected bool) bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return h.format().Framed() && (h.link.proven() || expected && p.expects(h))
	})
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
