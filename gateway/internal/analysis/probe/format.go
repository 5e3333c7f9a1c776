package probe

import (
	"bytes"
	"encoding/binary"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/sdr"
)

// FormatOfEnding is sdr.FormatOf for a name that is not on this machine. It opens no file, and takes an ending that
// has several meanings, since the data can tell them apart.
func FormatOfEnding(name string) (sdr.Format, error) {
	if ending := strings.ToLower(filepath.Ext(name)); ending == ".u8" || strings.HasPrefix(ending, ".sigmf-") {
		return "", nil
	}
	return sdr.FormatOf(name)
}

// formats returns the formats that the input could have, the likeliest first.
func (p *prober) formats() []sdr.Format {
	if p.hints.Format != "" {
		return []sdr.Format{p.hints.Format}
	}
	guesses, named := guessFormats(p.sample()), p.in.Format
	if named == "" {
		return guesses
	}
	return append([]sdr.Format{named}, slices.DeleteFunc(guesses, func(f sdr.Format) bool {
		return f == named || f == sdr.F32 && named == sdr.C64
	})...)
}

// sample returns octets from all over the input, in whole words of eight, less those that are only silence.
func (p *prober) sample() (sample []byte) {
	const pieces, piece = 32, 2048
	step := max(piece, p.in.Data.Size()/pieces&^7)
	for at := int64(0); at < p.in.Data.Size(); at += step {
		for word := range slices.Chunk(p.read(at, piece), 8) {
			if len(word) == 8 && binary.LittleEndian.Uint64(word) != 0 {
				sample = append(sample, word...)
			}
		}
	}
	return sample
}

// A histogram holds the share of each octet.
type histogram [256]float64

func histogramOf(b []byte, first, step int) (h histogram) {
	for i := first; i < len(b); i += step {
		h[b[i]] += float64(step) / float64(len(b))
	}
	return h
}

// share adds up the octets from first to last, which may wrap.
func (h histogram) share(first, last int) (sum float64) {
	for v := first; v <= last; v++ {
		sum += h[v&255]
	}
	return sum
}

// distance is the share of octets that would have to move, between 32 bins, to turn h into g.
func (h histogram) distance(g histogram) (sum float64) {
	for v := 0; v < 256; v += 8 {
		sum += math.Abs(h.share(v, v+7)-g.share(v, v+7)) / 2
	}
	return sum
}

func guessFormats(b []byte) []sdr.Format {
	all, lane := histogramOf(b, 0, 1), func(i int) histogram { return histogramOf(b, i, 4) }
	var level histogram
	for v := range level {
		level[v] = 1.0 / 256
	}
	octets := signedness(all)
	rest := []sdr.Format{sdr.Frames, sdr.KISS, sdr.PDU, twins[octets]}
	switch {
	case all.share(0, 3) > 0.999: // slicers may set a flag above the bit
		return []sdr.Format{sdr.Unpacked}
	case looksHex(b):
		return []sdr.Format{sdr.Hex}
	case looksFloat(b) && lane(1).distance(lane(3)) > 0.3:
		return []sdr.Format{sdr.F32, sdr.Packed} // bits that are not randomized can look like anything
	case lane(0).distance(lane(1)) > 0.2:
		return append([]sdr.Format{sdr.S16, octets, sdr.Packed}, rest...)
	case all.distance(level) < 0.1:
		return append([]sdr.Format{sdr.Packed, octets}, append(rest, sdr.S16)...)
	}
	return append([]sdr.Format{octets, sdr.Packed}, append(rest, sdr.S16)...)
}

var twins = map[sdr.Format]sdr.Format{sdr.S8: sdr.U8, sdr.U8: sdr.S8}

// signedness tells s8 from u8. Each has its zero where the other has its full scale, and both give the same signs but for
// polarity. Clipped symbols pile up at both ends of the scale; otherwise symbols lie nearer to zero.
func signedness(h histogram) sdr.Format {
	clipped := func(at int) bool {
		return 2*min(h.share(at-2, at-1), h.share(at, at+1)) > 0.01+h.share(at-10, at-3)+h.share(at+2, at+9)
	}
	switch {
	case clipped(128) && !clipped(0):
		return sdr.S8
	case clipped(0) && !clipped(128), h.share(64, 191) > 0.5:
		return sdr.U8
	}
	return sdr.S8
}

func looksFloat(b []byte) bool {
	likely := 0
	for word := range slices.Chunk(b, 4) {
		if x := math.Abs(float64(math.Float32frombits(binary.LittleEndian.Uint32(word)))); x == 0 || x > 1e-20 && x < 1e20 {
			likely++
		}
	}
	return likely > len(b)/4*9/10
}

// looksDouble tells 64-bit floats from pairs of 32-bit ones by their low halves, which hold no exponent.
func looksDouble(b []byte) bool {
	likely := 0
	for word := range slices.Chunk(b, 8) {
		if x := math.Abs(math.Float64frombits(binary.LittleEndian.Uint64(word))); x > 1e-20 && x < 1e20 {
			likely++
		}
	}
	low := histogramOf(b, 3, 8)
	return likely > len(b)/8*9/10 && low.share(0x28, 0x4F)+low.share(0xA8, 0xCF) < 0.6
}

func looksHex(b []byte) bool {
	b = bytes.ReplaceAll(b, []byte{0}, nil) // UTF-16
	h, digits := histogramOf(b, 0, 1), 0.0
	for _, c := range []byte("0123456789abcdefABCDEFx, \r\n") {
		digits += h[c]
	}
	return digits > 0.6 && h.share('0', '9') > 0.1 && h.share('\t', '~') > 0.95
}
