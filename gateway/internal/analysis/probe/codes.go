package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// This file sorts the table of codes in package cs into the order of the search.

// A blockCode is one row of that table.
type blockCode struct {
	cs.Coding
	marker       []byte // the standard one
	dumpMarker   []byte // what some programs write in its place, or nil
	maxCodewords int    // behind one marker in mode sliced
	octets       int    // of information in a codeword, or in a whole interleaved codeblock
	sentBits     int    // that carry those octets
}

// parityOctets is for Reed-Solomon codes.
func (code blockCode) parityOctets() int { return code.sentBits/8 - code.octets }

var (
	slicedRows = cs.Codes(cs.ModeSliced)
	caduCodes  = codesOf(cs.ModeCADU)
	cltuCodes  = codesOf(cs.ModeCLTU)
	rsCodes    = selectCodes(caduCodes, isReedSolomon)

	// softCodes need soft symbols. The quicker ones to decode come first.
	softCodes = slices.Concat(
		selectCodes(caduCodes, isC2),
		selectCodes(caduCodes, func(c cs.Coding) bool { return c.Code == cs.CodeLDPC && !isC2(c) }),
		selectCodes(caduCodes, func(c cs.Coding) bool { return c.Code == cs.CodeTurbo }),
	)

	markerTM   = standardMarker(cs.ModeCADU, cs.CodeNone)
	markerPLTU = standardMarker(cs.ModePLTU, cs.CodeNone)
	markerBCH  = standardMarker(cs.ModeCLTU, cs.CodeBCH)
)

func isReedSolomon(c cs.Coding) bool { return c.Code == cs.CodeRS223 || c.Code == cs.CodeRS239 }

func isC2(c cs.Coding) bool { return c.Code == cs.CodeLDPC && c.CodeRate == cs.Rate7of8 }

func codesOf(mode cs.Mode) []blockCode {
	var codes []blockCode
	for _, row := range cs.Codes(mode) {
		codes = append(codes, blockCode{
			Coding:       row.Coding,
			marker:       row.Marker,
			dumpMarker:   row.DumpMarker,
			maxCodewords: mostCodewords(row.Coding),
			octets:       row.DataOctets,
			sentBits:     row.CodewordBits,
		})
	}
	return codes
}

func mostCodewords(coding cs.Coding) int {
	for _, row := range slicedRows {
		if row.Coding == coding {
			return row.MaxCodewords
		}
	}
	return 1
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

// tables holds the other choices of a channel, each in the order of how common its values are.
var (
	tables         = cs.AllChoices()
	allRandomizers = tables.Randomizers
)

// convPeriod returns the bits and the symbols in a period of a convolutional rate, whose name is a fraction of two
// digits.
func convPeriod(rate cs.Rate) (bits, symbols int) {
	if rate == cs.RateNone {
		return 1, 1
	}
	return int(rate[0] - '0'), int(rate[2] - '0')
}
