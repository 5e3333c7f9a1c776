// Package cop1 is Communications Operation Procedure-1 (CCSDS 232.1), which delivers TC or USLP frames once and in order.
//
// [FOP] runs at the sending end of a virtual channel and [FARM] at the receiving end; the [CLCW] goes back in the OCF of
// another link. Neither knows a frame format, a clock or a socket. Frame numbers have one octet. Comments give the
// standard's event numbers.
package cop1

import (
	"errors"
	"fmt"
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
	Status, VCID              uint8
	NoRF, NoBitLock           bool
	Lockout, Wait, Retransmit bool
	FARMB                     uint8
	ReportValue               uint8 // N(R), the number expected next
}

// ParseCLCW reads an OCF. With ErrCLCW it still returns the fields, so that the caller can find the channel.
func ParseCLCW(ocf []byte) (CLCW, error) {
	if len(ocf) != 4 || ocf[0]&0x83 != 1 {
		return CLCW{}, ErrNotCLCW
	}
	flags := ocf[2]
	c := CLCW{Status: ocf[0] >> 2 & 7, VCID: ocf[1] >> 2, NoRF: flags&0x80 != 0, NoBitLock: flags&0x40 != 0,
		Lockout: flags&0x20 != 0, Wait: flags&0x10 != 0, Retransmit: flags&8 != 0, FARMB: flags >> 1 & 3, ReportValue: ocf[3]}
	if ocf[0]&0x60 != 0 || ocf[1]&3 != 0 || flags&1 != 0 {
		return c, fmt.Errorf("%w: %x has version or spare bits set", ErrCLCW, ocf)
	}
	return c, nil
}

// Append adds the four octets of c to dst.
func (c CLCW) Append(dst []byte) ([]byte, error) {
	if c.Status > 7 || c.VCID > 63 || c.FARMB > 3 {
		return dst, fmt.Errorf("%w: status %d, VCID %d and FARM-B counter %d may be at most 7, 63 and 3", ErrCLCW, c.Status, c.VCID, c.FARMB)
	}
	flags := c.FARMB << 1
	for i, set := range [...]bool{c.NoRF, c.NoBitLock, c.Lockout, c.Wait, c.Retransmit} {
		if set {
			flags |= 0x80 >> i
		}
	}
	return append(dst, c.Status<<2|1, c.VCID<<2, flags, c.ReportValue), nil
}
