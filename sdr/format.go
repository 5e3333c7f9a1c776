package sdr

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

// Format is how symbols or frames are laid out in octets.
type Format string

// The formats. Numbers are little-endian, unless the name ends in BE.
const (
	F32      Format = "f32"      // a float32 per symbol
	S8       Format = "s8"       // an int8 per symbol
	U8       Format = "u8"       // an octet per symbol, 128 for zero
	S16      Format = "s16"      // an int16 per symbol
	C64      Format = "c64"      // two float32 per item, I then Q
	Packed   Format = "packed"   // eight hard bits per octet, the first in the high bit
	Unpacked Format = "unpacked" // one hard bit per octet, in the low bit
	Frames   Format = "frames"   // one frame per message, or frames back to back
	Hex      Format = "hex"      // frames as text
	KISS     Format = "kiss"     // frames in KISS framing
	PDU      Format = "pdu"      // frames as GNU Radio's serialized PDUs

	F32BE Format = "f32be" // a float32 per symbol
	S16BE Format = "s16be" // an int16 per symbol
	F64   Format = "f64"   // a float64 per symbol
	F64BE Format = "f64be" // a float64 per symbol

	// These have one soft symbol in the low three or four bits of each octet.
	U3  Format = "u3"  // offset binary, from 0 for a sure 0 to 7 for a sure 1
	S3  Format = "s3"  // two's complement
	SM3 Format = "sm3" // the hard bit, and then how sure it is
	U4  Format = "u4"  // offset binary
	S4  Format = "s4"  // two's complement
	SM4 Format = "sm4" // the hard bit, and then how sure it is
)

// layout is the size of an item, the unit that GNU Radio counts in. It is zero for the framed formats.
type layout struct {
	octets  int // that an item takes
	symbols int // that it holds
}

var layouts = map[Format]layout{
	F32:      {octets: 4, symbols: 1},
	S8:       {octets: 1, symbols: 1},
	U8:       {octets: 1, symbols: 1},
	S16:      {octets: 2, symbols: 1},
	C64:      {octets: 8, symbols: 2},
	Packed:   {octets: 1, symbols: 8},
	Unpacked: {octets: 1, symbols: 1},
	F32BE:    {octets: 4, symbols: 1},
	S16BE:    {octets: 2, symbols: 1},
	F64:      {octets: 8, symbols: 1},
	F64BE:    {octets: 8, symbols: 1},
	U3:       {octets: 1, symbols: 1},
	S3:       {octets: 1, symbols: 1},
	SM3:      {octets: 1, symbols: 1},
	U4:       {octets: 1, symbols: 1},
	S4:       {octets: 1, symbols: 1},
	SM4:      {octets: 1, symbols: 1},
	Frames:   {},
	Hex:      {},
	KISS:     {},
	PDU:      {},
}

// Framed reports whether f holds frames rather than symbols.
func (f Format) Framed() bool { return f == Frames || f == Hex || f == KISS || f == PDU }

// Item returns the octets that an item takes and the symbols that it holds. Both are 0 in a framed format.
func (f Format) Item() (octets, symbols int) { return layouts[f].octets, layouts[f].symbols }

func unknownFormat(name string) error {
	return fmt.Errorf("format %q is unknown; use f32, s8, u8, s16 or c64 for soft symbols, "+
		"packed or unpacked for hard bits, and frames, hex, kiss or pdu for frames", name)
}

const demodulate = "holds a recording, not symbols; demodulate it first, " +
	"for instance with a flowgraph from uslpgw gnuradio install"

// FormatOf tells a file's format from its ending, or from its SigMF metadata. It looks past .gz and .bz2. It returns
// "" if the name says nothing, and an error if the name shows that the file must first be converted, or its format be
// given.
func FormatOf(path string) (Format, error) {
	plain := withoutCompression(path)
	if sigmf.Is(plain) {
		return sigmfFormat(plain)
	}
	switch ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(plain), ".")); ending {
	case "f32", "f64", "s8", "s16", "c64", "packed", "unpacked", "frames", "hex", "kiss", "pdu":
		return Format(ending), nil
	case "soft", "i8":
		return S8, nil
	case "cf32", "fc32", "cfile":
		return C64, nil
	case "cadu":
		return Packed, nil
	case "kss":
		return KISS, nil
	case "txt":
		return Hex, nil
	case "u8":
		return "", fmt.Errorf("%s could hold soft symbols, one bit per octet or eight; "+
			"set format to u8, unpacked or packed", path)
	case "wav", "ogg", "flac", "mp3":
		return "", fmt.Errorf("%s %s", path, demodulate)
	case "xz", "zst", "lz4", "zip", "7z", "rar", "tar", "tgz", "sigmf":
		return "", fmt.Errorf("%s %s", path, isArchive)
	case "pcap", "pcapng":
		return "", fmt.Errorf("%s %s", path, isCapture)
	}
	return "", nil
}
