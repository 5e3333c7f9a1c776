package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// longestFront is the most octets of insert zone or secondary header that are tried without a hint.
const longestFront = 64

// What each departure from the simplest layout costs. It is about the number of bits that it takes to name it, so a
// departure is believed only if it explains more than a lucky choice among its values would.
const (
	frontCost         = 7 // an insert zone, or a secondary header whose length is wrong
	segmentHeaderCost = 1 // TC frames without one
	ocfCost           = 2
	usualTailCost     = 8
	otherTailCost     = 14
	ownKeyCost        = 6 // a channel differs from the link
	oddCountCost      = 8 // a count that never follows on is not followed
)

// A layout is the fields that frames do not signal.
type layout struct {
	front int  // octets of insert zone or segment header; in TM, of secondary header, or signalledFront
	ocf   bool // in AOS
	tail  int  // octets of unknown meaning after the data
}

func (l layout) bounds() bounds {
	return bounds{front: l.front, back: l.tail + protocol.OCFLength*btoi(l.ocf)}
}

// A channelLayout is the layout of one channel, and how its packets line up in it.
type channelLayout struct {
	layout
	channel *dataChannel
	fit     channelFit
	score   float64 // less the cost of differing from the link
}

// A linkLayout is the layout of a link, and the best that each channel can have under it.
type linkLayout struct {
	layout
	channels []channelLayout
	score    float64 // less all costs
}

// delivered sums up the channels that hold packets.
func (l *linkLayout) delivered() packetFit {
	var sum packetFit
	for _, c := range l.channels {
		fit := c.fit.delivered()
		sum.add(&fit)
	}
	return sum
}

// layoutFit is the layout in which packets line up best.
type layoutFit struct {
	linkLayout
	counts frameCounts
	rivals []linkLayout // that score nearly as well, the best first
}

// layoutSearch is the search for the layout of some frames.
type layoutSearch struct {
	hints    *hints
	framing  *framing
	channels []*dataChannel
	fronts   map[*dataChannel][]int // the likely ones

	defaultFront int
}

// findLayout returns the best layout of frames that have no FECF. If no packets line up, that is the default.
func (p *prober) findLayout(f *framing, frames []parsedFrame) layoutFit {
	steps := countSteps(f.protocol, frames)
	var best layoutFit
	for i, counts := range p.findFrameCounts(f.protocol, frames, steps) {
		channels := slices.DeleteFunc(dataChannels(f, frames, steps, &counts), func(c *dataChannel) bool {
			return p.hints.rulesOutPackets(c.vcid)
		})
		search := layoutSearch{hints: &p.hints, framing: f, channels: channels, fronts: map[*dataChannel][]int{}}
		fit := search.run()
		fit.counts = counts
		if i == 0 || fit.score > best.score+oddCountCost {
			best = fit
		}
	}
	return best
}

func (s *layoutSearch) run() layoutFit {
	all := s.allFronts()
	s.defaultFront = all[0]
	fronts := []int{s.defaultFront}
	for _, c := range s.channels {
		s.fronts[c] = c.likelyFronts(all)
		for _, front := range s.fronts[c] {
			if !slices.Contains(fronts, front) {
				fronts = append(fronts, front)
			}
		}
	}
	var tried []linkLayout
	for _, front := range fronts {
		for _, l := range s.layoutsWith(front) {
			tried = append(tried, s.try(l))
		}
	}
	slices.SortStableFunc(tried, func(a, b linkLayout) int { return cmp.Compare(b.score, a.score) })

	best := tried[0]
	rivals := append(tried[1:], s.channelRivals(&best)...)
	rivals = slices.DeleteFunc(rivals, func(l linkLayout) bool { return l.score <= best.score-layoutLead })
	return layoutFit{linkLayout: best, rivals: rivals}
}

// layoutLead is the lead in score that decides between two layouts.
const layoutLead = 8

// allFronts lists those that the protocol can have and the hints allow, the default first.
func (s *layoutSearch) allFronts() []int {
	traits := protocol.Of(s.framing.protocol)
	h := s.hints
	switch {
	case traits.HasInsertZone && !s.framing.inPLTU:
		return h.intChoices("insert_zone", h.InsertZone, longestFront)
	case traits.HasSegmentHeader && h.keys.Has("segment_header"):
		return []int{btoi(h.SegmentHeader)}
	case traits.HasSegmentHeader:
		return []int{1, 0}
	case traits.HasSecondaryHeader && h.SecondaryHeaderLength != nil:
		return []int{*h.SecondaryHeaderLength}
	case traits.HasSecondaryHeader && slices.ContainsFunc(s.channels, hasSecondaryHeader):
		return append([]int{signalledFront}, upTo(longestFront)...)
	case traits.HasSecondaryHeader:
		return []int{signalledFront}
	}
	return []int{0}
}

