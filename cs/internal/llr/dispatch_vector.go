//go:build !purego && (amd64 || arm64)

package llr

import "github.com/uslpgw/uslpgw/cs/internal/cpu"

// whole returns how many of n symbols go to a kernel; the rest go to its twin. The kernels are AVX2 or NEON,
// as AVX-512 would gain little here.
func whole(n int) int {
	if cpu.InUse() == cpu.Go {
		return 0
	}
	return n &^ 31
}

func measure(soft []int8) (sum, peak int) {
	var found [2]int
	n := whole(len(soft))
	if n > 0 {
		measureVector(&found, soft[:n])
	}
	sum, peak = measureGo(soft[n:])
	return sum + found[0], max(peak, found[1])
}

func scale(ratios, soft []int8, gain, limit int) {
	n := whole(len(soft))
	if n > 0 {
		scaleVector(&ratios[0], soft[:n], gain, limit)
	}
	scaleGo(ratios[n:], soft[n:], gain, limit)
}

func pack(octets []byte, ratios []int8) {
	n := whole(len(ratios))
	if n > 0 {
		packVector(&octets[0], ratios[:n])
	}
	packGo(octets[n/8:], ratios[n:])
}

func compare(ratios, soft []int8) (corrected int, undecided bool) {
	var found [2]int
	n := whole(len(soft))
	if n > 0 {
		compareVector(&found, &ratios[0], soft[:n])
	}
	corrected, undecided = compareGo(ratios[n:], soft[n:])
	return corrected + found[0], undecided || found[1] != 0
}
