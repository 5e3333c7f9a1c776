package combine

import "math"

// The bounds of an amplitude. The upper is an Es/N0 of 24 dB.
const (
	minAmplitude = 0.01
	maxAmplitude = 0.999
)

// quality is what has been learnt of a source's signal.
type quality struct {
	evidence  average // see moments.evidence
	saturated float64 // see view.saturated
	amplitude float64
	weight    float64 // of its symbols at unit power
	copyOf    *source // the member of its group that has the same noise; usually nil
}

func newQuality() quality { return quality{amplitude: 0.5, weight: 1} }

// hard reports whether the symbols are hard decisions, whose moments say nothing.
func (q *quality) hard() bool { return q.saturated > 0.9 }

// showsSignal reports whether the moments have clearly been those of more than noise.
func (q *quality) showsSignal() bool {
	return q.saturated < 0.2 && q.evidence.value > 5*evidenceError(q.evidence.symbols)
}

// snr is the ratio of signal power to noise power, which is twice Es/N0.
func (q *quality) snr() float64 {
	fraction := q.amplitude * q.amplitude
	return fraction / (1 - fraction)
}

// An average follows an estimate over a memory of some symbols.
type average struct{ value, symbols float64 }

// A sample is one window's estimate.
type sample struct {
	value     float64
	deviation float64 // the standard one
	symbols   float64 // that it was made from
	fresh     float64 // how many of those the average has not had
}

// add forgets the past at once if the sample is too far from it to be chance.
func (a *average) add(s sample, memory float64) {
	const surprise = 3.5 // standard deviations
	spread := s.deviation * math.Sqrt(1+ratio(s.symbols, a.symbols))
	if a.symbols == 0 || math.Abs(s.value-a.value) > surprise*spread {
		*a = average{value: s.value, symbols: s.symbols}
		return
	}
	a.symbols = min(a.symbols, memory) + s.fresh
	a.value += (s.value - a.value) * s.fresh / a.symbols
}

// learn updates a group's weights from the first cells of its window, in which so many symbols are new.
func (c *Combiner) learn(g *group, cells int, fresh float64) {
	memory := float64(2 * c.size.step)
	if c.size.weak {
		memory *= 3
	}
	for i, s := range g.members {
		m := s.view.moments(0, cells)
		if m.count == 0 || s.view.stuck {
			continue
		}
		q := &s.quality
		q.saturated = s.view.saturated
		noise := 1 - math.Sqrt(max(min(q.evidence.value, m.evidence()), 0))
		q.evidence.add(sample{m.evidence(), noise * evidenceError(m.count), m.count, fresh}, memory)
		for j, other := range g.members[:i] {
			r := g.correlation(i, j, 0, cells)
			average := &c.pair(s, other).correlation
			least := min(r, average.value)
			average.add(sample{r, (1 - least*least) / math.Sqrt(m.count), m.count, fresh}, memory)
		}
	}
	if len(g.members) == 1 {
		g.first().quality.setAmplitude(math.Pow(max(g.first().quality.evidence.value, 0), 0.25))
		return
	}
	c.findCopies(g, cells)
	c.fitAmplitudes(g)
}

// setAmplitude gives a source the weight of maximal-ratio combining, which makes log-likelihood ratios of its symbols.
func (q *quality) setAmplitude(a float64) {
	q.amplitude = min(max(a, minAmplitude), maxAmplitude)
	q.weight = q.amplitude / (1 - q.amplitude*q.amplitude)
	if q.hard() {
		q.weight = math.Atanh(q.amplitude)
	}
}

