package twoway

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// framer is the link layer's Sender, and what it holds of the supply's units.
//
// The Sender makes frames for each virtual channel and quality of service apart. Such a pair is
// a service here: an address with only VCID and QoS set.
type framer struct {
	*datalink.Sender
	side *config.Side

	queued   map[uint64]queuedUnit // by the id that the Sender knows it by
	lastID   uint64
	services []record.Address       // those that can make a frame
	waiting  map[record.Address]int // queued units, by service
	outgoing []byte                 // the frame on loan, if it is not in the Sender's own buffer

	countsName    string
	countsWritten []byte // by the last checkpoint
	closed        bool
}

type queuedUnit struct {
	Mark
	service record.Address
	octets  int
}

// newFrame is a frame that has just been made, on loan.
type newFrame struct {
	frame   []byte
	service record.Address
	marks   []Mark // the units that end in it
	octets  int    // of those units
}

func newFramer(side *config.Side, vault datalink.Vault, countsName string) (*framer, error) {
	sender, err := datalink.NewSender(side, vault)
	if err != nil {
		return nil, err
	}
	sender.ProtectOnRenew() // which stamp calls
	f := &framer{
		Sender:     sender,
		side:       side,
		queued:     map[uint64]queuedUnit{},
		waiting:    map[record.Address]int{},
		countsName: countsName,
	}
	for _, c := range side.Channels {
		if c.Interval > 0 { // it makes expedited frames with no data
			f.addService(record.Address{VCID: vcidOf(c)})
		}
	}
	return f, nil
}

func serviceOf(a record.Address) record.Address { return record.Address{VCID: a.VCID, QoS: a.QoS} }

func isExpedited(service record.Address) bool { return service.QoS == record.Expedited }

func (f *framer) addService(service record.Address) {
	if !slices.Contains(f.services, service) {
		f.services = append(f.services, service)
	}
}

func (f *framer) queue(u Unit) error {
	f.lastID++
	if err := f.Queue(datalink.Unit{ID: f.lastID, Channel: u.Address, Kind: u.Kind, Data: u.Data}); err != nil {
		return err
	}
	service := serviceOf(u.Address)
	f.addService(service)
	f.queued[f.lastID] = queuedUnit{Mark: u.Mark, service: service, octets: len(u.Data)}
	f.waiting[service]++
	return nil
}

// enough reports whether a channel has the data to fill a frame.
func (f *framer) enough(a record.Address) bool {
	return f.Backlog(a) >= max(f.side.FrameLength, f.side.MaxFrameLength)
}

// hasData reports whether units wait on one of the allowed services.
func (f *framer) hasData(allowed func(service record.Address) bool) bool {
	return slices.ContainsFunc(f.services, func(service record.Address) bool {
		return f.waiting[service] > 0 && allowed(service)
	})
}

// next makes the frame that is due on the allowed services, if one is. With an error, its units are lost to the framer.
func (f *framer) next(now time.Time, allowed func(service record.Address) bool, flush bool) (newFrame, error) {
	for _, service := range f.services {
		f.Hold(service, !allowed(service))
	}
	out, ok := f.Next(now, flush)
	var made newFrame
	made.marks, made.octets = f.forget(out.IDs)
	if ok {
		made.frame = out.Frame
		made.service = serviceOf(out.Channel)
	}
	return made, f.Err()
}

// forget drops the units that the Sender has finished with, and returns their marks and their total length.
func (f *framer) forget(ids []uint64) (marks []Mark, octets int) {
	for _, id := range ids {
		u := f.queued[id]
		marks = append(marks, u.Mark)
		octets += u.octets
		f.waiting[u.service]--
		delete(f.queued, id)
	}
	return marks, octets
}

// purge drops the units of the matching services, partly framed ones too.
func (f *framer) purge(matches func(service record.Address) bool) (marks []Mark) {
	for _, service := range f.services {
		if matches(service) {
			dropped, _ := f.forget(f.Purge(service))
			marks = append(marks, dropped...)
		}
	}
	return marks
}

func (f *framer) marks() (marks []Mark) {
	for _, u := range f.queued {
		marks = append(marks, u.Mark)
	}
	return marks
}

// stamp returns a copy of a sequence-controlled frame, on loan, as it must leave now: with its number,
// the present OCF, and an SDLS counter that no other frame has overtaken.
func (f *framer) stamp(frame *sentFrame) ([]byte, error) {
	if err := f.Renew(frame.Frame, uint64(frame.Number)); err != nil {
		return nil, err
	}
	stamped := f.setAside(frame.Frame)
	return stamped, f.Renumber(stamped, uint64(frame.Number))
}

// setAside returns a copy of a frame, on loan, which lasts while the Sender makes others. It returns nil for nil.
func (f *framer) setAside(frame []byte) []byte {
	if frame == nil {
		return nil
	}
	f.outgoing = append(f.outgoing[:0], frame...)
	return f.outgoing
}

func (f *framer) carries(frame []byte, ocf [4]byte) bool {
	end := len(frame) - f.side.FECF.Octets()
	return end > 0 && bytes.HasSuffix(frame[:end], ocf[:])
}

// ocfOnly returns a frame that has only ocf to carry, or nil if the link has no such frame.
func (f *framer) ocfOnly(ocf [4]byte) []byte {
	frame := f.Idle()
	if !f.carries(frame, ocf) && f.side.Protocol == record.USLP {
		frame, _ = f.Control(record.Address{VCID: f.firstVCIDWithOCF()}, nil) // the result is checked below
	}
	if !f.carries(frame, ocf) {
		return nil
	}
	return frame
}

func (f *framer) firstVCIDWithOCF() uint8 {
	for _, c := range f.side.Channels {
		if *cmp.Or(c.OCF, &f.side.OCF) {
			return vcidOf(c)
		}
	}
	return 0
}

// close says that no more frames will be made, so the frame counts are final.
func (f *framer) close() { f.closed = true }

func (f *framer) restore(a Archive) error {
	counts, err := a.Get(f.countsName)
	if err != nil {
		return err
	}
	return f.Restore(counts)
}

// changed looks only at final counts. They move with every idle frame, which is no reason for a commit,
// so until then they go with the checkpoints that other parts call for.
func (f *framer) changed() bool { return f.closed && !bytes.Equal(f.AppendState(nil), f.countsWritten) }

func (f *framer) checkpoint(j Journal) (committed func()) {
	f.countsWritten = f.AppendState(nil)
	j.Set(f.countsName, f.countsWritten)
	return nil
}
