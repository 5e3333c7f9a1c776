package probe

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// A foundCode is a block code that has decoded what lies behind some markers.
type foundCode struct {
	coding      cs.Coding
	octets      int             // of information, in a codeword or an interleaved codeblock
	randomizers []cs.Randomizer // under which it decodes
	tried       int             // blocks
	passed      int             // of those, the ones that decoded
}

// tryModes works out what lies behind a match's markers, and adds a hypothesis for each channel that gives frames.
// matches is all that were found in the same window and group of line codings.
func (p *prober) tryModes(m *markerMatch, matches []*markerMatch) {
	if blocks := p.hints.blocks(); blocks != nil {
		p.tryBlocks(m, blocks, p.hints.randomizers(), &foundCode{})
		return
	}
	if !m.discovered { // the weak checks of a CLTU would pass behind too many of the guesses
		if m.canBe(markerPLTU) {
			p.tryChannel(m, m.channel(cs.ModePLTU, cs.Coding{}, "", p.hints.FrameLength), nil)
		}
		p.tryCLTUs(m)
		if p.anyChecked() || m.short() && !m.hinted { // no other mode has a short marker
			return
		}
	}
	code, blocks := p.findBlockCode(m)
	if code == nil {
		p.tryUncoded(m, blocks)
		return
	}
	p.tryCoded(m, code)
	p.tryVariableCoding(m, code, matches)
}

func (p *prober) tryCLTUs(m *markerMatch) {
	for _, code := range cltuCodes {
		if !m.canBe(code.marker) {
			continue
		}
		for _, randomizer := range cltuRandomizers(code) {
			p.tryChannel(m, m.channel(cs.ModeCLTU, code.Coding, randomizer, p.hints.FrameLength), nil)
		}
	}
}

// cltuRandomizers lists the randomizers that a CLTU of a code may have, its default first.
func cltuRandomizers(code blockCode) []cs.Randomizer {
	var allowed []cs.Randomizer
	for _, randomizer := range slices.Concat([]cs.Randomizer{""}, allRandomizers) {
		c, err := cs.Config{Mode: cs.ModeCLTU, Coding: code.Coding, Randomizer: randomizer}.Resolve()
		if err == nil && !slices.Contains(allowed, c.Randomizer) {
			allowed = append(allowed, c.Randomizer)
		}
	}
	return allowed
}

// findBlockCode returns the code behind a match's markers, or nil.
// If it came as far as trying Reed-Solomon, it also returns the blocks that it tried.
func (p *prober) findBlockCode(m *markerMatch) (*foundCode, [][]byte) {
	if code := p.findSoftCode(m); code != nil {
		return code, nil
	}
	if !m.canBe(markerTM) {
		return nil, nil
	}
	blocks := p.blocksBehind(m)
	return p.findReedSolomon(m, blocks), blocks
}

// findReedSolomon tries the likely lengths of codeblock, and then every length if nothing else explains the blocks.
func (p *prober) findReedSolomon(m *markerMatch, blocks [][]byte) *foundCode {
	fecfLength, _ := p.lengthByFECF(blocks)
	search := p.newRSSearch(blocks)
	if code := search.tryLikelyLengths([]int{p.hints.FrameLength, fecfLength}, m.spacings()); code != nil {
		return code
	}
	lengthKnown := p.hints.FrameLength > 0 || fecfLength > 0 && len(blocks) > 1
	if !m.strong() || m.discovered || lengthKnown || p.streamRandomizer(m, blocks) != "" {
		return nil
	}
	return search.sweepLengths(cmp.Or(m.spacing().octets, longestFixedFrame))
}

// tryCoded tries the modes that a block code can carry.
func (p *prober) tryCoded(m *markerMatch, code *foundCode) {
	for _, randomizer := range code.randomizers {
		p.tryChannel(m, m.channel(cs.ModeCADU, code.coding, randomizer, code.octets), code)
	}
	if p.anyFECFPassed(m) { // each codeblock is one whole frame
		return
	}
	p.tryInnerRandomizers(m, code)
	if code.octets != describe(code.coding).octets { // only mode cadu shortens a codeblock
		return
	}
	for _, randomizer := range code.randomizers {
		p.tryCodedStream(m, code, randomizer)

		// In the other modes, the marker that was seen is the codeblock's, and frames have their own inside it.
		c := m.channel(cs.ModeSliced, code.coding, randomizer, p.hints.FrameLength)
		c.CSM = m.marker
		c.Marker = p.innerMarker(m)
		pltu := c
		pltu.Mode = cs.ModePLTU
		p.tryChannel(m, pltu, code)
		if !isReedSolomon(code.coding) {
			c.Codewords = min(p.countCodewords(m, code.coding, nil), describe(code.coding).maxCodewords)
		}
		p.trySliced(m, c, code)
	}
}

