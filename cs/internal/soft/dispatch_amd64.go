//go:build !purego

package soft

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

func vector() bool { return cpu.InUse() >= cpu.AVX2 }

// whole returns the symbols that the kernels take, leaving the rest to the caller.
func whole(symbols []int8) []int8 {
	if !vector() {
		return nil
	}
	return symbols[:len(symbols)&^31]
}

func flipVector(dst, src, signs []int8) int {
	src = whole(src)
	if len(src) > 0 {
		flipAVX2(dst, src, signs)
	}
	return len(src)
}

func weaveVector(dst, even, odd []int8) int {
	dst = whole(dst)
	if len(dst) > 0 {
		weaveAVX2(dst, even, odd)
	}
	return len(dst)
}

func evensVector(dst, src []int8) int {
	dst = whole(dst)
	if len(dst) > 0 {
		evensAVX2(dst, src)
	}
	return len(dst)
}

func packVector(dst []byte, symbols []int8) int {
	n := 0
	if cpu.InUse() == cpu.AVX512 {
		n = len(symbols) &^ 63
		packAVX512(dst, symbols[:n])
	}
	rest := whole(symbols[n:])
	if len(rest) > 0 {
		packAVX2(dst[n/8:], rest)
	}
	return (n + len(rest)) / 8
}

func momentsVector(symbols []int8) Moments {
	var sums [2]int64
	switch level := cpu.InUse(); {
	case level == cpu.AVX512:
		momentsAVX512(&sums, symbols)
	case level == cpu.AVX2 && len(symbols) >= 32:
		momentsAVX2(&sums, symbols)
	default:
		return Moments{}
	}
	return Moments{Count: len(symbols), Magnitude: int(sums[0]), Energy: int(sums[1])}
}

// followVector is sumIntegers and follow in one, for an estimate of full weight. It takes four blocks at a time.
func (l *Leveller) followVector(src []int8) int {
	n := len(src) / block &^ 3
	l.levels[0] = l.level
	switch cpu.InUse() {
	case cpu.AVX512:
		averageAVX512(l.means[:n], &l.levels[0], src)
	case cpu.AVX2:
		averageAVX2(l.means[:n], &l.levels[0], src)
	default:
		return 0
	}
	var left int
	steadyGainsAVX2(l.gains[:n], &l.means[0], &l.levels[0], &left)
	l.level = l.levels[n-left]
	return n - left
}

func sumIntegers(sums []float32, src []int8) {
	n := len(sums) &^ 3
	switch cpu.InUse() {
	case cpu.AVX512:
		sumIntegersAVX512(sums[:n], src[:n*block])
	case cpu.AVX2:
		sumIntegersAVX2(sums[:n], src[:n*block])
	default:
		n = 0
	}
	sumIntegersGo(sums[n:], src[n*block:])
}

func sumFloats(sums, src []float32) {
	if vector() {
		sumFloatsAVX2(sums, src[:len(sums)*block])
	} else {
		sumFloatsGo(sums, src)
	}
}

func scaleIntegers(dst, src []int8, gains []float32) {
	switch n := len(gains) * block; cpu.InUse() {
	case cpu.AVX512:
		scaleIntegersAVX512(dst[:n], src[:n], gains)
	case cpu.AVX2:
		scaleIntegersAVX2(dst[:n], src[:n], gains)
	default:
		scaleIntegersGo(dst, src, gains)
	}
}

func scaleFloats(dst []int8, src, gains []float32) {
	switch n := len(gains) * block; cpu.InUse() {
	case cpu.AVX512:
		scaleFloatsAVX512(dst[:n], src[:n], gains)
	case cpu.AVX2:
		scaleFloatsAVX2(dst[:n], src[:n], gains)
	default:
		scaleFloatsGo(dst, src, gains)
	}
}
