package probe

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/sdr"
)

// FormatOfEnding is sdr.FormatOf for a name that is not on this machine. It opens no file, and takes an ending that
// has several meanings, since the data can tell them apart.
func FormatOfEnding(name string) (sdr.Format, error) {
	if lower := strings.ToLower(name); strings.Contains(lower, ".u8") || strings.Contains(lower, ".sigmf-") {
		return "", nil
	}
	return sdr.FormatOf(name)
}

// isWAV reports whether the input starts with "RIFF", a length, and "WAVE".
func (p *prober) isWAV() bool {
	head := p.read(0, 12)
	return bytes.HasPrefix(head, []byte("RIFF")) && bytes.HasSuffix(head, []byte("WAVE"))
}

// formats returns the formats that the input could have, the likeliest first.
func (p *prober) formats() []sdr.Format {
	if p.hints.Format != "" {
		return []sdr.Format{p.hints.Format}
	}
	if p.only != nil {
		return p.only
	}
	sample := p.sampleOctets()
	guesses := guessFormats(sample)
	if isWithoutNoise(sample) {
		guesses = slices.DeleteFunc(guesses, func(guess sdr.Format) bool { return guess == sdr.Frames })
	}
	named := p.in.Format
	if named == "" {
		return guesses
	}
	others := slices.DeleteFunc(guesses, func(guess sdr.Format) bool {
		return guess == named || guess == sdr.F32 && named == sdr.C64 // these two read alike
	})
	return append([]sdr.Format{named}, others...)
}

// sampleOctets returns octets from all over the input, in whole words of eight. Words of zeros are left out, since
// silence looks the same in every format.
func (p *prober) sampleOctets() []byte {
	const (
		pieces      = 32
		pieceOctets = 2048
	)
	var sample []byte
	step := max(pieceOctets, alignDown(p.in.Data.Size()/pieces))
	for at := int64(0); at < p.in.Data.Size(); at += step {
		for word := range slices.Chunk(p.read(at, pieceOctets), widestItem) {
			if len(word) == widestItem && binary.LittleEndian.Uint64(word) != 0 {
				sample = append(sample, word...)
			}
		}
	}
	return sample
}

// guessFormats ranks the formats by the statistics of a sample. In a format of several octets, the high octet of
// each item is spread quite differently from the low one.
func guessFormats(sample []byte) []sdr.Format {
	all := histogramOf(sample, 0, 1)
	lane := func(i int) histogram { return histogramOf(sample, i, 4) } // octet i of every four
	likelier := signedness(all)
	other := otherSignedness[likelier]
	switch {
	case all.share(0, 3) > 0.999: // slicers may set a flag above the bit
		return []sdr.Format{sdr.Unpacked}
	case all.share(0, 7) > 0.999:
		return rankQuantized(all, 8, sdr.U3, sdr.S3, sdr.SM3)
	case all.share(0, 15) > 0.999:
		return rankQuantized(all, 16, sdr.U4, sdr.S4, sdr.SM4)
	case looksLikeHex(sample):
		return []sdr.Format{sdr.Hex}
	case looksLikeFloat64(sample):
		return []sdr.Format{sdr.F64, sdr.F32, sdr.Frames}
	case looksLikeFloat64(swapped(sample, 8)):
		return []sdr.Format{sdr.F64BE, sdr.F32BE, sdr.Frames}
	case looksLikeFloat32(sample) && lane(1).distance(lane(3)) > 0.3:
		return []sdr.Format{sdr.F32, sdr.Packed, sdr.Frames} // bits that are not randomized can look like anything
	case looksLikeFloat32(swapped(sample, 4)) && lane(0).distance(lane(2)) > 0.3:
		return []sdr.Format{sdr.F32BE, sdr.Packed, sdr.Frames}
	case lane(0).distance(lane(1)) > 0.2 && holdsLowOctets(lane(1), lane(0)):
		return []sdr.Format{sdr.S16BE, sdr.S16, likelier, sdr.Packed, sdr.Frames, sdr.KISS, sdr.PDU, other}
	case lane(0).distance(lane(1)) > 0.2:
		return []sdr.Format{sdr.S16, likelier, sdr.Packed, sdr.Frames, sdr.KISS, sdr.PDU, other, sdr.S16BE}
	case all.distance(uniform()) < 0.1:
		return []sdr.Format{sdr.Packed, likelier, sdr.Frames, sdr.KISS, sdr.PDU, other, sdr.S16}
	}
	return []sdr.Format{likelier, sdr.Packed, sdr.Frames, sdr.KISS, sdr.PDU, other, sdr.S16}
}

