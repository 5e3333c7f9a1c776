package probe

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// An evidenceList gathers the link keys of a hypothesis, each with the reason for its value.
type evidenceList struct {
	*hypothesis
	rivals []*hypothesis // those that are reported with it
	items  []Evidence
}

func (e *evidenceList) add(key, value, reason string) {
	e.items = append(e.items, Evidence{Key: key, Value: value, Reason: reason})
}

// evidence returns every key of a hypothesis, and those of the hints too.
func (p *prober) evidence(h *hypothesis, rivals []*hypothesis) []Evidence {
	e := &evidenceList{hypothesis: h, rivals: rivals}
	e.add("format", text(h.format()), formatReason(h.format(), p.in.Format))
	if !h.format().Framed() {
		e.addLineCoding()
		e.addMode()
		e.addBlockCode()
		e.add("randomizer", text(h.channel.Randomizer), e.randomizerReason())
	}
	e.addFraming()
	e.addSpacecraft()
	e.addLayout()
	for _, hint := range p.hints.keys.Items {
		e.override(Evidence{Key: hint.Key, Value: valueOf(hint), Reason: "given"})
	}
	return e.items
}

// override puts a key in the place of the one found, or at the end.
func (e *evidenceList) override(given Evidence) {
	i := slices.IndexFunc(e.items, func(item Evidence) bool { return item.Key == given.Key })
	if i >= 0 {
		e.items[i] = given
	} else {
		e.items = append(e.items, given)
	}
}

// settings returns the link keys of a hypothesis.
func (p *prober) settings(h *hypothesis) tree.Node {
	keys := tree.Map()
	for _, e := range p.evidence(h, nil) {
		node := tree.Value(e.Key, e.Value)
		if strings.HasPrefix(e.Value, "[") || strings.HasPrefix(e.Value, "{") {
			node, _ = tree.Parse([]byte(e.Value)) // we wrote it
		}
		keys = keys.With(node.Named(e.Key).Unplaced())
	}
	return config.Links.Schema().Typed(keys)
}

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
	if c.NRZM {
		e.add("nrzm", "true", "the marker is in the transitions, not in the levels")
	} else {
		e.add("nrzm", "false", "the marker is in the levels")
	}
}

func (e *evidenceList) modulationReason() string {
	switch e.channel.Modulation {
	case cs.QPSK:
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
	e.add("mode", text(c.Mode), modeReason(c.Mode, len(e.frames)))

	standard := cs.Config{Mode: c.Mode, Coding: c.Coding, Blocks: c.Blocks, FrameLength: c.FrameLength}
	standard, _ = standard.Resolve() // c has been resolved, so this can be too
	if !bytes.Equal(c.Marker, standard.Marker) {
		e.add("marker", hexText(c.Marker), "it stands before the frames")
	}
	if !bytes.Equal(c.CSM, standard.CSM) {
		e.add("csm", hexText(c.CSM), "it stands before the codeblocks")
	}
}

func modeReason(mode cs.Mode, frames int) string {
	switch mode {
	case cs.ModeStream:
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
	case e.code != nil && len(e.code.randomizers) == 1:
		return "the code decodes with no other"
	case e.link.fecfPassed > 0:
		return "the FECF is right with no other"
	}
	return "the headers make sense with no other"
}

func (e *evidenceList) addFraming() {
	f := &e.link
	e.add("protocol", text(f.protocol), f.protocolReason())
	if e.channel.FrameLength > 0 {
		e.add("frame_length", text(e.channel.FrameLength), e.lengthReason())
	}
	if f.fecfPassed > 0 {
		e.add("fecf", text(f.fecf), fmt.Sprintf("right in %d of %s", f.fecfPassed, count(f.examined, "frame")))
	} else {
		e.add("fecf", text(f.fecf), "the frames do not end in a CRC of their own")
	}
}

func (f *framing) protocolReason() string {
	traits := protocol.Of(f.protocol)
	frames := count(f.headers.valid, "frame")
	switch {
	case !traits.HasHeader():
		return "the frames show no CCSDS header"
	case traits.LengthField:
		return frames + " with its version and a right length field"
	}
	return fmt.Sprintf("%s with its version; the count follows on in %d", frames, f.headers.inSequence)
}

func (e *evidenceList) lengthReason() string {
	switch {
	case e.format() == sdr.Frames:
		return "headers recur at this distance"
	case e.format().Framed():
		return "the frames have this length"
	case e.channel.Mode == cs.ModeSliced:
		return "the distance between the markers inside the codeblocks"
	case isReedSolomon(e.channel.Coding):
		return "the length that needs the fewest corrections"
	case e.code != nil:
		return "the information in a codeword"
	case e.link.fecfPassed > 0:
		return "the FECF ends here"
	}
	return "the distance between markers; frames would be shorter if there are gaps between them"
}

func (e *evidenceList) addSpacecraft() {
	const (
		maxListed = 8
		reason    = "from the headers; remove this key to take other spacecraft too"
	)
	verified := e.link.fecfPassed > 0 || e.channel.Mode == cs.ModePLTU
	ids := e.link.spacecraft(verified)
	switch {
	case len(ids) == 1:
		e.add("scid", text(ids[0]), reason)
	case len(ids) > 1 && len(ids) <= maxListed:
		e.add("scid", strings.ReplaceAll(text(ids), " ", ", "), reason)
	}
}

func (e *evidenceList) addLayout() {
	l := &e.link.layout
	traits := protocol.Of(e.link.protocol)
	if traits.HasSegmentHeader {
		e.add("segment_header", text(l.segmentHeader), l.reason())
	}
	if traits.HasInsertZone {
		e.add("insert_zone", text(l.insertZone), l.reason())
	}
	if e.link.protocol != record.AOS {
		return
	}
	if l.ocfUndecided {
		e.add("ocf", text(l.ocf), "undecided: no packet is seen to run on into the next frame")
	} else {
		e.add("ocf", text(l.ocf), "packets run on from frame to frame only so")
	}
	if l.headerCheck {
		e.add("header_check", "true", "the two octets after the header are its error control")
	} else {
		e.add("header_check", "false", "the two octets after the header are not its error control")
	}
}

func (l *layoutFit) reason() string {
	switch {
	case l.packets.score <= 0:
		return "undecided: no packets line up with any value"
	case l.rivalScore > l.packets.score-layoutLead:
		return "undecided: packets line up as well with another value"
	case l.packets.count == 1:
		return "1 packet lines up"
	}
	return count(l.packets.count, "packet") + " line up"
}
