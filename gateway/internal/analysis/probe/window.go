package probe

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

const (
	windowSymbols = 1 << 21 // room for three of the longest sliced codeblocks, in bi-phase
	maxWindows    = 4       // that are searched in one input
	leadIn        = 64      // symbols before a marker, from which a receiver finds the signal's level
	floatBits     = 32
)

// A window is a run of the input's symbols, as read in one format.
type window struct {
	format  sdr.Format
	start   int64 // in octets of the input
	symbols []float32

	signs       []codeSign // see codeSigns
	signsSought bool
}

// bitsPerSymbol is how much of the input a symbol takes.
var bitsPerSymbol = map[sdr.Format]int64{
	sdr.F32:      floatBits,
	sdr.C64:      floatBits,
	sdr.F32BE:    floatBits,
	sdr.F64:      2 * floatBits,
	sdr.F64BE:    2 * floatBits,
	sdr.S16:      16,
	sdr.S16BE:    16,
	sdr.U3:       8,
	sdr.S3:       8,
	sdr.SM3:      8,
	sdr.U4:       8,
	sdr.S4:       8,
	sdr.SM4:      8,
	sdr.S8:       8,
	sdr.U8:       8,
	sdr.Unpacked: 8,
	sdr.Packed:   1,
}

// octetsOf returns how much of the input so many symbols take.
func octetsOf(format sdr.Format, symbols int64) int64 {
	return symbols * bitsPerSymbol[format] / 8
}

// alignDown rounds an offset down to where an item of any format can start.
func alignDown(offset int64) int64 { return offset &^ (widestItem - 1) }

// collector is an sdr.Handler that keeps all that it is given.
type collector struct {
	symbols []float32
	frames  [][]byte
}

func (*collector) Event(sdr.Event) {}

func (c *collector) Data(d sdr.Data) {
	c.symbols = append(c.symbols, d.Float...)
	for _, v := range d.Soft {
		c.symbols = append(c.symbols, float32(v))
	}
	if d.Frame != nil {
		c.frames = append(c.frames, bytes.Clone(d.Frame))
	}
}

// parse returns the symbols or the frames that b holds in a format.
func parse(b []byte, format sdr.Format) *collector {
	c := &collector{}
	if !format.Framed() {
		c.symbols = make([]float32, 0, 8*int64(len(b))/bitsPerSymbol[format])
	}
	_ = sdr.Read(bytes.NewReader(b), sdr.Options{Format: format}, c) // memory can always be read
	return c
}

func (p *prober) windowAt(format sdr.Format, start int64) *window {
	b := p.read(start, int(octetsOf(format, windowSymbols)))
	return &window{format: format, start: start, symbols: parse(b, format).symbols}
}

// windows returns at least one window and at most limit. In a long input they lie around the places that look least
// like noise, since a recording of a pass opens and closes with noise.
func (p *prober) windows(format sdr.Format, limit int) []*window {
	size := octetsOf(format, windowSymbols)
	lastStart := p.in.Data.Size() - size
	if lastStart <= 0 {
		return []*window{p.windowAt(format, 0)}
	}
	var windows []*window
	for _, offset := range p.offsetsByClarity(format) {
		if len(windows) == limit {
			break
		}
		near := func(w *window) bool { return offset >= w.start-size/8 && offset < w.start+size+size/8 }
		if !slices.ContainsFunc(windows, near) {
			start := max(0, min(offset-size/2, lastStart))
			windows = append(windows, p.windowAt(format, alignDown(start)))
		}
	}
	return windows
}

// offsetsByClarity samples the whole input, and returns the samples' offsets, the clearest first. Where clarity does
// not tell them apart, as with hard bits, the middle comes first and the rest spread out from there.
func (p *prober) offsetsByClarity(format sdr.Format) []int64 {
	const (
		samples       = 2048
		sampleSymbols = 2048
		grades        = 20 // clarity is rounded to this many steps, so that chance does not decide the order
	)
	size := octetsOf(format, sampleSymbols)
	step := max(size, alignDown(p.in.Data.Size()/samples))
	var sampled []byte
	var offsets []int64
	for at := int64(0); at+size <= p.in.Data.Size(); at += step {
		sampled = append(sampled, p.read(at, int(size))...)
		offsets = append(offsets, at)
	}

	grade := map[int64]float64{}
	pieces := slices.Collect(slices.Chunk(parse(sampled, format).symbols, sampleSymbols))
	for i, piece := range pieces {
		grade[offsets[i]] = math.Round(grades * clarity(piece))
	}
	middle := p.in.Data.Size() / 2
	fromMiddle := func(offset int64) int64 { return max(offset-middle, middle-offset) }
	slices.SortStableFunc(offsets, func(a, b int64) int {
		return cmp.Or(cmp.Compare(grade[b], grade[a]), cmp.Compare(fromMiddle(a), fromMiddle(b)))
	})
	return offsets
}

// clarity is the squared mean magnitude over the mean power. That is 1 for two clean levels and 0.64 for Gaussian
// noise. Silence and a bare carrier get 0.
func clarity(symbols []float32) float64 {
	var n, sum, magnitude, energy float64
	for _, v := range symbols {
		x := float64(v)
		if math.Abs(x) < math.MaxFloat32 { // neither infinite nor NaN
			n++
			sum += x
			magnitude += math.Abs(x)
			energy += x * x
		}
	}
	oneSign := math.Abs(sum) > 0.95*magnitude
	if energy == 0 || oneSign {
		return 0
	}
	return magnitude * magnitude / (energy * n)
}

// around returns at most n symbols of the window, as near to one as can be, and the offset of the first.
func (w *window) around(centre, n int) ([]float32, int64) {
	first := max(0, min(centre-n/2, len(w.symbols)-n))
	end := min(first+n, len(w.symbols))
	return w.symbols[first:end], int64(first)
}

// clearestPlace returns the middle of the clearest run of n symbols. That is the window's own, unless another is
// clearly better.
func (w *window) clearestPlace(n int) int {
	const lead = 0.02
	best := len(w.symbols) / 2
	symbols, _ := w.around(best, n)
	toBeat := clarity(symbols) + lead
	for first := 0; first+n < len(w.symbols)+n/2; first += n / 2 {
		symbols, _ = w.around(first+n/2, n)
		if c := clarity(symbols); c > toBeat {
			best = first + n/2
			toBeat = c
		}
	}
	return best
}

// excerpt returns at most n symbols from an offset on, with the lead-in before them.
func (w *window) excerpt(offset int64, n int) []float32 {
	first := max(0, offset-leadIn)
	end := min(int(offset)+n, len(w.symbols))
	return w.symbols[first:end]
}
