package probe

import (
	"fmt"

	"github.com/uslpgw/uslpgw/sdr"
)

// explainFailure says how far a search came that found no frames. format is the likeliest, and so is the window w,
// which is nil if the input was read only as frames.
func (p *prober) explainFailure(format sdr.Format, w *window) string {
	if p.settingsErr != nil {
		return fmt.Sprintf("frames were found, but the keys given do not go with them: %v", p.settingsErr)
	}
	if p.heldPackets {
		return packetsAlone
	}
	if p.isText() {
		return p.nameText()
	}
	var why string
	switch {
	case p.bestMatch != nil:
		why = p.explainNoFrames(p.bestMatch)
	case format.Framed() || w == nil:
		why = fmt.Sprintf("the input, read as %s, holds no frames of a known protocol or of one length", format)
	default:
		why = explainNoMarker(w)
	}
	if table := p.nameTable(); table != "" {
		why += "; " + table
	}
	if w != nil && oversampled(w.symbols) {
		why += "; neighbouring values are alike, so if these are samples, " +
			"recover the clock first and give one value a symbol"
	}
	if len(p.hints.keys.Without("format", "symbol_rate").Items) > 0 {
		why += "; or else one of the keys given is wrong"
	}
	return why
}
