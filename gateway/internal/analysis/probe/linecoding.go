package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// A lineGroup is a set of line codings that are searched together, and whose matches are ranked against each other.
type lineGroup struct {
	modulation         cs.Modulation
	punctured          bool // the punctured rates, in place of rate 1/2 and no code
	unusualConventions bool // the conventions that the standard does not give for punctured codes
	maxSymbols         int  // of a window, that are searched; a group that costs more gets fewer
}

var commonLineCodings = []lineGroup{
	{modulation: cs.BPSK, maxSymbols: windowSymbols},
	{modulation: cs.BPSK, punctured: true, maxSymbols: windowSymbols / 4},
}

// QPSK needs no group, since the forms that a marker takes in OQPSK include those in QPSK.
var rareLineCodings = []lineGroup{
	{modulation: cs.Biphase, maxSymbols: windowSymbols},
	{modulation: cs.OQPSK, maxSymbols: windowSymbols / 2},
	{modulation: cs.BPSK, punctured: true, unusualConventions: true, maxSymbols: windowSymbols / 8},
	{modulation: cs.Biphase, punctured: true, maxSymbols: windowSymbols / 4},
	{modulation: cs.OQPSK, punctured: true, maxSymbols: windowSymbols / 16},
}

func isPunctured(rate cs.Rate) bool { return rate != cs.RateNone && rate != cs.Rate1of2 }

// lineCodings lists the line codings of a group that the hints allow.
func (p *prober) lineCodings(group lineGroup) []cs.Config {
	modulation := group.modulation
	if p.hints.Modulation != "" {
		// The BPSK groups have every rate and convention between them, so they stand in for the modulation given.
		if modulation != cs.BPSK {
			return nil
		}
		modulation = p.hints.Modulation
	}
	if group.unusualConventions && p.hints.Convention != "" { // the common group has tried the convention given
		return nil
	}
	var lines []cs.Config
	for _, rate := range convRates {
		if isPunctured(rate) != group.punctured || !fits(p.hints.Conv, rate) {
			continue
		}
		for _, convention := range p.conventions(group, modulation, rate) {
			for _, nrzm := range p.hints.boolChoices("nrzm", p.hints.NRZM, false, true) {
				lines = append(lines, cs.Config{Modulation: modulation, Conv: rate, Convention: convention, NRZM: nrzm})
			}
		}
	}
	return lines
}

// conventions lists the orders and signs of the convolutional code's symbols to try at a rate.
func (p *prober) conventions(group lineGroup, modulation cs.Modulation, rate cs.Rate) []cs.Convention {
	const ofPunctured = cs.ConventionCCSDSUninverted // the standard inverts no symbol of a punctured code
	switch {
	case rate == cs.RateNone:
		return []cs.Convention{""}
	case p.hints.Convention != "":
		return []cs.Convention{p.hints.Convention}
	case group.unusualConventions:
		return slices.DeleteFunc(slices.Clone(allConventions), func(c cs.Convention) bool { return c == ofPunctured })
	case isPunctured(rate):
		return []cs.Convention{ofPunctured}
	case modulation == cs.QPSK || modulation == cs.OQPSK:
		// The receiver swaps and inverts the rails, which turns each convention into the others.
		return []cs.Convention{cs.ConventionCCSDS}
	}
	return allConventions
}
