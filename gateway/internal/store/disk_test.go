package store

import (
	"bytes"
	"log/slog"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// failingDisk fails one kind of operation on the files whose names have a certain part.
type failingDisk struct {
	failing  atomic.Bool
	failures atomic.Int64
	fatal    chan error
	log      fixture.Buffer
}

func (d *failingDisk) open(t *testing.T, kind errorfs.OpKind, part string, cause error) *Store {
	disk := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if !d.failing.Load() || op.Kind != kind || !strings.Contains(op.Path, part) {
			return nil
		}
		d.failures.Add(1)
		return cause
	}))
	d.fatal = make(chan error)
	s, err := Open("data", Options{FS: disk, Log: slog.New(slog.NewTextHandler(&d.log, nil)), Fatal: func(err error) {
		d.fatal <- err
		select {} // as the end of the process would
	}})
	require.NoError(t, err)
	d.failing.Store(true)
	return s
}

func TestAFailedWriteIsFatalBeforeAnythingIsAcknowledged(t *testing.T) {
	for name, c := range map[string]struct {
		kind  errorfs.OpKind
		part  string
		cause error
	}{
		"write of the log":   {errorfs.OpFileWrite, ".log", syscall.ENOSPC},
		"sync of the log":    {errorfs.OpFileSyncData, ".log", syscall.EIO},
		"a new log":          {errorfs.OpCreate, ".log", syscall.EROFS},
		"write of a table":   {errorfs.OpFileWrite, ".sst", syscall.EIO},
		"sync of a manifest": {errorfs.OpFileSync, "MANIFEST", syscall.ENOSPC},
	} {
		t.Run(name, func(t *testing.T) {
			var d failingDisk
			s := d.open(t, c.kind, c.part, c.cause)
			go func() {
				assert.NoError(t, s.Commit(batch("a", 0, 10)))
				assert.NoError(t, s.db.Flush())
				d.fatal <- nil
			}()
			require.ErrorIs(t, <-d.fatal, c.cause)
			if _, newest := s.Extent(Frames); strings.HasSuffix(name, "the log") {
				assert.Zero(t, newest)
			}
		})
	}
}

func TestATableThatFindsNoRoomIsPutOff(t *testing.T) {
	var d failingDisk
	s := d.open(t, errorfs.OpFileWrite, ".sst", syscall.ENOSPC)
	require.NoError(t, s.Commit(batch("a", 0, 10)))
	_, err := s.db.AsyncFlush()
	require.NoError(t, err)
	fixture.Until(t, func() bool { return d.log.String() != "" }, "a warning")
	require.NoError(t, s.Commit(batch("a", 10, 10)))
	assert.Len(t, counts(t, s, 0, Filter{}), 20)
	require.NoError(t, s.Close())
	assert.Less(t, d.failures.Load(), int64(20))
	assert.Equal(t, 1, strings.Count(d.log.String(), "\n"), d.log.String())
}

func TestCheckFindsEachKindOfDamage(t *testing.T) {
	for want, harm := range map[string]func(*Store) error{
		"":                             func(*Store) error { return nil },
		"ids 4001 to 4010 are missing": func(s *Store) error { return s.db.Delete(pageKey(keySummary, Frames, 4010), nil) },
		"ids 4001 to 4010 cannot be read": func(s *Store) error {
			return s.db.Set(pageKey(keyPage, Frames, 4010), []byte("short"), nil)
		},
		"the index of ids 1 to 4095": func(s *Store) error { return s.db.Set(nodeKey(Frames, 0, 0), newNode().pack(), nil) },
	} {
		disk := vfs.NewMem()
		s := open(t, "data", disk)
		for _, n := range []int{4000, 10, 200} {
			require.NoError(t, s.Commit(batch("a", 0, n)))
		}
		require.NoError(t, harm(s))
		require.NoError(t, s.Close())
		report, err := Check(t.Context(), "data", Options{FS: disk})
		require.NoError(t, err)
		if want == "" {
			assert.Empty(t, report.Faults)
			assert.EqualValues(t, 4210, report.Logs[Frames].Records)
		} else if assert.Len(t, report.Faults, 1, want) {
			assert.Contains(t, report.Faults[0], want)
		}
	}
}

func TestCheckFindsAFlippedBitAndChangesNothing(t *testing.T) {
	dir := withFlippedBit(t, func(table []byte) int { return bytes.Index(table, bytes.Repeat([]byte{250}, 1000)) })

	before := snapshot(t, dir)
	report, err := Check(t.Context(), dir, Options{})
	require.NoError(t, err)
	assert.Len(t, report.Faults, 1)
	assert.InDelta(t, 435, report.Logs[Frames].Records, 5, "all but one page")
	assert.Equal(t, before, snapshot(t, dir))
}
