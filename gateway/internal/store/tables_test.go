package store

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPagesHaveTablesOfTheirOwnOnlyWhenWrittenInBulk(t *testing.T) {
	for name, c := range map[string]struct {
		pause time.Duration // between commits of a megabyte
		cut   bool
	}{
		"a fast link": {pause: 20 * time.Millisecond, cut: true},
		"a slow link": {pause: time.Second, cut: false},
	} {
		s := inMemory(t)
		now := epoch
		s.tables.now = func() time.Time { return now }
		for i := range 10 {
			s.tables.mu.Lock()
			now = now.Add(c.pause)
			s.tables.mu.Unlock()
			require.NoError(t, s.Commit(batch("a", 1000*i, 1000)))
		}
		require.NoError(t, s.db.Flush())
		levels, err := s.db.SSTables()
		require.NoError(t, err)
		cut := false // some table ends just before the pages
		for _, table := range slices.Concat(levels...) {
			cut = cut || table.Largest.UserKey[0] == keySummary
		}
		assert.Equal(t, c.cut, cut, name)
	}
}