// fitAmplitudes finds the amplitudes that best explain the correlations and the moments, by Gauss-Newton steps on
// their logarithms. Three correlations fix three amplitudes. One fixes only the product of two, and the moments must
// share that out; where they are too uncertain to, the two come out equal.
func (c *Combiner) fitAmplitudes(g *group) {
	const iterations = 4
	var originals [maxSources]*source
	members := originals[:0]
	for _, s := range g.members {
		if s.quality.copyOf == nil {
			members = append(members, s)
		}
	}
	logs := c.firstGuess(members)
	for range iterations {
		system := equations{size: len(members)}
		for i, s := range members {
			system.observeMoments(i, logs[i], &s.quality)
			for j, other := range members[:i] {
				system.observeCorrelation(i, j, c.pair(s, other).correlation)
				system.observeLikeness(i, j)
			}
		}
		solution := system.solve()
		for i := range members {
			const longestStep = 0.5
			change := min(max(solution[i]-logs[i], -longestStep), longestStep)
			logs[i] = min(logs[i]+change, math.Log(maxAmplitude))
		}
	}
	for i, s := range members {
		s.quality.setAmplitude(math.Exp(logs[i]))
	}
	for _, s := range g.members {
		if original := s.quality.copyOf; original != nil {
			s.quality.setAmplitude(original.quality.amplitude)
		}
	}
}

// firstGuess takes an amplitude from the moments where they are clear, and otherwise from the best correlation.
func (c *Combiner) firstGuess(members []*source) (logs [maxSources]float64) {
	for i, s := range members {
		fraction := minAmplitude * minAmplitude
		for _, other := range members {
			if other != s {
				fraction = max(fraction, c.pair(s, other).correlation.value)
			}
		}
		evidence := s.quality.evidence
		if len(members) == 1 || !s.quality.hard() && evidence.value > 4*evidenceError(evidence.symbols) {
			fraction = math.Sqrt(max(evidence.value, fraction*fraction*fraction*fraction))
		}
		logs[i] = min(math.Log(fraction)/2, math.Log(maxAmplitude))
	}
	return logs
}

// equations are the normal equations of a least-squares fit. The last column is their right side.
type equations struct {
	size int
	rows [maxSources][maxSources + 1]float64
}

// observe adds that unknown i, plus sign times unknown j, was seen to be a value.
func (e *equations) observe(i, j int, sign, value, deviation float64) {
	weight := 1 / (deviation * deviation)
	e.rows[i][i] += weight
	e.rows[i][j] += weight * sign
	e.rows[j][i] += weight * sign
	e.rows[j][j] += weight * sign * sign
	e.rows[i][maxSources] += weight * value
	e.rows[j][maxSources] += weight * sign * value
}

// observeMoments adds a source's evidence, which is its amplitude to the fourth, as a line through the present guess.
// Real symbols are not quite Gaussian, and clipped ones are far from it.
func (e *equations) observeMoments(i int, guess float64, q *quality) {
	const (
		modelError = 0.005
		unknown    = 1e3 // keeps the equations solvable
	)
	if q.hard() || q.evidence.symbols == 0 {
		e.observe(i, i, 0, guess, unknown)
		return
	}
	expected := math.Exp(4 * guess)
	slope := 4 * expected
	noise := 1 - math.Sqrt(min(max(expected, q.evidence.value), maxAmplitude))
	deviation := noise*(evidenceError(q.evidence.symbols)+modelError) + q.saturated
	e.observe(i, i, 0, guess+(q.evidence.value-expected)/slope, deviation/slope)
}

func (e *equations) observeCorrelation(i, j int, a average) {
	r := min(max(a.value, leastCorrelation/4), maxAmplitude*maxAmplitude)
	e.observe(i, j, 1, math.Log(r), (1-r*r)/math.Sqrt(max(a.symbols, 1))/r)
}

// observeLikeness adds the prior belief that two sources are within a few dB of each other.
func (e *equations) observeLikeness(i, j int) {
	e.observe(i, j, -1, 0, 0.3*math.Sqrt(float64(e.size)))
}

// solve is Gaussian elimination. The matrix is positive definite, so it needs no pivots.
func (e *equations) solve() (solution [maxSources]float64) {
	for i := range e.size {
		for j := range e.size {
			if j == i {
				continue
			}
			factor := e.rows[j][i] / e.rows[i][i]
			for k, v := range &e.rows[i] {
				e.rows[j][k] -= factor * v
			}
		}
	}
	for i := range e.size {
		solution[i] = e.rows[i][maxSources] / e.rows[i][i]
	}
	return solution
}
