package combine

import "math"

// assumedCorrelations are those for which the cells are tested, as a source may return at any strength.
var assumedCorrelations = [...]float64{0.06, 0.15, 0.35, 0.7}

// A meeting is where two groups begin to agree, once the second has been moved.
type meeting struct {
	interval
	move        orientation
	correlation float64
}

// join ends the step where two groups of a family begin to agree. If that is here, it merges them or mends a slip.
func (c *Combiner) join(st *step) outcome {
	for i, a := range c.groups {
		for _, b := range c.groups[:i] {
			if a.family() != b.family() || a.silent() || b.silent() {
				continue
			}
			if result := c.joinPair(st, a, b); result != proceed {
				return result
			}
		}
	}
	return proceed
}

func (c *Combiner) joinPair(st *step, g, other *group) outcome {
	if other == c.lead || g != c.lead && len(other.members) >= len(g.members) {
		return c.joinTo(st, other, g)
	}
	return c.joinTo(st, g, other)
}

// joinTo looks for the meeting of two groups, of which the second is the one to move.
func (c *Combiner) joinTo(st *step, g, other *group) outcome {
	window := interval{
		from: max(c.windowOf(g, st).from, c.windowOf(other, st).from),
		to:   min(st.window.to, g.head(), other.head()),
	}
	if window.length() <= 0 {
		return proceed
	}
	m, found := c.meet(g, other, window, c.movesFor(g, other))
	if !found {
		return proceed
	}
	justSplit := other.splitAt == g.splitAt && float64(m.from-g.splitAt) < 2*cell+20/(m.correlation*m.correlation)
	switch {
	case m.move != orientation{} && (m.from <= c.at || justSplit):
		return c.mendSlip(g, other, m, justSplit)
	case m.from > c.at:
		st.cut(m.from)
		st.joining = st.joining || justSplit
		return proceed
	}
	c.merge(g, other, m.interval)
	return again
}

// movesFor returns the moves to try between two groups. Only those that may join the lead are worth the cost of all.
func (c *Combiner) movesFor(g, other *group) []orientation {
	moved := g.first().movedAt == c.at || other.first().movedAt == c.at
	if moved || g != c.lead && other != c.lead {
		return c.moves[:1]
	}
	return c.moves
}

// meet finds the first run of cells in a window where two groups agree, and the move that they agree best with.
func (c *Combiner) meet(g, other *group, window interval, moves []orientation) (m meeting, found bool) {
	const margin = 2 * maxSlip
	ours := c.rendered(&c.ours, g, window.from, window.to, orientation{})
	theirs := c.rendered(&c.theirs, other, window.from-margin, window.to+margin, orientation{})
	table := &c.slipped
	table.reset(ours, theirs, window.from, c.rails != nil)
	var best run
	for _, move := range moves {
		threshold := float64(moveThreshold)
		if move == (orientation{}) {
			threshold = joinThreshold
		}
		r := table.firstRun(move, threshold)
		sooner := r.to <= best.from
		better := r.from < best.to && r.ratio > 1.02*best.ratio+2 // where idle fits many moves, the least wins
		if r.ratio > 0 && (best.ratio == 0 || sooner || better) {
			best = r
			m.move = move
		}
	}
	if best.ratio == 0 {
		return m, false
	}
	for _, each := range table.correlations(m.move)[best.from:best.to] {
		m.correlation += each / float64(best.to-best.from)
	}
	from := max(best.from-1, 0) * cell
	to := min((best.from+1)*cell, len(ours))
	theirs = c.rendered(&c.theirs, other, window.from+int64(from), window.from+int64(to), m.move)
	m.from = window.from + int64(from+agreementBegins(ours[from:to], theirs, m.correlation))
	m.to = window.from + int64(best.to*cell)
	return m, m.from < window.to
}

// A slipTable gives the correlation in each cell of two ranges, for any small move of the second.
type slipTable struct {
	theirs   []float32    // it reaches further than ours at both ends, by the same
	rails    [2][]float32 // ours, each with zeros in place of the other rail; without rails, the first is all of it
	hasRails bool
	norms    []float64
	products [2][4*maxSlip + 1][]float64 // by rail and shift; empty until they are needed
	result   []float64
}

func (t *slipTable) reset(ours, theirs []float32, from int64, hasRails bool) {
	t.theirs = theirs
	t.hasRails = hasRails
	for rail := range t.rails {
		t.rails[rail] = append(t.rails[rail][:0], ours...)
		for i := range t.products[rail] {
			t.products[rail][i] = t.products[rail][i][:0]
		}
		if hasRails {
			keepRail(t.rails[rail], from, rail)
		}
	}
	t.norms = resize(t.norms, cellsIn(len(ours)))
	for k := range t.norms {
		x := cellOf(ours, k)
		y := cellOf(t.shifted(0), k)
		t.norms[k] = ratio(1, math.Sqrt(dot(x, x)*dot(y, y)))
	}
}

// keepRail makes zeros of the other rail, in symbols that begin at a position.
func keepRail(symbols []float32, from int64, rail int) {
	for i := int(from+int64(rail)+1) & 1; i < len(symbols); i += 2 {
		symbols[i] = 0
	}
}

func (t *slipTable) shifted(shift int64) []float32 {
	n := len(t.rails[0])
	return t.theirs[(len(t.theirs)-n)/2+int(shift):][:n]
}

func (t *slipTable) productsOf(rail int, shift int64) []float64 {
	products := &t.products[rail][shift+2*maxSlip]
	for k := len(*products); k < len(t.norms); k++ {
		product := dot(cellOf(t.rails[rail], k), cellOf(t.shifted(shift), k))
		*products = append(*products, product*t.norms[k])
	}
	return *products
}

// correlations returns a slice that is good until the next call.
func (t *slipTable) correlations(move orientation) []float64 {
	t.result = resize(t.result, len(t.norms))
	clear(t.result)
	for rail := range t.rails {
		sign := float64(signOf(move.inverted[rail]))
		for k, product := range t.productsOf(rail, move.shift[rail]) {
			t.result[k] += sign * product
		}
		if !t.hasRails {
			break
		}
	}
	return t.result
}

func (t *slipTable) firstRun(move orientation, threshold float64) (best run) {
	correlations := t.correlations(move)
	for _, assumed := range assumedCorrelations {
		finder := runFinder{threshold: threshold}
		for k, observed := range correlations {
			symbols := float64(min(cell, len(t.rails[0])-k*cell))
			if !finder.add(k, symbols*assumed*(min(observed, 1)-assumed/2)) {
				break
			}
		}
		if finder.found.ratio > best.ratio {
			best = finder.found
		}
	}
	return best
}
