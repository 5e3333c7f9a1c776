package probe

import (
	"cmp"

	"github.com/uslpgw/uslpgw/cs"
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
	if m.canBe(markerPLTU) {
		p.tryChannel(m, m.channel(cs.ModePLTU, cs.Coding{}, "", p.hints.FrameLength), nil)
	}
	p.tryCLTUs(m)
	if p.anyChecked() {
		return
	}
	if m.short() && !m.hinted { // no other mode has a short marker
		return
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
		for _, randomizer := range []cs.Randomizer{cs.RandomizerNone, cs.RandomizerTC255} {
			p.tryChannel(m, m.channel(cs.ModeCLTU, code.Coding, randomizer, p.hints.FrameLength), nil)
		}
	}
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
	if !m.strong() || lengthKnown || p.streamRandomizer(m, blocks) != "" {
		return nil
	}
	return search.sweepLengths(cmp.Or(m.spacing().octets, longestFixedFrame))
}

// tryCoded tries the modes that a block code can carry.
func (p *prober) tryCoded(m *markerMatch, code *foundCode) {
	for _, randomizer := range code.randomizers {
		p.tryChannel(m, m.channel(cs.ModeCADU, code.coding, randomizer, code.octets), code)

		// In the other modes, the marker that was seen is the codeblock's, and frames have their own inside it.
		c := m.channel(cs.ModeSliced, code.coding, randomizer, p.hints.FrameLength)
		c.CSM = m.marker
		c.Marker = p.innerMarker(m)
		switch {
		case code.coding.Code == cs.CodeLDPC:
			pltu := c
			pltu.Mode = cs.ModePLTU
			p.tryChannel(m, pltu, code)
			c.Codewords = p.countCodewords(m, code.coding, nil)
			p.trySliced(m, c, code)
		case isReedSolomon(code.coding) && code.octets == describe(code.coding).octets: // never shortened if sliced
			p.trySliced(m, c, code)
		}
	}
}
