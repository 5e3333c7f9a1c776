package merge

import (
	"encoding/hex"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The first release saved this state. Its page ends with a late frame, which holds the tag of its source.
const (
	storedHead = "0106000c6b6972756e61047278f5ffffffffffffffff015406000202061680dea7a6b7f6da983180b8ecafb7f6da9831" +
		"8204820402001880b8ecafb7f6da983100001802020418000080dea7a6b7f6da983180808080e0e8f0e18201"
	storedPage = "aefc83bbd4c3aac896018084e39cb7f6da9831140000c4aebdbedba6fae0a80180b8ecafb7f6da983118000084fbe488" +
		"a0e99f8d4580dea7a6b7f6da983100ce8686861400"
)

// kiruna is a copy from a source that has every field set.
func kiruna(id uint64, count int) Copy {
	c := one("kiruna", id, count)
	c.Link = "rx"
	c.Origin = 1<<63 + 5
	c.Frame.SCID = 42
	c.Frame.VCID = 3
	return c
}

func TestStateIsSavedAsTheFirstReleaseSavedIt(t *testing.T) {
	r := newRun(Config{Window: window}).play(t, []message{
		{0, []Copy{kiruna(1, 10), kiruna(2, 12)}},
		{time.Minute, []Copy{kiruna(3, 11)}},
	}, nil)
	require.Len(t, r.late, 1)
	for range 2 { // as merged, and as restored
		r.restart(t)
		assert.Equal(t, storedHead, hex.EncodeToString(r.head))
		assert.Equal(t, storedPage, hex.EncodeToString(r.pages[0]))
	}
}
