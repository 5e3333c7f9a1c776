package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// In mode sliced, a stream of marked frames is cut into codeblocks with no regard to where the frames end.
// Each codeblock has a marker of its own, the CSM.

// trySliced tries a sliced channel with frames of a fixed length, and then with frames of any length.
func (p *prober) trySliced(m *markerMatch, c cs.Config, code *foundCode) {
	c.Marker = p.innerMarker(m)
	c.FrameLength = p.hints.FrameLength
	if c.FrameLength == 0 {
		c.FrameLength = p.innerSpacing(m, c)
	}
	if c.FrameLength > 0 {
		p.tryChannel(m, c, code)
	}
	c.FrameLength = 0
	p.tryChannel(m, c, code)
}

// innerMarker returns the hint for the frames' marker inside the codeblocks, or nil for the standard one.
func (p *prober) innerMarker(m *markerMatch) []byte {
	hintsSaySliced := p.hints.CSM != nil || p.hints.Blocks != nil || p.hints.Mode == cs.ModeSliced
	if m.hinted && !hintsSaySliced { // the one marker given is what was seen, so it is the codeblocks'
		return nil
	}
	return p.hints.Marker
}

// innerSpacing returns the commonest distance between the markers inside the codeblocks, or 0.
// It asks the receiver for frames that are too long, and looks for the next marker inside them.
func (p *prober) innerSpacing(m *markerMatch, c cs.Config) int {
	const shortestSpan = 32 // octets
	marker := c.Marker
	if marker == nil {
		marker = markerTM
	}
	clearest := m.clearestOffsets(1)[0]
	symbols := m.window.excerpt(clearest-windowSymbols/8, windowSymbols/2+leadIn)
	counts := map[int]int{}
	// A short recording holds no long span, so shorter ones follow.
	for span := longestFixedFrame; span >= shortestSpan && len(counts) == 0; span /= 4 {
		c.FrameLength = span + len(marker)
		// These frames run on into the next on purpose, so the receiver must not take them for spliced ones.
		for _, frame := range p.receive(c, acceptAll{}, symbols) {
			if octets := bytes.Index(frame.Data, marker); octets >= shortestFrame {
				counts[octets]++
			}
		}
	}
	return commonest(counts)
}

// countCodewords returns how many codewords follow each of a match's markers. Under variable coding, all holds
// the match of every code, since any of their markers ends a codeblock. Otherwise it is nil.
func (p *prober) countCodewords(m *markerMatch, coding cs.Coding, all []*markerMatch) int {
	if p.hints.Codewords != 0 {
		return p.hints.Codewords
	}
	code := describe(coding)
	if n := code.codewordsIn(m.spacing()); n > 0 && all == nil {
		return n
	}
	if n := m.codewordsBetween(code); n > 0 && all == nil {
		return n
	}

	ends := append(m.allOffsets(), int64(len(m.window.symbols)))
	for _, other := range all {
		ends = append(ends, other.allOffsets()...)
	}
	slices.Sort(ends)
	const (
		minDistance = 4 * leadIn // symbols; a marker that is nearer is the same one, or a part of it
		slackBits   = 8
	)
	counts := map[int]int{}
	for _, start := range m.allOffsets() {
		next, _ := slices.BinarySearch(ends, start+minDistance)
		if next < len(ends) {
			bits := int(float64(ends[next]-start)/m.symbolsPerBit()) - 8*len(m.marker)
			counts[(bits+slackBits)/code.sentBits]++
		}
	}
	return max(1, commonest(counts))
}

// codewordsBetween returns the number of codewords that most often lies exactly between two markers, or 0. Those need
// not be neighbours: with no randomizer, the markers of the frames inside show too, and may be the same.
func (m *markerMatch) codewordsBetween(code blockCode) int {
	offsets := slices.Sorted(slices.Values(m.allOffsets()))
	counts := map[int]int{}
	for n := 1; n <= code.maxCodewords; n++ {
		distance := int64(m.symbolsPerBit()) * int64(8*len(m.marker)+n*code.sentBits)
		for _, offset := range offsets {
			if _, seen := slices.BinarySearch(offsets, offset+distance); seen {
				counts[n]++
			}
		}
	}
	return commonest(counts)
}

// tryVariableCoding looks among the other matches for codeblocks of other codes, each behind its own marker.
func (p *prober) tryVariableCoding(m *markerMatch, code *foundCode, others []*markerMatch) {
	if !m.keepsSoftSymbols() {
		return
	}
	matches := []*markerMatch{m}
	codings := []cs.Coding{code.coding}
	for _, other := range others {
		if other == m || !other.strong() || !other.keepsSoftSymbols() {
			continue
		}
		if otherCode, _ := p.findBlockCode(other); otherCode != nil {
			matches = append(matches, other)
			codings = append(codings, otherCode.coding)
		}
	}
	if len(matches) == 1 {
		return
	}
	var blocks []cs.Block
	for i, coding := range codings {
		block := cs.Block{CSM: matches[i].marker, Coding: coding}
		if !isReedSolomon(coding) {
			block.Codewords = min(p.countCodewords(matches[i], coding, matches), describe(coding).maxCodewords)
		}
		blocks = append(blocks, block)
	}
	p.tryBlocks(m, blocks, code.randomizers, code)
}

// tryBlocks tries variable coding with a list of codeblocks, under each randomizer.
func (p *prober) tryBlocks(m *markerMatch, blocks []cs.Block, randomizers []cs.Randomizer, code *foundCode) {
	c := m.line
	c.Mode = cs.ModeSliced
	c.Blocks = blocks
	for _, randomizer := range randomizers {
		c.Randomizer = randomizer
		p.trySliced(m, c, code)
	}
}
