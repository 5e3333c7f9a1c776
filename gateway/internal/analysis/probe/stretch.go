package probe

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

const (
	stretchSymbols = 1 << 21 // three of the longest sliced codeblocks, in bi-phase
	mostStretches  = 4
)

// A stretch is a run of the input's symbols, as read in one format.
type stretch struct {
	format  sdr.Format
	at      int64 // in octets
	symbols []float32
}

// bitsPerSymbol is how much of the input a symbol takes.
var bitsPerSymbol = map[sdr.Format]int64{sdr.F32: 32, sdr.C64: 32, sdr.S16: 16, sdr.S8: 8, sdr.U8: 8, sdr.Unpacked: 8, sdr.Packed: 1}

func octetsOf(format sdr.Format, symbols int64) int64 { return symbols * bitsPerSymbol[format] / 8 }

// collector keeps all that sdr reads.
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

func (p *prober) stretchAt(format sdr.Format, at int64) *stretch {
	b := p.read(at, int(octetsOf(format, stretchSymbols)))
	c := collector{symbols: make([]float32, 0, 8*int64(len(b))/bitsPerSymbol[format])}
	_ = sdr.Read(bytes.NewReader(b), sdr.Options{Format: format}, &c) // memory can always be read
	return &stretch{format, at, c.symbols}
}

// stretches returns from one to most stretches. In a long input they lie around the spots that look least like noise,
// since a recording of a pass opens and closes with that.
func (p *prober) stretches(format sdr.Format, most int) (found []*stretch) {
	span := octetsOf(format, stretchSymbols)
	last := p.in.Data.Size() - span
	if last <= 0 {
		return []*stretch{p.stretchAt(format, 0)}
	}
	for _, spot := range p.spots(format) {
		if len(found) < most && !slices.ContainsFunc(found, func(s *stretch) bool { return spot >= s.at-span/8 && spot < s.at+span+span/8 }) {
			found = append(found, p.stretchAt(format, max(0, min(spot-span/2, last))&^7))
		}
	}
	return found
}

// spots returns places all over the input, the clearest first. Where nothing tells them apart, as with hard bits,
// the middle comes first and the rest spread out from there.
func (p *prober) spots(format sdr.Format) []int64 {
	const count, symbols = 2048, 2048
	size := octetsOf(format, symbols)
	step := max(size, p.in.Data.Size()/count&^7)
	var b []byte
	var spots []int64
	for at := int64(0); at+size <= p.in.Data.Size(); at += step {
		b, spots = append(b, p.read(at, int(size))...), append(spots, at)
	}
	var c collector
	_ = sdr.Read(bytes.NewReader(b), sdr.Options{Format: format}, &c) // memory can always be read
	grade := map[int64]float64{}
	for i, piece := range slices.Collect(slices.Chunk(c.symbols, symbols)) {
		grade[spots[i]] = math.Round(20 * clarity(piece))
	}
	middle := p.in.Data.Size() / 2
	slices.SortStableFunc(spots, func(a, b int64) int {
		return cmp.Or(cmp.Compare(grade[b], grade[a]), cmp.Compare(max(a-middle, middle-a), max(b-middle, middle-b)))
	})
	return spots
}

// clarity is 1 for two clean levels, 0.64 for Gaussian noise and 0 for silence or a bare carrier.
func clarity(symbols []float32) float64 {
	var n, sum, magnitude, energy float64
	for _, v := range symbols {
		if x := float64(v); math.Abs(x) < math.MaxFloat32 {
			n, sum, magnitude, energy = n+1, sum+x, magnitude+math.Abs(x), energy+x*x
		}
	}
	if energy == 0 || math.Abs(sum) > 0.95*magnitude {
		return 0
	}
	return magnitude * magnitude / (energy * n)
}

// lopsided says whether the even symbols are much stronger than the odd ones, or the other way round.
func lopsided(symbols []float32) bool {
	var energy [2]float64
	for i, v := range symbols {
		energy[i&1] += float64(v) * float64(v)
	}
	return max(energy[0], energy[1]) > 1.5*min(energy[0], energy[1])
}

// middle returns at most n symbols from the middle of the stretch, and the offset of the first.
func (s *stretch) middle(n int) ([]float32, int64) {
	skip := max(0, len(s.symbols)-n) / 2
	return s.symbols[skip:min(skip+n, len(s.symbols))], int64(skip)
}

// from returns at most n symbols from an offset on, with a few before it by which a receiver can find its level.
func (s *stretch) from(offset int64, n int) []float32 {
	return s.symbols[max(0, offset-lead):min(int(offset)+n, len(s.symbols))]
}

const lead = 64
