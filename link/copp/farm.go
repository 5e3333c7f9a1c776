// Package copp is COP-P, which delivers the sequence-controlled frames of Proximity-1 once and in order (211.0-B-6 §7).
//
// [FOP] runs at the sending end of a physical channel and [FARM] at the receiving end; the PLCW goes back in a P-frame.
// They serve Version-3 and Version-4 frames alike, and know no clock or socket. Comments give the standard's event
// numbers: SE for the sender's and RE for the receiver's.
package copp

import "github.com/uslpgw/uslpgw/link/prox1"

// Verdict is what a FARM makes of a sequence-controlled frame. All but Accept discard it.
type Verdict uint8

// The verdicts.
const (
	Accept Verdict = iota // RE4
	Ahead                 // RE5: an earlier frame was lost
	Repeat                // RE6
)

func (v Verdict) String() string { return [...]string{"accept", "ahead", "repeat"}[v] }

// FARM is FARM-P. Its whole state is its PLCW.
//
// COP-P cannot tell a sender to wait. A caller with no room drops the frame unseen, and it comes again.
type FARM struct{ plcw prox1.PLCW }

// NewFARM returns a FARM whose first report is state: a PLCW with only PCID and Long set for a new session (RE0), or
// the last result of [FARM.Report] to carry on after a restart.
func NewFARM(state prox1.PLCW) *FARM { return &FARM{plcw: state} }

// numberMask covers a frame number, which has two octets where PLCWs are long.
func numberMask(long bool) uint16 {
	if long {
		return 0xFFFF
	}
	return 0xFF
}

// Sequenced judges the frame numbered ns. Unless it is a Repeat, a PLCW is due.
func (f *FARM) Sequenced(ns uint16) Verdict {
	mask := numberMask(f.plcw.Long)
	behind := (f.plcw.ReportValue - ns) & mask
	switch {
	case behind == 0:
		f.plcw.ReportValue = (ns + 1) & mask
		f.plcw.Retransmit = false
		return Accept
	case behind <= mask/2:
		return Repeat
	default:
		f.plcw.Retransmit = true
		return Ahead
	}
}

// Expedited counts an expedited U-frame, which is always delivered (RE3).
func (f *FARM) Expedited() { f.plcw.ExpeditedCount = (f.plcw.ExpeditedCount + 1) & 7 }

// SetVR carries out the directive (RE2). A PLCW is due.
func (f *FARM) SetVR(d prox1.SetVR) {
	f.plcw.ReportValue = uint16(d.Value)
	f.plcw.Retransmit = false
}

// Report returns the PLCW to send (RE7).
func (f *FARM) Report() prox1.PLCW { return f.plcw }
