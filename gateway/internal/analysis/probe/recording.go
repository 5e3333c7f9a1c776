package probe

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

// RecordingSize is how many octets a Recording keeps.
const RecordingSize = 4 << 20

// widestItem is the octets of a c64 item. Input is cut only at its multiples, so that any format can be tried on it.
const widestItem = 8

// A Recording keeps the last of a live input. It turns what sdr read back into the octets that came, since the format
// that they were read in may be the fault.
type Recording struct {
	format  sdr.Format
	ring    []byte
	taken   int64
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
	r.write(make([]byte, octetsOf(r.format, int64(len(d.Soft)+len(d.Float)))%widestItem))
}

func (r *Recording) write(b []byte) {
	for len(b) > 0 {
		n := min(len(b), RecordingSize-len(r.ring))
		if r.ring = append(r.ring, b[:n]...); n == 0 {
			n = copy(r.ring[r.taken%RecordingSize:], b)
		}
		b, r.taken = b[n:], r.taken+int64(n)
	}
}

// Since returns a copy of what is kept of the octets added after Taken stood at mark.
func (r *Recording) Since(mark int64) []byte {
	from := max(mark, r.taken-RecordingSize)
	if !r.format.Framed() {
		from = (from + widestItem - 1) / widestItem * widestItem
	}
	if from >= r.taken {
		return nil
	}
	first := r.ring[from%RecordingSize:]
	first = first[:min(int64(len(first)), r.taken-from)]
	return slices.Concat(first, r.ring[:r.taken-from-int64(len(first))])
}

func appendSoft(dst []byte, format sdr.Format, soft []int8) []byte {
	if format == sdr.S8 || format == sdr.U8 {
		zero := map[sdr.Format]byte{sdr.U8: 128}[format]
		for _, v := range soft {
			dst = append(dst, byte(v)+zero)
		}
		return dst
	}
	for bits := range slices.Chunk(soft, int(8/bitsPerSymbol[format])) {
		var octet byte
		for _, v := range bits {
			octet = octet<<1 | byte(-v)>>7
		}
		dst = append(dst, octet)
	}
	return dst
}

func appendFloats(dst []byte, format sdr.Format, floats []float32) []byte {
	for _, v := range floats {
		if format == sdr.S16 {
			dst = binary.LittleEndian.AppendUint16(dst, uint16(int16(v)))
		} else {
			dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(v))
		}
	}
	return dst
}
