package sdr

import "math"

// fullScale is where the levels of a format of a few bits end, on the scale of s8. Amplitude 1 lies halfway.
const fullScale = 2 * unit8

// quantizer is a format of a few bits. Its levels are evenly spaced, and none of them is zero.
type quantizer struct {
	levels []int8 // by code
	codes  []byte // by level, from the surest 0 to the surest 1
}

var quantizers = map[Format]quantizer{
	U3:  newQuantizer(3, offsetBinary),
	S3:  newQuantizer(3, twosComplement),
	SM3: newQuantizer(3, signAndMagnitude),
	U4:  newQuantizer(4, offsetBinary),
	S4:  newQuantizer(4, twosComplement),
	SM4: newQuantizer(4, signAndMagnitude),
}

// These give the code of a level, where half of the levels stand for a 0.

func offsetBinary(level, _ int) int      { return level }
func twosComplement(level, half int) int { return level ^ half }

func signAndMagnitude(level, half int) int {
	if level < half {
		return half - 1 - level
	}
	return level
}

func newQuantizer(bits int, codeOf func(level, half int) int) quantizer {
	n := 1 << bits
	q := quantizer{levels: make([]int8, n), codes: make([]byte, n)}
	for level := range n {
		code := codeOf(level, n/2)
		q.codes[level] = byte(code)
		q.levels[code] = int8((2*level + 1 - n) * fullScale / n)
	}
	return q
}

// code returns the code of the level nearest to v.
func (q quantizer) code(v float32) byte {
	half := float32(len(q.codes) / 2)
	level := float32(math.Floor(float64(v*half/fullScale))) + half
	return q.codes[quantize(max(level, 0), 2*half-1)]
}
