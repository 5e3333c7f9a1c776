package probe

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

func formatReason(format, named sdr.Format) string {
	switch {
	case format == named:
		return "the file's name says so, and frames come of it"
	case format.Framed():
		return "the input holds frames that are already decoded"
	case format == sdr.F32:
		return "the words look like floats; c64 would read the same"
	case otherSignedness[format] != "":
		return "likelier than " + text(otherSignedness[format]) +
			", in which a strong signal decodes too; give the format if you know it"
	}
	return "markers show when the octets are read so"
}

func (e *evidenceList) addLineCoding() {
	const maxDigits = 16 // of a marker, that are shown
	c := e.channel
	e.add("modulation", text(c.Modulation), e.modulationReason())

	marker := hexText(e.match.marker)
	if len(marker) > maxDigits {
		marker = marker[:maxDigits] + "..."
	}
	if c.Conv == cs.RateNone {
		e.add("conv", text(c.Conv), "marker "+marker+" stands in the symbols as it is")
	} else {
		e.add("conv", text(c.Conv), "marker "+marker+" shows as this code would send it")
		e.add("convention", text(c.Convention), "the order and sign of that marker's symbols")
	}
	e.addDifferential()
	switch c.PerRail {
	case cs.PerRailConv:
		e.add("per_rail", text(c.PerRail), "each rail has a convolutional code of its own, but they share the levels")
	case cs.PerRailAll:
		e.add("per_rail", text(c.PerRail), "the marker shows only with each rail decoded apart")
	}
}

func (e *evidenceList) addDifferential() {
	switch c := e.channel; {
	case c.NRZM:
		e.add("nrzm", "true", "the marker is in the transitions, not in the levels")
	case c.NRZS:
		e.add("nrzs", "true", "the marker is in the transitions, with one for each 0")
	case c.DQPSK:
		e.add("dqpsk", "true", "the marker is in the turns of the phase")
	default:
		e.add("nrzm", "false", "the marker is in the levels")
	}
}

func (e *evidenceList) modulationReason() string {
	switch e.channel.Modulation {
	case cs.QPSK:
		if e.channel.DQPSK || e.channel.PerRail != cs.PerRailNone {
			return "the line coding has two rails"
		}
		return "frames come only with the rails swapped or one inverted"
	case cs.OQPSK:
		return "frames come only with one rail a symbol late"
	case cs.Biphase:
		if railsUnequal(e.match.window.symbols) {
			return "every second symbol is weak: if this is complex BPSK, its real part alone gains 3 dB"
		}
		return "markers show in the differences of half-symbols"
	}
	return "the symbols decode in the order given; so may QPSK, until it locks at another phase"
}

// railsUnequal reports whether the even symbols are much stronger than the odd ones, or the other way round.
func railsUnequal(symbols []float32) bool {
	var energy [2]float64
	for i, v := range symbols {
		energy[i%2] += float64(v) * float64(v)
	}
	return max(energy[0], energy[1]) > 1.5*min(energy[0], energy[1])
}

func (e *evidenceList) addMode() {
	c := e.channel
	e.add("mode", text(c.Mode), modeReason(c, len(e.frames)))

	standard := cs.Config{Mode: c.Mode, Coding: c.Coding, Blocks: c.Blocks, FrameLength: c.FrameLength}
	standard, _ = standard.Resolve() // c has been resolved, so this can be too
	if !bytes.Equal(c.Marker, standard.Marker) {
		e.add("marker", hexText(c.Marker), e.markerReason())
	}
	if !bytes.Equal(c.CSM, standard.CSM) {
		e.add("csm", hexText(c.CSM), "it stands before the codeblocks")
	}
}

func (e *evidenceList) markerReason() string {
	switch {
	case !e.match.discovered:
		return "it stands before the frames"
	case e.checked() || e.link.protocol != record.Raw:
		return "these bits repeat, and the frames behind them make sense"
	}
	return "these bits repeat; nothing shows where they end or whether they are inverted, " +
		"so give the marker if you know it"
}

