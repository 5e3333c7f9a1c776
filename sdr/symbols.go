package sdr

import (
	"encoding/binary"
	"math"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/cpu"
)

const hardBit = 64 // the soft value of a hard 1

// unpackedOctet holds the eight soft values of each packed octet.
var unpackedOctet = func() (table [256][8]int8) {
	for octet := range table {
		for i := range 8 {
			table[octet][i] = softValue(byte(octet >> (7 - i)))
		}
	}
	return table
}()

// softValue returns hardBit if the low bit is set and -hardBit if not, without a branch.
func softValue(bit byte) int8 { return int8(bit&1)<<7 ^ -hardBit }

// symbolParser reads the formats that hold symbols.
type symbolParser struct {
	layout
	format  Format
	h       Handler
	sniffer sniffer
	partial []byte    // the start of an item that was cut
	soft    []int8    // scratch, lent as Data.Soft
	float   []float32 // scratch, lent as Data.Float

	time      time.Time  // for the next Data only; zero if unknown
	rate      float64    // likewise
	reception *Reception // likewise
}

func newSymbolParser(f Format, h Handler) *symbolParser {
	return &symbolParser{layout: layouts[f], format: f, h: h, sniffer: sniffer{format: f, h: h}}
}

func (p *symbolParser) push(b []byte) {
	p.sniffer.push(b)
	if len(p.partial) > 0 {
		n := min(p.octets-len(p.partial), len(b))
		p.partial = append(p.partial, b[:n]...)
		b = b[n:]
		if len(p.partial) < p.octets {
			return
		}
		p.deliver(p.partial)
	}
	for len(b) >= p.octets {
		n := min(len(b)/p.octets, maxBatch/p.symbols) * p.octets
		p.deliver(b[:n])
		b = b[n:]
	}
	p.partial = append(p.partial[:0], b...)
}

func (p *symbolParser) end() {
	p.sniffer.end()
	if len(p.partial) > 0 {
		report(p.h, Malformed, "the input ends %d octets into an item of %d; it was cut short, or its format is not %s",
			len(p.partial), p.octets, p.format)
	}
	p.partial = p.partial[:0]
	p.time = time.Time{}
	p.rate = 0
	p.reception = nil
}

// deliver passes on whole items.
func (p *symbolParser) deliver(b []byte) {
	d := Data{Time: p.time, Rate: p.rate, Reception: p.reception}
	p.time = time.Time{}
	p.rate = 0
	p.reception = nil
	if p.octets == 1 {
		d.Soft = p.toSoft(b)
	} else {
		d.Float = p.toFloat(b)
	}
	p.h.Data(d)
}

func (p *symbolParser) toSoft(b []byte) []int8 {
	if p.format == S8 {
		return unsafe.Slice((*int8)(unsafe.Pointer(&b[0])), len(b))
	}
	p.soft = resize(p.soft, len(b)*p.symbols)
	soft := p.soft
	switch p.format {
	case U8:
		for i, v := range b {
			soft[i] = int8(v - 128)
		}
	case Unpacked:
		for i, v := range b {
			soft[i] = softValue(v)
		}
	case Packed:
		for i, v := range b {
			*(*[8]int8)(soft[8*i:]) = unpackedOctet[v]
		}
	default:
		levels := quantizers[p.format].levels
		for i, v := range b {
			soft[i] = levels[int(v)&(len(levels)-1)]
		}
	}
	return soft
}

func (p *symbolParser) toFloat(b []byte) []float32 {
	p.float = resize(p.float, len(b)/p.octets*p.symbols)
	float := p.float
	switch {
	case p.format == S16:
		for i := range float {
			float[i] = float32(int16(binary.LittleEndian.Uint16(b[2*i:])))
		}
	case p.format == S16BE:
		for i := range float {
			float[i] = float32(int16(binary.BigEndian.Uint16(b[2*i:])))
		}
	case p.format == F32BE:
		for i := range float {
			float[i] = math.Float32frombits(binary.BigEndian.Uint32(b[4*i:]))
		}
	case p.format == F64:
		for i := range float {
			float[i] = float32(math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:])))
		}
	case p.format == F64BE:
		for i := range float {
			float[i] = float32(math.Float64frombits(binary.BigEndian.Uint64(b[8*i:])))
		}
	case cpu.IsBigEndian:
		for i := range float {
			float[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
		}
	default: // a copy, since items behind a tag header are not aligned
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&float[0])), len(b)), b)
	}
	return float
}

// resize returns n elements of scratch space, in s if they fit.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
