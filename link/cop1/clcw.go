// Package cop1 is Communications Operation Procedure-1 (CCSDS 232.1), which delivers TC or USLP frames once and in
// order.
//
// The frame operation procedure, [FOP], runs at the sending end of a virtual channel. The frame acceptance and
// reporting mechanism, [FARM], runs at the receiving end, and its [CLCW] goes back in the OCF of another link. Neither
// knows a frame format, a clock or a socket.
//
// Frames of type AD are sequence-controlled data, type BD is expedited data, and type BC is a command to the FARM.
// Frame numbers have one octet: N(S) is a frame's, V(S) the next that the FOP will give, V(R) the one that the FARM
// expects, N(R) its report of that, and NN(R) the oldest not yet acknowledged. Comments give the standard's event
// numbers.
package cop1

import (
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/link/internal/wire"
)

var (
	// ErrNotCLCW marks an OCF that holds some other report, which a FOP is not shown.
	ErrNotCLCW = errors.New("not a CLCW of COP-1")
	// ErrCLCW marks a CLCW that breaks the format: event E15, see [FOP.Malformed].
	ErrCLCW = errors.New("malformed CLCW")
)

// CLCW is the communications link control word (232.0 §4.2).
//
//	bits 0-2 000 | 3-5 status | 6-7 01 | 8-13 VCID | 14-15 spare | 16 no RF | 17 no bit lock
//	18 lockout | 19 wait | 20 retransmit | 21-22 FARM-B counter | 23 spare | 24-31 N(R)
type CLCW struct {
	Status      uint8 // three bits whose meaning is the mission's
	VCID        uint8 // the virtual channel that it reports on
	NoRF        bool  // the receiver has no signal
	NoBitLock   bool  // the receiver has no bit lock
	Lockout     bool  // a frame came outside the window; the FARM takes no type AD frame until Unlock
	Wait        bool  // the FARM has no room for frames
	Retransmit  bool  // a frame was discarded: send again from ReportValue
	FARMB       uint8 // frames of type BD and BC accepted, modulo 4
	ReportValue uint8 // N(R), the number expected next
}

// The flags in the third octet of a CLCW.
const (
	flagNoRF       = 0x80
	flagNoBitLock  = 0x40
	flagLockout    = 0x20
	flagWait       = 0x10
	flagRetransmit = 0x08
)

// ParseCLCW reads an OCF. With ErrCLCW it still returns the fields, so that the caller can find the channel.
func ParseCLCW(ocf []byte) (CLCW, error) {
	const typeAndCOP = 0x83 // bit 0 is 0 in a CLCW, and bits 6-7 are 01 for COP-1
	if len(ocf) != wire.OCFLength || ocf[0]&typeAndCOP != 1 {
		return CLCW{}, ErrNotCLCW
	}
	flags := ocf[2]
	c := CLCW{
		Status:      ocf[0] >> 2 & 7,
		VCID:        ocf[1] >> 2,
		NoRF:        flags&flagNoRF != 0,
		NoBitLock:   flags&flagNoBitLock != 0,
		Lockout:     flags&flagLockout != 0,
		Wait:        flags&flagWait != 0,
		Retransmit:  flags&flagRetransmit != 0,
		FARMB:       flags >> 1 & 3,
		ReportValue: ocf[3],
	}
	if ocf[0]&0x60 != 0 || ocf[1]&3 != 0 || flags&1 != 0 {
		return c, fmt.Errorf("%w: %x has version or spare bits set", ErrCLCW, ocf)
	}
	return c, nil
}

// Append adds the four octets of c to dst.
func (c CLCW) Append(dst []byte) ([]byte, error) {
	if c.Status > 7 || c.VCID > 63 || c.FARMB > 3 {
		return dst, fmt.Errorf("%w: status %d, VCID %d and FARM-B counter %d may be at most 7, 63 and 3",
			ErrCLCW, c.Status, c.VCID, c.FARMB)
	}
	flags := wire.Bit(c.NoRF)*flagNoRF |
		wire.Bit(c.NoBitLock)*flagNoBitLock |
		wire.Bit(c.Lockout)*flagLockout |
		wire.Bit(c.Wait)*flagWait |
		wire.Bit(c.Retransmit)*flagRetransmit
	return append(dst, c.Status<<2|1, c.VCID<<2, byte(flags)|c.FARMB<<1, c.ReportValue), nil
}
