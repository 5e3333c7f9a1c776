// Package cpu says which vector kernels to run. Every level gives the same results, to the bit.
//
// The best level of the machine is picked at start. The environment variable USLPGW_KERNELS names a lower one,
// and the build tag purego leaves out all assembly.
package cpu

import (
	"fmt"
	"iter"
	"os"
	"slices"
	"sync/atomic"
)

// Level is a set of instructions that kernels may use.
type Level int32

// The levels. AVX512 includes AVX2, so a package with no kernel of its own for it may run the AVX2 one.
const (
	Go     Level = iota // no assembly
	NEON                // any arm64
	AVX2                // with BMI2, POPCNT and PCLMULQDQ
	AVX512              // F, BW, DQ, VL, VBMI and VNNI, with GFNI and VPCLMULQDQ
)

var names = []string{Go: "go", NEON: "neon", AVX2: "avx2", AVX512: "avx512"}

// String returns the level's name in USLPGW_KERNELS.
func (l Level) String() string { return names[l] }

var (
	inUse      atomic.Int32
	errSetting error
)

func init() {
	var level Level
	level, errSetting = pick(supported(), os.Getenv("USLPGW_KERNELS"))
	inUse.Store(int32(level))
}

// pick returns the best of the levels, which ascend, that is not above the one named.
func pick(levels []Level, name string) (Level, error) {
	best := levels[len(levels)-1]
	if name == "" {
		return best, nil
	}
	limit := Level(slices.Index(names, name))
	if limit < 0 {
		return best, fmt.Errorf("USLPGW_KERNELS is %q; use go, neon, avx2 or avx512, or unset it", name)
	}
	for _, l := range levels {
		if l <= limit {
			best = l
		}
	}
	return best, nil
}

// InUse returns the level to run. It is cheap enough to ask before every call of a kernel.
func InUse() Level { return Level(inUse.Load()) }

// Err reports a value of USLPGW_KERNELS that names no level, and so was ignored.
func Err() error { return errSetting }

// Each puts every level from Go up to the present one in use in turn, and then restores the present one.
// It is for tests and benchmarks, which must not run in parallel with it.
func Each() iter.Seq[Level] {
	return func(yield func(Level) bool) {
		present := InUse()
		defer inUse.Store(int32(present))
		for _, l := range supported() {
			if l > present {
				return
			}
			inUse.Store(int32(l))
			if !yield(l) {
				return
			}
		}
	}
}
