package output

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// A batch ends at whichever of these comes first.
const (
	batchOctets  = 256 << 10
	batchRecords = 2048
)

// Batch is frames or packets, never both, in the order of their ids. It is on loan.
type Batch struct {
	Frames  []record.Frame
	Packets []record.Packet
}

// Len returns the number of records.
func (b Batch) Len() int { return len(b.Frames) + len(b.Packets) }

func (b Batch) slice(from, to int) Batch {
	if len(b.Frames) > 0 {
		return Batch{Frames: b.Frames[from:to]}
	}
	return Batch{Packets: b.Packets[from:to]}
}

// item is what pacing and the cursor need to know of a frame or a packet.
type item struct {
	id     uint64
	time   time.Time
	octets int
}

func (b Batch) at(i int) item {
	if len(b.Frames) > 0 {
		f := &b.Frames[i]
		return item{id: f.ID, time: f.Time, octets: len(f.Frame)}
	}
	p := &b.Packets[i]
	return item{id: p.ID, time: p.Time, octets: len(p.Data)}
}

// reader copies records out of the store, since a target may keep them waiting for hours.
type reader struct {
	db      *store.Store
	log     store.Log
	filter  store.Filter
	idle    bool // idle frames are wanted
	repeats bool // so are retransmitted ones
	batch   Batch
	octets  []byte // the copies that the batch points into
}

func newReader(c *config.Output, db *store.Store) reader {
	log := store.Frames
	if export.Emit(c.Emit) == export.Packets {
		log = store.Packets
	}
	filter := store.Filter{
		Links: c.Link,
		Since: c.Since.Time,
		Until: c.Until.Time,
		SCID:  c.SCID,
		VCID:  c.VCID,
		MAP:   c.MAP,
		APID:  c.APID,
	}
	return reader{db: db, log: log, filter: filter, idle: c.Idle, repeats: c.Repeats}
}

// read returns the next batch after a cursor, and the cursor to go on from. The batch is valid until the next read.
func (r *reader) read(after uint64) (b Batch, next uint64, err error) {
	r.batch = Batch{Frames: r.batch.Frames[:0], Packets: r.batch.Packets[:0]}
	r.octets = r.octets[:0]
	if r.log == store.Packets {
		next, err = r.db.ReadPackets(after, r.filter, r.addPacket)
	} else {
		next, err = r.db.ReadFrames(after, r.filter, r.addFrame)
	}
	return r.batch, next, err
}

func (r *reader) addFrame(f *record.Frame) bool {
	if (r.idle || !f.Idle) && (r.repeats || !f.Repeat) {
		own := *f
		own.Frame = r.clone(f.Frame)
		own.USLP = r.clone(f.USLP)
		r.batch.Frames = append(r.batch.Frames, own)
	}
	return r.hasRoom()
}

func (r *reader) addPacket(p *record.Packet) bool {
	own := *p
	own.Data = r.clone(p.Data)
	r.batch.Packets = append(r.batch.Packets, own)
	return r.hasRoom()
}

func (r *reader) hasRoom() bool { return len(r.octets) < batchOctets && r.batch.Len() < batchRecords }

func (r *reader) clone(b []byte) []byte {
	if b == nil {
		return nil
	}
	start := len(r.octets)
	r.octets = append(r.octets, b...)
	return slices.Clip(r.octets[start:])
}
