package combine

import "math"

// The log-likelihood ratios at which a change is believed.
const (
	splitThreshold = 12
	joinThreshold  = 14
	moveThreshold  = 20 // higher, since many moves are tried
)

// leastCorrelation is that below which a member adds nothing, and cannot be followed.
const leastCorrelation = 0.02

// A run is consecutive cells that speak for a change.
type run struct {
	from, to int
	ratio    float64 // their log-likelihood ratio; 0 if there is no run
}

// A runFinder is Page's cumulative sum. It finds the first run whose ratio passes a threshold.
type runFinder struct {
	threshold float64
	found     run
	from      int
	sum       float64
}

// add takes the next cell's log-likelihood ratio, and reports whether later cells could change the result.
func (f *runFinder) add(i int, ratio float64) bool {
	f.sum += ratio
	if f.sum > max(f.threshold, f.found.ratio) {
		f.found = run{from: f.from, to: i + 1, ratio: f.sum}
	}
	if f.sum <= 0 {
		f.sum = 0
		f.from = i + 1
	}
	return f.found.ratio == 0 || f.sum > max(f.found.ratio-2*f.threshold, 0)
}

// split ends the step where a member stops agreeing with its group, or separates it if that is here.
func (c *Combiner) split(st *step) outcome {
	for _, g := range c.groups {
		if len(g.members) < 2 {
			continue
		}
		window := c.windowOf(g, st)
		if g.agreesTo != never {
			cells := max(int(min(g.agreesTo, window.to)-window.from)/cell, 1)
			c.learn(g, cells, float64(cells*cell))
			g.agreesTo = never
		}
		member, parting := c.firstToLeave(g)
		if parting.ratio == 0 {
			continue
		}
		position := window.from + int64(c.locateParting(g, member, parting.from))
		switch {
		case position > c.at:
			st.cut(position)
		case g.joinedAt == c.at: // the two tests disagree, and the step must get somewhere
			st.cut(c.at + cell)
		default:
			c.separate(g, g.members[member], position)
			return again
		}
	}
	return proceed
}

// firstToLeave returns the member that first stops agreeing with the rest. Of two members, it names the second.
func (c *Combiner) firstToLeave(g *group) (member int, parting run) {
	for i := len(g.members) - 1; i >= 0; i-- {
		found := c.findParting(g, i)
		sooner := found.from < parting.from-1
		asSoon := found.from <= parting.from+1
		if found.ratio > 0 && (parting.ratio == 0 || sooner || asSoon && found.ratio > parting.ratio) {
			member = i
			parting = found
		}
		if len(g.members) == 2 {
			break
		}
	}
	return member, parting
}

// findParting tests one member's correlation with the rest, cell by cell, against what it has been.
func (c *Combiner) findParting(g *group, member int) run {
	expected := g.agreement(member, func(i, j int) float64 {
		return c.pair(g.members[i], g.members[j]).correlation.value
	})
	cells := len(g.first().view.energy)
	if expected < leastCorrelation {
		return run{to: cells, ratio: splitThreshold}
	}
	var parted float64
	if c.rails != nil {
		parted = 0.4 * expected // one rail may go on agreeing
	}
	expected *= 0.9
	finder := runFinder{threshold: splitThreshold}
	for k := range cells {
		observed := g.agreement(member, func(i, j int) float64 { return g.cellCorrelation(i, j, k) })
		symbols := float64(len(cellOf(g.first().view.symbols, k)))
		if !finder.add(k, symbols*(expected-parted)*((expected+parted)/2-observed)) {
			break
		}
	}
	return finder.found
}

func (g *group) cellCorrelation(i, j, k int) float64 {
	energies := g.members[i].view.energy[k] * g.members[j].view.energy[k]
	return ratio(g.products[pairIndex(i, j)][k], math.Sqrt(energies))
}

// agreement returns a member's correlation with the sum of the others, given the correlation of each pair.
func (g *group) agreement(member int, between func(i, j int) float64) float64 {
	var product, power float64
	for i, a := range g.members {
		if i == member {
			continue
		}
		product += a.quality.amplitude * between(member, i)
		power += a.quality.amplitude * a.quality.amplitude
		for j, b := range g.members[:i] {
			if j != member {
				power += 2 * a.quality.amplitude * b.quality.amplitude * max(between(i, j), 0)
			}
		}
	}
	return ratio(product, math.Sqrt(power))
}

// locateParting returns the symbol of the window at which a member leaves, given about which cell it is in.
func (c *Combiner) locateParting(g *group, member, near int) int {
	symbols := g.members[member].view.symbols
	from := max(near-1, 0) * cell
	to := min((near+2)*cell, len(symbols))
	c.ours = resize(c.ours, to-from)
	clear(c.ours)
	for i, s := range g.members {
		if i != member {
			addScaled(c.ours, s.view.symbols[from:to], ratio(s.quality.amplitude, s.view.whole().rms()))
		}
	}
	expected := g.agreement(member, func(i, j int) float64 {
		return c.pair(g.members[i], g.members[j]).correlation.value
	})
	return from + agreementEnds(c.ours, symbols[from:to], expected)
}

// agreementEnds returns the most likely number of symbols for which x and y carry one signal, before they part.
func agreementEnds(x, y []float32, correlation float64) (end int) {
	ratioAt := sameSignal(x, y, correlation)
	var sum, best float64
	for i := range x {
		sum += ratioAt(i)
		if sum > best {
			best = sum
			end = i + 1
		}
	}
	return end
}

// agreementBegins returns the most likely symbol from which x and y carry one signal.
func agreementBegins(x, y []float32, correlation float64) int {
	ratioAt := sameSignal(x, y, correlation)
	begin := len(x)
	var sum, best float64
	for i := len(x) - 1; i >= 0; i-- {
		sum += ratioAt(i)
		if sum > best {
			best = sum
			begin = i
		}
	}
	return begin
}

// sameSignal returns the log-likelihood ratio of each pair of symbols being one bit, and not two independent bits.
func sameSignal(x, y []float32, correlation float64) func(i int) float64 {
	fraction := min(max(correlation, leastCorrelation), 0.95)
	confidence := math.Sqrt(fraction) / (1 - fraction) * math.Sqrt(float64(len(x)))
	gainX := ratio(confidence, math.Sqrt(dot(x, x)))
	gainY := ratio(confidence, math.Sqrt(dot(y, y)))
	const least = 1e-6 // so that one spike cannot decide
	return func(i int) float64 {
		return math.Log(max(1+math.Tanh(gainX*float64(x[i]))*math.Tanh(gainY*float64(y[i])), least))
	}
}
