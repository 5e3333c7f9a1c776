package sdls

import (
	"crypto/subtle"
	"fmt"
)

// Status is the verdict on a received frame.
type Status uint8

// The verification status codes. The standard gives no numbers, only that a failure is not zero.
const (
	NoFailure Status = iota
	InvalidSPI
	MACFailure
	AntiReplayFailure
	PaddingError
)

func (s Status) String() string {
	names := [...]string{"no_failure", "invalid_spi", "mac_failure", "anti_replay_failure", "padding_error"}
	if int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprintf("status_%d", uint8(s))
}

// Result is what [SA.Process] found.
type Result struct {
	Status  Status // NoFailure, or the first check that failed
	SPI     uint16 // as received
	Counter uint64 // as received; after NoFailure, and only then, it is the next call's last
}

// secured is frame[start:end] cut into its fields. They lie in this order, and point into the frame.
type secured struct {
	spi      []byte
	iv       []byte // empty for CMAC
	sequence []byte // the anti-replay number; empty where the IV serves as one
	pad      []byte // the pad length field, not the padding
	data     []byte
	mac      []byte
}

// cut finds the fields in frame[start:end]. ok is false if that is too short, or is not within the frame.
func (sa *SA) cut(frame []byte, start, end int) (s secured, ok bool) {
	if start < 0 || end < start || end > len(frame) || end-start < sa.HeaderLength()+sa.TrailerLength() {
		return s, false
	}
	rest := frame[start:end:end]
	take := func(n int) []byte {
		field := rest[:n]
		rest = rest[n:]
		return field
	}
	s.spi = take(spiLength)
	s.iv = take(sa.cfg.IVLength)
	s.sequence = take(sa.cfg.SequenceLength)
	s.pad = take(sa.cfg.PadLength)
	s.data = take(len(rest) - sa.cfg.MACLength)
	s.mac = rest
	return s, true
}

// Apply protects a frame in place. frame[start:end] holds room for the security header, then the data field, then room
// for the trailer; the headers before it are final, and the FECF is computed afterwards.
//
// counter becomes the IV and, modulo its range, the sequence number. It must be greater than in any earlier call under
// this key, in any run of the program: a repeated IV gives away both the data and the means to forge frames.
func (sa *SA) Apply(frame []byte, start, end int, counter uint64) error {
	s, ok := sa.cut(frame, start, end)
	if !ok {
		return fmt.Errorf("octets %d to %d of a frame of %d cannot hold a security header of %d and a trailer of %d",
			start, end, len(frame), sa.HeaderLength(), sa.TrailerLength())
	}
	putUint(s.spi, uint64(sa.cfg.SPI))
	putUint(s.iv, counter)
	copy(s.iv, sa.cfg.IVPrefix)
	putUint(s.sequence, counter)
	clear(s.pad) // none of the algorithms pads
	covered := sa.authenticatedData(frame[:start], s)
	switch sa.cfg.Algorithm {
	case GCM:
		sa.gcm.Seal(s.data[:0], s.iv, s.data, covered)
	case GMAC:
		sa.gcm.Seal(s.mac[:0], s.iv, nil, covered)
	default:
		copy(s.mac, sa.sumCMAC(covered))
	}
	return nil
}

// Process verifies frame[start:end] and appends its data field, in the clear, to dst. It leaves frame as it is, and
// appends nothing unless the status is NoFailure. last is the counter of the last frame accepted under sa.
func (sa *SA) Process(dst, frame []byte, start, end int, last uint64) ([]byte, Result) {
	out, r := sa.Verify(dst, frame, start, end)
	if r.Status == NoFailure && !sa.follows(last, r.Counter) {
		r.Status = AntiReplayFailure
		return dst, r
	}
	return out, r
}

// Verify is Process without the anti-replay check, for recordings and for links that only listen.
func (sa *SA) Verify(dst, frame []byte, start, end int) ([]byte, Result) {
	spi, ok := ReadSPI(frame, start)
	if !ok || spi != sa.cfg.SPI {
		return dst, Result{Status: InvalidSPI, SPI: spi}
	}
	s, ok := sa.cut(frame, start, end)
	if !ok {
		return dst, Result{Status: MACFailure, SPI: spi}
	}
	r := Result{SPI: spi, Counter: s.counter()}
	out, ok := sa.open(dst, s, sa.authenticatedData(frame[:start], s))
	switch pad := int(getUint(s.pad)); {
	case !ok:
		r.Status = MACFailure
	case pad > len(s.data):
		r.Status = PaddingError
	default:
		dst = out[:len(out)-pad]
	}
	return dst, r
}

// ReadSPI returns the index in the security header at frame[start:], by which a receiver picks the association.
func ReadSPI(frame []byte, start int) (spi uint16, ok bool) {
	if start < 0 || len(frame)-start < spiLength {
		return 0, false
	}
	return uint16(getUint(frame[start : start+spiLength])), true
}

// open appends the data field, in the clear, to dst, and reports whether the MAC is right.
func (sa *SA) open(dst []byte, s secured, covered []byte) ([]byte, bool) {
	switch sa.cfg.Algorithm {
	case GCM:
		out, err := sa.gcm.Open(dst, s.iv, s.data[:len(s.data)+len(s.mac)], covered)
		return out, err == nil
	case GMAC:
		_, err := sa.gcm.Open(nil, s.iv, s.mac, covered)
		return append(dst, s.data...), err == nil
	default:
		return append(dst, s.data...), subtle.ConstantTimeCompare(s.mac, sa.sumCMAC(covered)) == 1
	}
}

// authenticatedData builds the octets that the MAC covers. Those that are masked out keep their place, as zeros.
func (sa *SA) authenticatedData(headers []byte, s secured) []byte {
	b := append(sa.covered[:0], headers...)
	b = append(b, s.spi...)
	b = append(b, s.iv...)
	ivEnd := len(b)
	b = append(b, s.sequence...)
	b = append(b, s.pad...)
	if sa.cfg.Algorithm != GCM {
		b = append(b, s.data...)
	}
	masked := min(len(b), len(sa.cfg.Mask))
	for i, bits := range sa.cfg.Mask[:masked] {
		b[i] &= bits
	}
	leaveOut := func(from, to int) { clear(b[min(max(from, masked), to):to]) } // as far as the mask does not reach
	leaveOut(0, len(headers))
	leaveOut(ivEnd-len(s.iv), ivEnd)
	sa.covered = b
	return b
}

func (sa *SA) sumCMAC(covered []byte) []byte {
	sa.cmac.Reset()
	sa.cmac.Write(covered)
	return sa.cmac.Sum(sa.tag[:0])[:sa.cfg.MACLength]
}

// follows is the anti-replay rule, last < counter <= last + window, modulo the counter's range.
func (sa *SA) follows(last, counter uint64) bool {
	mask := sa.cfg.counterMask()
	window := sa.cfg.Window
	if window == 0 {
		window = mask / 2
	}
	return (counter-last-1)&mask < window
}

func (s secured) counter() uint64 {
	if len(s.sequence) > 0 {
		return getUint(s.sequence)
	}
	return getUint(s.iv)
}

// getUint returns the last 8 octets of b, or all of a shorter one, as a number.
func getUint(b []byte) (v uint64) {
	for _, octet := range b {
		v = v<<8 | uint64(octet)
	}
	return v
}

// putUint fills b with the low octets of v, high octet first.
func putUint(b []byte, v uint64) {
	for i := len(b) - 1; i >= 0; i-- {
		b[i] = byte(v)
		v >>= 8
	}
}
