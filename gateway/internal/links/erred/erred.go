// Package erred keeps a link's latest frames that failed their check, for RAF and for diagnosis. They are stored
// apart from the log of frames, so that nothing which reads good frames can meet one.
package erred

import (
	"fmt"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Ring decides which frames are kept. A frame's id is the time of its arrival in microseconds, or else the next
// number that is free, so ids never go back.
type Ring struct {
	prefix string
	keep   int
	ids    []uint64 // oldest first
}

// Open finds what a link has kept, and deletes all but so many.
func Open(db *store.Store, link string, keep int) (*Ring, error) {
	r := &Ring{prefix: store.LinkNames(link).ErredPrefix(), keep: keep}
	err := Read(db, link, 0, func(f *record.Frame) bool {
		r.ids = append(r.ids, f.ID)
		return true
	})
	if err != nil || len(r.ids) <= keep {
		return r, err
	}
	var b store.Batch
	r.trim(&b)
	return r, db.Commit(&b)
}

// Add puts a frame in a batch, in place of the oldest if the ring is full.
func (r *Ring) Add(b *store.Batch, now time.Time, f *record.Frame) {
	id := CursorAt(now)
	if n := len(r.ids); n > 0 {
		id = max(id, r.ids[n-1]+1)
	}
	r.ids = append(r.ids, id)
	b.Set(store.Numbered(r.prefix, id), f.Pack(nil))
	r.trim(b)
}

func (r *Ring) trim(b *store.Batch) {
	for len(r.ids) > r.keep {
		b.Delete(store.Numbered(r.prefix, r.ids[0]))
		r.ids = r.ids[1:]
	}
}

// CursorAt returns the cursor that is past the frames which have arrived by a time.
func CursorAt(t time.Time) uint64 { return uint64(t.UnixMicro()) }

// Read visits a link's frames after a cursor, oldest first, until visit returns false. The frame is on loan.
func Read(db *store.Store, link string, after uint64, visit func(*record.Frame) bool) error {
	prefix := store.LinkNames(link).ErredPrefix()
	var damage error
	err := db.Each(prefix, store.Numbered(prefix, after+1), func(name string, value []byte) bool {
		var f record.Frame
		_, damage = f.Unpack(value)
		if damage == nil {
			f.ID, damage = strconv.ParseUint(name[len(prefix):], 16, 64)
		}
		f.Link = link
		return damage == nil && visit(&f)
	})
	if damage != nil {
		return fmt.Errorf("reading the erred frames of link %q: %w", link, damage)
	}
	return err
}
