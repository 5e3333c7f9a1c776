package probe

import (
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
)

// A blockCode is a code that has decoded what lies behind some markers.
type blockCode struct {
	cs.Coding
	octets      int             // of information, in a codeword or an interleaved codeblock
	randomizers []cs.Randomizer // under which it decodes
	passed      int             // blocks that decoded
	tried       int
}

// softCodes lists the turbo and LDPC codes of 131.0-B-5 §6 and §7.
func softCodes() []cs.Coding {
	all := []cs.Coding{{Code: cs.CodeLDPC, CodeRate: cs.Rate7of8, CodeBits: 7136}}
	for _, rate := range []cs.Rate{cs.Rate1of2, cs.Rate2of3, cs.Rate4of5} {
		for _, bits := range []int{1024, 4096, 16384} {
			all = append(all, cs.Coding{Code: cs.CodeLDPC, CodeRate: rate, CodeBits: bits})
		}
	}
	for _, rate := range []cs.Rate{cs.Rate1of2, cs.Rate1of3, cs.Rate1of4, cs.Rate1of6} {
		for _, bits := range []int{1784, 3568, 7136, 8920} {
			all = append(all, cs.Coding{Code: cs.CodeTurbo, CodeRate: rate, CodeBits: bits})
		}
	}
	return all
}

// wordBits returns the length of a turbo or LDPC codeword.
func wordBits(k cs.Coding) int {
	information, sent, _ := strings.Cut(string(k.CodeRate), "/")
	switch {
	case k.CodeRate == cs.Rate7of8:
		return 8160
	case k.Code == cs.CodeTurbo:
		return (k.CodeBits + 4) * int(sent[0]-'0')
	}
	return k.CodeBits / int(information[0]-'0') * int(sent[0]-'0')
}

// words returns how many codewords fill a spacing exactly, or 0.
func words(k cs.Coding, s spacing) int {
	n := (8*s.octets + 4) / wordBits(k)
	if spare := 8*s.octets - n*wordBits(k); spare > 4 || n > 8 || n > 1 && k.Code == cs.CodeTurbo {
		return 0
	}
	return n
}

// softCodesOf returns the turbo and LDPC codes that a front's marker announces: those that fit its spacing, and the rest.
func (p *prober) softCodesOf(f *front) (fitting, others []cs.Coding) {
	s := f.spacing()
	for _, k := range softCodes() {
		switch {
		case !f.bare() || !f.has(standardMarker(cs.ModeCADU, k)) || !p.hints.allowCode(k):
		case words(k, s) > 0:
			fitting = append(fitting, k)
		default:
			others = append(others, k)
		}
	}
	slices.SortStableFunc(fitting, func(a, b cs.Coding) int { return words(a, s) - words(b, s) })
	return fitting, others
}

// findSoftCode tries the first codeword behind the clearest markers, which is alike in every mode but cltu.
func (p *prober) findSoftCode(f *front) *blockCode {
	fitting, others := p.softCodesOf(f)
	for i, k := range slices.Concat(fitting, others) {
		tries := 2 // a code that does not fit the spacing needs gaps between its blocks, which is rare
		if i < len(fitting) {
			tries = 6
		}
		var pieces [][]float32
		for _, offset := range f.best(tries) {
			pieces = append(pieces, f.from(offset, int(f.symbolsPerBit())*(8*len(f.marker)+wordBits(k)+8)))
		}
		for _, randomizer := range p.hints.randomizers() {
			frames := dataOf(p.listen(f.channel(cs.ModeCADU, k, randomizer, k.CodeBits/8), nil, pieces...))
			if passed := len(slices.DeleteFunc(frames, trivial)); passed > 0 {
				return &blockCode{k, k.CodeBits / 8, []cs.Randomizer{randomizer}, passed, len(pieces)}
			}
		}
	}
	return nil
}
