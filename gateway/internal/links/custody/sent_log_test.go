package custody

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// runAndRadiate is one run of the route home, in which it radiates a stretch.
func runAndRadiate(t *testing.T, db *store.Store, at time.Time, stretch Stretch) {
	log, err := loadSentLog(db, "home", at)
	require.NoError(t, err)
	log.note(at, &span{Queue: "queue", Picks: selectionOf(homeRoute)}, stretch)
	var b store.Batch
	log.checkpoint(&b, "home")
	require.NoError(t, db.Commit(&b))
}

func everSent(t *testing.T, db *store.Store, c *config.Route) []Stretch {
	sent, err := SentBetween(db, c, time.Time{}, time.Time{})
	require.NoError(t, err)
	return sent
}

func TestARestartWithinASecondForgetsNothingThatWasSent(t *testing.T) {
	db := newStore(t)
	runAndRadiate(t, db, now, Stretch{Through: 10})
	runAndRadiate(t, db, now.Add(time.Second/2), Stretch{After: 10, Through: 13})
	assert.Equal(t, []Stretch{{Through: 13}}, everSent(t, db, homeRoute))

	runAndRadiate(t, db, now.Add(sentSlots*time.Second), Stretch{After: 20, Through: 21})
	assert.Equal(t, []Stretch{{After: 20, Through: 21}}, everSent(t, db, homeRoute), "the slot has come round")
}

func TestARenamedRouteKnowsWhatItHasSent(t *testing.T) {
	db := newStore(t)
	runAndRadiate(t, db, now, Stretch{Through: 10})
	renamed := *homeRoute
	renamed.Name = "earth"
	require.NoError(t, Claim(db, map[string]*config.Route{"earth": &renamed}))
	assert.Equal(t, []Stretch{{Through: 10}}, everSent(t, db, &renamed))
	assert.Empty(t, everSent(t, db, homeRoute))
}
