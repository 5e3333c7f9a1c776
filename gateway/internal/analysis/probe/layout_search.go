package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// layoutSearch is the search for the layout of some frames.
type layoutSearch struct {
	hints    *hints
	framing  *framing
	channels []*dataChannel
	usual    start                    // the standard's, or that of the hints
	starts   map[*dataChannel][]start // the likely ones
}

// findLayout returns the best layout of frames that have no FECF. If no packets line up, that is the default.
func (p *prober) findLayout(f *framing, frames []parsedFrame) layoutFit {
	steps := countSteps(f.protocol, frames)
	var best layoutFit
	for i, counts := range p.findFrameCounts(f.protocol, frames, steps) {
		channels := slices.DeleteFunc(dataChannels(f, frames, steps, &counts), func(c *dataChannel) bool {
			return p.hints.rulesOutPackets(c.vcid)
		})
		search := layoutSearch{hints: &p.hints, framing: f, channels: channels, starts: map[*dataChannel][]start{}}
		fit := search.run()
		fit.counts = counts
		if i == 0 || fit.score > best.score+oddCountCost {
			best = fit
		}
	}
	return best
}

// run tries the likely starts of each channel, and then rarer ones for the channels that those leave unexplained.
func (s *layoutSearch) run() layoutFit {
	all := s.allStarts(s.hints.NoPointer)
	s.usual = all[0]
	for _, c := range s.channels {
		s.addStarts(c, c.likelyStarts(all, 0, 0))
	}
	best := s.best()

	mayLackPointer := s.framing.protocol == record.TM || s.framing.protocol == record.AOS
	widened := false
	for _, c := range best.channels {
		if c.fit.explained() {
			continue
		}
		back := c.bounds().back
		var rarer []start
		if back > 0 {
			rarer = c.channel.likelyStarts(all, back, 0)
		}
		if mayLackPointer && !s.hints.keys.Has("no_pointer") {
			rarer = append(rarer, c.channel.likelyStarts(s.allStarts(true), back, noPointerCost)...)
		}
		widened = s.addStarts(c.channel, rarer) || widened
	}
	if widened {
		return s.best()
	}
	return best
}

// addStarts notes more likely starts of a channel, and reports whether any is new.
func (s *layoutSearch) addStarts(c *dataChannel, more []start) bool {
	before := len(s.starts[c])
	s.starts[c] = union(s.starts[c], more)
	return len(s.starts[c]) > before
}

func union[T comparable](values, more []T) []T {
	for _, value := range more {
		if !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

// best tries the link with each start that is likely for some channel.
func (s *layoutSearch) best() layoutFit {
	starts := []start{s.usual}
	for _, c := range s.channels {
		starts = union(starts, s.starts[c])
	}
	var tried []linkLayout
	for _, each := range starts {
		for _, l := range s.layoutsWith(each) {
			tried = append(tried, s.try(l))
		}
	}
	slices.SortStableFunc(tried, func(a, b linkLayout) int { return cmp.Compare(b.score, a.score) })

	best := tried[0]
	rivals := append(tried[1:], s.channelRivals(&best)...)
	rivals = slices.DeleteFunc(rivals, func(l linkLayout) bool { return l.score <= best.score-layoutLead })
	return layoutFit{linkLayout: best, rivals: rivals}
}

func (s *layoutSearch) allStarts(noPointer bool) []start {
	var starts []start
	for _, front := range s.allFronts() {
		starts = append(starts, start{front: front, noPointer: noPointer})
	}
	return starts
}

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
	case traits.HasSecondaryHeader && slices.ContainsFunc(s.channels, (*dataChannel).hasSecondaryHeader):
		return append([]int{signalledFront}, upTo(longestFront)...)
	case traits.HasSecondaryHeader:
		return []int{signalledFront}
	}
	return []int{0}
}

// layoutsWith lists the layouts with one start that are worth a trial.
func (s *layoutSearch) layoutsWith(first start) []layout {
	ocfs := []bool{false}
	if s.framing.protocol == record.AOS { // the headers of the other protocols say whether there is an OCF
		ocfs = s.hints.boolChoices("ocf", s.hints.OCF, false, true)
	}
	backs := s.likelyBacks(first)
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
				layouts = append(layouts, layout{start: first, ocf: ocf, tail: tail})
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
func (s *layoutSearch) likelyBacks(first start) []int {
	const maxBacks = 4
	votes := map[int]int{}
	for _, c := range s.channels {
		if slices.Contains(s.starts[c], first) {
			c.voteForBacks(first, votes)
		}
	}
	backs := slices.SortedFunc(maps.Keys(votes), func(a, b int) int {
		return cmp.Or(cmp.Compare(votes[b], votes[a]), cmp.Compare(a, b))
	})
	likely := slices.Clone(backs[:min(len(backs), maxBacks)])

	// Where packets have one size, a back that is some packets too long gets as many votes as the true one.
	backs = slices.DeleteFunc(backs, func(back int) bool { return 2*votes[back] < votes[likely[0]] })
	if len(backs) == 0 {
		return nil
	}
	return union(likely, []int{slices.Min(backs)})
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
	scored := func(l layout, cost float64) channelLayout {
		fit := c.fit(l.bounds())
		return channelLayout{layout: l, channel: c, fit: fit, score: fit.score() + ocfScore(c, l) - cost}
	}
	options := []channelLayout{scored(link, 0)}
	if len(s.channels) == 1 {
		return options
	}
	ocfs := []bool{link.ocf}
	if s.framing.protocol == record.AOS {
		ocfs = append(ocfs, !link.ocf)
	}
	for _, first := range union([]start{link.start}, s.starts[c]) {
		for _, ocf := range ocfs {
			own := layout{start: first, ocf: ocf, tail: link.tail}
			if own != link && s.mayDiffer(first, link.start) {
				options = append(options, scored(own, ownKeyCost+s.startCost(first, link.start)))
			}
		}
	}
	return options
}

// mayDiffer reports whether there are keys that give one channel this start on a link with another.
func (s *layoutSearch) mayDiffer(own, link start) bool {
	if own.front == link.front {
		return true
	}
	return !protocol.Of(s.framing.protocol).HasInsertZone && own.front != signalledFront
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
