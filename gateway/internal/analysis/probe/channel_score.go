package probe

import (
	"bytes"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// tryChannel receives the whole window on a channel, and keeps the hypothesis if chance could not have given its
// frames. code is the channel's block code, if that has been found already.
func (p *prober) tryChannel(m *markerMatch, c cs.Config, code *foundCode) {
	if c.Code == cs.CodeBCH {
		c.BCHMode = p.hints.BCHMode
	}
	c, err := c.Resolve()
	if err != nil || !p.hints.allowChannel(c) {
		return
	}
	lengths := variableFrames
	if c.Mode == cs.ModePLTU {
		lengths = proximityFrames
	}
	frames := p.receive(c, lengths, m.window.symbols)
	if len(frames) == 0 {
		return
	}
	h := &hypothesis{
		match:        m,
		channel:      c,
		code:         code,
		frames:       dataOf(frames),
		channelScore: scoreChannel(c, frames, len(m.window.symbols)),
	}
	if p.findFraming(h) && !h.couldBeChance() && !h.couldBeTable() {
		p.hypotheses = append(p.hypotheses, h)
	}
}

// tryVariant is tryChannel for a rare channel, which is kept only if it clearly beats all that have been found.
func (p *prober) tryVariant(m *markerMatch, c cs.Config, code *foundCode) {
	found := len(p.hypotheses)
	p.tryChannel(m, c, code)
	if len(p.hypotheses) == found {
		return
	}
	variant := p.hypotheses[found]
	comesClose := func(h *hypothesis) bool {
		return h.checked() == variant.checked() && h.score() > variant.score()-decisiveLead
	}
	if slices.ContainsFunc(p.hypotheses[:found], comesClose) {
		p.hypotheses = p.hypotheses[:found]
	}
}

// couldBeTable reports whether nothing but its repeating speaks for a discovered marker, as for a constant column.
func (h *hypothesis) couldBeTable() bool {
	return h.match.discovered && !h.match.mayStandAlone && !h.checked() && !h.link.proven()
}

// scoreChannel scores what a mode puts around its frames, which were found among so many symbols.
func scoreChannel(c cs.Config, frames []cs.Frame, symbols int) float64 {
	const checkBits = 32 // of an inner marker or a PLTU's CRC; an LDPC codeword is worth at least as much
	placeBits := math.Log2(float64(symbols))
	if c.Code == cs.CodeBCH {
		return scoreBCH(frames, placeBits)
	}
	score := 0.0
	for range frames {
		switch c.Mode {
		case cs.ModeSliced:
			score += checkBits - placeBits
		case cs.ModePLTU, cs.ModeCLTU:
			score += checkBits
		}
	}
	return score
}

// scoreBCH scores CLTUs by their start sequences and their clean codewords. Each CLTU pays placeBits for the places
// at which it could have turned up. Fill of many kinds repeats a codeword, so only a new and varied one counts.
func scoreBCH(frames []cs.Frame, placeBits float64) float64 {
	const (
		dataOctets      = 7 // in a codeword
		parityBits      = 7
		markerBits      = 16
		markerErrorBits = 4 // that each wrong bit of the marker costs
		marginBits      = 4
	)
	score := 0.0
	seen := map[string]bool{}
	for _, frame := range frames {
		clean := -frame.Quality.Corrected
		for word := range slices.Chunk(frame.Data, dataOctets) {
			varied := bytes.Count(word, word[:1]) < dataOctets-1
			if varied && !seen[string(word)] {
				seen[string(word)] = true
				clean++
			}
		}
		bits := parityBits*clean + markerBits - markerErrorBits*frame.Quality.MarkerErrors
		score += max(0, float64(bits)-placeBits-marginBits)
	}
	return score
}
