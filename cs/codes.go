package cs

import (
	"cmp"
	"slices"
)

// Markers of 131.0-B-5 §9.3, 231.0-B-4 §5.2.2 and 211.2-B-3 §3.2.3.
const (
	markerTM     = "\x1A\xCF\xFC\x1D"
	markerLong   = "\x03\x47\x76\xC7\x27\x28\x95\xB0"
	markerThird  = "\x25\xD5\xC0\xCE\x89\x90\xF6\xC9\x46\x1B\xF7\x9C"
	markerFourth = markerLong + "\xFC\xB8\x89\x38\xD8\xD7\x6A\x4F"
	markerSixth  = markerThird + "\xDA\x2A\x3F\x31\x76\x6F\x09\x36\xB9\xE4\x08\x63"
	markerC2Dump = "\x1D\xFC\xCF\x1A" // markerTM with its octets reversed, as SatDump writes it
	markerBCH    = "\xEB\x90"
	markerPLTU   = "\xFA\xF3\x20"
)

// A codeFamily is a row of the table of codes: a block code, the modes that carry it, and the parameters that it has
// in those modes. An empty list means that the code has no such key. The first of a list is the default, but a code
// with several sizes has none.
type codeFamily struct {
	code  Code
	title string // in errors about its rate
	modes []Mode

	rates        []Rate
	sizes        []int // information bits in a codeword
	depths       []int // of interleaving
	bases        []Basis
	maxCodewords int          // in a sliced codeblock; 0 if there is no choice
	randomizers  []Randomizer // empty if any will do

	marker       string          // the standard's, before each codeblock or CLTU
	markerByRate map[Rate]string // for the rates that have another
	dumpMarker   string          // stands for the standard's in files of derandomized CADUs

	soft   bool // its decoder needs soft symbols straight from the channel
	rsData int  // data octets in a whole Reed-Solomon codeword; 0 for the other codes

	// length gives the octets of information in a whole codeword, and the bits that are sent for them.
	length func(f *codeFamily, k Coding) (dataOctets, bits int)
	// build gives a codec its encoder and the tables of its decoder.
	build func(k *codec) error
	// decode fills in the result of a candidate.
	decode func(d *decoder, c *candidate, r *result)
}

var (
	rsDepths = []int{1, 2, 3, 4, 5, 8} // 131.0-B-5 §4.3.5
	rsBases  = []Basis{BasisDual, BasisConventional}
)

// codeTable describes the block codes to Resolve, to the channel and to Codes. The first row for a mode is its default
// code, except that mode sliced has none.
var codeTable = []*codeFamily{
	{
		code:   CodeNone,
		modes:  []Mode{ModeCADU, ModeStream},
		marker: markerTM,
		decode: (*decoder).decodeUncoded,
	},
	{ // 211.2-B-3
		code:        CodeNone,
		modes:       []Mode{ModePLTU},
		randomizers: []Randomizer{RandomizerNone},
		marker:      markerPLTU,
		decode:      (*decoder).decodeUncoded,
	},
	{ // 131.0-B-5 §4, E=16
		code:   CodeRS223,
		modes:  []Mode{ModeCADU, ModeSliced, ModeStream},
		depths: rsDepths,
		bases:  rsBases,
		marker: markerTM,
		rsData: 223,
		length: rsLength,
		build:  buildRS,
		decode: (*decoder).decodeRS,
	},
	{ // 131.0-B-5 §4, E=8
		code:   CodeRS239,
		modes:  []Mode{ModeCADU, ModeSliced, ModeStream},
		depths: rsDepths,
		bases:  rsBases,
		marker: markerTM,
		rsData: 239,
		length: rsLength,
		build:  buildRS,
		decode: (*decoder).decodeRS,
	},
	{ // 231.0-B-4 §3
		code:        CodeBCH,
		modes:       []Mode{ModeCLTU},
		randomizers: []Randomizer{RandomizerNone, RandomizerTC255},
		marker:      markerBCH,
		length:      bchLength,
		build:       buildBCH,
		decode:      (*decoder).decodeCLTU,
	},
	{ // 131.0-B-5 §6
		code:         CodeTurbo,
		title:        "turbo",
		modes:        []Mode{ModeCADU, ModeSliced, ModeStream},
		maxCodewords: maxCodewords,
		rates:        []Rate{Rate1of2, Rate1of3, Rate1of4, Rate1of6},
		sizes:        []int{1784, 3568, 7136, 8920},
		marker:       markerLong,
		markerByRate: map[Rate]string{Rate1of3: markerThird, Rate1of4: markerFourth, Rate1of6: markerSixth},
		soft:         true,
		length:       turboLength,
		build:        buildTurbo,
		decode:       (*decoder).decodeSoft,
	},
	{ // AR4JA, 131.0-B-5 §7.4
		code:         CodeLDPC,
		title:        "LDPC",
		modes:        []Mode{ModeCADU, ModeSliced, ModeStream},
		rates:        []Rate{Rate1of2, Rate2of3, Rate4of5},
		sizes:        []int{1024, 4096, 16384},
		maxCodewords: maxCodewords,
		marker:       markerLong,
		soft:         true,
		length:       lengthByRate,
		build:        buildAR4JA,
		decode:       (*decoder).decodeSoft,
	},
	{ // C2, 131.0-B-5 §7.3
		code:         CodeLDPC,
		title:        "LDPC",
		modes:        []Mode{ModeCADU, ModeSliced, ModeStream},
		rates:        []Rate{Rate7of8},
		sizes:        []int{7136},
		maxCodewords: maxCodewords,
		marker:       markerTM,
		dumpMarker:   markerC2Dump,
		soft:         true,
		length:       c2Length,
		build:        buildC2,
		decode:       (*decoder).decodeSoft,
	},
	{ // 231.0-B-4 §4
		code:        CodeLDPC,
		title:       "LDPC",
		modes:       []Mode{ModeCLTU},
		rates:       []Rate{Rate1of2},
		sizes:       []int{shortTCBits, 256},
		randomizers: []Randomizer{RandomizerTC255},
		marker:      markerLong,
		soft:        true,
		length:      lengthByRate,
		build:       buildTCLDPC,
		decode:      (*decoder).decodeCLTU,
	},
	{ // the one AR4JA code of 211.2-B-3
		code:        CodeLDPC,
		title:       "LDPC",
		modes:       []Mode{ModePLTU},
		rates:       []Rate{Rate1of2},
		sizes:       []int{1024},
		randomizers: []Randomizer{RandomizerTC255},
		marker:      markerLong,
		soft:        true,
		length:      lengthByRate,
		build:       buildAR4JA,
		decode:      (*decoder).decodeSoft,
	},
}

