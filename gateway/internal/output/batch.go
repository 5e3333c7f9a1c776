package output

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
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

// mark is what pacing and the cursor need to know of a record.
type mark struct {
	id     uint64
	time   time.Time
	octets int
}

func (b Batch) at(i int) mark {
	if len(b.Frames) > 0 {
		return mark{b.Frames[i].ID, b.Frames[i].Time, len(b.Frames[i].Frame)}
	}
	return mark{b.Packets[i].ID, b.Packets[i].Time, len(b.Packets[i].Data)}
}

// reader copies records out of the store, since a target may keep them waiting for hours.
type reader struct {
	db            *store.Store
	log           store.Log
	filter        store.Filter
	idle, repeats bool
	batch         Batch
	octets        []byte
}

func newReader(c *config.Output, db *store.Store) reader {
	r := reader{db: db, log: store.Frames, idle: c.Idle, repeats: c.Repeats,
		filter: store.Filter{Links: c.Link, Since: c.Since.Time, Until: c.Until.Time, SCID: c.SCID, VCID: c.VCID, MAP: c.MAP, APID: c.APID}}
	if c.Emit == "packets" {
		r.log = store.Packets
	}
	return r
}

func (r *reader) read(after uint64) (b Batch, next uint64, err error) {
	r.batch, r.octets = Batch{r.batch.Frames[:0], r.batch.Packets[:0]}, r.octets[:0]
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
		own.Frame, own.USLP = r.keep(f.Frame), r.keep(f.USLP)
		r.batch.Frames = append(r.batch.Frames, own)
	}
	return r.hasRoom()
}

func (r *reader) addPacket(p *record.Packet) bool {
	own := *p
	own.Data = r.keep(p.Data)
	r.batch.Packets = append(r.batch.Packets, own)
	return r.hasRoom()
}

func (r *reader) hasRoom() bool { return len(r.octets) < batchOctets && r.batch.Len() < batchRecords }

func (r *reader) keep(b []byte) []byte {
	if b == nil {
		return nil
	}
	r.octets = append(r.octets, b...)
	return r.octets[len(r.octets)-len(b) : len(r.octets) : len(r.octets)]
}
