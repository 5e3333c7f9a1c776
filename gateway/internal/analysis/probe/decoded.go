package probe

import (
	"github.com/uslpgw/uslpgw/sdr"
)

const decodedOctets = 2 << 20 // that are read of an input that holds frames

// tryDecodedFrames adds the hypotheses for an input whose frames were decoded elsewhere.
func (p *prober) tryDecodedFrames(format sdr.Format) {
	b := p.read(0, decodedOctets)
	if format == sdr.Frames {
		p.tryBackToBack(b)
	} else {
		p.tryCut(cut{format: format, frames: parse(b, format).frames})
	}
}
