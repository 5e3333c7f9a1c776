package sdls

import "fmt"

// Report is the frame security report of 355.1, which travels in an OCF. The zero value is a receiver's first.
//
//	bits 0-3 1100 | 4 alarm | 5 bad sequence number | 6 bad MAC | 7 bad SA | 8-23 SPI | 24-31 counter, low octet
type Report struct {
	Alarm       bool   // some frame has failed; it holds until the caller clears it
	BadSequence bool   // the last frame failed the anti-replay check
	BadMAC      bool   // the last frame's MAC was wrong
	BadSA       bool   // the last frame named no usable security association
	SPI         uint16 // of the last frame
	Counter     uint8  // the low octet of the last frame's counter
}

const reportType = 0xC0

// Note updates r with the verdict on one more frame.
func (r *Report) Note(v Result) {
	*r = Report{
		Alarm:       r.Alarm || v.Status != NoFailure,
		BadSequence: v.Status == AntiReplayFailure,
		BadMAC:      v.Status == MACFailure,
		BadSA:       v.Status == InvalidSPI,
		SPI:         v.SPI,
		Counter:     uint8(v.Counter),
	}
}

// Append adds the report's four octets to dst.
func (r Report) Append(dst []byte) []byte {
	first := byte(reportType)
	for i, set := range [...]bool{r.BadSA, r.BadMAC, r.BadSequence, r.Alarm} {
		if set {
			first |= 1 << i
		}
	}
	return append(dst, first, byte(r.SPI>>8), byte(r.SPI), r.Counter)
}

// ParseReport reads an OCF as a frame security report.
func ParseReport(ocf []byte) (Report, error) {
	if len(ocf) != 4 || ocf[0]&0xF0 != reportType {
		return Report{}, fmt.Errorf(
			"%.8x is no frame security report, which has 4 octets and begins with the bits 1100", ocf)
	}
	return Report{
		Alarm:       ocf[0]&8 != 0,
		BadSequence: ocf[0]&4 != 0,
		BadMAC:      ocf[0]&2 != 0,
		BadSA:       ocf[0]&1 != 0,
		SPI:         uint16(getUint(ocf[1:3])),
		Counter:     ocf[3],
	}, nil
}
