package passes

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	oldPasses      = 12 // of each link
	oldPassLength  = 100
	oldMissing     = 40 // the frame that each pass lacks
	oldFrameLength = 16 << 10
)

// oldStore holds two links' records, but no passes. It is several steps of the backfill long.
func oldStore(t *testing.T) *store.Store {
	db, err := store.Open("data", store.Options{FS: vfs.NewMem()})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	data := make([]byte, oldFrameLength)
	for pass := range oldPasses {
		start := noon.Add(time.Duration(pass) * time.Hour)
		for _, link := range []string{"a", "b"} {
			b := store.Batch{Link: link}
			b.AddEvent(&record.Event{Time: start.Add(-10 * time.Minute), Event: events.Connected.New("")})
			for i := range oldPassLength {
				at := start.Add(time.Duration(i) * time.Second)
				if i != oldMissing {
					b.AddFrame(&record.Frame{Time: at, Protocol: record.TM, Count: uint64(uint8(7*pass + i)), Frame: data})
					b.AddPacket(&record.Packet{Time: at, Protocol: record.TM, Data: data[:7]})
				}
			}
			ended := events.SessionEnded.New(events.SessionReport{Reconnections: pass}, "")
			b.AddEvent(&record.Event{Time: start.Add(110 * time.Second), Event: ended})
			require.NoError(t, db.Commit(&b))
		}
	}
	return db
}

// stopsLater is a context that ends once the backfill has stored some passes.
type stopsLater struct {
	context.Context
	db *store.Store
}

func (c stopsLater) Err() error {
	if _, err := Get(c.db, 1); err == nil {
		return context.Canceled
	}
	return nil
}

func TestOldFramesGetTheirPassesAcrossARestart(t *testing.T) {
	db := oldStore(t)
	gapOf := func(string) time.Duration { return time.Minute }
	book, err := OpenBook(db)
	require.NoError(t, err)
	require.ErrorIs(t, book.Backfill(stopsLater{Context: t.Context(), db: db}, gapOf), context.Canceled)
	newer := store.Batch{Link: "a"}
	newer.AddFrame(&record.Frame{Time: noon.AddDate(1, 0, 0)})
	require.NoError(t, db.Commit(&newer))
	for range 2 {
		book, err = OpenBook(db)
		require.NoError(t, err)
		require.NoError(t, book.Backfill(t.Context(), gapOf))
	}

	const frames = oldPassLength - 1
	for place, link := range []string{"a", "b"} {
		ids, err := Find(db, Span{Through: math.MaxInt64}, store.Filter{Links: []string{link}}, 100)
		require.NoError(t, err)
		require.Len(t, ids, oldPasses)
		for i, id := range ids {
			p, err := Get(db, id)
			require.NoError(t, err)
			start := noon.Add(time.Duration(i) * time.Hour)
			assert.Equal(t, start, p.Start)
			assert.Equal(t, start.Add(frames*time.Second), p.End)
			assert.False(t, p.Open)
			assert.Equal(t, Totals{Frames: frames, Packets: frames, LostFrames: 1, GapCount: 1}, p.Totals)
			assert.Equal(t, start.Add((oldMissing+1)*time.Second), p.Gaps[0].Until)
			assert.Equal(t, []events.SessionReport{{Reconnections: i}}, p.Sessions)
			batch := uint64(2*i + place)
			assert.Equal(t, Span{After: batch * frames, Through: (batch + 1) * frames}, p.Span(store.Frames))
			assert.Equal(t, (batch+1)*frames, p.Span(store.Packets).Through)
			assert.Equal(t, Span{After: 2*batch + 1, Through: 2*batch + 2}, p.Span(store.Events))
		}
		newest, err := FindNewest(db, Span{Through: 10_000}, store.Filter{Links: []string{link}}, 5)
		require.NoError(t, err)
		assert.Equal(t, ids[oldPasses-5:], newest)
	}
	assert.Greater(t, book.NewID(), uint64(2*oldPasses), "new passes come after the old")
}
