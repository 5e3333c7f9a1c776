package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
)

// peekHeader reads the start of a frame. It is stricter than protocol.Peek, since what it is given is mostly noise:
// it takes no truncated USLP frame, no TC frame without data, and no TM or AOS frame that is only a header.
func peekHeader(name record.Protocol, frame []byte) (protocol.Header, bool) {
	traits := protocol.Of(name)
	shortest := shortestFrame
	if traits.LengthField {
		shortest = prox1.HeaderLength
	}
	if len(frame) < shortest || !traits.HasHeader() {
		return protocol.Header{}, false
	}
	h, ok := traits.Peek(frame)
	empty := name == record.TC && h.Length == tc.HeaderLength
	return h, ok && !h.Truncated && !empty
}

// wholeFrameHeader is peekHeader for a whole frame, which must have the length that its header gives, if it gives one.
func wholeFrameHeader(name record.Protocol, frame []byte) (protocol.Header, bool) {
	h, ok := peekHeader(name, frame)
	return h, ok && (h.Length == 0 || h.Length == len(frame))
}

// selfDelimited is the cs.Framing for any of some protocols whose headers give a length. It checks nothing else.
type selfDelimited []record.Protocol

func (s selfDelimited) Length(head []byte) int {
	for _, name := range s {
		if h, ok := peekHeader(name, head); ok {
			return h.Length
		}
	}
	return 0
}

func (selfDelimited) Judge([]byte) cs.Verdict { return cs.Plausible }

var (
	anyDelimitedFrames = framesWhere(func(t *protocol.Traits) bool { return t.LengthField })
	variableFrames     = framesWhere(func(t *protocol.Traits) bool { return t.LengthField && !t.OnlyInPLTU })
	proximityFrames    = framesWhere(func(t *protocol.Traits) bool { return t.InPLTU })

	fixedLengthProtocols = protocol.Where(func(t *protocol.Traits) bool { return t.FixedLength && t.HasHeader() })
)

func framesWhere(test func(*protocol.Traits) bool) selfDelimited { return protocol.Where(test) }

// What each sign of a protocol adds to the score of some frames.
const (
	versionScore     = 2
	lengthFieldScore = 12 // the header gives the frame's true length
	nextCountScore   = 8  // the count is one more than the last on its channel
)

// headerFit is how well some frames fit a protocol.
type headerFit struct {
	valid      int            // frames with its version and, where it has the field, the right length
	inSequence int            // frames whose count is one more than that of the last on their channel
	scids      map[uint16]int // how many frames each spacecraft id has
	score      float64
}

func fitHeaders(name record.Protocol, frames [][]byte) headerFit {
	type channel struct {
		scid uint16
		vcid uint8
	}
	fit := headerFit{scids: map[uint16]int{}}
	lastCount := map[channel]uint64{}
	constantBits := 0
	for _, frame := range frames {
		h, ok := wholeFrameHeader(name, frame)
		if !ok {
			continue
		}
		fit.valid++
		fit.scids[h.SCID]++
		constantBits += versionScore + prescribedBits(name, frame)
		if h.Length != 0 {
			fit.score += lengthFieldScore
			continue
		}
		key := channel{scid: h.SCID, vcid: h.VCID}
		last, seen := lastCount[key]
		if seen && (h.Count-last)%(1<<h.CountBits) == 1 {
			fit.inSequence++
			fit.score += nextCountScore
		}
		lastCount[key] = h.Count
	}
	// A mission's own format may hold these bits constant too, so they count once and not for every frame.
	fit.score += float64(constantBits) / float64(max(1, fit.valid))
	return fit
}

// prescribedBits returns how many bits of a header, beside its version, have the values that are usual for them.
func prescribedBits(name record.Protocol, frame []byte) int {
	switch {
	case name == record.TM && frame[4]&0x78 == 0x18: // packets, no packet order, segment length 11 (132.0 §4.1.2.7)
		return 4
	case name == record.AOS && frame[5]&0x7F == 0: // the spare bits, and no count cycle
		return 7
	}
	return 0
}

// hasPlausibleHeader reports whether more than its version speaks for a frame of fixed length.
func hasPlausibleHeader(frame []byte) bool {
	return slices.ContainsFunc(fixedLengthProtocols, func(name record.Protocol) bool {
		return fitHeaders(name, [][]byte{frame}).score > versionScore
	})
}
