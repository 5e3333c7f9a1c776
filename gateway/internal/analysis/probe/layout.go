package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
)

const (
	longestInsertZone = 64 // octets that are tried without a hint

	// layoutLead is the lead in score that decides between two layouts: that of one more packet.
	layoutLead = packetScore
)

// A layout is the fields that frames do not signal.
type layout struct {
	insertZone    int // octets
	ocf           bool
	headerCheck   bool
	segmentHeader bool
}

// layoutFit is the layout in which packets line up best.
type layoutFit struct {
	layout
	packets      packetFit
	rivalScore   float64 // of the best layout with another insert zone or segment header
	ocfUndecided bool    // packets line up as well with an OCF as without
}

// findLayout extracts packets under each layout, and returns the best. If no packets line up, that is the default.
func (p *prober) findLayout(f *framing, frameLength int, frames [][]byte) layoutFit {
	frames = dataFrames(f.protocol, frameLength, frames)
	layouts := p.layouts(f.protocol, frames)
	results := make([]packetFit, len(layouts))
	best := 0
	for i, l := range layouts {
		if p.ctx.Err() != nil {
			break
		}
		results[i] = fitPackets(f, frameLength, l, frames)
		if results[i].score > max(0, results[best].score) {
			best = i
		}
	}

	fit := layoutFit{layout: layouts[best], packets: results[best]}
	for i, other := range layouts {
		switch {
		case other.insertZone != fit.insertZone || other.segmentHeader != fit.segmentHeader:
			fit.rivalScore = max(fit.rivalScore, results[i].score)
		case other.ocf != fit.ocf:
			fit.ocfUndecided = results[i].score > fit.packets.score-layoutLead || fit.packets.score <= 0
		}
	}
	return fit
}

// dataFrames returns the first frames of a protocol that are not idle, as many as it takes to judge a layout.
func dataFrames(name record.Protocol, frameLength int, frames [][]byte) [][]byte {
	const (
		enoughOctets  = 128 << 10
		minFrames     = 16
		assumedLength = 256 // of short frames, and of those whose length varies
	)
	frames = slices.DeleteFunc(slices.Clone(frames), func(frame []byte) bool {
		h, ok := wholeFrameHeader(name, frame)
		return !ok || protocol.Of(name).IdleVC && h.VCID == aos.IdleVCID
	})
	enough := max(minFrames, enoughOctets/max(frameLength, assumedLength))
	return frames[:min(len(frames), enough)]
}

// layouts lists those that a protocol can have and the hints allow, the default first.
func (p *prober) layouts(name record.Protocol, frames [][]byte) []layout {
	traits := protocol.Of(name)
	h := &p.hints
	segmentHeaders := []bool{false}
	if traits.HasSegmentHeader {
		segmentHeaders = h.boolChoices("segment_header", h.SegmentHeader, true, false)
	}
	headerCheck := false
	if traits.HasHeaderCheck {
		headerCheck = h.boolChoices("header_check", h.HeaderCheck, haveHeaderCheck(frames))[0]
	}
	ocfs := []bool{false}
	if name == record.AOS { // the headers of the other protocols say whether there is an OCF
		ocfs = h.boolChoices("ocf", h.OCF, false, true)
	}

	var layouts []layout
	for _, insertZone := range p.insertZones(traits) {
		for _, ocf := range ocfs {
			for _, segmentHeader := range segmentHeaders {
				layouts = append(layouts, layout{
					insertZone:    insertZone,
					ocf:           ocf,
					headerCheck:   headerCheck,
					segmentHeader: segmentHeader,
				})
			}
		}
	}
	return layouts
}

func (p *prober) insertZones(traits *protocol.Traits) []int {
	switch {
	case !traits.HasInsertZone:
		return []int{0}
	case p.hints.keys.Has("insert_zone"):
		return []int{p.hints.InsertZone}
	}
	var lengths []int
	for octets := range longestInsertZone + 1 {
		lengths = append(lengths, octets)
	}
	return lengths
}

// haveHeaderCheck reports whether most AOS headers are followed by exactly their error control.
func haveHeaderCheck(frames [][]byte) bool {
	right := 0
	for _, frame := range frames {
		header, _ := aos.ParseHeader(frame, false) // it has been parsed before
		withCheck, err := (&aos.Frame{Header: header}).Append(nil, aos.Params{HeaderCheck: true})
		if err == nil && bytes.HasPrefix(frame, withCheck) {
			right++
		}
	}
	return 2*right > len(frames)
}
