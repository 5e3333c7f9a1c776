package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

// whyNothing says how far the search came. s is the likeliest symbols, if the input has any.
func (p *prober) whyNothing(format sdr.Format, s *stretch) (why string) {
	switch f := p.strongest; {
	case p.refusal != nil:
		return fmt.Sprintf("frames were found, but the keys given do not go with them: %v", p.refusal)
	case looksDouble(p.sample()):
		return "the input looks like 64-bit floats, which are not read; save it as 32-bit ones, in NumPy with astype('float32')"
	case f != nil:
		why = p.whyNoFrames(f)
	case format.Framed() || s == nil:
		why = fmt.Sprintf("the input, read as %s, holds no frames of a known protocol or of one length", format)
	default:
		why = whyNoMarker(s)
	}
	if s != nil && oversampled(s.symbols) {
		why += "; neighbouring values are alike, so if these are samples, recover the clock first and give one value a symbol"
	}
	if len(p.hints.keys.Without("format", "symbol_rate").Items) > 0 {
		why += "; or else one of the keys given is wrong"
	}
	return why
}

func (p *prober) whyNoFrames(f *front) string {
	why := fmt.Sprintf("marker %X shows %s (format %s, conv %s, nrzm %t)", f.marker, count(len(f.seen), "time"), f.format, f.line.Conv, f.line.NRZM)
	if fitting, _ := p.softCodesOf(f); len(fitting) > 0 {
		k := fitting[0]
		return why + fmt.Sprintf(", spaced as for %s %s with %d information bits, but no block decodes; the signal may be too weak",
			k.Code, k.CodeRate, k.CodeBits)
	}
	return why + ", but no frames come of it; the signal may be too weak or too short, or its code is not a CCSDS one"
}

func whyNoMarker(s *stretch) string {
	const next = "; if the mission has its own, give it as marker"
	symbols := fmt.Sprintf("%s of format %s", count(len(s.symbols), "symbol"), s.format)
	clearest := 0.0
	for piece := range slices.Chunk(s.symbols, 4096) {
		if len(piece) >= 1024 {
			clearest = max(clearest, clarity(piece))
		}
	}
	hard := s.format == sdr.Packed || s.format == sdr.Unpacked
	switch convention := convention(s.symbols); {
	case len(s.symbols) < 1024:
		return fmt.Sprintf("no marker in %s, which is too few to tell why", symbols)
	case clearest == 0:
		return fmt.Sprintf("no signal: the %s are constant, as from silence or a bare carrier", symbols)
	case convention != "":
		return fmt.Sprintf("unknown marker: the %s are in conv 1/2, convention %s, but hold no standard marker%s", symbols, convention, next)
	case hard:
		return fmt.Sprintf("no standard marker in %s: they are noise, or idle, or have an unknown marker%s", symbols, next)
	case clearest > 0.72:
		return fmt.Sprintf("unknown marker: the %s look like a signal, but hold no standard marker, so may be idle%s", symbols, next)
	}
	return fmt.Sprintf("no signal: the %s look like noise, and hold no marker; check that the demodulator is locked", symbols)
}

// oversampled says whether the sign changes far less often than in random symbols with the same share of ones.
func oversampled(symbols []float32) bool {
	ones, changes := 0, 0
	for i := 1; i < len(symbols); i++ {
		if symbols[i] > 0 {
			ones++
		}
		if symbols[i] > 0 != (symbols[i-1] > 0) {
			changes++
		}
	}
	n := len(symbols)
	return n >= 1024 && float64(changes) < 0.8*2*float64(ones)*float64(n-ones)/float64(n)
}

// convention tests the symbols against the parity check of the rate 1/2 code, by which C1 through G2 equals C2 through
// G1. It returns the convention that they keep, or "".
func convention(symbols []float32) (found cs.Convention) {
	g1, g2 := []int{0, 1, 2, 3, 6}, []int{0, 2, 3, 5, 6}
	strongest := 8.0 // standard deviations
	var sums [2][2]float64
	for swap, taps := range [2][2][]int{{g2, g1}, {g1, g2}} {
		for i := 12; i+1 < len(symbols); i++ {
			odd := false
			for j := range g1 {
				odd = odd != (symbols[i-2*taps[0][j]] > 0) != (symbols[i+1-2*taps[1][j]] > 0)
			}
			if odd {
				sums[swap][i&1]--
			} else {
				sums[swap][i&1]++
			}
		}
	}
	for swap, names := range [2][2]cs.Convention{
		{cs.ConventionCCSDSUninverted, cs.ConventionCCSDS}, {cs.ConventionDSNUninverted, cs.ConventionDSN},
	} {
		for phase, sum := range sums[swap] {
			// Idle and sparse data keep every check, in either pairing.
			lead := math.Abs(sum) - math.Abs(sums[1-swap][phase])
			if z := lead / math.Sqrt(float64(len(symbols))); z > strongest {
				strongest, found = z, names[rank(sum < 0)]
			}
		}
	}
	return found
}
