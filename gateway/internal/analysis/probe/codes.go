package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// This file sorts the table of codes in package cs into the order of the search.

// A blockCode is one row of that table.
type blockCode struct {
	cs.Coding
	marker   []byte // the standard one
	octets   int    // of information in a codeword, or in a whole interleaved codeblock
	sentBits int    // that carry those octets
}

// parityOctets is for Reed-Solomon codes.
func (code blockCode) parityOctets() int { return code.sentBits/8 - code.octets }

var (
	caduCodes = codesOf(cs.ModeCADU)
	cltuCodes = codesOf(cs.ModeCLTU)
	rsCodes   = selectCodes(caduCodes, isReedSolomon)

	// softCodes need soft symbols. The quicker ones to decode come first.
	softCodes = slices.Concat(
		selectCodes(caduCodes, isC2),
		selectCodes(caduCodes, func(c cs.Coding) bool { return c.Code == cs.CodeLDPC && !isC2(c) }),
		selectCodes(caduCodes, func(c cs.Coding) bool { return c.Code == cs.CodeTurbo }),
	)

	markerTM   = standardMarker(cs.ModeCADU, cs.CodeNone)
	markerPLTU = standardMarker(cs.ModePLTU, cs.CodeNone)
	markerBCH  = standardMarker(cs.ModeCLTU, cs.CodeBCH)

	// maxCodewords is the most LDPC codewords behind one marker.
	maxCodewords = firstRow(cs.ModeSliced, cs.CodeLDPC).MaxCodewords
)

func isReedSolomon(c cs.Coding) bool { return c.Code == cs.CodeRS223 || c.Code == cs.CodeRS239 }

func isC2(c cs.Coding) bool { return c.Code == cs.CodeLDPC && c.CodeRate == cs.Rate7of8 }

func codesOf(mode cs.Mode) []blockCode {
	var codes []blockCode
	for _, row := range cs.Codes(mode) {
		codes = append(codes, blockCode{
			Coding:   row.Coding,
			marker:   row.Marker,
			octets:   row.DataOctets,
			sentBits: row.CodewordBits,
		})
	}
	return codes
}

func selectCodes(codes []blockCode, wanted func(cs.Coding) bool) []blockCode {
	return slices.DeleteFunc(slices.Clone(codes), func(code blockCode) bool { return !wanted(code.Coding) })
}

// describe returns the row of a code that has been found behind some markers.
func describe(coding cs.Coding) blockCode {
	coding.Codewords = 0
	i := slices.IndexFunc(caduCodes, func(code blockCode) bool { return code.Coding == coding })
	return caduCodes[i]
}

func standardMarker(mode cs.Mode, code cs.Code) []byte { return firstRow(mode, code).Marker }

func firstRow(mode cs.Mode, code cs.Code) cs.CodeInfo {
	rows := cs.Codes(mode)
	return rows[slices.IndexFunc(rows, func(row cs.CodeInfo) bool { return row.Code == code })]
}

// The other choices of a channel, each in the order of how common its values are.
var (
	convRates = []cs.Rate{cs.RateNone, cs.Rate1of2, cs.Rate2of3, cs.Rate3of4, cs.Rate5of6, cs.Rate7of8}

	allConventions = []cs.Convention{
		cs.ConventionCCSDS, cs.ConventionDSN, cs.ConventionDSNUninverted, cs.ConventionCCSDSUninverted,
	}
	allRandomizers = []cs.Randomizer{cs.RandomizerTM255, cs.RandomizerNone, cs.RandomizerTM131071, cs.RandomizerTC255}
)

// convSymbolsPerBit is the inverse of a convolutional rate, whose name is a fraction of two digits.
func convSymbolsPerBit(rate cs.Rate) float64 {
	if rate == cs.RateNone {
		return 1
	}
	bits := rate[0] - '0'
	symbols := rate[2] - '0'
	return float64(symbols) / float64(bits)
}
