package probe

import (
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

// minDiagnosed is the fewest symbols whose statistics mean anything.
const minDiagnosed = 1024

func (p *prober) explainNoFrames(m *markerMatch) string {
	seen := fmt.Sprintf("marker %X shows %s (format %s, conv %s, nrzm %t)",
		m.marker, count(len(m.sightings), "time"), m.window.format, m.line.Conv, m.line.NRZM)
	fitting, _ := p.softCodesFor(m)
	if len(fitting) == 0 {
		return seen + ", but no frames come of it; " +
			"the signal may be too weak or too short, or its code is not a CCSDS one"
	}
	code := fitting[0]
	spaced := fmt.Sprintf(", spaced as for %s %s with %d information bits", code.Code, code.CodeRate, code.CodeBits)
	return seen + spaced + ", but no block decodes; the signal may be too weak"
}

func explainNoMarker(w *window) string {
	const (
		cure          = "; if the mission has its own, give it as marker"
		signalClarity = 0.72 // noise has 0.64
	)
	symbols := fmt.Sprintf("%s of format %s", count(len(w.symbols), "symbol"), w.format)
	if len(w.symbols) < minDiagnosed {
		return "no marker in " + symbols + ", which is too few to tell why"
	}
	clearest := peakClarity(w.symbols)
	signs := w.codeSigns()
	switch {
	case clearest == 0:
		return "no signal: the " + symbols + " are constant, as from silence or a bare carrier"
	case len(signs) > 0 && signs[0].isSure():
		return fmt.Sprintf("unknown marker: the %s are in conv %s, but no marker shows in their bits, "+
			"which may be interleaved or scrambled in a way that is not CCSDS%s", symbols, signs[0].check.rate, cure)
	case w.format == sdr.Packed || w.format == sdr.Unpacked: // hard bits are always clear
		return "no standard marker in " + symbols + ": they are noise, or idle, or have an unknown marker" + cure
	case clearest > signalClarity:
		return "unknown marker: the " + symbols +
			" look like a signal, but hold no standard marker, so may be idle" + cure
	}
	return "no signal: the " + symbols + " look like noise, and hold no marker; check that the demodulator is locked"
}

// peakClarity returns the clarity of the clearest part of the symbols.
func peakClarity(symbols []float32) float64 {
	peak := 0.0
	for piece := range slices.Chunk(symbols, 4*minDiagnosed) {
		if len(piece) >= minDiagnosed {
			peak = max(peak, clarity(piece))
		}
	}
	return peak
}

// oversampled reports whether the sign changes far less often than in random symbols with the same share of ones.
func oversampled(symbols []float32) bool {
	n := len(symbols)
	if n < minDiagnosed {
		return false
	}
	ones, changes := 0, 0
	for i := 1; i < n; i++ {
		one := symbols[i] > 0
		if one {
			ones++
		}
		if one != (symbols[i-1] > 0) {
			changes++
		}
	}
	expected := 2 * float64(ones) * float64(n-ones) / float64(n)
	return float64(changes) < 0.8*expected
}
