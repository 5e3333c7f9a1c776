//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

func supported() []Level {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI2 || !x.HasPOPCNT || !x.HasPCLMULQDQ:
		return []Level{Go}
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512VBMI &&
		x.HasAVX512VNNI && x.HasAVX512GFNI && x.HasAVX512VPCLMULQDQ:
		return []Level{Go, AVX2, AVX512}
	default:
		return []Level{Go, AVX2}
	}
}