// anyFECFPassed reports whether most frames behind a match end in a right FECF, under some hypothesis.
func (p *prober) anyFECFPassed(m *markerMatch) bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return h.match == m && !h.link.padded && 4*h.link.fecfPassed > 3*h.link.examined && h.link.fecfPassed > 1
	})
}

// tryCodedStream tries frames that each take as many codewords as they need: of any length, or else all of one.
func (p *prober) tryCodedStream(m *markerMatch, code *foundCode, randomizer cs.Randomizer) {
	c := m.channel(cs.ModeStream, code.coding, randomizer, p.hints.FrameLength)
	if p.hints.Mode == cs.ModeStream {
		p.tryChannel(m, c, code)
	} else {
		p.tryInsteadOfCADUs(m, c, code)
	}
	if c.FrameLength > 0 {
		return
	}
	c.FrameLength = p.countCodewords(m, code.coding, nil) * code.octets
	const sampledBlocks = 8
	symbols := int(m.symbolsPerBit()*float64(describe(code.coding).sentBits)) * (c.FrameLength/code.octets + 1)
	counts := map[int]int{}
	offsets := m.clearestOffsets(sampledBlocks)
	for _, offset := range offsets {
		for _, frame := range p.receive(c, nil, m.window.excerpt(offset, symbols)) {
			counts[len(bytes.TrimRight(frame.Data, string(rune(idleOctet))))]++
		}
	}
	c.FrameLength = commonest(counts)
	most := counts[c.FrameLength] > max(1, len(offsets)/2)
	if most && c.FrameLength >= shortestFrame && c.FrameLength != code.octets {
		p.tryChannel(m, c, code)
	}
}

// tryInsteadOfCADUs tries a stream, which replaces the CADUs behind the same markers if it has a frame for nearly each
// of them, and not all of those just fill their codeblocks. It must be proven, since much data begins like a TC frame.
func (p *prober) tryInsteadOfCADUs(m *markerMatch, c cs.Config, code *foundCode) {
	found := len(p.hypotheses)
	p.tryChannel(m, c, code)
	if len(p.hypotheses) == found {
		return
	}
	stream := p.hypotheses[found]
	p.hypotheses = p.hypotheses[:found]

	isCADUs := func(h *hypothesis) bool { return h.match == m && h.channel.Mode == cs.ModeCADU }
	outdoes := func(h *hypothesis) bool {
		return isCADUs(h) && (4*len(stream.frames) < 3*len(h.frames) || h.score() > stream.score()+decisiveLead)
	}
	varies := slices.ContainsFunc(stream.frames, func(frame []byte) bool { return len(frame) != code.octets })
	if varies && stream.link.proven() && !slices.ContainsFunc(p.hypotheses, outdoes) {
		p.hypotheses = append(slices.DeleteFunc(p.hypotheses, isCADUs), stream)
	}
}

// tryInnerRandomizers tries a randomizer inside a Reed-Solomon code that decodes with none outside it.
func (p *prober) tryInnerRandomizers(m *markerMatch, code *foundCode) {
	if !isReedSolomon(code.coding) || !slices.Contains(code.randomizers, cs.RandomizerNone) {
		return
	}
	for _, randomize := range choices(p.hints.Randomize, tables.Randomizes...) {
		for _, randomizer := range p.hints.randomizers() {
			c := m.channel(cs.ModeCADU, code.coding, randomizer, code.octets)
			c.Randomize = randomize
			// A sequence that is itself a codeblock gives the same bits inside the code as outside it.
			triedOutside := randomize == cs.RandomizeFrame && slices.Contains(code.randomizers, randomizer)
			switch {
			case randomize == cs.RandomizeCodeblock:
			case p.hints.Randomize != "":
				p.tryChannel(m, c, code)
			case !triedOutside && p.showsFrames(m, c):
				p.tryVariant(m, c, code)
			}
		}
	}
}

// showsFrames reports whether the first few frames of a channel have headers that follow on, or an FECF.
func (p *prober) showsFrames(m *markerMatch, c cs.Config) bool {
	const sampledFrames = 8
	symbols := int(m.symbolsPerBit() * float64(sampledFrames*(describe(c.Coding).sentBits+8*len(m.marker))))
	frames := dataOf(p.receive(c, nil, m.window.excerpt(slices.Min(m.allOffsets()), symbols)))
	if slices.ContainsFunc(frames, func(frame []byte) bool { return crc.Sum16(frame) == 0 }) {
		return true
	}
	return slices.ContainsFunc(fixedLengthProtocols, func(name record.Protocol) bool {
		fit := fitHeaders(name, frames)
		return 2*fit.valid > len(frames) && fit.score > decisiveLead
	})
}
