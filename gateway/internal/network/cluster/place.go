package cluster

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/network/merge"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// place is a link's position in a stream, stored as JSON. It holds only for the same stream, read in the same way.
type place struct {
	Reading string    `json:"reading"`     // see describeReading
	Created time.Time `json:"created"`     // tells the stream from a later one of the same name
	Next    uint64    `json:"next,string"` // the sequence number to read from
}

func (r *Receiver) key(part string) string { return store.LinkNames(r.config.Name).Merge(part) }

func (r *Receiver) pageKey(number int) string { return r.key(strconv.Itoa(number)) }

func (r *Receiver) restore(db *store.Store) error {
	settings := merge.Config{Window: r.config.Cluster.Window, Stations: r.config.Cluster.Stations}
	stored, err := db.Get(r.key("place"))
	if err != nil || stored == nil {
		r.merger = merge.New(settings)
		return err
	}
	if err := json.Unmarshal(stored, &r.place); err != nil {
		return fmt.Errorf("the stored place in the stream is damaged: %w", err)
	}
	head, err := db.Get(r.key("head"))
	if err != nil {
		return err
	}
	r.merger, err = merge.Restore(settings, head, func(page int) ([]byte, error) { return db.Get(r.pageKey(page)) })
	return err
}

// describeReading sums up the settings that decide which frames the link takes from the stream.
// The text is stored, and a link whose text differs reads the stream again, so its spelling must not change.
func (r *Receiver) describeReading() string {
	side := r.config.Receive
	return fmt.Sprintf("%s %s %d %d %s %d", r.config.Source.Stream.Name,
		string(side.Protocol), side.FrameLength, side.MaxFrameLength, string(side.FECF), side.SCID)
}

// Resume returns where to read from. Going back is always safe, since the merge knows what each station has sent.
func (r *Receiver) Resume(e Extent) uint64 {
	reading := r.describeReading()
	sameStream := r.place.Created.Equal(e.Created) && r.place.Next <= e.Last+1
	switch {
	case !sameStream || r.place.Reading != reading:
		r.place = place{Reading: reading, Created: e.Created, Next: max(e.First, 1)}
		r.merger.Rewind()
	case r.place.Next < e.First:
		r.skipDropped(e.First)
	}
	return r.place.Next
}

// skipDropped moves on to the oldest message that the stream still has.
func (r *Receiver) skipDropped(first uint64) {
	const format = "the stream dropped messages %d to %d before this link read them; if some were this spacecraft's, " +
		"have the stations publish them again with since, and raise the stream's limits"
	data := events.GapData{Stage: events.InStream, Lost: first - r.place.Next}
	r.out.Event(events.Gap.New(data, format, r.place.Next, first-1))
	r.place.Next = first
	r.unsaved = true
}

// Checkpoint adds the position to the batch that holds the frames released so far, so that the two never disagree.
// Held frames are not stored: the position is that of the oldest, and a restart reads them again.
func (r *Receiver) Checkpoint(b *store.Batch) {
	if !r.unsaved {
		return
	}
	from := r.place
	if oldest, ok := r.merger.Oldest(); ok {
		from.Next = oldest
	}
	text, _ := json.Marshal(from) // its time came from JSON
	b.Set(r.key("place"), text)
	head := r.merger.Save(func(number int, page []byte) { b.Set(r.pageKey(number), page) })
	b.Set(r.key("head"), head)
	r.unsaved = false
}
