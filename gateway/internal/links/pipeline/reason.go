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
	radioProblem := r.radio.problem(symbols)
	switch {
	case foreign > 0 && foreign*4 >= crcFailed+implausible:
		return because(OtherSpacecraft, "%d sound frames came from another spacecraft than scid %v; "+
			"correct scid or remove it", foreign, r.side.SCID)
	case r.complaint.Kind == sdr.Advice, r.complaint.Kind == sdr.Malformed && onlyMalformed:
		return Reason{WrongFormat, r.complaint.Text}
	case radioProblem != "":
		return because(NoMarker, "%s", radioProblem)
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
		return because(NoMarker, "no marker in %d symbols; there is no signal, the radio's waveform or baud is wrong, "+
			"or format (%s), modulation, conv, convention or nrzm is wrong", symbols, r.side.Format)
	}
	return Reason{NoData, "no input has arrived"}
}

func because(code, format string, args ...any) Reason {
	return Reason{code, fmt.Sprintf(format, args...)}
}

// also adds advice that holds only where this pipeline does the decoding.
func (r *Receiver) also(advice string) string {
	if r.coder == nil {
		return " and format"
	}
	return " and " + advice
}
