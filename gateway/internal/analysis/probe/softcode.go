package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// How many codewords of a turbo or LDPC code are tried.
const (
	triesIfSpacingFits = 6
	triesOtherwise     = 2 // the code would need gaps between its blocks, which is rare
)

// codewordsIn returns how many of the code's codewords fill a spacing exactly, or 0.
func (code blockCode) codewordsIn(s spacing) int {
	const roundingBits = 4 // a spacing is to the nearest octet
	bits := 8 * s.octets
	n := (bits + roundingBits) / code.sentBits
	if bits-n*code.sentBits > roundingBits || n > code.maxCodewords {
		return 0
	}
	return n
}

// softCodesFor returns the turbo and LDPC codes that a match's marker announces: those that fit its spacing, with
// the fewest codewords first, and the others.
func (p *prober) softCodesFor(m *markerMatch) (fitting, others []blockCode) {
	if !m.keepsSoftSymbols() {
		return nil, nil
	}
	s := m.spacing()
	for _, code := range softCodes {
		if !m.announces(code) || !p.hints.allowCode(code.Coding) {
			continue
		}
		if code.codewordsIn(s) > 0 {
			fitting = append(fitting, code)
		} else if !m.discovered { // which would cost too much for what is only a guess
			others = append(others, code)
		}
	}
	slices.SortStableFunc(fitting, func(a, b blockCode) int { return a.codewordsIn(s) - b.codewordsIn(s) })
	return fitting, others
}

// findSoftCode returns the turbo or LDPC code behind a match's markers, or nil.
func (p *prober) findSoftCode(m *markerMatch) *foundCode {
	fitting, others := p.softCodesFor(m)
	for _, code := range fitting {
		if found := p.trySoftCode(m, code, triesIfSpacingFits); found != nil {
			return found
		}
	}
	for _, code := range others {
		if found := p.trySoftCode(m, code, triesOtherwise); found != nil {
			return found
		}
	}
	return nil
}

// trySoftCode decodes the first codeword behind the clearest markers. That is sent alike in every mode but cltu.
func (p *prober) trySoftCode(m *markerMatch, code blockCode, tries int) *foundCode {
	const slackBits = 8
	symbols := int(m.symbolsPerBit()) * (8*len(m.marker) + code.sentBits + slackBits)
	var excerpts [][]float32
	for _, offset := range m.clearestOffsets(tries) {
		excerpts = append(excerpts, m.window.excerpt(offset, symbols))
	}
	for _, randomizer := range p.hints.randomizers() {
		channel := m.channel(cs.ModeCADU, code.Coding, randomizer, code.octets)
		frames := dataOf(p.receive(channel, nil, excerpts...))
		frames = slices.DeleteFunc(frames, isShortPattern)
		if len(frames) > 0 {
			return &foundCode{
				coding:      code.Coding,
				octets:      code.octets,
				randomizers: []cs.Randomizer{randomizer},
				tried:       len(excerpts),
				passed:      len(frames),
			}
		}
	}
	return nil
}
