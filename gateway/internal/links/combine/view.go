package combine

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas/gonum"
)

var blas gonum.Implementation

func dot(x, y []float32) float64 { return float64(blas.Sdot(len(x), x, 1, y, 1)) }

func scale(x []float32, factor float32) { blas.Sscal(len(x), factor, x, 1) }

func addScaled(sum, x []float32, factor float64) { blas.Saxpy(len(x), float32(factor), x, 1, sum, 1) }

const (
	levelSamples = 64 // symbols from which a view's level is taken
	clipLevel    = 6  // times the mean magnitude
	signBit      = 1 << 31
	infinityBits = 0x7F800000
)

// A view is a range of symbols brought to a mean magnitude near 1, with spikes clipped, NaN and the infinities made
// zeros, and the sums of each cell.
type view struct {
	symbols   []float32
	energy    []float64
	magnitude []float64
	gain      float64 // by which the symbols were scaled; 0 if they are all zeros
	saturated float64 // the share of them that have the greatest magnitude: 1 for hard decisions
	stuck     bool    // they are all the same, or all zeros
}

// load reads n symbols of a source.
func (v *view) load(s *source, from int64, n int, move orientation) {
	v.symbols = resize(v.symbols, n)
	s.read(v.symbols, from, move)
	v.level()
	if s.balanced && !v.stuck {
		v.removeOffset()
	}
}

var ones = slices.Repeat([]float32{1}, 8*cell)

// removeOffset takes out a mean that is clearly not chance, as a discriminator gives that is off frequency.
func (v *view) removeOffset() {
	const deviations = 5
	var sum float64
	for part := range slices.Chunk(v.symbols, len(ones)) {
		sum += dot(part, ones[:len(part)])
	}
	m := v.whole()
	if sum*sum <= deviations*deviations*m.energy {
		return
	}
	offset := float32(sum / m.count)
	for i, symbol := range v.symbols {
		if symbol != 0 { // a zero is a symbol that is missing
			v.symbols[i] -= offset
		}
	}
	gain := v.gain
	v.level()
	v.gain *= gain
}

// level makes a view of what symbols holds.
func (v *view) level() {
	v.sample(max(len(v.symbols)/levelSamples, 1) | 1) // odd, so that it takes from both rails
	if v.stuck {
		v.sample(1)
	}
	cells := cellsIn(len(v.symbols))
	v.energy = resize(v.energy, cells)
	v.magnitude = resize(v.magnitude, cells)
	for i := range cells {
		symbols := cellOf(v.symbols, i)
		v.magnitude[i] = levelCell(symbols, float32(v.gain))
		v.energy[i] = dot(symbols, symbols)
	}
}

// sample estimates the level from every so many symbols, leaving out the two greatest in case they are spikes.
func (v *view) sample(stride int) {
	var sum, count, peak, second, atPeak float64
	var first float32
	v.stuck = true
	for i := 0; i < len(v.symbols); i += stride {
		m := math.Abs(float64(v.symbols[i]))
		if !(m > 0 && m <= math.MaxFloat32) {
			continue
		}
		if count == 0 {
			first = v.symbols[i]
		}
		v.stuck = v.stuck && v.symbols[i] == first
		count++
		switch {
		case m > peak:
			sum += second
			second = peak
			peak = m
			atPeak = 0
		case m > second:
			sum += second
			second = m
		default:
			sum += m
		}
		if m == peak {
			atPeak++
		}
	}
	mean := peak
	if count > 2 {
		mean = sum / (count - 2)
	}
	v.gain = 0
	if count > 0 {
		v.gain = min(1/mean, math.MaxFloat32)
	}
	v.saturated = max(atPeak-1, 0) / max(count-1, 1)
}

// levelCell scales and clips symbols in place, and returns the sum of their magnitudes.
func levelCell(symbols []float32, gain float32) float64 {
	limit := math.Float32bits(clipLevel)
	var even, odd float32
	for len(symbols) >= 2 { // two sums, so that neither waits for the other
		a := math.Float32bits(symbols[0] * gain)
		b := math.Float32bits(symbols[1] * gain)
		if a&^signBit > limit || b&^signBit > limit {
			a = clipped(a)
			b = clipped(b)
		}
		symbols[0] = math.Float32frombits(a)
		symbols[1] = math.Float32frombits(b)
		even += math.Float32frombits(a &^ signBit)
		odd += math.Float32frombits(b &^ signBit)
		symbols = symbols[2:]
	}
	if len(symbols) == 1 {
		a := clipped(math.Float32bits(symbols[0] * gain))
		symbols[0] = math.Float32frombits(a)
		even += math.Float32frombits(a &^ signBit)
	}
	return float64(even + odd)
}

// clipped takes and returns the bits of a float32.
func clipped(bits uint32) uint32 {
	if bits&^signBit >= infinityBits {
		return 0
	}
	return bits&signBit | min(bits&^signBit, math.Float32bits(clipLevel))
}

func cellsIn(symbols int) int { return (symbols + cell - 1) / cell }

func cellOf(symbols []float32, i int) []float32 {
	return symbols[i*cell : min((i+1)*cell, len(symbols))]
}

// moments are the sums over some cells, without those that are all zeros.
type moments struct{ count, magnitude, energy float64 }

func (v *view) moments(from, to int) (m moments) {
	for i := from; i < to; i++ {
		if v.energy[i] > 0 {
			m.count += float64(len(cellOf(v.symbols, i)))
			m.magnitude += v.magnitude[i]
			m.energy += v.energy[i]
		}
	}
	return m
}

func (v *view) whole() moments { return v.moments(0, len(v.energy)) }

func (m moments) rms() float64 { return math.Sqrt(ratio(m.energy, m.count)) }

// evidence estimates the square of the signal fraction, from how far the symbols are from Gaussian. The square is
// what has an even error. Noise gives 0 on average, and bursts or spikes give less.
func (m moments) evidence() float64 {
	if m.energy == 0 {
		return 0
	}
	r := m.magnitude / math.Sqrt(m.energy*m.count)
	i := min(max(sort.SearchFloat64s(magnitudeRatios[:], r), 1), evidenceSteps)
	below := magnitudeRatios[i-1]
	return min((float64(i-1)+(r-below)/(magnitudeRatios[i]-below))/evidenceSteps, 1)
}

// evidenceError is the standard deviation of the evidence of so many symbols of noise.
func evidenceError(count float64) float64 { return 3.2 / math.Sqrt(max(count, 1)) }

const evidenceSteps = 256

// magnitudeRatios holds the mean magnitude of a signal in Gaussian noise of unit power in all, by its evidence.
var magnitudeRatios = func() (table [evidenceSteps + 1]float64) {
	for i := range table {
		fraction := math.Sqrt(float64(i) / evidenceSteps)
		signal := math.Sqrt(fraction)
		noise := math.Sqrt(1 - fraction)
		z := signal / noise / math.Sqrt2
		table[i] = noise*math.Sqrt(2/math.Pi)*math.Exp(-z*z) + signal*math.Erf(z)
	}
	return table
}()

// ratio is 0 where there is nothing to divide by.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// correlation is that of two ranges of one length.
func correlation(x, y []float32) float64 { return ratio(dot(x, y), math.Sqrt(dot(x, x)*dot(y, y))) }
