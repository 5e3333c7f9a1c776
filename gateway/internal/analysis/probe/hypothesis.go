package probe

import (
	"bytes"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A hypothesis is one way to get frames out of the input.
type hypothesis struct {
	match   *markerMatch // where the frames came decoded, it holds only their format
	channel cs.Config    // where the frames came decoded, it holds only their length
	code    *foundCode   // nil unless a block code was found behind the markers
	frames  [][]byte
	link    framing

	// channelScore is from what the mode puts around frames: a PLTU's CRC, a CLTU's codewords, or inner markers.
	channelScore float64

	// gapOctets is set where Reed-Solomon is left undecoded, so as to keep that many octets after each codeblock.
	gapOctets int
}

func (h *hypothesis) format() sdr.Format { return h.match.window.format }

func (h *hypothesis) score() float64 { return h.channelScore + h.link.score() }

// checked reports whether a code or a CRC bears the hypothesis out.
func (h *hypothesis) checked() bool {
	if h.code != nil || h.channel.Mode == cs.ModePLTU || h.channel.Mode == cs.ModeCLTU {
		return true
	}
	// One right FECF proves nothing if every length was tried to find it. A USLP header gives the length.
	lengthWasSought := h.channel.Mode == cs.ModeCADU && h.link.protocol != record.USLP
	if lengthWasSought {
		return h.link.fecfPassed > 1
	}
	return h.link.fecfPassed > 0
}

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
	if p.findFraming(h) && !h.couldBeChance() {
		p.hypotheses = append(p.hypotheses, h)
	}
}

// couldBeChance reports whether noise could have given the frames.
func (h *hypothesis) couldBeChance() bool {
	const minBCHScore = 16 // the marker is short and the code weak, so noise often gives a CLTU
	fecfScore := float64(8 * config.CRC16.Octets() * h.link.fecfPassed)
	if h.channel.Code == cs.CodeBCH && h.channelScore+fecfScore < minBCHScore {
		return true
	}
	return h.link.protocol == record.Raw && !h.checked() && !h.match.strong()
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

// repetition returns how much likelier than in random data two octets of a frame are to be equal, or 1 if they are
// hardly likelier. Telemetry is seldom random, but it always looks so under the wrong randomizer.
func (h *hypothesis) repetition() float64 {
	const significant = 1.2
	equal, pairs := 0, 0
	for _, frame := range h.frames[:min(len(h.frames), maxFramesExamined)] {
		var counts [256]int
		for i, octet := range frame {
			equal += counts[octet]
			pairs += i
			counts[octet]++
		}
	}
	ratio := 256 * float64(equal) / float64(max(1, pairs))
	if ratio > significant {
		return ratio
	}
	return 1
}
