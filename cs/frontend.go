package cs

import "github.com/uslpgw/uslpgw/cs/internal/soft"

// A frontEnd turns input at any scale into levelled symbols, one for each of the input's.
type frontEnd struct {
	biphase     bool
	leveller    soft.Leveller
	lastHalf    float32   // half of the last input, with bi-phase-L
	differences []float32 // scratch
}

func (f *frontEnd) appendInt8(dst, src []int8) []int8 {
	if f.biphase {
		return f.leveller.AppendFloat(dst, differentiate(f, src))
	}
	return f.leveller.Append(dst, src)
}

func (f *frontEnd) appendFloat(dst []int8, src []float32) []int8 {
	if f.biphase {
		src = differentiate(f, src)
	}
	return f.leveller.AppendFloat(dst, src)
}

// appendHeld appends a first guess at the last few symbols, which the leveller holds back until it knows their gain.
func (f *frontEnd) appendHeld(dst []int8) []int8 { return f.leveller.AppendHeld(dst) }

// reset forgets the stream.
func (f *frontEnd) reset() {
	f.leveller = soft.Leveller{}
	f.lastHalf = 0
}

// differentiate takes each half-symbol from the one before. Every second result is a soft symbol of bi-phase-L.
func differentiate[T int8 | float32](f *frontEnd, halves []T) []float32 {
	f.differences = resize(f.differences, len(halves))
	for i, v := range halves {
		half := float32(v) / 2 // so that the difference cannot overflow
		f.differences[i] = f.lastHalf - half
		f.lastHalf = half
	}
	return f.differences
}
