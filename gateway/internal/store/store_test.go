package store

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

var epoch = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

func open(t *testing.T, dir string, files vfs.FS) *Store {
	t.Helper()
	s, err := Open(dir, Options{FS: files})
	require.NoError(t, err)
	return s
}

func inMemory(t *testing.T) *Store {
	s := open(t, "data", vfs.NewMem())
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

// batch holds n frames of 1000 octets, counted from first, one a second and on four channels in turn.
func batch(link string, first, n int) *Batch {
	b := &Batch{Link: link, Stored: epoch.Add(time.Duration(first) * time.Second)}
	for i := first; i < first+n; i++ {
		b.AddFrame(&record.Frame{Time: epoch.Add(time.Duration(i) * time.Second), Count: uint64(i),
			Address: record.Address{VCID: uint8(i % 4)}, Frame: bytes.Repeat([]byte{byte(i)}, 1000)})
	}
	return b
}

func counts(t *testing.T, s *Store, after uint64, f Filter) (all []uint64) {
	t.Helper()
	_, err := s.ReadFrames(after, f, func(r *record.Frame) bool {
		require.Equal(t, bytes.Repeat([]byte{byte(r.Count)}, 1000), r.Frame)
		all = append(all, r.Count)
		return true
	})
	require.NoError(t, err)
	return all
}

func TestFiltersAndCursors(t *testing.T) {
	s := inMemory(t)
	require.NoError(t, s.Commit(batch("a", 0, 200)))
	require.NoError(t, s.Commit(batch("b", 200, 3)))

	assert.Len(t, counts(t, s, 0, Filter{}), 203)
	assert.Equal(t, []uint64{200, 201, 202}, counts(t, s, 0, Filter{Links: []string{"b"}}))
	assert.Equal(t, []uint64{197, 201}, counts(t, s, 195, Filter{VCID: []uint8{1}}))
	assert.Equal(t, []uint64{64, 65}, counts(t, s, 0, Filter{Since: epoch.Add(64 * time.Second), Until: epoch.Add(66 * time.Second)}))

	next, err := s.ReadFrames(70, Filter{}, func(r *record.Frame) bool { return r.ID < 72 })
	require.NoError(t, err)
	assert.Equal(t, uint64(72), next, "a read stops at the last frame visited")
	next, err = s.ReadFrames(0, Filter{SCID: []uint16{9}}, func(*record.Frame) bool { return false })
	require.NoError(t, err)
	assert.Equal(t, uint64(203), next, "a read that picks nothing still moves on")
}

func TestReadersSeeNoGapWhileLinksCommitTogether(t *testing.T) {
	s := inMemory(t)
	var links sync.WaitGroup
	for link := range 8 {
		links.Go(func() {
			for i := range 50 {
				assert.NoError(t, s.Commit(batch(fmt.Sprint(link), 2*i, 2)))
			}
		})
	}
	seen := map[string]uint64{}
	for cursor := uint64(0); cursor < 800; {
		changed, from := s.Changed(), cursor
		_, err := s.ReadFrames(cursor, Filter{}, func(r *record.Frame) bool {
			cursor++
			require.Equal(t, cursor, r.ID)
			require.Equal(t, seen[r.Link], r.Count)
			seen[r.Link]++
			return true
		})
		require.NoError(t, err)
		if cursor == from {
			<-changed
		}
	}
	links.Wait()
}

func TestRetention(t *testing.T) {
	s := inMemory(t)
	for i := range 100 {
		require.NoError(t, s.Commit(batch("a", 10*i, 10)))
	}
	require.NoError(t, s.Put("partial", []byte("kept")))

	require.NoError(t, s.Trim(epoch.Add(1000*time.Second), 1<<30, 900*time.Second))
	_, err := s.ReadFrames(99, Filter{}, nil)
	assert.Equal(t, &ExpiredError{Oldest: 100}, err)
	assert.Len(t, counts(t, s, 100, Filter{}), 900)

	s.Hold("route", Hold{Log: Frames, After: 305})
	require.NoError(t, s.Trim(epoch, 200_000, 0))
	assert.Len(t, counts(t, s, 305, Filter{}), 695, "what is owed stays")
	assert.ErrorContains(t, s.Full(), "owed")

	s.Release("route")
	require.NoError(t, s.Trim(epoch, 200_000, 0))
	assert.NoError(t, s.Full())
	assert.InDelta(t, 190_000, s.Size(), 10_000)

	require.NoError(t, s.Trim(epoch.Add(time.Hour), 1<<30, time.Second))
	assert.Zero(t, s.Size())
	require.NoError(t, s.Commit(batch("a", 0, 1)))
	assert.Len(t, counts(t, s, 1000, Filter{}), 1, "ids are never used again")
	state, err := s.Get("partial")
	require.NoError(t, err)
	assert.Equal(t, "kept", string(state))
}

func TestPowerLossKeepsWhatWasCommitted(t *testing.T) {
	disk, random := vfs.NewCrashableMem(), rand.New(rand.NewPCG(3, 4))
	var total int
	var reserved uint64
	for range 8 {
		s := open(t, "data", disk)
		require.Len(t, counts(t, s, 0, Filter{}), total)
		if state, err := s.Get("count"); assert.NoError(t, err) && total > 0 {
			require.Equal(t, fmt.Sprint(total), string(state))
		}
		for range 1 + random.IntN(5) {
			n := 1 + random.IntN(150)
			b := batch("a", total, n)
			total += n
			b.Set("count", fmt.Append(nil, total))
			require.NoError(t, s.Commit(b))
		}
		first, err := s.Reserve("iv", 10)
		require.NoError(t, err)
		require.Equal(t, reserved, first)
		reserved += 10
		disk = disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: random.IntN(2) * 50, RNG: random})
		require.NoError(t, s.Close())
	}
}

