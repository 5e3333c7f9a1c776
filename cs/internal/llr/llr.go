// Package llr turns soft symbols into the log-likelihood ratios that iterative decoders work on, and those into bits.
//
// A soft symbol is positive for a 1 and has any scale. A ratio is log(P(0)/P(1)) in units that the decoder picks,
// so that its sign bit is the bit. In both, zero is an erasure.
package llr

import (
	"math"
	"slices"
)

// Kind is what the symbols of a block are like.
type Kind int

// The kinds.
const (
	Soft   Kind = iota
	Hard        // all of one size, or clipped to it
	Erased      // all zero
)

// Scaler turns soft symbols into ratios without being told the noise level. It takes each block to be as noisy as
// its code can just bear: that is where the scale matters, and a cleaner block decodes in spite of the error.
type Scaler struct {
	mean  [Erased + 1]int64 // the magnitude of the ratios of each kind of block, times 256
	limit int               // the greatest magnitude of a ratio
}

// hardLoss is the dB that a code loses with hard decisions.
const hardLoss = 1.6

// NewScaler returns the scaler for a code of the given rate that gives out near ebn0 dB. Its ratios have the given
// units to a nat, and magnitudes up to limit.
func NewScaler(rate, ebn0 float64, units, limit int) Scaler {
	esn0 := func(db float64) float64 { return rate * math.Pow(10, db/10) }
	fixed := func(nats float64) int64 { return int64(math.Round(nats * float64(units) * 256)) }
	s := esn0(ebn0) // a soft ratio is normal, with mean 4s and variance 8s
	soft := 4*s*math.Erf(math.Sqrt(s)) + 4*math.Sqrt(s/math.Pi)*math.Exp(-s)
	wrong := math.Erfc(math.Sqrt(esn0(ebn0+hardLoss))) / 2
	return Scaler{mean: [Erased + 1]int64{Soft: fixed(soft), Hard: fixed(math.Log(1/wrong - 1))}, limit: limit}
}

// Scale writes the ratio of each soft symbol.
func (s Scaler) Scale(ratios, soft []int8) Kind {
	total, peak := measure(soft)
	sum := int64(total)
	n := int64(len(soft))
	kind := Soft
	if sum == 0 {
		kind = Erased
	} else if 16*sum > 15*n*int64(peak) { // the mean is within a sixteenth of the peak
		kind = Hard
	}
	gain := (s.mean[kind]*n + sum/2) / max(sum, 1)
	scale(ratios[:len(soft)], soft, int(min(gain, math.MaxInt16)), s.limit)
	return kind
}

// HasGap reports whether there is a run of erasures. It makes a block look like noise, yet a code may fill it.
func HasGap(soft []int8) bool {
	for ; len(soft) >= 8; soft = soft[8:] {
		if [8]int8(soft) == [8]int8{} {
			return true
		}
	}
	return false
}

// Sum returns the sum of the magnitudes.
func Sum(ratios []int8) int {
	sum, _ := measure(ratios)
	return sum
}

func magnitude(v int8) int { return max(int(v), -int(v)) }

func measureGo(soft []int8) (sum, peak int) {
	for _, v := range soft {
		sum += magnitude(v)
		peak = max(peak, magnitude(v))
	}
	return sum, peak
}

// scaleGo rounds the magnitude, so that neither bit is favoured. A gain of 256 is unity.
func scaleGo(ratios, soft []int8, gain, limit int) {
	for i, v := range soft {
		m := int8(min((magnitude(v)*gain+128)>>8, limit))
		negative := v >> 7
		ratios[i] = negative - (m ^ negative)
	}
}

func packGo(octets []byte, ratios []int8) {
	for i := range octets {
		var b byte
		for _, v := range (*[8]int8)(ratios[8*i:]) {
			b = b<<1 | byte(v)>>7
		}
		octets[i] = b
	}
}

func compareGo(ratios, soft []int8) (corrected int, undecided bool) {
	for i, v := range soft {
		corrected += int(uint32(-int32(v)*int32(ratios[i])) >> 31)
	}
	return corrected, slices.Contains(ratios[:len(soft)], 0)
}

// Pack fills octets with the bits of the first ratios.
func Pack(octets []byte, ratios []int8) { pack(octets, ratios[:8*len(octets):len(ratios)]) }

// Compare counts the soft symbols that are of the other bit than their ratios, and says whether any ratio is zero.
// A zero on either side is of neither bit.
func Compare(ratios, soft []int8) (corrected int, undecided bool) {
	return compare(ratios[:len(soft):len(ratios)], soft)
}
