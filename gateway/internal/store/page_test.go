package store

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func TestEventsKeepTheirDataAcrossPages(t *testing.T) {
	db, err := Open(t.TempDir(), Options{})
	require.NoError(t, err)
	defer func() { require.NoError(t, db.Close()) }()

	var want []events.Event
	batch := Batch{Link: "a"}
	for i := range uint64(300) { // about five pages
		e := events.Gap.New(events.GapData{Stage: events.InInput, Lost: i}, "%s", strings.Repeat("x", 1000))
		if i%3 == 0 {
			e = events.Connected.New("peer %d", i)
		}
		want = append(want, e)
		batch.AddEvent(&record.Event{Time: time.Now(), Event: e})
	}
	require.NoError(t, db.Commit(&batch))

	for _, after := range []uint64{0, 1, 170} {
		read := after
		_, err = db.ReadEvents(after, Filter{}, func(e *record.Event) bool {
			assert.Equal(t, want[read].Kind+want[read].Text, e.Kind+e.Text)
			assert.Equal(t, want[read].Severity, e.Severity)
			assert.Equal(t, string(want[read].Data), string(e.Data))
			read++
			return true
		})
		require.NoError(t, err)
		assert.EqualValues(t, len(want), read)
	}
}
