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
		report(s.h, Advice, "the input is read as %s but looks like %s; try format %s", s.format, guess, guess)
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
	case looksFloat(&lanes, len(b)/4):
		if toldFloat {
			return told
		}
		return F32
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

// looksFloat reports whether the top octets of the words, and no others, crowd together as exponents do.
func looksFloat(lanes *[4]histogram, words int) bool {
	words -= lanes[3][0]
	for first := 8; first <= 112; first++ {
		if lanes[3].exponents(first) > words*9/10 && lanes[1].exponents(first) < words/2 {
			return true
		}
	}
	return false
}
