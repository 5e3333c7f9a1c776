// Package v3v4 translates between the Version-3 transfer frames of Proximity-1 and the Version-4 frames of USLP, by
// annex C of CCSDS 732.1-B-3.
//
// Where the annex leaves a choice: the VCID is the PCID times 32, and the UPID is 0 for packets and their segments,
// 4 for user-defined data and 7 for supervisory data.
package v3v4

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// pcidShift puts the PCID in the top bit of the VCID (§C1.7).
const pcidShift = 5

// Up returns the Version-4 form of a frame. The two share their data.
// The reserved construction 10 has no form, and gives an opaque data field.
func Up(f *prox1.Frame) uslp.Frame {
	u := uslp.Frame{
		Header: uslp.Header{
			Address:     uslp.Address{SCID: f.SCID, VCID: f.PCID << pcidShift, MAP: f.Port, Bypass: f.Expedited},
			Destination: f.Destination,
			Command:     f.Supervisory,
			CountLength: 1,
			Count:       uint64(f.Number),
		},
		DataField: uslp.DataField{Rule: uslp.RuleWhole, UPID: uslp.UPIDPackets, Zone: f.Data},
	}
	switch {
	case f.Supervisory:
		u.UPID = uslp.UPIDSPDU
	case f.Construction == prox1.Segment:
		u.Rule = uslp.RuleFor(f.Sequence)
		u.PseudoID = f.PseudoID
	case f.Construction == prox1.UserDefined:
		u.Rule = uslp.RuleStream
		u.UPID = uslp.UPIDStream
	case f.Construction != prox1.Packets:
		u.Opaque = true
	}
	return u
}

// Down returns the Version-3 form of a frame. The two share their data. The low five bits of the VCID and the UPID
// have no place in it, and an access unit becomes segment data. Fields too wide for Version 3 are refused here or by
// the frame's Append.
func Down(u *uslp.Frame) (prox1.Frame, error) {
	if reason := whyNoVersion3(u); reason != "" {
		return prox1.Frame{}, fmt.Errorf("%w: the frame has no Version-3 form: %s", link.ErrField, reason)
	}
	f := prox1.Frame{
		Expedited:   u.Bypass,
		Supervisory: u.Command,
		SCID:        u.SCID,
		PCID:        u.VCID >> pcidShift,
		Port:        u.MAP,
		Destination: u.Destination,
		Number:      uint8(u.Count),
		Data:        u.Zone,
	}
	switch {
	case u.Command: // a P-frame has no construction
	case u.Rule == uslp.RuleStream:
		f.Construction = prox1.UserDefined
	case u.Rule != uslp.RuleWhole || u.Service() != uslp.Packets:
		f.Construction = prox1.Segment
		f.Sequence = u.Rule.Sequence()
		f.PseudoID = u.PseudoID
	}
	return f, nil
}

// whyNoVersion3 says what a frame has that Version 3 cannot hold, or returns "".
func whyNoVersion3(u *uslp.Frame) string {
	lacksCount := u.CountLength == 0 && !u.Bypass // an expedited frame can do without
	switch {
	case u.Opaque:
		return "its data field is protected or absent"
	case u.Idle():
		return "it is an idle frame"
	case u.Rule.Fixed():
		return fmt.Sprintf("rule %03b is for fixed-length frames (§C3.2.2)", uint8(u.Rule))
	case len(u.Insert)+len(u.OCF) > 0:
		return "it has an insert zone or OCF"
	case u.Count > 0xFF || u.CountLength > 1 || lacksCount:
		return fmt.Sprintf("its count has %d octets, not one (§C1.11)", u.CountLength)
	case u.Command && u.Rule != uslp.RuleWhole:
		return "its supervisory data is segmented"
	}
	return ""
}

// AppendV4 adds the Version-4 form of a Version-3 frame to dst, with no FECF. It is up to four octets longer.
// It sees one frame alone. For a stream that may hold segments, use [Up] and a [SegmentGuard].
func AppendV4(dst, v3 []byte) ([]byte, error) {
	f, err := prox1.Parse(v3)
	if err != nil {
		return dst, err
	}
	u := Up(&f)
	return u.Append(dst, uslp.Params{})
}

// AppendV3 adds the Version-3 form of a Version-4 frame to dst. Its segments all get pseudo packet ID 0.
func AppendV3(dst, v4 []byte, p uslp.Params) ([]byte, error) {
	u, err := uslp.Parse(v4, p)
	if err != nil {
		return dst, err
	}
	f, err := Down(&u)
	if err != nil {
		return dst, err
	}
	return f.Append(dst)
}
