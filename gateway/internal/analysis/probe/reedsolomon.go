package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// Many wrong settings pass Reed-Solomon. A codeword of (255,223) is one of (255,239) too. A shortened one decodes when
// it is taken too long, the surplus being "corrected" to zeros. A whole one decodes with the short randomizer on or off.
// So a pass only starts the search, and the setting that leaves the most parity unspent ends it.

const (
	mostSweeps = 2
	rsProof    = 48 // bits; a whole sweep makes some 2^14 tries
)

func parity(k cs.Coding) int {
	if k.Code == cs.CodeRS239 {
		return 16 * k.Interleave
	}
	return 32 * k.Interleave
}

func wholeLength(k cs.Coding) int { return 255*k.Interleave - parity(k) }

func (p *prober) rsCodes() (all []cs.Coding) {
	for _, code := range []cs.Code{cs.CodeRS223, cs.CodeRS239} {
		for _, basis := range []cs.Basis{cs.BasisDual, cs.BasisConventional} {
			for _, depth := range []int{1, 2, 3, 4, 5, 8} {
				if k := (cs.Coding{Code: code, Interleave: depth, Basis: basis}); p.hints.allowCode(k) {
					all = append(all, k)
				}
			}
		}
	}
	return all
}

// rsSearch holds blocks of hard symbols, each behind a clean marker.
type rsSearch struct {
	*prober
	blocks [][]float32
}

func (p *prober) newRSSearch(blocks [][]byte) rsSearch {
	s := rsSearch{prober: p}
	for _, b := range blocks {
		var symbols []float32
		for _, octet := range slices.Concat(markerTM, b[:min(len(b), 8*255)]) {
			for i := range 8 {
				symbols = append(symbols, float32(octet>>(7-i)&1)*2-1)
			}
		}
		s.blocks = append(s.blocks, symbols)
	}
	return s
}

// try decodes the first so many blocks, and returns the evidence in the parity that corrections did not use up.
func (s rsSearch) try(k cs.Coding, octets int, randomizer cs.Randomizer, blocks int) (evidence, passed int) {
	if octets < shortestFrame || octets > wholeLength(k) || octets%k.Interleave != 0 {
		return 0, 0
	}
	var pieces [][]float32
	for _, b := range s.blocks {
		if n := 8 * (len(markerTM) + octets + parity(k)); n <= len(b) && len(pieces) < blocks {
			pieces = append(pieces, b[:n])
		}
	}
	for _, f := range s.listen(cs.Config{Coding: k, Randomizer: randomizer, FrameLength: octets}, nil, pieces...) {
		if !trivial(f.Data) {
			evidence, passed = evidence+8*parity(k)-14*f.Quality.Corrected, passed+1
		}
	}
	return evidence, passed
}

// find tries each code at the frame lengths that lengths gives for it.
func (s rsSearch) find(blocks int, lengths func(cs.Coding) []int) *blockCode {
	for _, k := range s.rsCodes() {
		for _, octets := range lengths(k) {
			for _, randomizer := range s.hints.randomizers() {
				if _, passed := s.try(k, octets, randomizer, blocks); passed == 0 {
					continue
				}
				if code := s.refine(k, octets, randomizer); code != nil {
					return code
				}
			}
		}
	}
	return nil
}

// refine looks around a setting that passed for the one with the most evidence.
func (s rsSearch) refine(passing cs.Coding, near int, randomizer cs.Randomizer) *blockCode {
	var best *blockCode
	most := rsProof
	for _, k := range s.rsCodes() {
		if k.Interleave != passing.Interleave || k.Basis != passing.Basis {
			continue
		}
		centre := near + parity(passing) - parity(k)
		for octets := centre - parity(k)/2; octets <= centre+parity(k)/2; octets += k.Interleave {
			for _, r := range s.hints.randomizers() {
				if r != randomizer && octets != wholeLength(k) && near != wholeLength(passing) {
					continue
				}
				switch evidence, passed := s.try(k, octets, r, mostBlocks); {
				case evidence > most:
					best, most = &blockCode{k, octets, []cs.Randomizer{r}, passed, len(s.blocks)}, evidence
				case best != nil && best.Coding == k && best.octets == octets && evidence > most/2:
					best.randomizers = append(best.randomizers, r)
				}
			}
		}
	}
	return best
}

// likely tries the lengths that something speaks for: known frame lengths, the markers' spacing, and whole codewords.
func (s rsSearch) likely(known []int, spacings []spacing) *blockCode {
	return s.find(mostBlocks/2, func(k cs.Coding) []int {
		lengths := append(slices.Clone(known), wholeLength(k))
		for _, sp := range spacings[:min(2, len(spacings))] {
			lengths = append(lengths, sp.octets-parity(k))
		}
		slices.Sort(lengths)
		return slices.Compact(lengths)
	})
}

// sweep tries every shortened codeblock that fits in so many octets, in steps small enough for the decoder to bridge.
func (s rsSearch) sweep(room int) *blockCode {
	if s.sweeps--; s.sweeps < 0 {
		return nil
	}
	return s.find(2, func(k cs.Coding) (lengths []int) {
		for octets := min(wholeLength(k), (room-parity(k))/k.Interleave*k.Interleave); octets > 0; octets -= parity(k) / 4 {
			lengths = append(lengths, octets)
		}
		return lengths
	})
}
