package cs

import "slices"

// The values that Resolve allows, each list from the commonest to the rarest.
var (
	modes       = []Mode{ModeCADU, ModeStream, ModeCLTU, ModeSliced, ModePLTU}
	modulations = []Modulation{BPSK, QPSK, OQPSK, Biphase}
	convRates   = []Rate{RateNone, Rate1of2, Rate2of3, Rate3of4, Rate5of6, Rate7of8}
	conventions = []Convention{ConventionCCSDS, ConventionDSN, ConventionCCSDSUninverted, ConventionDSNUninverted}
	perRails    = []PerRail{PerRailNone, PerRailAll, PerRailConv}
	randomizers = []Randomizer{RandomizerTM255, RandomizerNone, RandomizerTM131071, RandomizerTC255}
	randomizes  = []Randomize{RandomizeCodeblock, RandomizeFrame, RandomizeAfterHeader}
)

// Choices lists the values of the fields of a Config that name one of a few things, from the commonest to the rarest.
// Resolve says which of them go together, and Codes lists the block codes.
type Choices struct {
	Modes       []Mode
	Modulations []Modulation
	ConvRates   []Rate
	Conventions []Convention
	PerRails    []PerRail
	Randomizers []Randomizer
	Randomizes  []Randomize
}

// AllChoices returns every value that Resolve allows.
func AllChoices() Choices {
	return Choices{
		Modes:       slices.Clone(modes),
		Modulations: slices.Clone(modulations),
		ConvRates:   slices.Clone(convRates),
		Conventions: slices.Clone(conventions),
		PerRails:    slices.Clone(perRails),
		Randomizers: slices.Clone(randomizers),
		Randomizes:  slices.Clone(randomizes),
	}
}
