//go:build !purego

package soft

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// These kernels wait on memory, so AVX-512 would add little.
func vector() bool { return cpu.InUse() >= cpu.AVX2 }

// whole returns the symbols that the kernels take, leaving the rest to the caller.
func whole(symbols []int8) []int8 {
	if !vector() {
		return nil
	}
	return symbols[:len(symbols)&^31]
}

func flipVector(dst, src, signs []int8) int {
	if src = whole(src); len(src) > 0 {
		flipAVX2(dst, src, signs)
	}
	return len(src)
}

func packVector(dst []byte, symbols []int8) int {
	if symbols = whole(symbols); len(symbols) > 0 {
		packAVX2(dst, symbols)
	}
	return len(symbols) / 8
}

func momentsVector(symbols []int8) Moments {
	var sums [8]int64
	if symbols = whole(symbols); len(symbols) > 0 {
		momentsAVX2(&sums, symbols)
	}
	return Moments{len(symbols), int(sums[0] + sums[1] + sums[2] + sums[3]), int(sums[4] + sums[5] + sums[6] + sums[7])}
}

func sumIntegers(sums []float32, src []int8) {
	if vector() {
		sumIntegersAVX2(sums, src[:len(sums)*block])
	} else {
		sumIntegersGo(sums, src)
	}
}

func sumFloats(sums, src []float32) {
	if vector() {
		sumFloatsAVX2(sums, src[:len(sums)*block])
	} else {
		sumFloatsGo(sums, src)
	}
}

func scaleIntegers(dst, src []int8, gains []float32) {
	if n := len(gains) * block; vector() {
		scaleIntegersAVX2(dst[:n], src[:n], gains)
	} else {
		scaleIntegersGo(dst, src, gains)
	}
}

func scaleFloats(dst []int8, src, gains []float32) {
	if n := len(gains) * block; vector() {
		scaleFloatsAVX2(dst[:n], src[:n], gains)
	} else {
		scaleFloatsGo(dst, src, gains)
	}
}
