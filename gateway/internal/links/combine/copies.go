package combine

import "math"

const (
	copyCorrelation = 0.6  // a copy has more than this, even as hard decisions
	copySample      = 512  // symbols that show whether two soft sources share their noise
	copyMemory      = 8192 // symbols
)

// likeness is what shows whether two sources share their noise. With independent noise, their signs differ as often
// as their errors say, and their magnitudes are independent at any strength.
type likeness struct {
	symbols    float64
	conflicts  float64    // symbols whose signs differ
	magnitudes float64    // their correlation, times symbols
	repeats    [2]float64 // of each source, magnitudes equal to the one before: the more, the coarser it is

	noisier *source // the one that was last seen to be the other with more noise; usually nil
	doubts  int     // the steps since then
}

// add takes more symbols of the earlier source and of the later.
func (l *likeness) add(x, y []float32) {
	var conflicts, repeatsX, repeatsY int
	var sumX, sumY, product, lastX, lastY float32
	for i, a := range x {
		b := y[i]
		conflicts += count(a*b < 0)
		a = math.Float32frombits(math.Float32bits(a) &^ signBit)
		b = math.Float32frombits(math.Float32bits(b) &^ signBit)
		repeatsX += count(a == lastX)
		repeatsY += count(b == lastY)
		lastX = a
		lastY = b
		sumX += a
		sumY += b
		product += a * b
	}
	n := float64(len(x))
	spreadX := max(dot(x, x)-float64(sumX*sumX)/n, n*1e-4)
	spreadY := max(dot(y, y)-float64(sumY*sumY)/n, n*1e-4)
	keep := min(ratio(copyMemory, l.symbols), 1)
	l.symbols = keep*l.symbols + n
	l.conflicts = keep*l.conflicts + float64(conflicts)
	l.magnitudes = keep*l.magnitudes + n*float64(product-sumX*sumY/float32(n))/math.Sqrt(spreadX*spreadY)
	l.repeats[0] = keep*l.repeats[0] + float64(repeatsX)
	l.repeats[1] = keep*l.repeats[1] + float64(repeatsY)
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// findCopies takes the weight from each member that adds nothing to another, because it has the other's noise.
func (c *Combiner) findCopies(g *group, cells int) {
	for _, s := range g.members {
		s.quality.copyOf = nil
	}
	for i, later := range g.members {
		for _, earlier := range g.members[:i] {
			p := c.pair(earlier, later)
			if p.correlation.value < copyCorrelation {
				p.likeness = likeness{}
				continue
			}
			if earlier.quality.copyOf != nil || later.quality.copyOf != nil {
				continue
			}
			n := min(cells*cell, len(later.view.symbols))
			if p.likeness.symbols >= copyMemory && !earlier.quality.hard() && !later.quality.hard() {
				n = min(n, copySample)
			}
			p.likeness.add(earlier.view.symbols[:n], later.view.symbols[:n])
			p.markCopy(earlier, later)
		}
	}
	for _, s := range g.members {
		for s.quality.copyOf != nil && s.quality.copyOf.quality.copyOf != nil {
			s.quality.copyOf = s.quality.copyOf.quality.copyOf
		}
	}
}

func (p *pair) markCopy(earlier, later *source) {
	l := &p.likeness
	const (
		clearlyCoarser = 0.02
		maxDoubts      = 4 // the moments of one step may mislead
	)
	l.doubts++
	switch {
	case p.isNoisierCopy(later, earlier):
		l.noisier = later
		l.doubts = 0
	case p.isNoisierCopy(earlier, later):
		l.noisier = earlier
		l.doubts = 0
	case l.doubts > maxDoubts:
		l.noisier = nil
	}
	switch {
	case l.noisier == later:
		later.quality.copyOf = earlier
	case l.noisier == earlier:
		earlier.quality.copyOf = later
	case !l.sameSigns(&earlier.quality, &later.quality):
	case l.repeats[0] > l.repeats[1]+clearlyCoarser*l.symbols:
		earlier.quality.copyOf = later
	default:
		later.quality.copyOf = earlier
	}
}

// sameSigns reports whether two sources agree too well to be independent.
func (l *likeness) sameSigns(a, b *quality) bool {
	if a.hard() && b.hard() {
		return l.conflicts < 0.1
	}
	expected := l.symbols * (a.errorRate() + b.errorRate())
	if expected > 8 {
		return l.conflicts < expected/8
	}
	return l.conflicts < 1 && l.magnitudes > 0.6*l.symbols
}

// errorRate is the share of wrong signs that the moments imply. It is 0 for hard decisions.
func (q *quality) errorRate() float64 {
	fraction := math.Sqrt(min(max(q.evidence.value, 0), 1))
	return math.Erfc(math.Sqrt(fraction/(1-fraction)/2)) / 2
}

// isNoisierCopy reports whether one source is another with more noise added. It then has no more of the signal than
// their correlation passes on from the other.
func (p *pair) isNoisierCopy(s, original *source) bool {
	const (
		sharedNoise = 0.15 // the correlation of magnitudes that shows it
		tolerance   = 1.04
	)
	l := &p.likeness
	if l.magnitudes < sharedNoise*l.symbols || l.conflicts < 1 || s.quality.hard() || original.quality.hard() {
		return false
	}
	ours := s.quality.evidence
	theirs := original.quality.evidence
	passedOn := math.Pow(tolerance*p.correlation.value, 4) * theirs.value
	clearlyWeaker := ours.value < theirs.value-3*evidenceError(min(ours.symbols, theirs.symbols))
	return clearlyWeaker && ours.value < passedOn
}
