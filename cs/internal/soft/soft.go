// Package soft works on soft symbols. A levelled symbol is an int8 from -127 to 127, positive for a 1 and zero where
// nothing is known, with a mean magnitude near Amplitude.
package soft

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"
)

// Amplitude is the mean magnitude of levelled symbols.
const Amplitude = 24

// Flip sets dst[i] to src[i] times signs[i], which is 1 or -1. dst may be src.
func Flip(dst, src, signs []int8) {
	dst = dst[:len(src)]
	signs = signs[:len(src)]
	for i := flipVector(dst, src, signs); i < len(src); i++ {
		dst[i] = src[i] * signs[i]
	}
}

// Weave fills dst with the even symbols of one slice and the odd symbols of the other.
func Weave(dst, even, odd []int8) {
	rails := [2][]int8{even[:len(dst)], odd[:len(dst)]}
	for i := weaveVector(dst, even, odd); i < len(dst); i++ {
		dst[i] = rails[i&1][i]
	}
}

// Evens fills dst with every second symbol.
func Evens(dst, src []int8) {
	src = src[:2*len(dst)]
	for i := evensVector(dst, src); i < len(dst); i++ {
		dst[i] = src[2*i]
	}
}

// Pack fills dst with the hard decisions of the first 8*len(dst) symbols, the first in the high bit.
func Pack(dst []byte, symbols []int8) {
	symbols = symbols[:8*len(dst)]
	for i := packVector(dst, symbols); i < len(dst); i++ {
		var octet byte
		for _, v := range (*[8]int8)(symbols[8*i:]) {
			octet = octet<<1 | byte(-int(v)>>8&1)
		}
		dst[i] = octet
	}
}

var unpacked = func() (table [256][8]int8) {
	for octet := range table {
		for i := range 8 {
			table[octet][i] = int8(octet>>(7-i)&1*2-1) * Amplitude
		}
	}
	return table
}()

// Unpack appends a clean symbol for each bit of octets.
func Unpack(dst []int8, octets []byte) []int8 {
	dst, room := extend(dst, 8*len(octets))
	for i, octet := range octets {
		*(*[8]int8)(room[8*i:]) = unpacked[octet]
	}
	return dst
}

// Differentiate undoes NRZ-M in place, where the level before the first bit was that of the low bit of last.
func Differentiate(octets []byte, last byte) {
	for ; len(octets) >= 8; octets = octets[8:] {
		w := binary.BigEndian.Uint64(octets)
		binary.BigEndian.PutUint64(octets, w^w>>1^uint64(last)<<63)
		last = byte(w)
	}
	for i, octet := range octets {
		octets[i] = octet ^ octet>>1 ^ last<<7
		last = octet
	}
}

// Moments are sums over some symbols.
type Moments struct {
	Count     int
	Magnitude int
	Energy    int // the sum of the squares
}

// Measure sums up to 2^22 levelled symbols.
func Measure(symbols []int8) Moments {
	m := momentsVector(symbols)
	for _, v := range symbols[m.Count:] {
		m.Magnitude += int(max(v, -v))
		m.Energy += int(v) * int(v)
	}
	m.Count = len(symbols)
	return m
}

// Bounds of an estimate of Es/N0, in dB, and the steps of its table in each dB.
const (
	lowest     = -12
	highest    = 30
	stepsPerDB = 10
)

// A ratioScale holds the squared mean magnitude over the mean square, for BPSK in white noise at each step of Es/N0.
type ratioScale struct {
	ratios [(highest - lowest) * stepsPerDB]float64
	starts [ratioParts + 1]uint16 // how many of them lie below each part of the range from 0 to 1
}

const ratioParts = 2048

var momentScale = sync.OnceValue(func() *ratioScale {
	s := new(ratioScale)
	for i := range s.ratios {
		esn0 := math.Pow(10, (lowest+float64(i)/stepsPerDB)/10)
		magnitude := math.Exp(-esn0)/math.Sqrt(math.Pi*esn0) + math.Erf(math.Sqrt(esn0))
		s.ratios[i] = magnitude * magnitude / (1 + 0.5/esn0)
	}
	for part := range s.starts {
		below, _ := slices.BinarySearch(s.ratios[:], float64(part)/ratioParts)
		s.starts[part] = uint16(below)
	}
	return s
})

// stepsBelow counts the steps whose ratio is less than one from 0 to 1.
func (s *ratioScale) stepsBelow(ratio float64) int {
	steps := int(s.starts[int(ratio*ratioParts)])
	for steps < len(s.ratios) && s.ratios[steps] < ratio {
		steps++
	}
	return steps
}

// EsN0 estimates Es/N0 in dB from the spread of the magnitudes. It is rough below -3 dB, and hard decisions look
// perfect.
func (m Moments) EsN0() float64 {
	if m.Energy == 0 {
		return lowest
	}
	ratio := float64(m.Magnitude) * float64(m.Magnitude) / (float64(m.Count) * float64(m.Energy))
	return float64(lowest*stepsPerDB+momentScale().stepsBelow(ratio)) / stepsPerDB
}
