package probe

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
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

// A parsedFrame is a frame with its header read.
type parsedFrame struct {
	protocol.Header
	octets []byte
	idle   bool
}

// parseFrames returns the frames that have a protocol's header.
func parseFrames(name record.Protocol, frames [][]byte) []parsedFrame {
	parsed := make([]parsedFrame, 0, len(frames))
	idleChannel := protocol.Of(name).IdleVC
	for _, frame := range frames {
		h, ok := wholeFrameHeader(name, frame)
		if !ok || packet.IsFill(frame) {
			continue
		}
		idle := idleChannel && h.VCID == aos.IdleVCID
		if name == record.TM {
			idle = isIdleTM(frame)
		}
		parsed = append(parsed, parsedFrame{Header: h, octets: frame, idle: idle})
	}
	return parsed
}

func isIdleTM(frame []byte) bool {
	return binary.BigEndian.Uint16(frame[4:])&(tmSynchronizationFlag<<8|tm.NoStart) == tm.OnlyIdle
}

// What each sign of a protocol adds to the score of some frames.
const (
	versionScore     = 2
	lengthFieldScore = 12 // the header gives the frame's true length, and no earlier frame had that length
	sameLengthScore  = 2  // the same, for a length that has been seen
	nextCountScore   = 8  // the count is one more than the last
	masterCountScore = 4  // so is the master count of TM
)

// headerFit is how well some frames fit a protocol.
type headerFit struct {
	valid      int // frames with its version and, where it has the field, the right length
	inSequence int // frames whose count is one more than the last
	usual      int // frames with a length field, or with the usual values in their other fields
	structured int // frames that bear the protocol out in a way that a table with one counter cannot
	spacecraft spacecraftTally
	score      float64
}

func fitHeaders(name record.Protocol, frames [][]byte) headerFit {
	return fitParsedHeaders(name, parseFrames(name, frames))
}

func fitParsedHeaders(name record.Protocol, frames []parsedFrame) headerFit {
	fit := headerFit{valid: len(frames), spacecraft: newSpacecraftTally()}
	lengths := map[int]bool{}
	constantBits := 0
	steps := countSteps(name, frames)
	for i, f := range frames {
		step := steps[i]
		knownSpacecraft := fit.spacecraft.frames[f.SCID] > 0
		fit.spacecraft.add(f.SCID, step.own)
		if step.repeat {
			continue
		}
		prescribed := prescribedBits(name, f.octets)
		constantBits += versionScore + prescribed
		fit.usual += btoi(prescribed > 0 || f.Length != 0)
		if step.own || step.shared {
			fit.inSequence++
			fit.score += nextCountScore
		}
		if step.master {
			fit.score += masterCountScore
		}
		newLength := f.Length != 0 && !lengths[f.Length]
		if newLength {
			lengths[f.Length] = true
			fit.score += lengthFieldScore
		} else if f.Length != 0 {
			fit.score += sameLengthScore
		}
		takesTurns := step.own && len(f.octets) >= 64 && f.VCID != frames[i-1].VCID && f.Count != frames[i-1].Count
		twoCounts := step.own && step.master && prescribed > 0
		// A table's counter at this place would be little-endian, and follow other columns that are seldom zero.
		longAndNew := step.own && name == record.AOS && prescribed > 0 && len(f.octets) >= 100 && f.Count < 1<<16
		placedCount := step.own && name == record.USLP // where a header with the right length says that it is
		if takesTurns || twoCounts || longAndNew || placedCount || newLength && knownSpacecraft {
			fit.structured++
		}
	}
	// A mission's own format may hold these bits constant too, so they count once and not for every frame.
	fit.score += float64(constantBits) / float64(max(1, fit.valid))
	return fit
}

// counted reports whether most frames have a count that follows on.
func (f *headerFit) counted() bool { return 2*f.inSequence >= f.valid }

// showSomething reports whether more than their version speaks for the headers.
func (f *headerFit) showSomething() bool { return 8*f.inSequence >= f.valid || 2*f.usual > f.valid }

// prescribedBits returns how many bits of a frame, beside its version, have the values that are usual for them.
func prescribedBits(name record.Protocol, frame []byte) int {
	switch {
	case name == record.TM && frame[4]&0x78 == 0x18: // packets, no packet order, segment length 11 (132.0 §4.1.2.7)
		return 4
	case name == record.TM && frame[1]&1 != 0 && isCLCW(frame[len(frame)-protocol.OCFLength:]):
		return 4
	case name == record.TM && isIdleTM(frame):
		return 4
	case name == record.AOS && frame[5]&0x7F == 0: // the spare bits, and no count cycle
		return 7
	case name == record.AOS && frame[5]&0x4F == 0: // the same in issue 5
		return 5
	}
	return 0
}

// hasPlausibleHeader reports whether more than its version speaks for a frame of fixed length.
func hasPlausibleHeader(frame []byte) bool {
	return slices.ContainsFunc(fixedLengthProtocols, func(name record.Protocol) bool {
		return fitHeaders(name, [][]byte{frame}).score > versionScore
	})
}

// haveHeaderCheck reports whether most AOS headers are followed by exactly their error control.
func haveHeaderCheck(frames []parsedFrame) bool {
	const enoughFrames = 64
	frames = frames[:min(len(frames), enoughFrames)]
	right := 0
	for _, frame := range frames {
		header, _ := aos.ParseHeader(frame.octets, false) // it has been parsed before
		withCheck, err := (&aos.Frame{Header: header}).Append(nil, aos.Params{HeaderCheck: true})
		right += btoi(err == nil && bytes.HasPrefix(frame.octets, withCheck))
	}
	return 2*right > len(frames)
}

// spareBitsVary reports whether AOS frames often differ in the two bits that issue 5 gave to the spacecraft id,
// while the rest of the id stays the same.
func spareBitsVary(frames []parsedFrame) bool {
	changes := 0
	for i := 1; i < len(frames); i++ {
		differences := frames[i].SCID ^ frames[i-1].SCID
		changes += btoi(differences != 0 && differences&protocol.MaxSCIDOfAOS4 == 0)
	}
	return changes > 0 && 50*changes >= len(frames)
}
