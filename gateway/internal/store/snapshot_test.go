package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASnapshotWritesLittleMoreThanWhatChanged(t *testing.T) {
	s, noise, rng := inMemory(t), rand.NewChaCha8([32]byte{}), rand.New(rand.NewPCG(1, 1))
	random := func(n int) []byte {
		b := make([]byte, n)
		_, _ = noise.Read(b)
		return b
	}
	snap, value, err := s.LoadSnapshot("a")
	require.NoError(t, err)
	require.Nil(t, value)
	set := func(value []byte) (written int) {
		var b Batch
		snap.Set(&b, value)
		for _, c := range b.state {
			written += len(c.value)
		}
		require.NoError(t, s.Commit(&b))
		loaded, got, err := s.LoadSnapshot("a")
		require.NoError(t, err)
		require.True(t, slices.Equal(value, got))
		if rng.IntN(2) == 0 { // a restart
			snap = loaded
		}
		return written
	}

	value = slices.Concat(random(2<<20), make([]byte, 1<<20), random(1<<20))
	set(value)
	written := 0
	for range 20 {
		at := rng.IntN(len(value))
		value = slices.Concat(random(rng.IntN(9)), value[4:max(at, 4)], random(1000), value[at:])
		written += set(value)
	}
	assert.Less(t, written, 20*len(value)/10)

	set([]byte("short"))
	require.NoError(t, s.Each("a/", "", func(name string, _ []byte) bool { return assert.Fail(t, "left behind", name) }))
}

func TestASnapshotWithAPieceMissingIsDamage(t *testing.T) {
	s := inMemory(t)
	for _, root := range []string{"", "\x01", "\x01\x07end", "\xff\xff\xff\xff\x0f"} {
		require.NoError(t, s.Put("a", []byte(root)))
		_, _, err := s.LoadSnapshot("a")
		assert.ErrorContains(t, err, "damaged", "%q", root)
	}
}
