package session

import "fmt"

// State is a state of 211.0-B-6 §6, under its number there.
type State uint8

const (
	inactive  State = 1
	listening State = 2
	reconnect State = 80

	// Full duplex. The hail's first four states are 20 lower in half duplex.
	hailCarrier, hailIdle, hailDirectives, hailTail, hailReply State = 31, 32, 33, 34, 35
	fullData, fullCarrier, fullIdle, fullTail, fullChange      State = 40, 41, 42, 45, 48

	halfHailCarrier, halfHailIdle, halfHailDirectives, halfHailTail, halfHailReply State = 11, 12, 13, 14, 36
	halfData, halfCarrier, halfIdle, halfLast, halfLastTail, halfToken, halfTail   State = 50, 51, 52, 54, 55, 56, 58
	halfReceiving, halfAwaitFrame, halfAwaitCarrier                                State = 60, 61, 62

	simplexTransmit, simplexReceive State = 71, 72
)

func (s State) String() string { return fmt.Sprintf("S%d", uint8(s)) }

// Mode is the coarse state of a transceiver.
type Mode string

// The modes. The standard calls the middle two connecting-L and connecting-T.
const (
	Inactive  Mode = "inactive"
	Listening Mode = "listening"
	Hailing   Mode = "hailing"
	Active    Mode = "active"
)

// Mode returns the mode that s belongs to.
func (s State) Mode() Mode {
	switch {
	case s == inactive:
		return Inactive
	case s == listening:
		return Listening
	case s < fullData || s == reconnect:
		return Hailing
	}
	return Active
}

// Radio is what the physical layer should be doing.
type Radio struct {
	Tuning
	Transmitting bool
	Modulating   bool // frames, or idle between them; otherwise a bare carrier
	Receiving    bool
}

// Radio returns what the physical layer should be doing now.
func (s *Session) Radio() Radio {
	r := Radio{Tuning: s.tuned, Receiving: s.duplex == FullDuplex && s.state != inactive && s.state != reconnect}
	switch s.state {
	case inactive, reconnect:
	case listening, hailReply, halfHailReply, halfReceiving, halfAwaitFrame, halfAwaitCarrier, simplexReceive:
		r.Receiving = true
	case hailCarrier, halfHailCarrier, fullCarrier, halfCarrier:
		r.Transmitting = true
	default:
		r.Transmitting, r.Modulating = true, true
	}
	return r
}
