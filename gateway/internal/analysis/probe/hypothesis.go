package probe

import (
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
	wrapper []Evidence // the keys of whatever wraps decoded frames

	rehearsal rehearsal // zero until it is a candidate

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

// couldBeChance reports whether noise could have given the frames.
func (h *hypothesis) couldBeChance() bool {
	const minBCHScore = 16 // the marker is short and the code weak, so noise often gives a CLTU
	fecfScore := float64(8 * config.CRC16.Octets() * h.link.fecfPassed)
	if h.channel.Code == cs.CodeBCH && h.channelScore+fecfScore < minBCHScore {
		return true
	}
	return h.link.protocol == record.Raw && !h.checked() && !h.match.strong()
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