// snapshot returns every file under dir with its contents.
func snapshot(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			var data []byte
			data, err = os.ReadFile(path)
			files[path] = string(data)
		}
		return err
	}))
	return files
}

func TestStoresThatAreRefusedAreLeftAlone(t *testing.T) {
	overwrite := func(pattern, text string) func(*testing.T, string) {
		return func(t *testing.T, dir string) {
			paths, _ := filepath.Glob(filepath.Join(dir, pattern))
			require.NotEmpty(t, paths)
			for _, path := range paths {
				if text == "" {
					require.NoError(t, os.Remove(path))
				} else {
					require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
				}
			}
		}
	}
	for name, c := range map[string]struct {
		harm func(*testing.T, string)
		want string
	}{
		"newer":         {overwrite("VERSION", "uslpgw store 3\n"), "run the newer uslpgw"},
		"another's":     {overwrite("VERSION", "1.2.3\n"), "is not uslpgw's"},
		"bad manifest":  {overwrite("store/MANIFEST-*", "not a manifest, nor anything else"), "is damaged"},
		"no manifest":   {overwrite("store/MANIFEST-*", ""), "is damaged"},
		"table missing": {overwrite("store/*.sst", ""), "is damaged"},
		"table cut":     {overwrite("store/*.sst", "short"), "is damaged"},
		"in use": {func(t *testing.T, dir string) {
			first := open(t, dir, nil)
			first.db.TestOnlyWaitForCleaning()
			t.Cleanup(func() { require.NoError(t, first.Close()) })
		}, "another gateway is using"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := open(t, dir, nil)
			require.NoError(t, s.Commit(batch("a", 0, 100)))
			require.NoError(t, s.db.Flush())
			require.NoError(t, s.Close())
			c.harm(t, dir)
			before := snapshot(t, dir)
			_, err := Open(dir, Options{})
			assert.ErrorContains(t, err, c.want)
			assert.Equal(t, before, snapshot(t, dir))
		})
	}
}

// withFlippedBit returns the folder of a closed store whose one table is damaged at the octet that at picks.
func withFlippedBit(t *testing.T, at func(table []byte) int) string {
	dir := t.TempDir()
	s := open(t, dir, nil)
	require.NoError(t, s.Commit(batch("a", 0, 500)))
	require.NoError(t, s.db.Flush())
	require.NoError(t, s.Close())
	tables, _ := filepath.Glob(filepath.Join(dir, "store", "*.sst"))
	data, err := os.ReadFile(tables[0])
	require.NoError(t, err)
	data[at(data)] ^= 1
	require.NoError(t, os.WriteFile(tables[0], data, 0o600))
	return dir
}

func TestDamageInsideATableIsAnErrorNotWrongFrames(t *testing.T) {
	dir := withFlippedBit(t, func(table []byte) int { return len(table) / 2 })

	s := open(t, dir, nil)
	defer func() { require.NoError(t, s.Close()) }()
	next, err := s.ReadFrames(0, Filter{}, func(r *record.Frame) bool {
		return assert.Equal(t, bytes.Repeat([]byte{byte(r.Count)}, 1000), r.Frame)
	})
	assert.ErrorContains(t, err, "is damaged")
	assert.NotEmpty(t, counts(t, s, next+100, Filter{}), "the frames past the damage can still be read")
}
