package combine

import (
	"math"
	"slices"
)

// levelChange is the ratio of powers from which a change of level needs new weights at once.
const levelChange = 2

// cutAtLevelChange ends the step where a summed source gets much louder or quieter, as when its gain is switched.
func (c *Combiner) cutAtLevelChange(st *step) outcome {
	g := c.lead
	if !g.sums() {
		return proceed
	}
	window := c.windowOf(g, st)
	for _, s := range g.members {
		cells, changes := levelChangeIn(s.view.energy[:window.length()/cell])
		position := window.from + int64(cells*cell)
		switch {
		case !changes:
		case position > c.at:
			st.cut(position)
		default:
			g.changedAt = position
			return again
		}
	}
	return proceed
}

// levelChangeIn returns after how many cells their energy most likely changes, and whether it does so by much.
func levelChangeIn(energies []float64) (cells int, changes bool) {
	if len(energies) == 0 || slices.Max(energies) <= levelChange*slices.Min(energies) {
		return 0, false
	}
	var total, sum float64
	for _, energy := range energies {
		total += energy
	}
	const least = 1e-6 // for cells of zeros
	best := math.Inf(-1)
	for i, energy := range energies[:len(energies)-1] {
		sum += energy
		earlier := float64(i + 1)
		later := float64(len(energies)) - earlier
		before := max(sum/earlier, least)
		after := max((total-sum)/later, least)
		likelihood := -earlier*math.Log(before) - later*math.Log(after)
		if likelihood > best {
			best = likelihood
			cells = i + 1
			changes = max(before, after) > levelChange*min(before, after)
		}
	}
	return cells, changes
}
