package store

import (
	"errors"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// pageSize is where a page of records is closed. One key a frame would cost Pebble several times the CPU.
const pageSize = 64 << 10

// Batch gathers one link's records, and changes of state, for one Commit. It copies what it is given.
type Batch struct {
	Link   string
	Stored time.Time // what retention counts age from; the time of the commit when zero

	logs  [logCount]pending
	state []change
	late  []func(*Batch)
}

// pending is a batch's share of one log.
type pending struct {
	data     []byte
	pages    []summary
	trailers [][]byte // of each page of events: the data of its events, in their order
	marks    []mark   // of each record
	kinds    []string // of each event
	start    int      // in data, of the open page
	last     uint64   // id of the last record, once committed
}

type change struct {
	name  string
	value []byte // nil deletes
}

// AddFrame appends a frame.
func (b *Batch) AddFrame(f *record.Frame) {
	p := &b.logs[Frames]
	p.data = f.Pack(p.data)
	p.note(f.Time, f.VCID)
	p.marks = append(p.marks, markFrame(f))
}

// AddPacket appends a packet.
func (b *Batch) AddPacket(k *record.Packet) {
	p := &b.logs[Packets]
	p.data = k.Pack(p.data)
	p.note(k.Time, k.VCID)
	p.marks = append(p.marks, markPacket(k))
}

// AddEvent appends an event.
func (b *Batch) AddEvent(e *record.Event) {
	p := &b.logs[Events]
	p.data = e.Pack(p.data)
	p.note(e.Time, 0)
	p.marks = append(p.marks, markEvent(e))
	p.kinds = append(p.kinds, e.Kind)
	if len(p.trailers) < len(p.pages) {
		p.trailers = append(p.trailers, nil)
	}
	open := len(p.trailers) - 1
	p.trailers[open] = e.PackData(p.trailers[open])
}

// Set stores state under a name. The value must stay unchanged until the commit. Retention leaves state alone.
func (b *Batch) Set(name string, value []byte) {
	if value == nil {
		value = []byte{}
	}
	b.state = append(b.state, change{name, value})
}

// SetLate has the commit call set once the records have their ids, so that state can name them. It must be quick.
func (b *Batch) SetLate(set func(*Batch)) { b.late = append(b.late, set) }

// Delete removes state.
func (b *Batch) Delete(name string) { b.state = append(b.state, change{name, nil}) }

// Size returns the octets of the records gathered.
func (b *Batch) Size() (n int) {
	for i := range b.logs {
		n += len(b.logs[i].data)
	}
	return n
}

// Changes returns how many pieces of state have been set or deleted.
func (b *Batch) Changes() int { return len(b.state) }

// Empty reports whether there is nothing to commit.
func (b *Batch) Empty() bool { return b.Size() == 0 && len(b.state) == 0 && len(b.late) == 0 }

// Count returns the number of the batch's records in a log.
func (b *Batch) Count(log Log) int { return len(b.logs[log].marks) }

// Last returns, once the commit has given it, the id of the batch's last record in a log.
func (b *Batch) Last(log Log) uint64 { return b.logs[log].last }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	for i, p := range b.logs {
		b.logs[i] = pending{data: p.data[:0], pages: p.pages[:0], marks: p.marks[:0]}
	}
	b.late = nil
	clear(b.state)
	b.state = b.state[:0]
}

// note counts the record just appended into the open page's summary.
func (p *pending) note(t time.Time, vcid uint8) {
	if n := len(p.pages); n == 0 || p.pages[n-1].size >= pageSize {
		if n > 0 {
			p.start += int(p.pages[n-1].size)
		}
		p.pages = append(p.pages, summary{earliest: t.Unix(), latest: t.Unix()})
	}
	s := &p.pages[len(p.pages)-1]
	s.count++
	s.size = uint32(len(p.data) - p.start)
	s.earliest = min(s.earliest, t.Unix())
	s.latest = max(s.latest, t.Unix())
	s.vcids |= 1 << (vcid & 63)
}

// write gives the batch's records in one log their ids, and adds them and their index to w.
func (b *Batch) write(w *pebble.Batch, x *index, h *head) (err error) {
	p := &b.logs[x.log]
	if len(p.marks) > 0 && x.through == h.last { // otherwise Index has still to get here
		p.addTo(x, b.Link, h.last+1)
		err = x.write(w, h)
	}
	data := p.data
	stored := b.Stored
	if stored.IsZero() {
		stored = time.Now()
	}
	for i, s := range p.pages {
		records := data[:s.size]
		data = data[s.size:]
		if i < len(p.trailers) {
			records = slices.Concat(records, p.trailers[i])
			s.size = uint32(len(records))
		}
		s.stored = stored.UnixMilli()
		h.last += uint64(s.count)
		written := page{summary: s, link: b.Link, last: h.last}
		h.size += written.cost()
		err = errors.Join(err, written.write(w, x.log, records))
	}
	p.last = h.last
	return err
}

func (p *pending) addTo(x *index, link string, first uint64) {
	if x.log != Events {
		x.add(origin{link: link}, first, p.marks)
	}
	for i, kind := range p.kinds {
		x.add(origin{link: link, kind: kind}, first+uint64(i), p.marks[i:i+1])
	}
}

func (b *Batch) writeState(w *pebble.Batch) (err error) {
	for _, c := range b.state {
		if key := []byte(keyState + c.name); c.value == nil {
			err = errors.Join(err, w.Delete(key, nil))
		} else {
			err = errors.Join(err, w.Set(key, c.value, nil))
		}
	}
	return err
}
