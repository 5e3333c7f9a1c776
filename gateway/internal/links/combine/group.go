package combine

import (
	"math"
	"slices"
)

// A group is sources that agree with one another at present.
type group struct {
	members []*source // by number

	changedAt int64 // where its members last changed; no window reaches back past that
	splitAt   int64 // where it last lost a member, or was that member
	joinedAt  int64
	ledBefore []*source // the members that were the lead before they last joined others
	agreesTo  int64     // if it has just joined, the end of the agreement that was found
	alone     *source   // the member that an audit found better than the sum; usually nil

	products [][]float64 // for each pair of members, their product in each cell of the window
}

func newGroup(members ...*source) *group {
	return &group{members: members, changedAt: never, splitAt: never, joinedAt: never, agreesTo: never}
}

// first is the member that stands for the group.
func (g *group) first() *source { return g.members[0] }

func (g *group) family() int { return g.first().family }

func (g *group) head() int64 {
	head := int64(never)
	for _, s := range g.members {
		head = max(head, s.head())
	}
	return head
}

func (g *group) tail() int64 {
	tail := int64(math.MaxInt64)
	for _, s := range g.members {
		tail = min(tail, s.tail())
	}
	return tail
}

// silent reports whether no member has anything in the window.
func (g *group) silent() bool {
	return !slices.ContainsFunc(g.members, func(s *source) bool { return !s.view.stuck })
}

// used returns the members that have weight in the sum.
func (g *group) used(dst []*source) []*source {
	if g.alone != nil {
		return append(dst, g.alone)
	}
	for _, s := range g.members {
		if s.quality.copyOf == nil {
			dst = append(dst, s)
		}
	}
	return dst
}

// sums reports whether more than one member has weight.
func (g *group) sums() bool { return len(g.used(make([]*source, 0, maxSources))) > 1 }

// snr is the signal-to-noise ratio of the sum.
func (g *group) snr() (sum float64) {
	for _, s := range g.used(make([]*source, 0, maxSources)) {
		sum += s.quality.snr()
	}
	return sum
}

// load makes the members' views of a window, and their products.
func (g *group) load(from int64, n int) {
	for _, s := range g.members {
		s.view.load(s, from, n, orientation{})
	}
	g.products = resize(g.products, pairIndex(len(g.members), 0))
	for i, a := range g.members {
		for j, b := range g.members[:i] {
			products := resize(g.products[pairIndex(i, j)], cellsIn(n))
			for k := range products {
				products[k] = dot(cellOf(a.view.symbols, k), cellOf(b.view.symbols, k))
			}
			g.products[pairIndex(i, j)] = products
		}
	}
}

// pairIndex numbers the pairs of different things.
func pairIndex(i, j int) int {
	later := max(i, j)
	return later*(later-1)/2 + min(i, j)
}

// correlation is that of two members over some cells.
func (g *group) correlation(i, j, from, to int) float64 {
	var product float64
	for _, p := range g.products[pairIndex(i, j)][from:to] {
		product += p
	}
	energies := g.members[i].view.moments(from, to).energy * g.members[j].view.moments(from, to).energy
	return ratio(product, math.Sqrt(energies))
}

// render fills dst with what some sources would sum to after a move, at unit power and with the present weights.
// It looks at any range without following slips or fades there.
func (c *Combiner) render(dst []float32, sources []*source, from int64, move orientation) {
	clear(dst)
	for part := range slices.Chunk(dst, c.size.probe) {
		for _, s := range sources {
			c.scratch.load(s, from, len(part), move)
			if !c.scratch.stuck {
				addScaled(part, c.scratch.symbols, ratio(s.quality.weight, c.scratch.whole().rms()))
			}
		}
		scale(part, float32(ratio(1, math.Sqrt(dot(part, part)/float64(len(part))))))
		from += int64(len(part))
	}
}

// rendered is render into a slice that it resizes.
func (c *Combiner) rendered(dst *[]float32, g *group, from, to int64, move orientation) []float32 {
	*dst = resize(*dst, int(max(to-from, 0)))
	c.render(*dst, g.used(make([]*source, 0, maxSources)), from, move)
	return *dst
}

// separate makes a member a group of its own, at the present position.
func (c *Combiner) separate(g *group, s *source, changedAt int64) {
	g.members = slices.DeleteFunc(g.members, func(member *source) bool { return member == s })
	own := newGroup(s)
	c.groups = append(c.groups, own)
	c.sortGroups()
	for _, each := range []*group{g, own} {
		each.changedAt = changedAt
		each.splitAt = c.at
		each.agreesTo = never
		each.alone = nil
		each.first().trial.next = never
		for _, member := range each.members {
			if member == s || member.quality.copyOf == s {
				member.quality.copyOf = nil
			}
		}
	}
	const clearlyStronger = 1.5
	takesLead := len(g.members) == 1 && own.snr() > clearlyStronger*g.snr() // the lead is not moved
	if c.isOnProbation(g) {
		takesLead = slices.Equal(g.ledBefore, own.members)
	}
	if g == c.lead && takesLead {
		c.lead = own
	}
	c.trustedUntil = never
	c.searchSoon(s)
}

// isOnProbation reports whether the lead has only just been joined. Sources that are whole frames apart agree for the
// length of a marker.
func (c *Combiner) isOnProbation(g *group) bool {
	return g.ledBefore != nil && c.at < g.joinedAt+c.size.frame/4
}

// detach takes a source out of its family.
func (c *Combiner) detach(s *source) {
	if g := c.groupOf(s); len(g.members) > 1 {
		c.separate(g, s, c.at)
	}
	s.family = c.families
	c.families++
}

// merge makes one group of two, which agree from about the present position.
func (c *Combiner) merge(g, other *group, agreement interval) {
	g.ledBefore = nil
	if c.lead == g || c.lead == other {
		g.ledBefore = slices.Clone(c.lead.members)
		c.lead = g
	}
	g.members = append(g.members, other.members...)
	slices.SortFunc(g.members, func(a, b *source) int { return a.number - b.number })
	g.first().trial.next = never // it has decoded ahead without the new members
	g.changedAt = agreement.from
	g.joinedAt = c.at
	g.agreesTo = agreement.to
	g.alone = nil
	c.groups = slices.DeleteFunc(c.groups, func(each *group) bool { return each == other })
	c.sortGroups()
}

func (c *Combiner) sortGroups() {
	slices.SortFunc(c.groups, func(a, b *group) int { return a.first().number - b.first().number })
}

func (c *Combiner) groupOf(s *source) *group {
	i := slices.IndexFunc(c.groups, func(g *group) bool { return slices.Contains(g.members, s) })
	return c.groups[i]
}

func moveAll(sources []*source, move orientation) {
	for _, s := range sources {
		s.orientation = s.moved(move)
	}
}

// An interval is the positions from one up to another.
type interval struct{ from, to int64 }

func (i interval) length() int { return int(i.to - i.from) }
