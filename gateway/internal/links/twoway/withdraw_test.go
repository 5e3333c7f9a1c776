package twoway_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// withdrawing is a supply that gives up units.
type withdrawing struct {
	*node
	withdrawn []twoway.Mark
}

func (s *withdrawing) Settle(now time.Time, m twoway.Mark, f twoway.Fate, why error) {
	if !slices.Contains(s.withdrawn, m) {
		s.node.Settle(now, m, f, why)
	}
}

// A unit is withdrawn wherever it is: waiting for a frame, prepared, or sent and not acknowledged.
func TestAWithdrawnUnitIsNotRadiatedAgainAndTheOthersArriveOnce(t *testing.T) {
	eachSeed(t, 140, func(t *testing.T, p pairing, _ int, random *rand.Rand) {
		w := p.world(t)
		supply := &withdrawing{node: w.a}
		w.a.SetSupply(supply)
		w.a.offer(random, 40, 100)
		var banned [][]byte
		w.back.lose = func([]byte) bool { return random.IntN(8) == 0 }
		w.forward.lose = func(frame []byte) bool {
			for _, header := range banned {
				require.False(t, bytes.Contains(frame, header), "%x left after it was withdrawn", header)
			}
			return random.IntN(8) == 0
		}
		for range 3 {
			w.until(func() bool { return w.a.done() || len(w.a.InFlight()) > 0 && random.IntN(30) == 0 })
			taken := w.a.InFlight()
			if len(taken) == 0 {
				break
			}
			slices.SortFunc(taken, func(a, b twoway.Mark) int { return int(a.ID) - int(b.ID) })
			m := taken[random.IntN(len(taken))]
			supply.withdrawn = append(supply.withdrawn, m)
			w.a.fates[m.ID] = twoway.Acknowledged
			banned = append(banned, w.a.units[m.ID].Data[:7])
			w.a.Withdraw(w.now, []twoway.Mark{m})
		}
		w.until(w.a.done)
		isBanned := func(p []byte) bool {
			return slices.ContainsFunc(banned, func(header []byte) bool { return bytes.HasPrefix(p, header) })
		}
		assert.Equal(t, slices.DeleteFunc(w.a.sent(), isBanned), slices.DeleteFunc(w.b.got, isBanned))
	})
}
