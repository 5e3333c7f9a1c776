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

func readAddress(in *wire.Snapshot) (a Address) {
	a.SCID = uint16(in.Upto(math.MaxUint16))
	a.VCID = uint8(in.Upto(math.MaxUint8))
	a.Bypass = in.Flag()
	return a
}

// AppendState adds a snapshot of the counts, the recent frames and the unfinished units to dst.
// It leaves out the statistics, and units that a gap has interrupted.
func (r *Receiver) AppendState(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, stateVersion, uint64(len(r.channels)))
	for _, v := range r.channels {
		dst = appendAddress(dst, v.Address)
		dst = v.appendCounts(dst)
		dst = wire.AppendNumbers(dst, uint64(len(v.maps)))
		for i := range v.maps {
			dst = wire.AppendNumbers(dst, uint64(v.maps[i].id))
			dst = v.maps[i].appendState(dst)
		}
	}
	return dst
}

// Restore makes the Receiver go on from a snapshot. If that is damaged, nothing changes.
func (r *Receiver) Restore(state []byte) error {
	in := wire.OpenSnapshot(state, stateVersion)
	restored := NewReceiver(r.config)
	for range in.Upto(maxVirtualChannels) {
		v := restored.vcFor(readAddress(in))
		v.readCounts(in)
		for range in.Upto(math.MaxUint8 + 1) {
			id := uint8(in.Upto(math.MaxUint8))
			restored.mapFor(v, id).readState(in)
		}
	}
	if err := in.Close(); err != nil {
		return err
	}
	r.channels = restored.channels
	r.byAddress = restored.byAddress
	return nil
}

func (v *vcReceiver) appendCounts(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, uint64(v.countLength), v.Count, v.expected)
	dst = wire.AppendNumbers(dst, wire.Flag(v.interrupted), wire.Flag(v.afterFARM))
	for behind := range v.storedRecords() {
		record := v.record(v.Count - behind)
		dst = wire.AppendNumbers(dst, uint64(record.state), uint64(record.checksum))
	}
	return dst
}

func (v *vcReceiver) readCounts(in *wire.Snapshot) {
	v.countLength = in.Upto(maxCountLength)
	v.Count = in.Number()
	v.expected = in.Number()
	v.interrupted = in.Flag()
	v.afterFARM = in.Flag()
	v.inARow = historyLength // not stored; as long a run as a retransmission can bring
	for behind := range v.storedRecords() {
		record := v.record(v.Count - behind)
		record.state = countState(in.Upto(int(countDelivered)))
		record.checksum = uint32(in.Number())
	}
}

// storedRecords returns how much of the history a snapshot holds. Of expedited frames only the newest can repeat.
func (v *vcReceiver) storedRecords() uint64 {
	if v.Bypass {
		return 1
	}
	return historyLength
}

func (m *mapReceiver) appendState(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, wire.Flag(m.loss), wire.Flag(m.segments.Open), uint64(m.service), uint64(m.pseudoID))
	dst = wire.AppendOctets(dst, m.spanning.Partial)
	return wire.AppendOctets(dst, m.segments.Partial)
}

func (m *mapReceiver) readState(in *wire.Snapshot) {
	m.loss = in.Flag()
	m.segments.Open = in.Flag()
	m.service = Service(in.Upto(int(Frames)))
	m.pseudoID = uint8(in.Upto(math.MaxUint8))
	m.spanning.Partial = bytes.Clone(in.Octets())
	m.segments.Partial = bytes.Clone(in.Octets())
}

// AppendState adds a snapshot of the frame counts to dst. Queued units are not in it.
func (s *Sender) AppendState(dst []byte) []byte {
	dst = wire.AppendNumbers(dst, stateVersion, uint64(len(s.channels)))
	for _, vc := range s.channels {
		dst = appendAddress(dst, vc.Address)
		dst = wire.AppendNumbers(dst, vc.nextCount)
	}
	return dst
}

// Restore makes the Sender count on from a snapshot. If that is damaged, nothing changes.
func (s *Sender) Restore(state []byte) error {
	in := wire.OpenSnapshot(state, stateVersion)
	var saved []vcSender
	for range in.Upto(len(state)) {
		address := readAddress(in)
		saved = append(saved, vcSender{Address: address, nextCount: in.Number()})
	}
	if err := in.Close(); err != nil {
		return err
	}
	for _, vc := range saved {
		s.vcFor(vc.Address).nextCount = vc.nextCount
	}
	return nil
}
