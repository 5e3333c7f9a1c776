package soft

import "math"

// These define the levelling kernels. Each takes one block of symbols for each sum or gain.

func sumIntegersGo(sums []float32, src []int8) {
	for i := range sums {
		sum := 0
		for _, v := range src[i*block:][:block] {
			sum += max(int(v), -int(v))
		}
		sums[i] = float32(sum)
	}
}

func sumFloatsGo(sums []float32, src []float32) {
	for i := range sums {
		var s [8]float32 // added in the order of the vector kernel, so that both round alike
		for j, v := range src[i*block:][:block] {
			s[j%8] += math.Float32frombits(math.Float32bits(v) &^ (1 << 31))
		}
		sums[i] = ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]))
	}
}

func scaleIntegersGo(dst, src []int8, gains []float32) {
	for i, gain := range gains {
		g := int32(min(gain, math.MaxInt16))
		out := dst[i*block:][:block]
		for j, v := range src[i*block:][:block] {
			sign := int32(v) >> 31
			m := (int32(v) ^ sign) - sign
			m = max(min(m, 1), min((m*g+unit/2)/unit, ceiling))
			out[j] = int8((m ^ sign) - sign)
		}
	}
}

func scaleFloatsGo(dst []int8, src []float32, gains []float32) {
	for i, gain := range gains {
		out := dst[i*block:][:block]
		for j, v := range src[i*block:][:block] {
			word := math.Float32bits(v)
			sign := int32(word) >> 31
			// A steady block has nothing that overflows.
			m := int32(float32(math.Float32frombits(word&^(1<<31))*gain) + 0.5)
			m = max(int32(min(word, 1)), min(m, ceiling))
			out[j] = int8((m ^ sign) - sign)
		}
	}
}
