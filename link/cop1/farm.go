package cop1

import "fmt"

// Verdict is what a FARM makes of a type AD frame. All but Accept discard it.
type Verdict uint8

// The verdicts.
const (
	Accept    Verdict = iota // E1
	NoRoom                   // E2, or the expected frame while the FARM waits
	Ahead                    // E3: an earlier frame was lost
	Repeat                   // E4
	LockedOut                // E5, or any frame in lockout
)

func (v Verdict) String() string {
	return [...]string{"accept", "no room", "ahead", "repeat", "locked out"}[v]
}

// FARM is FARM-1, the receiving end of one virtual channel. Its whole state is its CLCW.
type FARM struct {
	halfWindow uint8 // the width of the positive window and of the negative one: PW = NW = W/2
	clcw       CLCW  // always fits its format
}

// NewFARM returns a FARM with the sliding window width W whose first report is state: CLCW{VCID: v} for a new channel,
// or the last result of [FARM.Report] to carry on after a restart.
func NewFARM(window int, state CLCW) (*FARM, error) {
	if window < 2 || window > 254 || window%2 != 0 {
		return nil, fmt.Errorf("the FARM-1 window is %d; use an even number from 2 to 254", window)
	}
	if _, err := state.Append(nil); err != nil {
		return nil, err
	}
	return &FARM{halfWindow: uint8(window / 2), clcw: state}, nil
}

// Sequenced judges the type AD frame numbered ns. room says whether the caller could keep it.
func (f *FARM) Sequenced(ns uint8, room bool) Verdict {
	c := &f.clcw
	ahead := ns - c.ReportValue // modulo 256, as is behind
	behind := c.ReportValue - ns
	switch {
	case c.Lockout:
		return LockedOut
	case ahead == 0 && room && !c.Wait: // E1
		c.ReportValue++
		c.Retransmit = false
		return Accept
	case ahead == 0: // E2
		c.Retransmit = true
		c.Wait = true
		return NoRoom
	case ahead < f.halfWindow: // E3
		c.Retransmit = true
		return Ahead
	case behind <= f.halfWindow: // E4
		return Repeat
	default: // E5
		c.Lockout = true
		return LockedOut
	}
}

// Bypass counts a type BD frame, which is delivered in every state (E6).
func (f *FARM) Bypass() { f.clcw.FARMB = (f.clcw.FARMB + 1) & 3 }

// Control carries out the data field of a type BC frame. An unknown command changes nothing (E9).
func (f *FARM) Control(command []byte) error {
	c := &f.clcw
	isUnlock := len(command) == 1 && command[0] == commandUnlock
	isSetVR := len(command) == 3 && command[0] == commandSetVR && command[1] == 0
	switch {
	case isUnlock: // E7
		c.Lockout = false
		c.Wait = false
		c.Retransmit = false
	case !isSetVR:
		return fmt.Errorf("control command %.8x is neither Unlock (00) nor Set V(R) (8200xx)", command)
	case !c.Lockout: // E8
		c.ReportValue = command[2]
		c.Wait = false
		c.Retransmit = false
	}
	f.Bypass()
	return nil
}

// The first octets of the two control commands.
const (
	commandUnlock = 0x00
	commandSetVR  = 0x82 // then a zero, then the value
)

// Release says that there is room for frames again (E10).
func (f *FARM) Release() { f.clcw.Wait = false }

// Report returns the CLCW to send (E11).
func (f *FARM) Report() CLCW { return f.clcw }
