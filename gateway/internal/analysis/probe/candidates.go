package probe

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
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
		p.rehearse(h, i == 0)
		candidates[i].Evidence = p.evidence(h, kept)
		candidates[i].Settings = p.settings(h)
	}
	for i, h := range kept {
		doubts := p.doubts(h)
		for j, rival := range kept {
			if j != i && (i == 0 || j == 0) {
				doubts = append(doubts, doubtBetween(h, rival, differences(candidates[i], candidates[j])))
			}
		}
		candidates[i].Confidence = h.confidence(doubts)
		candidates[i].Doubts = gravestFirst(doubts)
	}
	return candidates
}

// bestFirst orders hypotheses by whether they are checked, then by their score, then by the fewest keys of a wrapper,
// then by their markers' score, and last by how little their frames look like random data.
func bestFirst(a, b *hypothesis) int {
	switch {
	case a.checked() && !b.checked():
		return -1
	case b.checked() && !a.checked():
		return 1
	case a.score() != b.score():
		return cmp.Compare(b.score(), a.score())
	case len(a.wrapper) != len(b.wrapper):
		return cmp.Compare(len(a.wrapper), len(b.wrapper))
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

// countLinkFrames counts the frames that a link gets with the hypothesis's settings.
func (p *prober) countLinkFrames(h *hypothesis) int {
	side, err := config.ResolveSide(p.settings(h), "")
	if err != nil {
		p.settingsErr = cmp.Or(p.settingsErr, err)
		return 0
	}
	if h.format().Framed() {
		return len(h.acceptedBy(side))
	}
	return len(p.receive(side.CS, datalink.NewFraming(side), h.match.window.symbols))
}

// acceptedBy returns those of the hypothesis's frames that a link would take.
func (h *hypothesis) acceptedBy(side *config.Side) [][]byte {
	linkFraming := datalink.NewFraming(side)
	return slices.DeleteFunc(slices.Clone(h.frames), func(frame []byte) bool {
		verdict := linkFraming.Judge(frame)
		return verdict != cs.Plausible && verdict != cs.Verified16 && verdict != cs.Verified32
	})
}
