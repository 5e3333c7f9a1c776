// Package bridge gives TM, AOS and TC frames the form of USLP frames, and the reverse. No standard defines this;
// docs/bridging.md states the convention. Proximity-1, which has a standard mapping, is in package v3v4.
//
// A result shares its data with the frame that it came from, and keeps that frame's address and count, even where
// USLP could not send them. So a uslp.Receiver can read it as it is, and a caller can readdress it before Append.
package bridge

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The octets in the frame count of each protocol.
const (
	tmCountLength  = 1
	tcCountLength  = 1
	aosCountLength = 3
)

// Unit returns the data field that holds data as one access unit. data must not be empty.
func Unit(data []byte) uslp.DataField {
	return uslp.DataField{Rule: uslp.RuleUnitStart, UPID: uslp.UPIDMission, Pointer: uint16(len(data) - 1), Zone: data}
}

// packetField translates a packet zone of TM or AOS, whose pointers have the same values.
func packetField(zone []byte, pointer uint16) uslp.DataField {
	switch pointer {
	case tm.OnlyIdle:
		return uslp.IdleFrame(0, zone).DataField
	case tm.NoStart:
		pointer = uslp.NoPointer
	}
	return uslp.DataField{Rule: uslp.RuleSpanning, UPID: uslp.UPIDPackets, Pointer: pointer, Zone: zone}
}

// firstHeaderPointer is the inverse of packetField.
func firstHeaderPointer(d *uslp.DataField) (uint16, error) {
	switch {
	case d.UPID == uslp.UPIDIdle:
		return tm.OnlyIdle, nil
	case d.Pointer == uslp.NoPointer:
		return tm.NoStart, nil
	case d.Pointer >= tm.OnlyIdle:
		return 0, refuse("TM or AOS", "its pointer is over 2045")
	}
	return d.Pointer, nil
}

// isPacketZone reports whether the zone goes behind a first header pointer, as spanning packets and idle data do.
func isPacketZone(d *uslp.DataField) bool {
	return d.Rule == uslp.RuleSpanning || d.UPID == uslp.UPIDIdle
}

// isOneUnit reports whether the zone is exactly one access unit, the only kind that TM and AOS have.
func isOneUnit(d *uslp.DataField) bool {
	data, place, _ := d.Segment()
	return place == link.Whole && len(data) == len(d.Zone)
}

func refuse(protocol, why string) error {
	return fmt.Errorf("%w: the frame has no %s form: %s", link.ErrField, protocol, why)
}

func expedited(scid uint16, vcid uint8, countLength int, count uint64) uslp.Header {
	return uslp.Header{
		Address:     uslp.Address{SCID: scid, VCID: vcid, Bypass: true},
		CountLength: countLength,
		Count:       count,
	}
}

// FromTM translates a frame. Its secondary header becomes the insert zone, and idle data gets uslp.UPIDIdle.
// With any service but packets, the data field is an access unit whatever the header says.
func FromTM(f *tm.Frame, service uslp.Service) uslp.Frame {
	u := uslp.Frame{
		Header: expedited(f.SCID, f.VCID, tmCountLength, uint64(f.Count)),
		Insert: f.SecondaryHeader,
		OCF:    f.OCF,
	}
	if f.Private || service > uslp.Packets {
		u.DataField = Unit(f.Data)
	} else {
		u.DataField = packetField(f.Data, f.Pointer)
	}
	return u
}

// ToTM is the inverse of FromTM. The caller sets the master channel count.
func ToTM(u *uslp.Frame) (f tm.Frame, err error) {
	f = tm.Frame{
		SCID:            u.SCID,
		VCID:            u.VCID,
		Count:           uint8(u.Count),
		SecondaryHeader: u.Insert,
		Data:            u.Zone,
		OCF:             u.OCF,
	}
	switch {
	case u.Opaque || u.Command || u.MAP != 0 || u.Count > 0xFF:
		err = refuse("TM", "it needs user data on MAP 0 and a count below 256")
	case isPacketZone(&u.DataField):
		f.Pointer, err = firstHeaderPointer(&u.DataField)
	case isOneUnit(&u.DataField):
		f.Private = true
	default:
		err = refuse("TM", "it holds neither spanning packets nor one access unit that fills it")
	}
	return f, err
}

