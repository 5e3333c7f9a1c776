package probe

import (
	"slices"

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
	if !p.searchRareLineCodings(windows) {
		p.searchOtherWindows(windows[0].format)
	}
	return windows[0]
}

// searchRareLineCodings searches the windows of the two likeliest formats, and reports whether the search is over.
func (p *prober) searchRareLineCodings(windows []*window) bool {
	formats := min(2, len(windows))
	if bitsPerSymbol[windows[0].format] >= floatBits { // floats are hard to mistake for another format
		formats = 1
	}
	return p.searchUntilFrames(windows[:formats], rareLineCodings)
}

// searchOtherWindows goes on to the less clear parts of a long input.
func (p *prober) searchOtherWindows(format sdr.Format) {
	p.searchUntilFrames(p.windows(format, maxWindows)[1:], commonLineCodings)
}

// searchUntilFrames searches one window after another until there is any hypothesis, checked or not.
// It reports whether the search is over.
func (p *prober) searchUntilFrames(windows []*window, groups []lineGroup) bool {
	for _, w := range windows {
		if p.searchWindow(w, groups) || len(p.hypotheses) > 0 {
			return true
		}
	}
	return false
}

// searchWindow tries the best marker matches of each group of line codings, and reports whether the search is over.
func (p *prober) searchWindow(w *window, groups []lineGroup) bool {
	for _, group := range groups {
		matches := p.findMarkers(w, group)
		for _, m := range matches {
			p.tryModes(m, matches)
			if p.anyChecked() {
				return true
			}
			if m.strong() && (p.bestMatch == nil || m.score > p.bestMatch.score) {
				p.bestMatch = m
			}
		}
	}
	return p.ctx.Err() != nil
}

func (p *prober) anyChecked() bool {
	return slices.ContainsFunc(p.hypotheses, (*hypothesis).checked)
}
