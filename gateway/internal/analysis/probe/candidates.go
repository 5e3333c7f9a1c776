package probe

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	maxCandidates = 5
	decisiveLead  = 12 // of the best score over another, for the data to have decided between them
)

// candidates returns the best hypothesis and those that the data cannot rule out, each tried as a link would run it.
func (p *prober) candidates() []Candidate {
	slices.SortStableFunc(p.hypotheses, bestFirst)
	var kept []*hypothesis
	var candidates []Candidate
	for _, h := range p.hypotheses {
		if len(kept) == maxCandidates {
			break
		}
		ruledOut := len(kept) > 0 && !h.rivals(kept[0])
		if ruledOut || slices.ContainsFunc(kept, h.sameFrames) {
			continue
		}
		if frames := p.resolveAmbiguities(h); frames > 0 {
			kept = append(kept, h)
			candidates = append(candidates, Candidate{Frames: frames, Checked: h.checked()})
		}
	}
	if len(kept) > 0 && len(kept) < maxCandidates {
		if h := p.withoutReedSolomon(kept[0]); h != nil {
			kept = append(kept, h)
			candidates = append(candidates, Candidate{Frames: len(h.frames)})
		}
	}
	for i, h := range kept {
		candidates[i].Evidence = p.evidence(h, kept)
		candidates[i].Settings = p.settings(h)
	}
	return candidates
}

// bestFirst orders hypotheses by whether they are checked, then by their score, then by their markers' score, and
// last by how little their frames look like random data.
func bestFirst(a, b *hypothesis) int {
	switch {
	case a.checked() && !b.checked():
		return -1
	case b.checked() && !a.checked():
		return 1
	case a.score() != b.score():
		return cmp.Compare(b.score(), a.score())
	case a.match.score != b.match.score:
		return cmp.Compare(b.match.score, a.match.score)
	}
	return cmp.Compare(b.repetition(), a.repetition())
}

// rivals reports whether the data cannot decide between a hypothesis and the best one.
func (h *hypothesis) rivals(best *hypothesis) bool {
	if h.format() != best.format() || h.checked() != best.checked() || h.score() <= best.score()-decisiveLead {
		return false
	}
	return h.checked() || h.match.score >= 0.8*best.match.score
}

func (h *hypothesis) sameFrames(other *hypothesis) bool {
	return slices.EqualFunc(h.frames, other.frames, bytes.Equal)
}

// resolveAmbiguities settles what the markers leave open: the modulation, and whether octets are signed.
// It changes h to the variant that gives the most frames, and returns their number.
func (p *prober) resolveAmbiguities(h *hypothesis) int {
	if h.format().Framed() {
		return p.countLinkFrames(h)
	}
	best := *h
	bestFrames := 0
	consider := func(variant hypothesis) {
		frames := p.countLinkFrames(&variant)
		if clearlyMore(frames, bestFrames, h.checked()) {
			best = variant
			bestFrames = frames
		}
	}

	modulations := []cs.Modulation{h.channel.Modulation}
	if p.hints.Modulation == "" && h.channel.Modulation != cs.Biphase {
		modulations = phaseModulations
	}
	for _, modulation := range modulations {
		variant := *h
		variant.channel.Modulation = modulation
		consider(variant)
	}

	if other := otherSignedness[h.format()]; other != "" && p.hints.Format == "" && h.checked() {
		match := *h.match
		match.window = p.windowAt(other, match.window.start)
		variant := best
		variant.match = &match
		consider(variant)
	}
	*h = best
	return bestFrames
}

// phaseModulations is in order of generality: a receiver for each resolves the ambiguities of those before it too.
var phaseModulations = []cs.Modulation{cs.BPSK, cs.QPSK, cs.OQPSK}

// clearlyMore reports whether a variant gives so many more frames that it should replace a simpler one.
// Frames that are not checked may be false, so those take a greater lead.
func clearlyMore(frames, toBeat int, checked bool) bool {
	if checked || toBeat == 0 {
		return frames > toBeat+toBeat/16
	}
	return frames > toBeat+toBeat/4+1
}

// countLinkFrames counts the frames that a link gets with the hypothesis's settings.
func (p *prober) countLinkFrames(h *hypothesis) int {
	side, err := config.ResolveSide(p.settings(h), "")
	if err != nil {
		p.settingsErr = cmp.Or(p.settingsErr, err)
		return 0
	}
	linkFraming := datalink.NewFraming(side)
	if !h.format().Framed() {
		return len(p.receive(side.CS, linkFraming, h.match.window.symbols))
	}
	accepted := 0
	for _, frame := range h.frames {
		switch linkFraming.Judge(frame) {
		case cs.Plausible, cs.Verified16, cs.Verified32:
			accepted++
		}
	}
	return accepted
}

// withoutReedSolomon returns a rival that takes all that lies between two markers as the frame, or nil. There is one
// if the best hypothesis has a mission's own frames, and skips the same few octets after every Reed-Solomon
// codeblock. Nothing tells whether those octets are data.
func (p *prober) withoutReedSolomon(best *hypothesis) *hypothesis {
	coding := best.channel.Coding
	rawCADUs := best.channel.Mode == cs.ModeCADU && best.link.protocol == record.Raw
	if best.code == nil || !rawCADUs || !isReedSolomon(coding) {
		return nil
	}
	s := best.match.spacing()
	gapOctets := s.octets - best.channel.FrameLength - describe(coding).parityOctets()
	regular := 4*s.count >= 3*(len(best.match.sightings)-1)

	channel := best.channel
	channel.Coding = cs.Coding{Code: cs.CodeNone}
	channel.FrameLength = s.octets
	if gapOctets <= 0 || !regular || !p.hints.allowChannel(channel) {
		return nil
	}
	return &hypothesis{
		match:     best.match,
		channel:   channel,
		frames:    dataOf(p.receive(channel, nil, best.match.window.symbols)),
		link:      framing{protocol: record.Raw, fecf: config.NoFECF},
		gapOctets: gapOctets,
	}
}
