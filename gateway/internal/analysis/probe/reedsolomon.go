package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// Many wrong settings pass Reed-Solomon. A codeword of (255,223) is one of (255,239) too. A shortened one decodes
// when it is taken too long, because the surplus is "corrected" to zeros. A whole one decodes with the short
// randomizer on or off. So a setting that passes only starts the search. Of the settings near it, the one that
// spends the least parity on corrections wins.

const (
	maxRSSweeps    = 2  // in one run, since a sweep is slow
	minRSScore     = 48 // a whole sweep makes some 2^14 tries
	correctionBits = 14 // of the score, that one corrected octet costs: its value and its place
)

// An rsSearch looks for the Reed-Solomon code of some blocks.
type rsSearch struct {
	*prober
	codes  []blockCode // that the hints allow
	blocks [][]float32 // as hard symbols, each behind a clean marker
}

// An rsSetting is one way to decode the blocks.
type rsSetting struct {
	code       blockCode
	octets     int // of the frame, which is less than the code's if the codeblock is shortened
	randomizer cs.Randomizer
}

func (s rsSetting) shortened() bool { return s.octets != s.code.octets }

func (p *prober) newRSSearch(blocks [][]byte) rsSearch {
	s := rsSearch{prober: p}
	for _, code := range rsCodes {
		if p.hints.allowCode(code.Coding) {
			s.codes = append(s.codes, code)
		}
	}
	longest := 0
	for _, code := range rsCodes {
		longest = max(longest, code.sentBits/8)
	}
	for _, block := range blocks {
		marked := slices.Concat(markerTM, block[:min(len(block), longest)])
		s.blocks = append(s.blocks, hardSymbols(marked))
	}
	return s
}

// outerRandomizers lists those that the codeblocks may have. One that is given may lie inside the code.
func (s rsSearch) outerRandomizers() []cs.Randomizer {
	if s.hints.Randomize != "" && s.hints.Randomize != cs.RandomizeCodeblock {
		return []cs.Randomizer{cs.RandomizerNone}
	}
	return s.hints.randomizers()
}

// hardSymbols returns +1 for each 1 bit, and -1 for each 0 bit.
func hardSymbols(octets []byte) []float32 {
	symbols := make([]float32, 0, 8*len(octets))
	for _, octet := range octets {
		for i := range 8 {
			bit := octet >> (7 - i) & 1
			symbols = append(symbols, 2*float32(bit)-1)
		}
	}
	return symbols
}

// tryLikelyLengths tries the frame lengths that are known, those that the two likeliest spacings leave room for, and
// that of a whole codeblock.
func (s rsSearch) tryLikelyLengths(known []int, spacings []spacing) *foundCode {
	return s.find(maxBlocks/2, func(code blockCode) []int {
		lengths := append(slices.Clone(known), code.octets)
		for _, sp := range spacings[:min(2, len(spacings))] {
			lengths = append(lengths, sp.octets-code.parityOctets())
		}
		slices.Sort(lengths)
		return slices.Compact(lengths)
	})
}

// sweepLengths tries every shortened codeblock that fits in room octets.
// It goes in steps so small that the decoder corrects the difference from the true length.
func (s rsSearch) sweepLengths(room int) *foundCode {
	const blocksPerTry = 2
	if s.rsSweepsLeft == 0 {
		return nil
	}
	s.rsSweepsLeft--
	return s.find(blocksPerTry, func(code blockCode) []int {
		fitting := (room - code.parityOctets()) / code.Interleave * code.Interleave
		step := code.parityOctets() / 4
		var lengths []int
		for octets := min(code.octets, fitting); octets > 0; octets -= step {
			lengths = append(lengths, octets)
		}
		return lengths
	})
}

// find tries each code on so many blocks, at the frame lengths that lengths gives for it.
func (s rsSearch) find(blocks int, lengths func(blockCode) []int) *foundCode {
	for _, code := range s.codes {
		for _, octets := range lengths(code) {
			for _, randomizer := range s.outerRandomizers() {
				setting := rsSetting{code: code, octets: octets, randomizer: randomizer}
				if _, passed := s.decode(setting, blocks); passed == 0 {
					continue
				}
				if found := s.bestNear(setting); found != nil {
					return found
				}
			}
		}
	}
	return nil
}

// bestNear returns the setting with the highest score near one that passed, or nil if none scores enough.
func (s rsSearch) bestNear(passing rsSetting) *foundCode {
	var best *foundCode
	bestScore := minRSScore
	for _, setting := range s.neighbours(passing) {
		score, passed := s.decode(setting, maxBlocks)
		sameCodeblock := best != nil && best.coding == setting.code.Coding && best.octets == setting.octets
		switch {
		case score > bestScore:
			bestScore = score
			best = &foundCode{
				coding:      setting.code.Coding,
				octets:      setting.octets,
				randomizers: []cs.Randomizer{setting.randomizer},
				tried:       len(s.blocks),
				passed:      passed,
			}
		case sameCodeblock && score > bestScore/2:
			best.randomizers = append(best.randomizers, setting.randomizer)
		}
	}
	return best
}

// neighbours lists the settings that one which passed could have been mistaken for, and that setting itself.
func (s rsSearch) neighbours(passing rsSetting) []rsSetting {
	codeblockOctets := passing.octets + passing.code.parityOctets()
	var settings []rsSetting
	for _, code := range s.codes {
		if code.Interleave != passing.code.Interleave || code.Basis != passing.code.Basis {
			continue
		}
		centre := codeblockOctets - code.parityOctets()
		correctable := code.parityOctets() / 2
		for octets := centre - correctable; octets <= centre+correctable; octets += code.Interleave {
			for _, randomizer := range s.outerRandomizers() {
				setting := rsSetting{code: code, octets: octets, randomizer: randomizer}
				// Only a whole codeblock decodes under a wrong randomizer.
				if randomizer == passing.randomizer || !setting.shortened() || !passing.shortened() {
					settings = append(settings, setting)
				}
			}
		}
	}
	return settings
}

// decode tries a setting on at most limit blocks. The score is the parity that corrections did not use up.
func (s rsSearch) decode(setting rsSetting, limit int) (score, passed int) {
	code := setting.code
	if setting.octets < shortestFrame || setting.octets > code.octets || setting.octets%code.Interleave != 0 {
		return 0, 0
	}
	symbols := 8 * (len(markerTM) + setting.octets + code.parityOctets())
	var excerpts [][]float32
	for _, block := range s.blocks {
		if symbols <= len(block) && len(excerpts) < limit {
			excerpts = append(excerpts, block[:symbols])
		}
	}
	channel := cs.Config{Coding: code.Coding, Randomizer: setting.randomizer, FrameLength: setting.octets}
	for _, frame := range s.receive(channel, nil, excerpts...) {
		if !isShortPattern(frame.Data) {
			score += 8*code.parityOctets() - correctionBits*frame.Quality.Corrected
			passed++
		}
	}
	return score, passed
}