func modeReason(c cs.Config, frames int) string {
	switch c.Mode {
	case cs.ModeStream:
		if c.FrameLength > 0 {
			return count(frames, "frame") + " of one length, with idle allowed between them"
		}
		return count(frames, "frame") + " of the lengths that their headers give"
	case cs.ModeCLTU:
		return count(frames, "frame") + " behind start sequences"
	case cs.ModeSliced:
		return count(frames, "marked frame") + " inside the codeblocks"
	case cs.ModePLTU:
		return count(frames, "PLTU") + " with a right CRC-32"
	}
	return count(frames, "frame") + ", one behind each marker"
}

func (e *evidenceList) addBlockCode() {
	c := e.channel
	if c.Blocks != nil {
		e.add("blocks", blocksText(c.Blocks), "each code decodes behind its own marker")
		return
	}
	e.add("code", text(c.Code), e.codeReason())
	if isReedSolomon(c.Coding) {
		e.add("interleave", text(c.Interleave), "the depth at which they decode")
		e.add("basis", text(c.Basis), "the basis in which they decode")
	}
	if c.Randomize != cs.RandomizeCodeblock {
		e.add("randomize", text(c.Randomize), "the code decodes with no randomizer, and the frames inside it need one")
	}
	if c.Code == cs.CodeTurbo || c.Code == cs.CodeLDPC {
		e.add("code_rate", text(c.CodeRate), "codewords of this rate decode")
		if c.Mode != cs.ModeCADU { // where the frame length gives it
			e.add("code_bits", text(c.CodeBits), "codewords of this size decode")
		}
	}
	if c.Codewords > 0 {
		e.add("codewords", text(c.Codewords), "so many fit between two markers")
	}
}

func (e *evidenceList) codeReason() string {
	switch {
	case e.code != nil:
		return fmt.Sprintf("it decodes %d of %s tried", e.code.passed, count(e.code.tried, "block"))
	case e.channel.Mode == cs.ModeCLTU:
		return "the frames' codewords decode"
	case e.gapOctets > 0:
		return "Reed-Solomon decodes, but would drop the " + count(e.gapOctets, "octet") +
			" between each codeblock and the next marker"
	case e.channel.Mode == cs.ModeCADU && !e.checked():
		return "no block code decodes" + weakSignalWarning(e.channel.FrameLength)
	}
	return "the frames come whole without one"
}

// weakSignalWarning is empty unless a frame is exactly as long as a whole Reed-Solomon codeblock.
func weakSignalWarning(octets int) string {
	for _, code := range rsCodes {
		if code.sentBits == 8*octets {
			return fmt.Sprintf(", but %d octets would fit Reed-Solomon at depth %d: the signal may be too weak for it",
				octets, code.Interleave)
		}
	}
	return ""
}

func (e *evidenceList) randomizerReason() string {
	undecided := slices.ContainsFunc(e.rivals, func(rival *hypothesis) bool {
		return rival.channel.Randomizer != e.channel.Randomizer
	})
	switch {
	case undecided && e.repetition() > 1:
		return "undecided: no check tells; with this one, " +
			fmt.Sprintf("octets repeat %.1f times as often as in random data", e.repetition())
	case undecided:
		return "undecided: no check tells, and with this one the frames look random"
	case e.code != nil && len(e.code.randomizers) > 1:
		return "others pass Reed-Solomon too, but " + e.whatDecidedRandomizer()
	}
	return e.whatDecidedRandomizer()
}

func (e *evidenceList) whatDecidedRandomizer() string {
	c := e.channel
	switch {
	case e.gapOctets > 0:
		return "Reed-Solomon decodes with it"
	case c.Mode == cs.ModePLTU || c.Mode == cs.ModeCLTU && c.Code == cs.CodeLDPC:
		return "the mode and code allow no other"
	case e.code != nil && len(e.code.randomizers) == 1 && c.Randomize == cs.RandomizeCodeblock:
		return "the code decodes with no other"
	case e.link.fecfPassed > 0:
		return "the FECF is right with no other"
	}
	return "the headers make sense with no other"
}
