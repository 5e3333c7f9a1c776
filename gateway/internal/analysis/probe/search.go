package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

// search gathers hypotheses, trying the likely settings first, and stops as soon as one is checked.
// It returns the window that best explains a failure, or nil if the input was read only as frames.
func (p *prober) search(formats []sdr.Format) *window {
	var windows []*window // the clearest one in each format of symbols
	for _, format := range formats {
		if format.Framed() {
			p.tryDecodedFrames(format)
			expected := len(windows) == 0 // no format of symbols was likelier
			if p.anyChecked() || p.holdsDecodedFrames(expected) {
				return nil
			}
			continue
		}
		w := p.windows(format, 1)[0]
		windows = append(windows, w)
		if p.searchWindow(w, commonLineCodings) {
			return w
		}
	}
	if len(windows) == 0 {
		return nil
	}
	likeliest := likeliestWindows(windows)
	if !p.searchRareLineCodings(likeliest) && !p.searchOwnMarkers(likeliest) {
		p.searchOtherWindows(windows[0].format)
	}
	return windows[0]
}

// likeliestWindows returns those of the windows, one for each format, that are worth a costly search.
func likeliestWindows(windows []*window) []*window {
	if bitsPerSymbol[windows[0].format] >= floatBits { // floats are hard to mistake for another format
		return windows[:1]
	}
	return windows[:min(2, len(windows))]
}

// searchRareLineCodings searches one window after another until there is any hypothesis, checked or not.
// It reports whether the search is over.
func (p *prober) searchRareLineCodings(windows []*window) bool {
	for _, w := range windows {
		if p.searchWindow(w, w.possibleOf(rareLineCodings)) || p.searchByParity(w) || p.anyFrames() {
			return true
		}
	}
	return false
}

// searchByParity searches the line codings whose convolutional code shows in the window, where it shows best.
func (p *prober) searchByParity(w *window) bool {
	for _, sign := range w.codeSigns() {
		isNew := func(line cs.Config) bool { return sign.has(line) && (isPunctured(line.Conv) || !isStandard(line)) }
		if p.searchGroup(w, lineGroup{has: isNew, maxSymbols: windowSymbols / 16}, sign.centre) {
			return true
		}
	}
	return false
}

// searchOwnMarkers looks for a marker that no standard has, unless one is known. It reports whether it found any.
func (p *prober) searchOwnMarkers(windows []*window) bool {
	given := p.hints.Marker != nil || p.hints.CSM != nil || p.hints.Blocks != nil
	// Bi-phase that is read as two rails has each bit twice, and so looks like the standard marker here and there.
	standard := p.bestMatch != nil && !p.bestMatch.short() && p.bestMatch.evenlySpaced()
	if given || standard {
		return false
	}
	for _, w := range windows {
		if p.hintsHideMarker(w) {
			return false
		}
		p.discoverMarker(w)
		if p.anyFrames() {
			return true
		}
	}
	return false
}

// hintsHideMarker reports whether a standard marker shows under a line coding that the hints rule out. What repeats
// under theirs is then only that marker misread.
func (p *prober) hintsHideMarker(w *window) bool {
	if len(p.hints.keys.Without("format", "symbol_rate").Items) == 0 {
		return false
	}
	unhinted := prober{ctx: p.ctx}
	matches := unhinted.findMarkers(w, commonLineCodings[0], len(w.symbols)/2)
	return slices.ContainsFunc(matches, func(m *markerMatch) bool { return m.strong() && !m.short() })
}

// searchOtherWindows goes on to the less clear parts of a long input.
func (p *prober) searchOtherWindows(format sdr.Format) {
	for _, w := range p.windows(format, maxWindows)[1:] {
		if p.searchWindow(w, commonLineCodings) || p.anyFrames() {
			return
		}
	}
}

// searchWindow searches the middle of a window under each group of line codings.
// It reports whether the search is over.
func (p *prober) searchWindow(w *window, groups []lineGroup) bool {
	return slices.ContainsFunc(groups, func(group lineGroup) bool { return p.searchGroup(w, group, len(w.symbols)/2) })
}

// searchGroup tries the best marker matches around a symbol, and reports whether the search is over.
func (p *prober) searchGroup(w *window, group lineGroup, centre int) bool {
	matches := p.findMarkers(w, group, centre)
	for i, m := range matches {
		p.tryModes(m, matches)
		if p.anyChecked() {
			p.tryOuterCodes(matches[i+1:], matches)
			return true
		}
		if m.strong() && (p.bestMatch == nil || m.score > p.bestMatch.score) {
			p.bestMatch = m
		}
	}
	return p.ctx.Err() != nil
}

// tryOuterCodes tries the untried markers of turbo and LDPC codes, if the frames so far needed no code. Sliced frames
// with no randomizer show through their LDPC code, all but those that its parity cuts in two.
func (p *prober) tryOuterCodes(untried, matches []*markerMatch) {
	for _, m := range untried {
		if slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool { return h.code != nil }) {
			return
		}
		if !m.strong() || len(m.marker) <= len(markerTM) {
			continue
		}
		if code := p.findSoftCode(m); code != nil {
			p.tryCoded(m, code)
			p.tryVariableCoding(m, code, matches)
		}
	}
}

func (p *prober) anyChecked() bool {
	return slices.ContainsFunc(p.hypotheses, (*hypothesis).checked)
}

// anyFrames reports whether there is a hypothesis, other than a mere guess that the input holds decoded frames.
func (p *prober) anyFrames() bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return !h.format().Framed() || h.link.proven() || p.expects(h)
	})
}
