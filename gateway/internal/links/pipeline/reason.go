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
	markers, foreign := c.Markers-base.Markers, c.Foreign-base.Foreign
	code, crc, odd := c.CodeFailed-base.CodeFailed, c.CRCFailed-base.CRCFailed, c.Implausible-base.Implausible
	switch {
	case foreign > 0 && foreign*4 >= crc+odd:
		return Reason{OtherSpacecraft, fmt.Sprintf("%d sound frames came from another spacecraft than scid %v; correct scid or remove it", foreign, r.side.SCID)}
	case r.complaint.Kind == sdr.Advice, r.complaint.Kind == sdr.Malformed && c.Symbols == base.Symbols && crc == 0 && c.Malformed+odd > base.Malformed:
		return Reason{WrongFormat, r.complaint.Text}
	case odd > 0 && odd >= crc && odd*10 >= code:
		return Reason{WrongProtocol, fmt.Sprintf("%d frames do not look like %s; check protocol, frame_length%s", odd, r.side.Protocol, r.also("randomizer"))}
	case crc > 0 && crc*10 >= code:
		return Reason{CRCFails, fmt.Sprintf("%d frames failed their CRC; check fecf, frame_length%s", crc, r.also("randomizer, or the signal is too weak"))}
	case code > 0:
		return Reason{CodeFails, fmt.Sprintf("%d markers were found, but no codeblock behind them decodes as %s; "+
			"check frame_length, the code's keys and randomizer, or the signal is too weak", markers, r.side.CS.Code)}
	case markers > 0:
		return Reason{NoData, "the input ended inside a frame; give more of it, or check frame_length"}
	case c.Symbols > base.Symbols:
		return Reason{NoMarker, fmt.Sprintf("no marker in %d symbols; there is no signal, or format (%s), modulation, conv, convention or nrzm is wrong",
			c.Symbols-base.Symbols, r.side.Format)}
	}
	return Reason{NoData, "no input has arrived"}
}

// also adds advice that holds only where this chain does the decoding.
func (r *Receiver) also(advice string) string {
	if r.coder == nil {
		return " and format"
	}
	return " and " + advice
}
