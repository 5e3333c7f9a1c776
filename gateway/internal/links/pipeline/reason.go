package pipeline

import (
	"fmt"

	"github.com/uslpgw/uslpgw/sdr"
)

// Reason says where frames stop, and what to try.
type Reason struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

// The codes of a Reason.
const (
	NoData          = "no_data"
	NoSignal        = "no_signal"
	WrongFormat     = "wrong_format"
	NoMarker        = "no_marker"
	CodeFails       = "code_fails"
	CRCFails        = "crc_fails"
	WrongProtocol   = "wrong_protocol"
	OtherSpacecraft = "other_spacecraft"
)

// Noise and data make a marker now and then. So few say nothing of the code behind them.
const (
	strayMarkers    = 2
	symbolsPerStray = 1 << 24
)

const noMarkerCure = "there is no signal, the radio's waveform or baud is wrong, " +
	"or format (%s), modulation, conv, convention or nrzm is wrong"

// symbolsOfManyFrames returns how long an input must be for a marker or two to be too few for a signal.
func (r *Receiver) symbolsOfManyFrames() uint64 {
	const frames, symbolsPerOctet, usualLength = 16, 16, 256
	return frames * symbolsPerOctet * uint64(max(r.side.FrameLength, usualLength))
}

// WhyNoFrames explains the lack of frames since the counters stood at base. It blames the furthest stage
// that a fair share of the input reached: noise, too, now and then gets a marker past the early ones.
func (r *Receiver) WhyNoFrames(base Counters) Reason {
	c := r.Counters()
	symbols := c.Symbols - base.Symbols
	markers := c.Markers - base.Markers
	foreign := c.Foreign - base.Foreign
	codeFailed := c.CodeFailed - base.CodeFailed
	crcFailed := c.CRCFailed - base.CRCFailed
	implausible := c.Implausible - base.Implausible
	onlyMalformed := symbols == 0 && crcFailed == 0 && c.Malformed+implausible > base.Malformed
	onlyStrayMarkers := markers <= strayMarkers+symbols/symbolsPerStray && symbols > r.symbolsOfManyFrames()
	radioProblem := r.radio.problem(symbols)
	switch {
	case foreign > 0 && foreign*4 >= crcFailed+implausible:
		return because(OtherSpacecraft, "%d sound frames came from another spacecraft than scid %v; "+
			"correct scid or remove it", foreign, r.side.SCID)
	case r.complaint.Kind == sdr.Advice, r.complaint.Kind == sdr.Malformed && onlyMalformed:
		return Reason{WrongFormat, r.complaint.Text}
	case radioProblem != "":
		return because(NoMarker, "%s", radioProblem)
	case markers > 0 && onlyStrayMarkers:
		return because(NoMarker, "only %d of %d symbols start a marker, as by chance; "+noMarkerCure,
			markers, symbols, r.side.Format)
	case implausible > 0 && implausible >= crcFailed && implausible*10 >= codeFailed:
		return because(WrongProtocol, "%d frames do not look like %s; check protocol, frame_length%s",
			implausible, r.side.Protocol, r.also("randomizer"))
	case crcFailed > 0 && crcFailed*10 >= codeFailed:
		return because(CRCFails, "%d frames failed their CRC; check fecf, frame_length%s",
			crcFailed, r.also("randomizer, or the signal is too weak"))
	case codeFailed > 0:
		return because(CodeFails, "%d markers were found, but no codeblock behind them decodes as %s; "+
			"check frame_length, the code's keys and randomizer, or the signal is too weak", markers, r.side.CS.Code)
	case markers > 0:
		return Reason{NoData, "the input ended inside a frame; give more of it, or check frame_length"}
	case symbols > 0:
		return because(NoMarker, "no marker in %d symbols; "+noMarkerCure, symbols, r.side.Format)
	}
	return Reason{NoData, "no input has arrived"}
}

func because(code, format string, args ...any) Reason {
	return Reason{code, fmt.Sprintf(format, args...)}
}

// also adds advice that holds only where this pipeline does the decoding.
func (r *Receiver) also(advice string) string {
	if r.coder == nil {
		return " and format, and record_header if a marker or a station's header comes before each frame"
	}
	return " and " + advice
}

// wrappingCure names what makes decoded frames so many octets longer than frame_length.
func (r *Receiver) wrappingCure(excess int) string {
	switch {
	case excess > 0:
		return "; if a marker or a station's header comes first, set record_header, and for CADUs use format packed"
	case r.side.Format == sdr.Hex:
		return "; if frames go on from line to line, set hex_dump"
	}
	return ""
}
