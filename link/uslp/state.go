package uslp

import (
	"bytes"
	"math"

	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// A snapshot is unsigned varints and length-prefixed octets, in the order written here. Others store it, so a change
// of layout needs a new version, and the old one must still be read.
const stateVersion = 1

func appendAddress(dst []byte, a Address) []byte {
	return wire.AppendNumbers(dst, uint64(a.SCID), uint64(a.VCID), wire.Flag(a.Bypass))
}

func readAddress(s *wire.Snapshot) Address {
	return Address{SCID: uint16(s.Upto(math.MaxUint16)), VCID: uint8(s.Upto(math.MaxUint8)), Bypass: s.Flag()}
}

// AppendState adds a snapshot of the counts, the recent frames and the unfinished units to dst.
// It leaves out the statistics, and units that a gap has interrupted.
func (r *Receiver) AppendState(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, stateVersion, uint64(len(r.all)))
	for _, v := range r.all {
		dst = wire.AppendNumbers(appendAddress(dst, v.Address), uint64(v.countLength), v.Count, v.cursor,
			wire.Flag(v.lossy), wire.Flag(v.governed))
		for back := range v.remembered() {
			m := v.marks[(v.Count-back)%window]
			dst = wire.AppendNumbers(dst, uint64(m.state), uint64(m.sum))
		}
		dst = wire.AppendNumbers(dst, uint64(len(v.lanes)))
		for i := range v.lanes {
			l := &v.lanes[i]
			dst = wire.AppendNumbers(dst, uint64(l.id), wire.Flag(l.loss), wire.Flag(l.segments.Open), uint64(l.service), uint64(l.pseudoID))
			dst = wire.AppendOctets(wire.AppendOctets(dst, l.spanning.Partial), l.segments.Partial)
		}
	}
	return dst
}

func (v *virtual) remembered() uint64 {
	if v.Bypass {
		return 1
	}
	return window
}

// Restore makes the Receiver go on from a snapshot. If that is damaged, nothing changes.
func (r *Receiver) Restore(state []byte) error {
	s, fresh := wire.OpenSnapshot(state, stateVersion), NewReceiver(r.config)
	for range s.Upto(maxVirtualChannels) {
		v := fresh.virtual(readAddress(s))
		v.countLength, v.Count, v.cursor, v.lossy, v.governed = s.Upto(7), s.Number(), s.Number(), s.Flag(), s.Flag()
		v.run = window
		for back := range v.remembered() {
			v.marks[(v.Count-back)%window] = mark{state: uint8(s.Upto(finished)), sum: uint32(s.Number())}
		}
		for range s.Upto(math.MaxUint8 + 1) {
			l := fresh.lane(v, uint8(s.Upto(math.MaxUint8)))
			l.loss, l.segments.Open, l.service, l.pseudoID = s.Flag(), s.Flag(), Service(s.Upto(int(Frames))), uint8(s.Upto(math.MaxUint8))
			l.spanning.Partial, l.segments.Partial = bytes.Clone(s.Octets()), bytes.Clone(s.Octets())
		}
	}
	if err := s.Close(); err != nil {
		return err
	}
	r.byID, r.all = fresh.byID, fresh.all
	return nil
}

// AppendState adds a snapshot of the frame counts to dst. Queued units are not in it.
func (s *Sender) AppendState(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, stateVersion, uint64(len(s.trunks)))
	for _, t := range s.trunks {
		dst = wire.AppendNumbers(appendAddress(dst, t.Address), t.next)
	}
	return dst
}

// Restore makes the Sender count on from a snapshot. If that is damaged, nothing changes.
func (s *Sender) Restore(state []byte) error {
	in := wire.OpenSnapshot(state, stateVersion)
	var saved []trunk
	for range in.Upto(len(state)) {
		saved = append(saved, trunk{Address: readAddress(in), next: in.Number()})
	}
	if err := in.Close(); err != nil {
		return err
	}
	for _, t := range saved {
		s.trunk(t.Address).next = t.next
	}
	return nil
}
