//go:build !purego

package cpu

func supported() []Level { return []Level{Go, NEON} }
