package sdr

import (
	"bytes"
	"slices"
)

// The octets that a sniffer wants, and the fewest that it will judge at the end of the input.
const (
	sniffSize = 4096
	sniffMin  = 512
)

// sniffer looks at the start of a symbol stream and advises, once, if it is plainly in another format.
type sniffer struct {
	format Format // that the stream is read as
	h      Handler
	sample []byte // the first octets, without the zeros before them
	done   bool   // the sample has been judged
}

func (s *sniffer) push(b []byte) {
	const step = 16 * sniffSize // bounds the copy of a large read
	for !s.done && len(b) > 0 {
		n := min(len(b), step)
		s.sample = append(s.sample, b[:n]...)
		b = b[n:]
		zeros := len(s.sample) - len(bytes.TrimLeft(s.sample, "\x00")) // streams often open with silence
		s.sample = s.sample[zeros&^7:]                                 // in whole items of every format
		if len(s.sample) >= sniffSize {
			s.sample = s.sample[:sniffSize]
			s.end()
		}
	}
}

func (s *sniffer) end() {
	if len(s.sample) < sniffMin {
		return
	}
	if bytes.HasPrefix(s.sample, []byte("RIFF")) && string(s.sample[8:12]) == "WAVE" {
		report(s.h, Advice, "the input is a WAV file, which %s", demodulate)
	} else if guess := guessFormat(s.sample, s.format); guess != s.format {
		cure := "try format " + string(guess)
		if guess == Hex {
			cure += ", or for CADUs and CLTUs format packed with hex_dump"
		}
		report(s.h, Advice, "the input is read as %s but looks like %s; %s", s.format, guess, cure)
	}
	s.sample = nil
	s.done = true
}

// guessFormat returns the format that b looks like, which is told unless b is clearly of another.
// The tests run from the surest to the least sure.
func guessFormat(b []byte, told Format) Format {
	var all histogram
	var lanes [4]histogram // by position in a 32-bit word
	for i, v := range b {
		all[v]++
		lanes[i%4][v]++
	}
	toldFloat := told == F32 || told == C64
	switch {
	case all[0]+all[1] == len(b):
		return Unpacked
	case told == Packed && repeatsOneWord(b): // as Proximity-1's idle sequence does
		return told
	case all.hexText(len(b)):
		return Hex
	case toldFloat && exponentsCrowd(&lanes[3], &lanes[1], len(b)/4) && !looksFloat(b, F64) && !looksFloat(b, F64BE):
		return told
	case looksFloat(b, told):
		return told
	case looksFloat(b, F64):
		return F64
	case looksFloat(b, F64BE):
		return F64BE
	case looksFloat(b, F32):
		return F32
	case looksFloat(b, F32BE):
		return F32BE
	case !slices.Contains(commonFormats, told): // nobody sets one of these by mistake
		return told
	case told != Packed && all.distinct() > 4 && all.below(8) == len(b):
		return U3
	case told != Packed && all.distinct() > 8 && all.below(16) == len(b):
		return U4
	case told == Packed: // frames that are not randomized can look like anything
		return told
	case all.isLevel(len(b)):
		return Packed
	case told == S8 || told == U8:
		return told
	case looksS16(&lanes, len(b)):
		return S16
	case told == Unpacked && all.distinct() <= 4: // slicers may set flags above the bit
		return told
	case told == S16:
		return told
	case toldFloat && lanes[0].distance(&lanes[3]) > len(b)/8: // the lanes of s8 would be alike
		return told
	}
	return S8
}

var commonFormats = []Format{F32, C64, S16, S8, U8, Packed, Unpacked}

func repeatsOneWord(b []byte) bool { return bytes.Equal(b[4:], b[:len(b)-4]) }

// looksS16 reports whether low octets differ from high ones, while the two high octets of a word are alike.
func looksS16(lanes *[4]histogram, octets int) bool {
	return lanes[0].distance(&lanes[1]) > octets/8 && lanes[1].distance(&lanes[3]) < octets/10
}

// histogram counts how often each value of an octet occurs.
type histogram [256]int

// distinct returns how many values occur at all.
func (h *histogram) distinct() (n int) {
	for _, count := range h {
		n += min(count, 1)
	}
	return n
}

// below counts the octets that are less than a value.
func (h *histogram) below(value int) (n int) {
	for _, count := range h[:value] {
		n += count
	}
	return n
}

// hexText reports whether all n octets are text, and most of them hex digits or spaces.
func (h *histogram) hexText(n int) bool {
	text := h['\n'] + h['\r'] + h['\t']
	for _, count := range h[' ':0x7f] {
		text += count
	}
	digits := 0
	for _, c := range []byte("0123456789abcdefABCDEFx, ") {
		digits += h[c]
	}
	return text >= n-3 && digits > n*2/3 && h.distinct() > 4 // three octets for a byte order mark
}

// isLevel reports whether the n octets are spread as evenly as only random ones are: no value stands out, and those
// that are rare in signed soft symbols all occur.
func (h *histogram) isLevel(n int) bool {
	return slices.Max(h[:]) < 12+n/200 && !slices.Contains(h[120:136], 0)
}

// distance is twice the number of octets that would have to move, between 16 coarse bins, to turn h into g.
func (h *histogram) distance(g *histogram) (sum int) {
	for bin := 0; bin < 256; bin += 16 {
		d := 0
		for v := bin; v < bin+16; v++ {
			d += h[v] - g[v]
		}
		sum += max(d, -d)
	}
	return sum
}

// exponents counts the octets that, without their sign bit, lie in the eight values from first.
func (h *histogram) exponents(first int) (n int) {
	for v := first; v < first+8; v++ {
		n += h[v] + h[v+128]
	}
	return n
}

// exponentsCrowd reports whether the top octets of some words crowd together as exponents do, and lower ones do not.
func exponentsCrowd(top, lower *histogram, words int) bool {
	words -= top[0]
	for first := 8; first <= 112; first++ {
		if top.exponents(first) > words*9/10 && lower.exponents(first) < words/2 {
			return true
		}
	}
	return false
}

// looksFloat reports whether b is clearly of a format of floats. Idle repeats, and so its octets crowd too. But only
// floats have both signs with the same exponents, and low octets that are either all alike or spread widely.
func looksFloat(b []byte, f Format) bool {
	size := layouts[f].octets
	if !slices.Contains([]Format{F32, F32BE, F64, F64BE}, f) {
		return false
	}
	var lanes [8]histogram // from the top octet down
	for i, v := range b {
		if f == F32BE || f == F64BE {
			lanes[i%size][v]++
		} else {
			lanes[size-1-i%size][v]++
		}
	}
	words := len(b) / size
	positive := lanes[0].below(128) - lanes[0][0]
	negative := words - lanes[0].below(128)
	commonestLow := slices.Max(lanes[size-1][:]) - lanes[0][0]
	bothSigns := min(positive, negative) > (positive+negative)/10
	noPattern := commonestLow > (positive+negative)*9/10 || commonestLow < (positive+negative)/4
	twoFloats := size == 8 && exponentsCrowd(&lanes[4], &lanes[6], words)
	return bothSigns && noPattern && !twoFloats && exponentsCrowd(&lanes[0], &lanes[2], words)
}