// isWithoutNoise reports whether a sample has so few values that it holds clean symbols. Their octets repeat so much
// that they chain up as frames.
func isWithoutNoise(sample []byte) bool {
	const most, least = 6, 512 // values, and octets
	values := slices.Compact(slices.Sorted(slices.Values(sample[:min(len(sample), 8*least)])))
	return len(sample) >= least && len(values) <= most
}

// swapped returns a sample with the octets of each number in the other order.
func swapped(sample []byte, octets int) []byte {
	other := slices.Clone(sample)
	for number := range slices.Chunk(other, octets) {
		slices.Reverse(number)
	}
	return other
}

// holdsLowOctets reports whether one lane of 16-bit numbers is likelier than the other to hold their low octets.
// Those are spread evenly, unless they are all zero.
func holdsLowOctets(lane, other histogram) bool {
	if lane[0] > 0.99 || other[0] > 0.99 {
		return lane[0] > other[0]
	}
	return lane.distance(uniform()) < other.distance(uniform())
}

// rankQuantized orders the formats that have so many levels. Ones are as sure as zeros, so with a sign and a magnitude
// the upper half of the histogram repeats the lower, and otherwise it mirrors it.
func rankQuantized(h histogram, levels int, offset, twos, signAndMagnitude sdr.Format) []sdr.Format {
	var unlikeCopy, unlikeMirror float64
	for v := range levels / 2 {
		unlikeCopy += math.Abs(h[v] - h[v+levels/2])
		unlikeMirror += math.Abs(h[v] - h[levels-1-v])
	}
	if unlikeCopy < unlikeMirror {
		return []sdr.Format{signAndMagnitude, offset, twos}
	}
	return []sdr.Format{offset, twos, signAndMagnitude}
}

// otherSignedness pairs the formats that differ only in where their zero is.
var otherSignedness = map[sdr.Format]sdr.Format{
	sdr.S8: sdr.U8, sdr.U8: sdr.S8, sdr.S3: sdr.U3, sdr.U3: sdr.S3, sdr.S4: sdr.U4, sdr.U4: sdr.S4,
}

// signedness tells s8 from u8. Each has its zero where the other has its full scale, and both give the same signs but
// for polarity. Clipped symbols pile up at both ends of the scale. Otherwise, symbols lie nearer to zero.
func signedness(h histogram) sdr.Format {
	clippedAsS8 := h.pilesUpAround(128)
	clippedAsU8 := h.pilesUpAround(0)
	switch {
	case clippedAsS8 && !clippedAsU8:
		return sdr.S8
	case clippedAsU8 && !clippedAsS8:
		return sdr.U8
	case h.share(64, 191) > 0.5:
		return sdr.U8
	}
	return sdr.S8
}

// plausibleLevel reports whether a demodulator could give a value of this size.
func plausibleLevel(x float64) bool { return math.Abs(x) > 1e-20 && math.Abs(x) < 1e20 }

func looksLikeFloat32(sample []byte) bool {
	plausible := 0
	for word := range slices.Chunk(sample, 4) {
		x := float64(math.Float32frombits(binary.LittleEndian.Uint32(word)))
		if x == 0 || plausibleLevel(x) {
			plausible++
		}
	}
	return plausible > len(sample)/4*9/10
}

// looksLikeFloat64 tells 64-bit floats from pairs of 32-bit ones by their low halves, which hold no exponent.
func looksLikeFloat64(sample []byte) bool {
	plausible := 0
	for word := range slices.Chunk(sample, 8) {
		if plausibleLevel(math.Float64frombits(binary.LittleEndian.Uint64(word))) {
			plausible++
		}
	}
	topOfLowHalf := histogramOf(sample, 3, 8)
	likeExponents := topOfLowHalf.share(0x28, 0x4F) + topOfLowHalf.share(0xA8, 0xCF) // positive and negative
	return plausible > len(sample)/8*9/10 && likeExponents < 0.6
}

func looksLikeHex(sample []byte) bool {
	text := bytes.ReplaceAll(sample, []byte{0}, nil) // it may be UTF-16
	h := histogramOf(text, 0, 1)
	hexCharacters := 0.0
	for _, c := range []byte("0123456789abcdefABCDEFx, \r\n") {
		hexCharacters += h[c]
	}
	digits := h.share('0', '9')
	printable := h.share('\t', '~')
	onlyHex := hexCharacters > 0.99 // as where the frames are mostly FF
	return onlyHex || hexCharacters > 0.6 && digits > 0.1 && printable > 0.95
}
