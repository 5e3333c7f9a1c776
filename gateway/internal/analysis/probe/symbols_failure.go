package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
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
	convention := detectConvention(w.symbols)
	switch {
	case clearest == 0:
		return "no signal: the " + symbols + " are constant, as from silence or a bare carrier"
	case convention != "":
		return fmt.Sprintf("unknown marker: the %s are in conv 1/2, convention %s, but hold no standard marker%s",
			symbols, convention, cure)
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

// The delays that the generators of the rate 1/2 code tap (131.0-B-5 §3.3).
var (
	tapsG1 = [5]int{0, 1, 2, 3, 6}
	tapsG2 = [5]int{0, 2, 3, 5, 6}
)

// detectConvention returns the convention of the rate 1/2 code that the symbols are in, or "". It needs no marker:
// whatever the data, C1 filtered by G2 equals C2 filtered by G1. Inverting one of the two makes that check fail always.
func detectConvention(symbols []float32) cs.Convention {
	orders := [2]struct {
		balance    [2]float64
		uninverted cs.Convention
		inverted   cs.Convention
	}{
		{checkBalance(symbols, tapsG2, tapsG1), cs.ConventionCCSDSUninverted, cs.ConventionCCSDS},
		{checkBalance(symbols, tapsG1, tapsG2), cs.ConventionDSNUninverted, cs.ConventionDSN},
	}
	var found cs.Convention
	toBeat := 8.0 // standard deviations
	for i, order := range orders {
		for pairing, balance := range order.balance {
			// Idle and sparse data keep the checks of both orders, so only the lead over the other one counts.
			lead := math.Abs(balance) - math.Abs(orders[1-i].balance[pairing])
			deviations := lead / math.Sqrt(float64(len(symbols)))
			if deviations <= toBeat {
				continue
			}
			toBeat = deviations
			found = order.uninverted
			if balance < 0 {
				found = order.inverted
			}
		}
	}
	return found
}

// checkBalance filters the first and the second symbols of each pair by their taps, and compares the results.
// It returns the checks passed less those failed, for pairs that start at even and at odd offsets.
func checkBalance(symbols []float32, firstTaps, secondTaps [5]int) [2]float64 {
	const longestDelay = 6 // pairs
	var balance [2]float64
	for i := 2 * longestDelay; i+1 < len(symbols); i++ {
		failed := false
		for j := range firstTaps {
			first := symbols[i-2*firstTaps[j]] > 0
			second := symbols[i+1-2*secondTaps[j]] > 0
			failed = failed != (first != second)
		}
		if failed {
			balance[i%2]--
		} else {
			balance[i%2]++
		}
	}
	return balance
}
