package probe

import (
	"github.com/uslpgw/uslpgw/sdr"
)

const decodedOctets = 2 << 20 // that are read of an input that holds frames

// tryDecodedFrames adds the hypotheses for an input whose frames were decoded elsewhere.
// It looks for records around the frames only if bare ones are not proven.
func (p *prober) tryDecodedFrames(format sdr.Format) {
	b := p.read(0, decodedOctets)
	if format == sdr.Frames {
		p.tryBackToBack(b)
		if !p.holdsDecodedFrames(false) {
			p.tryRecords(b, true)
		}
		return
	}
	pieces := parse(b, format).frames
	p.tryCut(cut{format: format, frames: pieces})
	if !p.holdsDecodedFrames(false) {
		p.tryDelimitedRecords(format, pieces)
	}
}
