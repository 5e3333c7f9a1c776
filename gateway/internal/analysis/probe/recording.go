package probe

import (
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

// RecordingSize is how many octets a Recording keeps.
const RecordingSize = 4 << 20

// widestItem is the octets of a c64 item. Input is cut only at its multiples, so that any format can be tried.
const widestItem = 8

// A Recording keeps the last of a live input. It turns what sdr read back into the octets that came, since the format
// that they were read in may be the fault.
type Recording struct {
	format  sdr.Format
	ring    []byte // grows to RecordingSize; octet n of the input is at n % RecordingSize
	taken   int64  // octets ever added
	scratch []byte
}

// NewRecording returns a recording of input that is read in the given format.
func NewRecording(format sdr.Format) *Recording { return &Recording{format: format} }

// Taken returns how many octets have been added.
func (r *Recording) Taken() int64 { return r.taken }

// Add records input.
func (r *Recording) Add(d sdr.Data) {
	const piece = 1 << 13 // symbols, which bounds the scratch
	if d.Frame != nil {
		r.write(sdr.NewEncoder(r.format).AppendFrame(r.scratch[:0], d.Frame, d.Time))
	}
	for soft := range slices.Chunk(d.Soft, piece) {
		r.scratch = appendSoft(r.scratch[:0], r.format, soft)
		r.write(r.scratch)
	}
	for floats := range slices.Chunk(d.Float, piece) {
		r.scratch = appendFloats(r.scratch[:0], r.format, floats)
		r.write(r.scratch)
	}
}

// Skip leaves input out, and keeps what follows it aligned.
func (r *Recording) Skip(d sdr.Data) {
	skipped := octetsOf(r.format, int64(len(d.Soft)+len(d.Float)))
	r.write(make([]byte, skipped%widestItem))
}

func (r *Recording) write(b []byte) {
	for len(b) > 0 {
		var n int
		if room := RecordingSize - len(r.ring); room > 0 {
			n = min(len(b), room)
			r.ring = append(r.ring, b[:n]...)
		} else {
			n = copy(r.ring[r.taken%RecordingSize:], b)
		}
		b = b[n:]
		r.taken += int64(n)
	}
}

// Since returns a copy of what is kept of the octets added after Taken stood at mark.
func (r *Recording) Since(mark int64) []byte {
	from := max(mark, r.taken-RecordingSize)
	if !r.format.Framed() {
		from = alignDown(from + widestItem - 1)
	}
	if from >= r.taken {
		return nil
	}
	length := int(r.taken - from)
	beforeWrap := r.ring[from%RecordingSize:]
	beforeWrap = beforeWrap[:min(len(beforeWrap), length)]
	afterWrap := r.ring[:length-len(beforeWrap)]
	return slices.Concat(beforeWrap, afterWrap)
}

func appendSoft(dst []byte, format sdr.Format, soft []int8) []byte {
	if format == sdr.S8 || format == sdr.U8 {
		var zero byte
		if format == sdr.U8 {
			zero = 128
		}
		for _, v := range soft {
			dst = append(dst, byte(v)+zero)
		}
		return dst
	}
	const unit = 32 // what an encoder makes of an amplitude of 1
	amplitudes := make([]float32, len(soft))
	for i, v := range soft {
		amplitudes[i] = float32(v) / unit
	}
	return sdr.NewEncoder(format).AppendSymbols(dst, amplitudes)
}

func appendFloats(dst []byte, format sdr.Format, floats []float32) []byte {
	var order binary.AppendByteOrder = binary.LittleEndian
	switch format {
	case sdr.C64: // whose items may be cut here
		return sdr.NewEncoder(sdr.F32).AppendSymbols(dst, floats)
	case sdr.S16BE:
		order = binary.BigEndian
	case sdr.S16:
	default:
		return sdr.NewEncoder(format).AppendSymbols(dst, floats)
	}
	for _, v := range floats {
		dst = order.AppendUint16(dst, uint16(int16(v)))
	}
	return dst
}
