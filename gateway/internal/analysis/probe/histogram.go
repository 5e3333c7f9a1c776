package probe

import "math"

// A histogram holds the share of some octets that has each value.
type histogram [256]float64

// histogramOf counts b[first], b[first+step], and so on.
func histogramOf(b []byte, first, step int) histogram {
	var h histogram
	for i := first; i < len(b); i += step {
		h[b[i]] += float64(step) / float64(len(b))
	}
	return h
}

// uniform returns the histogram of random octets.
func uniform() histogram {
	var h histogram
	for v := range h {
		h[v] = 1.0 / float64(len(h))
	}
	return h
}

// share adds up the values from first to last, which may wrap around.
func (h histogram) share(first, last int) float64 {
	sum := 0.0
	for v := first; v <= last; v++ {
		sum += h[v&0xFF]
	}
	return sum
}

// distance is the share of octets that would have to move to another bin of eight values, to turn h into other.
func (h histogram) distance(other histogram) float64 {
	const bin = 8
	sum := 0.0
	for first := 0; first < len(h); first += bin {
		last := first + bin - 1
		sum += math.Abs(h.share(first, last)-other.share(first, last)) / 2
	}
	return sum
}

// pilesUpAround reports whether the two values on each side of a boundary are far commoner than the next eight.
func (h histogram) pilesUpAround(boundary int) bool {
	below := h.share(boundary-2, boundary-1)
	above := h.share(boundary, boundary+1)
	return 2*min(below, above) > 0.01+h.share(boundary-10, boundary-3)+h.share(boundary+2, boundary+9)
}
