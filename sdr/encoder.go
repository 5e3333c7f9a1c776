package sdr

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
)

// What a symbol of amplitude 1 becomes, leaving room for noise of three times that.
const (
	unit8  = 32
	unit16 = 8192
)

// Encoder writes symbols or frames in one format. It appends whole items only, and holds the rest for the next call.
type Encoder struct {
	format Format
	held   []float32 // the start of a packed octet or of a complex item
}

// NewEncoder returns an encoder for f.
func NewEncoder(f Format) *Encoder { return &Encoder{format: f} }

// AppendSymbols appends soft symbols. Amplitude 1 becomes 32 in s8 and u8 and 8192 in s16, rounded and clipped.
// A framed format takes no symbols.
func (e *Encoder) AppendSymbols(dst []byte, soft []float32) []byte {
	item := layouts[e.format]
	if item.symbols == 0 {
		return dst
	}
	dst = slices.Grow(dst, (len(soft)/item.symbols+1)*item.octets)
	if len(e.held) > 0 {
		n := min(item.symbols-len(e.held), len(soft))
		e.held = append(e.held, soft[:n]...)
		soft = soft[n:]
		if len(e.held) < item.symbols {
			return dst
		}
		dst = appendItems(dst, e.format, e.held)
	}
	whole := len(soft) - len(soft)%item.symbols
	e.held = append(e.held[:0], soft[whole:]...)
	return appendItems(dst, e.format, soft[:whole])
}

// AppendEnd appends a last partial item, filled with zeros.
func (e *Encoder) AppendEnd(dst []byte) []byte {
	if len(e.held) == 0 {
		return dst
	}
	return e.AppendSymbols(dst, make([]float32, layouts[e.format].symbols-len(e.held)))
}

func appendItems(dst []byte, f Format, soft []float32) []byte {
	switch f {
	case S8:
		for _, v := range soft {
			dst = append(dst, byte(quantize(v*unit8, math.MaxInt8)))
		}
	case U8:
		for _, v := range soft {
			dst = append(dst, byte(quantize(v*unit8, math.MaxInt8)+128))
		}
	case S16:
		for _, v := range soft {
			dst = binary.LittleEndian.AppendUint16(dst, uint16(quantize(v*unit16, math.MaxInt16)))
		}
	case S16BE:
		for _, v := range soft {
			dst = binary.BigEndian.AppendUint16(dst, uint16(quantize(v*unit16, math.MaxInt16)))
		}
	case F32BE:
		for _, v := range soft {
			dst = binary.BigEndian.AppendUint32(dst, math.Float32bits(v))
		}
	case F64:
		for _, v := range soft {
			dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(float64(v)))
		}
	case F64BE:
		for _, v := range soft {
			dst = binary.BigEndian.AppendUint64(dst, math.Float64bits(float64(v)))
		}
	case U3, S3, SM3, U4, S4, SM4:
		q := quantizers[f]
		for _, v := range soft {
			dst = append(dst, q.code(v*unit8))
		}
	case Packed, Unpacked:
		for bits := range slices.Chunk(soft, layouts[f].symbols) {
			dst = append(dst, hardBits(bits))
		}
	default:
		for _, v := range soft {
			dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(v))
		}
	}
	return dst
}

// quantize rounds v to the nearest whole number within ±limit. NaN becomes 0.
func quantize(v, limit float32) int32 {
	if math.IsNaN(float64(v)) {
		return 0
	}
	return int32(math.RoundToEven(float64(max(-limit, min(v, limit)))))
}

// hardBits packs the signs of up to eight symbols, the last in the low bit.
func hardBits(soft []float32) (bits byte) {
	for _, v := range soft {
		bits <<= 1
		if v > 0 {
			bits |= 1
		}
	}
	return bits
}

// AppendFrame appends a frame. KISS and PDU carry t too, unless it is zero. A format for symbols takes no frames.
func (e *Encoder) AppendFrame(dst, frame []byte, t time.Time) []byte {
	switch e.format {
	case Frames:
		return append(dst, frame...)
	case Hex:
		return append(hex.AppendEncode(dst, frame), '\n')
	case PDU:
		return pmt.AppendPDU(dst, frame, t)
	case KISS:
		if !t.IsZero() {
			dst = appendKISS(dst, kissTime, binary.BigEndian.AppendUint64(nil, uint64(t.UnixMilli())))
		}
		return appendKISS(dst, kissData, frame)
	}
	return dst
}