// FromAOS translates a frame. Idle data gets uslp.UPIDIdle. A bitstream, the service uslp.Stream, goes as an access
// unit, B_PDU header and all. On an error, only the data field is missing from the result.
func FromAOS(f *aos.Frame, service uslp.Service) (uslp.Frame, error) {
	u := uslp.Frame{
		Header:    expedited(f.SpacecraftID(), f.VCID, aosCountLength, uint64(f.Count)),
		Insert:    f.Insert,
		DataField: Unit(f.Data),
		OCF:       f.OCF,
	}
	switch {
	case f.VCID == aos.IdleVCID:
		u.UPID = uslp.UPIDIdle
	case service == uslp.Stream:
		bitstream, err := aos.ParseBPDU(f.Data)
		if err == nil && bitstream.Bits == 0 {
			u.UPID = uslp.UPIDIdle
		}
		return u, err
	case service <= uslp.Packets:
		packets, err := aos.ParseMPDU(f.Data)
		u.DataField = packetField(packets.Zone, packets.Pointer)
		return u, err
	}
	return u, nil
}

// ToAOS is the inverse of FromAOS; a piece of a stream becomes a B_PDU. It builds the data field in buffer.
func ToAOS(u *uslp.Frame, buffer []byte) (f aos.Frame, err error) {
	f = aos.Frame{
		Header: aos.Header{SCID: uint8(u.SCID), SCIDHigh: uint8(u.SCID >> 8), VCID: u.VCID, Count: uint32(u.Count)},
		Insert: u.Insert,
		OCF:    u.OCF,
	}
	if u.Opaque || u.Command || u.MAP != 0 || u.SCID > 0x3FF || u.Count >= 1<<24 {
		return f, refuse("AOS", "it needs user data on MAP 0, a spacecraft id below 1024 and a count of 24 bits")
	}
	f.Data, err = appendAOSData(buffer[:0], &u.DataField)
	return f, err
}

// appendAOSData adds the M_PDU, B_PDU or access unit that holds the same data as d.
func appendAOSData(dst []byte, d *uslp.DataField) ([]byte, error) {
	switch {
	case isPacketZone(d):
		pointer, err := firstHeaderPointer(d)
		if err != nil {
			return nil, err
		}
		return aos.MPDU{Pointer: pointer, Zone: d.Zone}.Append(dst)
	case d.Service() == uslp.Stream:
		data, _, _ := d.Segment()
		return aos.BPDU{Bits: 8 * len(data), Zone: d.Zone}.Append(dst)
	case isOneUnit(d):
		return append(dst, d.Zone...), nil
	}
	return nil, refuse("AOS", "it holds neither spanning packets, a stream, nor one access unit that fills it")
}

// FromTC translates a frame. The flags and the number are kept, so COP-1 runs from end to end.
func FromTC(f *tc.Frame, service uslp.Service) uslp.Frame {
	u := uslp.Frame{
		Header: uslp.Header{
			Address:     uslp.Address{SCID: f.SCID, VCID: f.VCID, MAP: f.MAP, Bypass: f.Bypass},
			Destination: true,
			Command:     f.Command,
			CountLength: tcCountLength,
			Count:       uint64(f.Number),
		},
		DataField: uslp.DataField{Rule: uslp.RuleFor(f.Sequence), UPID: uslp.UPIDPackets, Zone: f.Data},
	}
	switch {
	case f.Command:
		u.UPID = uslp.UPIDCOP1
	case service == uslp.Stream && f.Sequence == link.Whole:
		u.Rule = uslp.RuleStream
		u.UPID = uslp.UPIDStream
	case service > uslp.Packets:
		u.UPID = uslp.UPIDMission
	}
	return u
}

// ToTC is the inverse of FromTC. Fields too wide for TC are refused here or by the frame's Append.
func ToTC(u *uslp.Frame) (tc.Frame, error) {
	switch {
	case u.Opaque || u.Rule.Fixed():
		return tc.Frame{}, refuse("TC", "its data field is protected, absent or of fixed length")
	case len(u.Insert)+len(u.OCF) > 0:
		return tc.Frame{}, refuse("TC", "it has an insert zone or OCF")
	case !u.Bypass && u.CountLength != tcCountLength:
		return tc.Frame{}, refuse("TC", fmt.Sprintf("its sequence count has %d octets, not one", u.CountLength))
	case u.Command && u.Rule != uslp.RuleWhole:
		return tc.Frame{}, refuse("TC", "its control command is segmented")
	}
	h := tc.Header{Bypass: u.Bypass, Command: u.Command, SCID: u.SCID, VCID: u.VCID}
	if u.CountLength == tcCountLength { // otherwise the frame is expedited, and a FARM ignores its number
		h.Number = uint8(u.Count)
	}
	return tc.Frame{Header: h, Sequence: u.Rule.Sequence(), MAP: u.MAP, Data: u.Zone}, nil
}