// CodeInfo describes a block code with one choice of its parameters.
type CodeInfo struct {
	Coding              // every parameter that the code has, except Codewords
	Marker       []byte // the standard's, before each codeblock or CLTU
	DumpMarker   []byte // received in place of Marker in ModeCADU with no randomizer; empty for most codes
	DataOctets   int    // in a codeword, or in a Reed-Solomon codeblock with no virtual fill; 0 for CodeNone
	CodewordBits int    // sent for those octets
	MaxCodewords int    // behind one marker in ModeSliced, and otherwise 1; a CLTU or a stream has any number
}

// Codes lists every block code that a mode can carry, with every choice of parameters. It includes CodeNone where the
// mode allows that. It builds no decoder, so it is cheap.
func Codes(mode Mode) []CodeInfo {
	var all []CodeInfo
	for _, f := range familiesOf(mode) {
		for _, k := range f.codings() {
			info := CodeInfo{Coding: k, Marker: []byte(f.markerAt(k.CodeRate)), MaxCodewords: 1}
			if mode == ModeCADU && f.dumpMarker != "" {
				info.DumpMarker = []byte(f.dumpMarker)
			}
			if f.length != nil {
				info.DataOctets, info.CodewordBits = f.length(f, k)
			}
			if mode == ModeSliced {
				info.MaxCodewords = max(1, f.maxCodewords)
			}
			all = append(all, info)
		}
	}
	return all
}

// codings lists every combination of the family's parameters.
func (f *codeFamily) codings() []Coding {
	var all []Coding
	for _, rate := range orZero(f.rates) {
		for _, bits := range orZero(f.sizes) {
			for _, basis := range orZero(f.bases) {
				for _, depth := range orZero(f.depths) {
					all = append(all, Coding{Code: f.code, CodeRate: rate, CodeBits: bits, Interleave: depth, Basis: basis})
				}
			}
		}
	}
	return all
}

// orZero returns the values, or the zero value alone if there are none.
func orZero[T any](values []T) []T {
	if len(values) == 0 {
		return make([]T, 1)
	}
	return values
}

func (f *codeFamily) markerAt(rate Rate) string { return cmp.Or(f.markerByRate[rate], f.marker) }

func familiesOf(mode Mode) []*codeFamily {
	return slices.DeleteFunc(slices.Clone(codeTable), func(f *codeFamily) bool { return !slices.Contains(f.modes, mode) })
}

// codesOf lists the codes that a mode can carry.
func codesOf(mode Mode) []Code {
	var codes []Code
	for _, f := range familiesOf(mode) {
		if !slices.Contains(codes, f.code) {
			codes = append(codes, f.code)
		}
	}
	return codes
}

// ratesOf lists the rates that a code has in a mode.
func ratesOf(mode Mode, code Code) []Rate {
	var rates []Rate
	for _, f := range familiesOf(mode) {
		if f.code == code {
			rates = append(rates, f.rates...)
		}
	}
	return rates
}

// familyOf returns the row for a code and its rate, or else the code's first row. The mode must be able to carry it.
func familyOf(mode Mode, k Coding) *codeFamily {
	rows := slices.DeleteFunc(familiesOf(mode), func(f *codeFamily) bool { return f.code != k.Code })
	withRate := slices.IndexFunc(rows, func(f *codeFamily) bool { return slices.Contains(f.rates, k.CodeRate) })
	return rows[max(0, withRate)]
}
