package store

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// makeFormat1 leaves a store as format 1 had it: with no index, and no note of what retention has deleted.
// The test of the stores in testdata opens one that a release wrote.
func makeFormat1(m *model, disk vfs.FS) {
	m.indexes[Packets].through = endless // so that no commit adds to it
	for range 20 {
		m.commit(1000)
	}
	m.indexes[Packets].through = 0
	require.NoError(m.t, m.Trim(epoch, m.Size()*9/10, 0))
	require.NoError(m.t, m.db.Delete(logKey(keyExpired, Packets), nil))
	require.NoError(m.t, m.Close())
	f, err := disk.Create("data/VERSION", vfs.WriteCategoryUnspecified)
	require.NoError(m.t, err)
	_, err = f.Write([]byte("uslpgw store 1\n"))
	require.NoError(m.t, err)
	require.NoError(m.t, f.Sync())
	require.NoError(m.t, f.Close())
}

func TestAnUpgradeSurvivesACrashAtAnyPoint(t *testing.T) {
	disk := vfs.NewCrashableMem()
	m := newModel(t, disk, 1)
	makeFormat1(m, disk)

	var mu sync.Mutex
	var crashes []*vfs.MemFS
	var recording atomic.Bool
	recording.Store(true)
	random := rand.New(rand.NewPCG(1, 2))
	m.Store = open(t, "data", errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if recording.Load() && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			mu.Lock()
			defer mu.Unlock()
			crashes = append(crashes, disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * random.IntN(3), RNG: random}))
		}
		return nil
	})))
	kept := m.kept()
	require.NotZero(t, m.Unindexed())
	for m.Unindexed() > 0 {
		m.query(kept, false)
		_, err := m.indexStep(Packets)
		require.NoError(t, err)
		require.NoError(t, m.Put("sync", nil))
	}
	recording.Store(false)

	mu.Lock()
	defer mu.Unlock()
	require.Greater(t, len(crashes), 20)
	for _, crashed := range crashes {
		require.NoError(t, m.Close())
		m.Store = open(t, "data", crashed)
		require.Equal(t, kept, m.kept())
		m.query(kept, false)
		for m.Unindexed() > 0 {
			_, err := m.indexStep(Packets)
			require.NoError(t, err)
		}
		m.query(kept, false)
		version, err := m.readVersion()
		require.NoError(t, err)
		require.Equal(t, Version, version)
	}
}

func TestTheIndexCatchesUpWhileLinksCommitAndRetentionDeletes(t *testing.T) {
	disk := vfs.NewMem()
	m := newModel(t, disk, 2)
	makeFormat1(m, disk)
	m.Store = open(t, "data", disk)
	m.query(m.trim(m.Size()/2), false)
	var indexing sync.WaitGroup
	indexing.Go(func() { m.Index(t.Context()) })
	for range 20 {
		m.commit(500)
		m.query(m.trim(600_000), false)
	}
	indexing.Wait()
	m.commit(5000)
	assert.Zero(t, m.Unindexed())
	m.reopen(disk)
}
