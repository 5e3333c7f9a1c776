package combine

import "slices"

// A probe is a piece of one group to look for in another.
type probe struct {
	interval
	of, in *group
	signal bool  // its moments show more than noise
	tried  int64 // the lags either way at which it has been looked for
}

// probes picks the earliest piece of each group that shows a signal, and then later ones. A group that is silent
// throughout gives none, and then neither does the other.
func (c *Combiner) probes(a, b *group) (probes []probe) {
	for _, part := range []float64{0, 0.5, 1} {
		for _, p := range []probe{{of: a, in: b}, {of: b, in: a}} {
			length := int64(c.size.probe)
			to := min(p.of.head(), c.at+c.size.lookahead)
			from := max(min(c.at, to-length), p.of.tail())
			from += int64(part * float64(max(to-length-from, 0)))
			found := c.placeProbe(&p, interval{from: from, to: to})
			switch {
			case !found && part == 0:
				return nil
			case found && !slices.Contains(probes, p):
				probes = append(probes, p)
			}
		}
		if part == 0 && probes[1].signal && !probes[0].signal {
			slices.Reverse(probes)
		}
	}
	return probes
}

// blindProbes thins out probes of which none shows a signal. Those of one group will do. A search that is
// repeated has had the earliest, and begins with the latest.
func blindProbes(probes []probe, repeated bool) []probe {
	shorter := probes[0].of
	if probes[0].in.head() < shorter.head() {
		shorter = probes[0].in
	}
	probes = slices.DeleteFunc(probes, func(p probe) bool { return p.of != shorter })
	if repeated && len(probes) > 1 {
		probes = probes[1:]
		slices.Reverse(probes)
	}
	return probes
}

// placeProbe puts a probe on the first piece of a range that shows a signal, or else on the first that is not silent.
func (c *Combiner) placeProbe(p *probe, within interval) (found bool) {
	const (
		distinct  = 4    // standard deviations of evidence, in one piece
		allowance = 0.75 // that a faint signal must exceed in piece after piece
		threshold = 8    // until the excess comes to this
	)
	v := &c.scratch
	var excess float64
	for from := within.from; from < within.to; from += int64(c.size.probe) {
		piece := interval{from: from, to: min(from+int64(c.size.probe), within.to)}
		v.load(p.of.strongest(), from, piece.length(), orientation{})
		if v.stuck || piece.length() < cell {
			continue
		}
		m := v.whole()
		deviations := m.evidence() / evidenceError(m.count)
		excess = max(excess+deviations-allowance, 0)
		p.signal = deviations > distinct || excess > threshold || v.burstLevel() > 0
		if !found || p.signal {
			p.interval = piece
			found = true
		}
		if p.signal {
			break
		}
	}
	return found
}

func (g *group) strongest() *source {
	best := g.first()
	for _, s := range g.members {
		if s.quality.amplitude > best.quality.amplitude {
			best = s
		}
	}
	return best
}

// burstLevel returns the energy above which a cell belongs to a burst, or 0 if none stands out from the noise.
func (v *view) burstLevel() float64 {
	const (
		distinct = 1.75 // times the median: six standard deviations
		edge     = 1.3
	)
	m := v.whole()
	if slices.Max(v.energy) < edge*cell*ratio(m.energy, m.count) {
		return 0
	}
	sorted := slices.Sorted(slices.Values(v.energy))
	median := sorted[len(sorted)/2]
	if sorted[len(sorted)-1] < distinct*median {
		return 0
	}
	return edge * median
}

// probeSymbols returns a probe without the noise around a burst, and with one rail only, as the other may lie anyhow.
func (c *Combiner) probeSymbols(p probe) []float32 {
	v := &c.search.piece
	c.rendered(&v.symbols, p.of, p.from, p.to, orientation{})
	v.level()
	level := v.burstLevel()
	if m := v.whole(); m.evidence() > 4*evidenceError(m.count) {
		level = 0
	}
	for k, energy := range v.energy {
		if energy < level {
			clear(cellOf(v.symbols, k))
		}
	}
	if c.rails != nil {
		keepRail(v.symbols, p.from, 0)
	}
	return v.symbols
}
