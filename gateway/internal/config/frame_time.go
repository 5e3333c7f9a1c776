package config

import (
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The most octets of the USLP frames that a link makes, where max_frame_length does not say.
const (
	unlimitedLength    = uslp.MaxFrameLength
	acknowledgedLength = 2048  // so that a loss costs little, and the timers can allow for a frame
	datagramLength     = 65000 // with room for RTP's header or a PDU's
)

// limitFrames shortens the USLP frames of a link that retransmits them, or sends each in a datagram.
func (l *Link) limitFrames() {
	out := l.Transmit
	if out == nil || !isUSLP(out.traits()) || out.MaxFrameLength != unlimitedLength {
		return
	}
	scheme := l.Sink.scheme()
	switch {
	case l.COP != None || l.Session != None:
		out.MaxFrameLength = acknowledgedLength
	case out.Format.Framed() && (scheme == "udp" || scheme == "rtp"):
		out.MaxFrameLength = datagramLength
	}
}

// LongestFrame returns the octets of a frame that timers should allow for.
func (s *Side) LongestFrame() int {
	if s.MaxFrameLength == unlimitedLength {
		return acknowledgedLength
	}
	return max(s.FrameLength, s.MaxFrameLength)
}

// FrameTime returns about how long the longest frame takes, with those that share its CLTU.
// It returns 0 without a symbol_rate.
func (s *Side) FrameTime() time.Duration {
	if s == nil || s.SymbolRate == 0 {
		return 0
	}
	symbolsPerBit := 2.5 // enough for a concatenated code
	if s.CS.Code == cs.CodeTurbo {
		symbolsPerBit = 6 // the lowest rate is 1/6
	}
	bits := 8 * s.LongestFrame() * max(s.FramesPerCLTU, 1)
	seconds := float64(bits) * symbolsPerBit / s.SymbolRate
	return time.Duration(seconds * float64(time.Second))
}
