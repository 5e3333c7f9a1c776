package twoway

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// framer is the link layer's Sender, and what it holds of the supply's units.
type framer struct {
	*datalink.Sender
	side   *config.Side
	queued map[uint64]queued
	lastID uint64
	lanes  []record.Address // the virtual channels and qualities of service that have had data
	count  map[record.Address]int
	buffer []byte
}

type queued struct {
	Mark
	lane   record.Address
	octets int
}

// made is a new frame, on loan.
type made struct {
	frame  []byte
	lane   record.Address
	marks  []Mark // the units that end in it
	octets int    // of those units
}

func newFramer(side *config.Side, vault datalink.Vault) (*framer, error) {
	s, err := datalink.NewSender(side, vault)
	return &framer{Sender: s, side: side, queued: map[uint64]queued{}, count: map[record.Address]int{}}, err
}

func laneOf(a record.Address) record.Address { return record.Address{VCID: a.VCID, QoS: a.QoS} }

func (f *framer) queue(u Unit) error {
	f.lastID++
	if err := f.Queue(datalink.Unit{ID: f.lastID, Channel: u.Address, Kind: u.Kind, Data: u.Data}); err != nil {
		return err
	}
	lane := laneOf(u.Address)
	if !slices.Contains(f.lanes, lane) {
		f.lanes = append(f.lanes, lane)
	}
	f.queued[f.lastID] = queued{u.Mark, lane, len(u.Data)}
	f.count[lane]++
	return nil
}

// enough reports whether a channel has the data to fill a frame.
func (f *framer) enough(a record.Address) bool {
	return f.Backlog(a) >= max(f.side.FrameLength, f.side.MaxFrameLength)
}

// waiting reports whether there is data for a lane that may send.
func (f *framer) waiting(may func(lane record.Address) bool) bool {
	return slices.ContainsFunc(f.lanes, func(lane record.Address) bool { return f.count[lane] > 0 && may(lane) })
}

// next makes the frame that is due on the lanes that may send. With an error, its units are lost to the framer.
func (f *framer) next(now time.Time, may func(lane record.Address) bool, flush bool) (m made, err error) {
	for _, lane := range f.lanes {
		f.Hold(lane, !may(lane))
	}
	out, ok := f.Next(now, flush)
	if m.marks, m.octets = f.release(out.IDs); ok {
		m.frame, m.lane = out.Frame, laneOf(out.Channel)
	}
	return m, f.Err()
}

func (f *framer) release(ids []uint64) (marks []Mark, octets int) {
	for _, id := range ids {
		q := f.queued[id]
		marks, octets = append(marks, q.Mark), octets+q.octets
		f.count[q.lane]--
		delete(f.queued, id)
	}
	return marks, octets
}

// purge drops the sequence-controlled units of a virtual channel, partly sent ones too.
func (f *framer) purge(vcid uint8) []Mark {
	marks, _ := f.release(f.Purge(record.Address{VCID: vcid, QoS: record.Sequenced}))
	return marks
}

func (f *framer) marks() (marks []Mark) {
	for q := range maps.Values(f.queued) {
		marks = append(marks, q.Mark)
	}
	return marks
}

// stamp returns a copy of one of the Sender's frames, on loan, with its number and the present OCF.
func (f *framer) stamp(frame []byte, number uint16) ([]byte, error) {
	f.buffer = append(f.buffer[:0], frame...)
	return f.buffer, f.Renumber(f.buffer, uint64(number))
}

// numberOf returns the first octet of the count of a Version-3 or Version-4 frame.
func (f *framer) numberOf(frame []byte) uint16 {
	if at := map[bool]int{false: 4, true: uslp.HeaderLength}[f.side.Protocol == record.USLP]; at < len(frame) {
		return uint16(frame[at])
	}
	return 0
}

func (f *framer) carries(frame []byte, ocf [4]byte) bool {
	return len(frame) > f.side.FECF.Octets() && bytes.HasSuffix(frame[:len(frame)-f.side.FECF.Octets()], ocf[:])
}

// report returns a frame that has only ocf to carry, or nil if the link has no such frame.
func (f *framer) report(ocf [4]byte) []byte {
	frame := f.Idle()
	if !f.carries(frame, ocf) && f.side.Protocol == record.USLP {
		var on record.Address
		if i := slices.IndexFunc(f.side.Channels, func(c config.Channel) bool { return *cmp.Or(c.OCF, &f.side.OCF) }); i >= 0 {
			on.VCID = *f.side.Channels[i].VCID
		}
		frame, _ = f.Control(on, nil) // the result is checked below
	}
	if !f.carries(frame, ocf) {
		return nil
	}
	return frame
}
