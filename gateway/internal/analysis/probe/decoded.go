package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const decodedOctets = 2 << 20 // that are read of an input that holds frames

// holdsFrames makes the cheapest trials first, so that a file of frames is spared the search for markers.
func (p *prober) holdsFrames(formats []sdr.Format) bool {
	if !slices.Contains(formats[1:], sdr.Frames) {
		return false
	}
	b := p.read(0, decodedOctets)
	if bytes.HasPrefix(b, markerTM) {
		return false
	}
	p.tryBackToBack(b)
	for _, format := range []sdr.Format{sdr.PDU, sdr.KISS} { // whose own headers would pass for a station's
		if slices.Contains(formats, format) && startsAs(format, b) {
			p.tryDecodedFrames(format)
		}
	}
	proven := p.holdsDecodedFrames(false)
	if proven || p.in.Format != sdr.Packed { // a marker may be the mission's own
		p.tryRecords(b, proven)
	}
	if p.holdsDecodedFrames(false) {
		return true
	}
	p.hypotheses = nil // the search will come to them in their turn
	return false
}

// startsAs reports whether b begins with a frame in the format KISS or PDU.
func startsAs(format sdr.Format, b []byte) bool {
	const frameEnd, pair = 0xC0, 0x07 // the first octet of each
	return len(b) > 0 && (format == sdr.KISS && b[0] == frameEnd || format == sdr.PDU && b[0] == pair)
}

// tryDecodedFrames adds the hypotheses for an input whose frames were decoded elsewhere.
func (p *prober) tryDecodedFrames(format sdr.Format) {
	b := p.read(0, decodedOctets)
	if format == sdr.Frames {
		p.tryBackToBack(b)
		p.tryRecords(b, true)
		return
	}
	pieces := parse(b, format).frames
	p.tryCut(cut{format: format, frames: pieces})
	p.tryDelimitedRecords(format, pieces)
}

// holdsBareFrames reports whether frames are proven in a way that leaves no room for a station's header.
func (p *prober) holdsBareFrames() bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return h.format().Framed() && h.link.proven() && !h.link.mayHideHeader()
	})
}

// mayHideHeader reports whether the frames could be whole records. A Unix time has the first bits of an AOS frame, and
// an insert zone or a secondary header then takes up the true frame's header, so that its packets line up as well.
func (f *framing) mayHideHeader() bool {
	const fewestCounted = 3
	hasFront := slices.ContainsFunc(f.layout.channels, func(c channelLayout) bool { return c.front > 0 })
	showsPackets := f.layout.delivered().packets > 0
	counted := f.headers.inSequence >= fewestCounted && 2*f.headers.inSequence >= f.headers.valid
	fixed := f.protocol == record.AOS || f.protocol == record.TM
	return f.fecfPassed <= 1 && fixed && (hasFront || !showsPackets || !counted)
}
