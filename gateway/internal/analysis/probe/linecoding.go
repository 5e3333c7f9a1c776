package probe

import (
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/cs"
)

// A lineGroup is a set of line codings that are searched together, and whose matches are ranked against each other.
type lineGroup struct {
	has        func(line cs.Config) bool
	maxSymbols int  // of a window, that are searched; a group that costs more gets fewer
	onlyLikely bool // a short marker is not tried unless it scores
}

// commonLineCodings are the standard's, on one rail.
var commonLineCodings = []lineGroup{
	{has: standardOn(cs.BPSK), maxSymbols: windowSymbols},
	{has: isStandardPunctured, maxSymbols: windowSymbols / 4, onlyLikely: true},
}

// rareLineCodings are those that are cheap enough to search for with no sign of them. All the others have a
// convolutional code, and are searched for where its parity checks hold (parity.go).
var rareLineCodings = []lineGroup{
	{has: standardOn(cs.Biphase), maxSymbols: windowSymbols},
	// This goes before OQPSK, where NRZ-M with a rail inverted would read the same bits.
	{has: unusualUncodedOn(cs.BPSK, cs.QPSK, cs.Biphase), maxSymbols: windowSymbols},
	{has: standardOn(cs.OQPSK), maxSymbols: windowSymbols / 2},
	{has: unusualUncodedOn(cs.OQPSK), maxSymbols: windowSymbols / 4},
}

func isPunctured(rate cs.Rate) bool { return rate != cs.RateNone && rate != cs.Rate1of2 }

// isStandard reports whether a line has only the encoders of 131.0-B-5, in their standard arrangement.
func isStandard(c cs.Config) bool { return !c.NRZS && !c.DQPSK && c.PerRail == cs.PerRailNone }

func standardOn(modulation cs.Modulation) func(cs.Config) bool {
	return func(c cs.Config) bool { return isStandard(c) && c.Modulation == modulation && !isPunctured(c.Conv) }
}

func isStandardPunctured(c cs.Config) bool {
	uninverted := c.Convention == cs.ConventionCCSDSUninverted
	return isStandard(c) && c.Modulation == cs.BPSK && isPunctured(c.Conv) && uninverted
}

func unusualUncodedOn(modulations ...cs.Modulation) func(cs.Config) bool {
	return func(c cs.Config) bool {
		return !isStandard(c) && c.Conv == cs.RateNone && slices.Contains(modulations, c.Modulation)
	}
}

func isDifferential(c cs.Config) bool { return c.NRZM || c.NRZS || c.DQPSK }

// allLineCodings lists every line coding that a receiver takes, the simplest first. QPSK is left out, since the forms
// that a marker takes in OQPSK include those in QPSK.
var allLineCodings = sync.OnceValue(func() []cs.Config {
	var lines []cs.Config
	for _, modulation := range tables.Modulations {
		for _, rate := range tables.ConvRates {
			if modulation != cs.QPSK {
				lines = append(lines, lineCodingsOf(modulation, rate)...)
			}
		}
	}
	return lines
})

func lineCodingsOf(modulation cs.Modulation, rate cs.Rate) []cs.Config {
	conventions := tables.Conventions
	switch {
	case rate == cs.RateNone:
		conventions = []cs.Convention{""}
	case isPunctured(rate): // the default first, since an inverted symbol may only add a short pattern to the bits
		isDefault := func(c cs.Convention) bool { return c == cs.ConventionCCSDSUninverted }
		others := slices.DeleteFunc(slices.Clone(conventions), isDefault)
		conventions = slices.Insert(others, 0, cs.ConventionCCSDSUninverted)
	}
	var lines []cs.Config
	for _, perRail := range tables.PerRails {
		for _, convention := range conventions {
			for _, line := range []cs.Config{{}, {NRZM: true}, {NRZS: true}, {DQPSK: true}} {
				line.Modulation = modulation
				line.Conv = rate
				line.Convention = convention
				line.PerRail = perRail
				if _, err := unframed(line).Resolve(); err == nil {
					lines = append(lines, line)
				}
			}
		}
	}
	return lines
}

// unframed completes a line coding to a channel, for the functions of cs that look at nothing else.
func unframed(line cs.Config) cs.Config {
	line.FrameLength = 1
	return line
}

// lineCodings lists the line codings of a kind that the hints allow. Of several that read the same bits, it has one.
func (p *prober) lineCodings(has func(cs.Config) bool) []cs.Config {
	var lines []cs.Config
	for _, line := range allLineCodings() {
		if !has(line) || p.hasEquivalent(line) {
			continue
		}
		if line.Modulation == cs.OQPSK && p.hints.Modulation == cs.QPSK {
			line.Modulation = cs.QPSK
		}
		if p.hints.allowLine(line) {
			lines = append(lines, line)
		}
	}
	return slices.Clip(lines)
}

// hasEquivalent reports whether the receiver of a simpler line coding reads the same bits, and no hint asks for this.
func (p *prober) hasEquivalent(line cs.Config) bool {
	if line.PerRail == cs.PerRailConv && p.hints.PerRail == "" {
		return !line.NRZM && !line.NRZS
	}
	// Swapping and inverting the rails turns each convention of a single encoder into the others.
	turnable := line.Modulation == cs.OQPSK && line.Conv == cs.Rate1of2 && line.PerRail == cs.PerRailNone
	return turnable && line.Convention != cs.ConventionCCSDS && p.hints.Convention == ""
}

// allowLine reports whether a line coding goes with the hints.
func (h *hints) allowLine(c cs.Config) bool {
	allowSwitch := func(key string, hint, value bool) bool { return !h.keys.Has(key) || hint == value }
	return fits(h.Modulation, c.Modulation) &&
		fits(h.Conv, c.Conv) &&
		fits(h.Convention, c.Convention) &&
		fits(h.PerRail, c.PerRail) &&
		allowSwitch("nrzm", h.NRZM, c.NRZM) &&
		allowSwitch("nrzs", h.NRZS, c.NRZS) &&
		allowSwitch("dqpsk", h.DQPSK, c.DQPSK)
}
