package store

import (
	"encoding/binary"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	partBits  = 6
	partCount = 1 << partBits

	// maxEntries bounds a node. The further labels of a link share one entry, which costs searches only time.
	maxEntries = 8192
)

// node lists the labels and times in a range of ids.
type node struct {
	entries []entry
	times   [partCount]interval // of each part
	places  map[origin]places
}

// places finds the entries of one origin.
type places map[channel]int

// entry describes the records of one label.
type entry struct {
	origin
	channel channel
	parts   uint64 // a bit for each part that has some
	last    uint64 // the highest id among them
	times   interval
}

func newNode() *node {
	n := &node{places: map[origin]places{}}
	for part := range n.times {
		n.times[part] = never
	}
	return n
}

func (n *node) placesOf(o origin) places {
	found := n.places[o]
	if found == nil {
		found = places{}
		n.places[o] = found
	}
	return found
}

// entryOf returns the entry for a label, and makes it if need be. It is valid until the next call.
func (n *node) entryOf(o origin, known places, c channel) *entry {
	at, ok := known[c]
	if !ok && len(n.entries) >= maxEntries {
		c = anyChannel
		at, ok = known[c]
	}
	if !ok {
		at = len(n.entries)
		known[c] = at
		n.entries = append(n.entries, entry{origin: o, channel: c, times: never})
	}
	return &n.entries[at]
}

// note adds records to an entry of the node.
func (n *node) note(e *entry, part uint, last uint64, times interval) {
	e.parts |= 1 << part
	e.last = max(e.last, last)
	e.times.widen(times)
	n.times[part].widen(times)
}

// absorb adds the records of entries from elsewhere to one part.
func (n *node) absorb(part uint, entries ...entry) {
	for _, e := range entries {
		n.note(n.entryOf(e.origin, n.placesOf(e.origin), e.channel), part, e.last, e.times)
	}
}

// match returns a bit for each part that may hold a record that the filter picks.
func (n *node) match(log Log, f *Filter) (parts uint64) {
	wanted := between(f.Since, f.Until)
	for i := range n.entries {
		if e := &n.entries[i]; e.times.overlaps(wanted) && f.label(log, e) {
			parts |= e.parts
		}
	}
	if parts == 0 || wanted == always {
		return parts
	}
	for part, times := range n.times {
		if !times.overlaps(wanted) {
			parts &^= 1 << part
		}
	}
	return parts
}

// pack returns the stored form, all of it varints and texts behind their lengths: the times of each part, and then
// each entry's link, kind, channel, parts, last id and times. A time is given as its distance from the one before.
func (n *node) pack() []byte {
	var w nodeWriter
	for _, times := range n.times {
		w.interval(times)
	}
	for _, e := range n.entries {
		w.text(e.link)
		w.text(e.kind)
		w.number(uint64(e.channel))
		w.number(e.parts)
		w.number(e.last)
		w.interval(e.times)
	}
	return w.packed
}

// unpack replaces the node by a stored one, which can be matched and absorbed but not added to.
func (n *node) unpack(packed []byte) error {
	r := nodeReader{rest: packed}
	for part := range n.times {
		n.times[part] = r.interval()
	}
	n.entries = n.entries[:0]
	var e entry
	for len(r.rest) > 0 {
		r.text(&e.link)
		r.text(&e.kind)
		e.channel = channel(r.number())
		e.parts = r.number()
		e.last = r.number()
		e.times = r.interval()
		n.entries = append(n.entries, e)
	}
	return r.err
}

type nodeWriter struct {
	packed []byte
	time   int64 // the last one written
}

func (w *nodeWriter) number(v uint64) { w.packed = binary.AppendUvarint(w.packed, v) }

func (w *nodeWriter) text(s string) {
	w.number(uint64(len(s)))
	w.packed = append(w.packed, s...)
}

func (w *nodeWriter) interval(i interval) {
	w.packed = binary.AppendVarint(w.packed, i.earliest-w.time)
	w.packed = binary.AppendVarint(w.packed, i.latest-i.earliest)
	w.time = i.latest
}

// nodeReader takes stored fields in turn. After the first that is not there it gives zeros, and err says so.
type nodeReader struct {
	rest []byte
	time int64 // the last one read
	err  error
}

// skip moves past a field, or fails if its length is not one that a field can have.
func (r *nodeReader) skip(length int) {
	if length > 0 {
		r.rest = r.rest[length:]
		return
	}
	r.rest = nil
	r.err = record.ErrDamaged
}

func (r *nodeReader) number() uint64 {
	v, length := binary.Uvarint(r.rest)
	r.skip(length)
	return v
}

// text allocates only if the text is not the one that is there already.
func (r *nodeReader) text(s *string) {
	length := r.number()
	if length > uint64(len(r.rest)) {
		r.skip(0)
		return
	}
	if *s != string(r.rest[:length]) {
		*s = string(r.rest[:length])
	}
	r.rest = r.rest[length:]
}

func (r *nodeReader) nextTime() int64 {
	distance, length := binary.Varint(r.rest)
	r.skip(length)
	r.time += distance
	return r.time
}

func (r *nodeReader) interval() interval {
	earliest := r.nextTime()
	return interval{earliest: earliest, latest: r.nextTime()}
}
