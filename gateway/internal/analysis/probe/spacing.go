package probe

import (
	"maps"
	"math"
	"slices"
)

// A spacing is a distance from one marker to a later one.
type spacing struct {
	octets int // between the two markers, to the nearest
	count  int // how often it was seen
}

// spacing returns the likeliest spacing of the markers, or the zero one if there is none.
func (m *markerMatch) spacing() spacing {
	all := m.spacings()
	if len(all) == 0 {
		return spacing{}
	}
	return all[0]
}

// evenlySpaced reports whether at least half of the markers have the likeliest spacing.
func (m *markerMatch) evenlySpaced() bool { return 2*m.spacing().count >= len(m.sightings)-1 }

// spacings returns the distances between the markers, the likeliest first.
func (m *markerMatch) spacings() []spacing {
	counts := m.countSpacings()
	if len(counts) == 0 {
		return nil
	}
	var all []spacing
	for _, octets := range slices.Sorted(maps.Keys(counts)) {
		all = append(all, spacing{octets: octets, count: counts[octets]})
	}
	slices.SortStableFunc(all, func(a, b spacing) int { return b.count - a.count })

	// Where many markers were missed, a multiple of the true spacing may be commoner than the true one.
	for i := 1; i < len(all); i++ {
		if m.isMultiple(all[0], all[i]) && 2*all[i].count >= all[0].count {
			all[0], all[i] = all[i], all[0]
			break
		}
	}
	return all
}

// countSpacings counts the distance from each marker to the next two. The next one alone may be a copy of the marker
// inside the frame.
func (m *markerMatch) countSpacings() map[int]int {
	offsets := m.allOffsets()
	slices.Sort(offsets)
	counts := map[int]int{}
	for i, from := range offsets {
		for _, to := range offsets[i+1 : min(i+3, len(offsets))] {
			bits := float64(to-from) / m.symbolsPerBit()
			octets := int(math.Round(bits/8)) - len(m.marker)
			if octets >= shortestFrame {
				counts[octets]++
			}
		}
	}
	return counts
}

// isMultiple reports whether missing a few markers in a row would turn the short spacing into the long one.
func (m *markerMatch) isMultiple(long, short spacing) bool {
	const maxMultiple = 4
	longPeriod := long.octets + len(m.marker)
	shortPeriod := short.octets + len(m.marker)
	return longPeriod%shortPeriod == 0 && longPeriod <= maxMultiple*shortPeriod
}

// commonest returns the least of the keys with the highest count, or 0 if there is none.
func commonest(counts map[int]int) int {
	best := 0
	for i, key := range slices.Sorted(maps.Keys(counts)) {
		if i == 0 || counts[key] > counts[best] {
			best = key
		}
	}
	return best
}
