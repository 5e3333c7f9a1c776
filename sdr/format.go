package sdr

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

// Format is how symbols or frames are laid out in octets.
type Format string

// The formats. Numbers are little-endian.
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
	Frames:   {},
	Hex:      {},
	KISS:     {},
	PDU:      {},
}

// Framed reports whether f holds frames rather than symbols.
func (f Format) Framed() bool { return f == Frames || f == Hex || f == KISS || f == PDU }

func unknownFormat(name string) error {
	return fmt.Errorf("format %q is unknown; use f32, s8, u8, s16 or c64 for soft symbols, "+
		"packed or unpacked for hard bits, and frames, hex, kiss or pdu for frames", name)
}

const demodulate = "holds a recording, not symbols; demodulate it first, " +
	"for instance with a flowgraph from uslpgw gnuradio install"

// FormatOf tells a file's format from its ending, or from its SigMF metadata. It returns "" if the name says nothing,
// and an error if the name shows that the file must first be converted, or its format be given.
func FormatOf(path string) (Format, error) {
	if sigmf.Is(path) {
		return sigmfFormat(path)
	}
	switch ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")); ending {
	case "f32", "s8", "s16", "c64", "packed", "unpacked", "frames", "hex", "kiss", "pdu":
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
	case "gz", "bz2", "xz", "zst", "zip", "tar", "sigmf":
		return "", fmt.Errorf("%s is an archive or is compressed; unpack it first", path)
	}
	return "", nil
}

var sigmfFormats = map[string]Format{
	"rf32_le": F32, "cf32_le": C64, "ri16_le": S16, "ci16_le": S16, "ri8": S8, "ci8": S8, "ru8": U8, "cu8": U8,
}

func sigmfFormat(path string) (Format, error) {
	meta, err := sigmf.Load(path)
	if err != nil {
		return "", err
	}
	f, ok := sigmfFormats[meta.Global.Datatype]
	if !ok {
		return "", fmt.Errorf("%s has the SigMF datatype %q; convert it to real or complex f32_le, i16_le, i8 or u8",
			path, meta.Global.Datatype)
	}
	return f, nil
}
