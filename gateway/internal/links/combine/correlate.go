package combine

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// peakThreshold is the standard deviations by which a peak must stand out. Noise reaches it once in 10^10 lags.
const peakThreshold = 6.5

// A correlator slides a probe along other symbols, by FFT.
type correlator struct {
	probe    int          // its length, a power of two
	spectrum []complex128 // the probe's, conjugated and whitened
	energy   float64      // of the whitened probe
	work     []complex128
}

// A peak is a lag at which the probe matches.
type peak struct {
	lag    int64
	height float64 // in standard deviations; negative if the match is inverted
}

// size is the length of the symbols that scan takes, and lags the number of lags that they hold.
func (c *correlator) size() int { return 4 * c.probe }
func (c *correlator) lags() int { return 3 * c.probe }

// setProbe takes the symbols to look for. What repeats in them would match at every period, as idle does, so the
// lines of their spectrum are suppressed.
func (c *correlator) setProbe(symbols []float32, length int) {
	c.probe = length
	c.spectrum = resize(c.spectrum, c.size())
	c.work = resize(c.work, c.size())
	clear(c.spectrum)
	for i, v := range symbols {
		c.spectrum[i] = complex(float64(v), 0)
	}
	fourier.CoefficientsRadix2(c.spectrum)
	const (
		stride    = 61
		lineLevel = 6 // times the median power
	)
	var powers []float64
	for i := 0; i < len(c.spectrum); i += stride {
		powers = append(powers, power(c.spectrum[i]))
	}
	slices.Sort(powers)
	limit := lineLevel * powers[len(powers)/2]
	c.energy = 0
	for i, v := range c.spectrum {
		if power(v) > limit {
			v *= complex(limit/power(v), 0)
		}
		c.spectrum[i] = cmplx.Conj(v)
		c.energy += power(v) / float64(c.size())
	}
}

func power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// scan adds the peaks in two ranges of unit power, each of which begins at a lag. One FFT serves both.
func (c *correlator) scan(peaks []peak, a, b []float32, lagA, lagB int64) []peak {
	for i := range c.work {
		c.work[i] = complex(float64(a[i]), float64(b[i]))
	}
	fourier.CoefficientsRadix2(c.work)
	for i, v := range c.spectrum {
		c.work[i] *= v
	}
	fourier.SequenceRadix2(c.work)
	unit := ratio(1, math.Sqrt(c.energy)*float64(c.size()))
	for i, v := range c.work[:c.lags()] {
		peaks = addPeak(peaks, peak{lag: lagA + int64(i), height: real(v) * unit})
	}
	for i, v := range c.work[:c.lags()] {
		peaks = addPeak(peaks, peak{lag: lagB + int64(i), height: imag(v) * unit})
	}
	return peaks
}

// addPeak keeps only the highest of neighbours, which bi-phase and the rails of QPSK give.
func addPeak(peaks []peak, p peak) []peak {
	last := len(peaks) - 1
	switch {
	case math.Abs(p.height) < peakThreshold:
	case last < 0 || abs(p.lag-peaks[last].lag) > 2*maxSlip:
		peaks = append(peaks, p)
	case math.Abs(p.height) > math.Abs(peaks[last].height):
		peaks[last] = p
	}
	return peaks
}

// highest keeps the peaks that could be the true one, the highest first.
func highest(peaks []peak) []peak {
	const (
		maxPeaks = 32
		fraction = 0.6
	)
	slices.SortStableFunc(peaks, func(a, b peak) int {
		return int(math.Round(1000*math.Abs(b.height)) - math.Round(1000*math.Abs(a.height)))
	})
	n := 0
	for n < min(len(peaks), maxPeaks) && math.Abs(peaks[n].height) >= fraction*math.Abs(peaks[0].height) {
		n++
	}
	return peaks[:n]
}