func hasSecondaryHeader(c *dataChannel) bool {
	return slices.ContainsFunc(c.carriers, func(f carrier) bool { return f.header[4]&tmSecondaryHeaderFlag != 0 })
}

// layoutsWith lists the layouts with one front that are worth a trial.
func (s *layoutSearch) layoutsWith(front int) []layout {
	ocfs := []bool{false}
	if s.framing.protocol == record.AOS { // the headers of the other protocols say whether there is an OCF
		ocfs = s.hints.boolChoices("ocf", s.hints.OCF, false, true)
	}
	backs := s.likelyBacks(front)
	var layouts []layout
	for _, ocf := range ocfs {
		tails := []int{0}
		for _, back := range backs {
			tails = append(tails, back-protocol.OCFLength*btoi(ocf))
		}
		if tail, ok := s.hintedTail(); ok {
			tails = []int{tail}
		}
		for i, tail := range tails {
			if i == 0 || tail > 0 {
				layouts = append(layouts, layout{front: front, ocf: ocf, tail: tail})
			}
		}
	}
	return layouts
}

// hintedTail returns the tail, if it is not open to choice. A hinted trailer has been taken off the frames already.
func (s *layoutSearch) hintedTail() (int, bool) {
	h := s.hints
	trailerOnly := h.keys.Has("trailer") && s.framing.check.fecf == config.NoFECF
	return h.DataTrailer, h.keys.Has("data_trailer") || trailerOnly || s.framing.protocol == record.Prox1
}

// likelyBacks returns the numbers of octets after the data for which the most packets vote.
func (s *layoutSearch) likelyBacks(front int) []int {
	const maxBacks = 4
	votes := map[int]int{}
	for _, c := range s.channels {
		if slices.Contains(s.fronts[c], front) {
			c.voteForBacks(front, votes)
		}
	}
	backs := slices.SortedFunc(maps.Keys(votes), func(a, b int) int {
		return cmp.Or(cmp.Compare(votes[b], votes[a]), cmp.Compare(a, b))
	})
	return backs[:min(len(backs), maxBacks)]
}

// try gives each channel the best layout that it can have on a link with this one.
func (s *layoutSearch) try(l layout) linkLayout {
	link := linkLayout{layout: l, score: -s.cost(l)}
	for _, c := range s.channels {
		best := slices.MaxFunc(s.options(c, l), func(a, b channelLayout) int { return cmp.Compare(a.score, b.score) })
		link.channels = append(link.channels, best)
		link.score += best.score
	}
	return link
}

// options returns the layouts that a channel can have on a link, the link's own first.
func (s *layoutSearch) options(c *dataChannel, link layout) []channelLayout {
	fit := c.fit(link.bounds())
	options := []channelLayout{{layout: link, channel: c, fit: fit, score: fit.score()}}
	offer := func(own layout) {
		if own != link && len(s.channels) > 1 {
			fit := c.fit(own.bounds())
			score := fit.score() - ownKeyCost - s.frontCost(own.front)*float64(btoi(own.front != link.front))
			options = append(options, channelLayout{layout: own, channel: c, fit: fit, score: score})
		}
	}
	switch s.framing.protocol {
	case record.AOS:
		offer(layout{front: link.front, ocf: !link.ocf, tail: link.tail})
	case record.TM, record.TC:
		for _, front := range s.fronts[c] {
			if front != signalledFront { // no key restores that for one channel
				offer(layout{front: front, tail: link.tail})
			}
		}
	}
	return options
}

// channelRivals returns the layouts that differ from the best in one channel.
func (s *layoutSearch) channelRivals(best *linkLayout) []linkLayout {
	var rivals []linkLayout
	for i, chosen := range best.channels {
		for _, other := range s.options(chosen.channel, best.layout) {
			if other.layout == chosen.layout {
				continue
			}
			rival := linkLayout{layout: best.layout, channels: slices.Clone(best.channels)}
			rival.channels[i] = other
			rival.score = best.score - chosen.score + other.score
			rivals = append(rivals, rival)
		}
	}
	return rivals
}

func (s *layoutSearch) cost(l layout) float64 {
	cost := s.frontCost(l.front)
	if l.ocf && !s.hints.OCF {
		cost += ocfCost
	}
	_, hinted := s.hintedTail()
	switch {
	case l.tail == 0 || hinted:
		return cost
	case isUsualTail(l.tail):
		return cost + usualTailCost
	}
	return cost + otherTailCost
}

func (s *layoutSearch) frontCost(front int) float64 {
	switch {
	case front == s.defaultFront:
		return 0
	case s.framing.protocol == record.TC:
		return segmentHeaderCost
	}
	return frontCost
}

// isUsualTail reports whether so many octets could be a checksum, or Reed-Solomon parity with or without one.
func isUsualTail(octets int) bool {
	const parityUnit = 16
	checksum := octets % parityUnit
	return checksum == 0 || checksum == 2 || octets == 4
}
