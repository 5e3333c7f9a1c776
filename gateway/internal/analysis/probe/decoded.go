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

// startsAs reports whether b begins with a frame in the format KISS or PDU.
func startsAs(format sdr.Format, b []byte) bool {
	const frameEnd, pair = 0xC0, 0x07 // the first octet of each
	return len(b) > 0 && (format == sdr.KISS && b[0] == frameEnd || format == sdr.PDU && b[0] == pair)
}
