package session

import "fmt"

// State is a state of 211.0-B-6 §6, under its number there.
type State uint8

const (
	inactive  State = 1
	listening State = 2  // waits for a hail
	reconnect State = 80 // the caller is silent, so that the responder notices the loss

	// The hail in full duplex.
	hailCarrier    State = 31 // sends a bare carrier
	hailIdle       State = 32 // sends acquisition idle
	hailDirectives State = 33 // sends the hail itself
	hailTail       State = 34 // sends tail idle
	hailReply      State = 35 // waits for the reply

	// Full duplex.
	fullData    State = 40 // data services
	fullCarrier State = 41 // sends a bare carrier
	fullIdle    State = 42 // sends acquisition idle
	fullTail    State = 45 // sends tail idle, and then ends
	fullChange  State = 48 // a comm change is under way

	// The hail in half duplex, with the same steps.
	halfHailCarrier    State = 11
	halfHailIdle       State = 12
	halfHailDirectives State = 13
	halfHailTail       State = 14
	halfHailReply      State = 36

	// Half duplex, in our turn.
	halfData     State = 50 // data services
	halfCarrier  State = 51 // sends a bare carrier
	halfIdle     State = 52 // sends acquisition idle
	halfLast     State = 54 // sends the session's last frame
	halfLastTail State = 55 // sends tail idle, and then ends
	halfToken    State = 56 // sends the frame that hands the turn over
	halfTail     State = 58 // sends tail idle, and then listens

	// Half duplex, in the peer's turn.
	halfReceiving    State = 60 // frames are arriving
	halfAwaitFrame   State = 61 // has a carrier, and waits for a frame
	halfAwaitCarrier State = 62 // waits for a carrier

	simplexTransmit State = 71
	simplexReceive  State = 72
)

// nextInHail returns the step of a hail that follows s. Up to the tail, the steps are numbered in a row.
func (s State) nextInHail() State { return s + 1 }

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
	Transmitting bool // the carrier is on
	Modulating   bool // frames, or idle between them; otherwise a bare carrier
	Receiving    bool // frames that arrive are taken
}

// Radio returns what the physical layer should be doing now.
func (s *Session) Radio() Radio {
	r := Radio{Tuning: s.tuned, Receiving: s.duplex == FullDuplex}
	switch s.state {
	case inactive, reconnect:
		r.Receiving = false
	case listening, hailReply, halfHailReply, halfReceiving, halfAwaitFrame, halfAwaitCarrier, simplexReceive:
		r.Receiving = true
	case hailCarrier, halfHailCarrier, fullCarrier, halfCarrier:
		r.Transmitting = true
	default:
		r.Transmitting = true
		r.Modulating = true
	}
	return r
}
