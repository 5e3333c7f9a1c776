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
	format Format
	h      Handler
	sample []byte
	done   bool
}

func (s *sniffer) push(b []byte) {
	if s.done {
		return
	}
	s.sample = append(s.sample, b[:min(len(b), 16*sniffSize)]...)
	zeros := len(s.sample) - len(bytes.TrimLeft(s.sample, "\x00")) // streams often open with silence
	if s.sample = s.sample[zeros&^7:]; len(s.sample) >= sniffSize {
		s.sample = s.sample[:sniffSize]
		s.end()
	} else if len(b) > 16*sniffSize {
		s.push(b[16*sniffSize:])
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
	s.sample, s.done = nil, true
}

// guessFormat returns told unless b speaks clearly against it.
func guessFormat(b []byte, told Format) Format {
	var lanes [4]histogram // by position in a 32-bit word
	var all histogram
	for i, v := range b {
		lanes[i%4][v]++
		all[v]++
	}
	wide := told == F32 || told == C64
	switch {
	case all[0]+all[1] == len(b):
		return Unpacked
	case told == Packed && bytes.Equal(b[4:], b[:len(b)-4]): // Proximity-1's idle sequence, which is one word over and over
		return told
	case all.hexText(len(b)):
		return Hex
	case looksFloat(&lanes, len(b)/4):
		if wide {
			return told
		}
		return F32
	case told == Packed: // frames that are not randomized can look like anything
		return told
	case slices.Max(all[:]) < 12+len(b)/200 && !slices.Contains(all[120:136], 0): // level, as only random octets are
		return Packed
	case told == S8 || told == U8:
		return told
	case lanes[0].distance(&lanes[1]) > len(b)/8 && lanes[1].distance(&lanes[3]) < len(b)/10:
		return S16
	case told == Unpacked && all.kinds() <= 4: // slicers may set flags above the bit
		return told
	case told == S16 || wide && lanes[0].distance(&lanes[3]) > len(b)/8:
		return told
	}
	return S8
}

type histogram [256]int

func (h *histogram) kinds() (n int) {
	for _, count := range h {
		n += min(count, 1)
	}
	return n
}

// hexText reports whether all n octets are text, and most of them hex digits or spaces.
func (h *histogram) hexText(n int) bool {
	text, digits := h['\n']+h['\r']+h['\t'], 0
	for _, count := range h[' ':0x7f] {
		text += count
	}
	for _, c := range []byte("0123456789abcdefABCDEFx, ") {
		digits += h[c]
	}
	return text >= n-3 && digits > n*2/3 && h.kinds() > 4 // three octets for a byte order mark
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
