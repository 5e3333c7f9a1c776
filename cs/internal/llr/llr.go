// Package llr turns soft symbols into the log-likelihood ratios that iterative decoders work on, and those into bits.
//
// A soft symbol is positive for a 1 and has any scale. A ratio is log(P(0)/P(1)) in units that the decoder picks,
// so that its sign bit is the bit. In both, zero is an erasure.
package llr

import "math"

// Scaler turns soft symbols into ratios without being told the noise level. It takes each block to be as noisy as
// its code can just bear: that is where the scale matters, and a cleaner block decodes in spite of the error.
type Scaler struct {
	mean  int64 // of the magnitudes of the ratios, times 256
	limit int
}

// NewScaler returns the scaler for a code of the given rate that gives out near ebn0 dB. Its ratios have the given
// units to a nat, and magnitudes up to limit.
func NewScaler(rate, ebn0 float64, units, limit int) Scaler {
	mu := 4 * rate * math.Pow(10, ebn0/10) // a ratio is normal, with mean mu and variance 2 mu
	mean := mu*math.Erf(math.Sqrt(mu)/2) + 2*math.Sqrt(mu/math.Pi)*math.Exp(-mu/4)
	return Scaler{int64(math.Round(mean * float64(units) * 256)), limit}
}

// Scale writes the ratio of each soft symbol. It reports false if every symbol is an erasure.
func (s Scaler) Scale(ratios, soft []int8) bool {
	sum := int64(sumMagnitudes(soft))
	gain := min((s.mean*int64(len(soft))+sum/2)/max(sum, 1), math.MaxInt16)
	scale(ratios[:len(soft)], soft, int(gain), s.limit)
	return sum != 0
}

func magnitude(v int8) int { return max(int(v), -int(v)) }

func sumMagnitudesGo(soft []int8) (sum int) {
	for _, v := range soft {
		sum += magnitude(v)
	}
	return sum
}

// scaleGo rounds the magnitude, so that neither bit is favoured. A gain of 256 is unity.
func scaleGo(ratios, soft []int8, gain, limit int) {
	for i, v := range soft {
		m, negative := int8(min((magnitude(v)*gain+128)>>8, limit)), v>>7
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

func compareGo(ratios, soft []int8) (overruled, undecided int) {
	for i, v := range soft {
		overruled += int(uint32(-int32(v)*int32(ratios[i]|1)) >> 31)
		if ratios[i] == 0 {
			undecided++
		}
	}
	return overruled, undecided
}

// Pack fills octets with the bits of the first ratios.
func Pack(octets []byte, ratios []int8) { pack(octets, ratios[:8*len(octets):len(ratios)]) }

// Compare counts the soft symbols that are of the other bit than their ratios, and the ratios that are zero.
func Compare(ratios, soft []int8) (overruled, undecided int) {
	return compare(ratios[:len(soft):len(ratios)], soft)
}
