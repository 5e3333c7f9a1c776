package twoway_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Reports that were on their way when the directive came must not pass for answers to the frames made after it.
func TestInterruptingAPassLosesNothing(t *testing.T) {
	for _, c := range []struct {
		pairing
		directives []string
	}{{copP, []string{"resync"}}, {fullDuplex, []string{"resync"}}, {halfDuplex, []string{"resync"}}, {fullDuplex, []string{"abort", "hail"}}} {
		for seed := range uint64(25) {
			random := rand.New(rand.NewPCG(seed, 0))
			w := c.hostile(t, random, 1)
			w.finish()
			for range 20 { // a trickle leaves frames part empty, so they hold other packets when they are made again
				w.a.offer(random, 1, 8)
				w.wait(4 * tick)
			}
			w.a.offer(random, 20, 8)
			for _, d := range c.directives {
				require.NoError(t, w.direct(w.a, "directive: "+d))
			}
			w.until(w.a.done)
			require.Equal(t, w.a.sent(), firsts(w.b.got), "%s, %v, seed %d", c.name, c.directives, seed)
		}
	}
}

func TestTerminateOutlastsARestart(t *testing.T) {
	w := cop1USLP.world(t)
	require.NoError(t, w.direct(w.a, "directive: terminate"))
	w.a.offer(nil, 1, 10)
	w.step()
	w.a.boot(w.now)
	w.wait(5 * time.Second)
	require.Empty(t, w.b.got)
	assert.Equal(t, "terminated", w.a.COP().FOPs[0].State)

	require.NoError(t, w.direct(w.a, "directive: initiate_with_check"))
	w.step()
	w.a.boot(w.now)
	w.finish()
}

func TestEveryAcceptedDirectiveIsConfirmedOrFails(t *testing.T) {
	w := cop1USLP.world(t)
	for _, d := range []string{"unlock, id: 1", "terminate, id: 2", "set_vr, value: 9, id: 3", "unlock, vcid: 1, id: 4"} {
		require.NoError(t, w.direct(w.a, "{directive: "+d+"}"))
	}
	w.wait(time.Second)
	w.back.lose = func([]byte) bool { return true }
	w.wait(time.Second)
	require.NoError(t, w.direct(w.a, "{directive: initiate_with_check, vcid: 2, id: 5}"))
	w.until(func() bool { return w.a.said("cop_suspended") == 1 })
	require.NoError(t, w.direct(w.a, "{directive: initiate, vcid: 2, id: 6}"))
	var states []string
	for _, d := range w.a.COP().Directives {
		states = append(states, fmt.Sprint(*d.ID, " ", d.State))
	}
	assert.Equal(t, []string{"1 failed", "2 confirmed", "3 confirmed", "4 confirmed", "5 failed", "6 confirmed"}, states)

	require.NoError(t, w.direct(w.a, "{directive: unlock, vcid: 3, id: 7}"))
	for range 40 {
		require.NoError(t, w.direct(w.a, "{directive: set_fop, window: 5}"))
	}
	assert.Len(t, w.a.COP().Directives, 16)
	w.a.Close(w.now)
	assert.Equal(t, 1, w.a.said("directive_failed: unlock, id 7"))
}

func TestSetFOPBoundsWhatIsSent(t *testing.T) {
	w := cop1USLP.world(t)
	w.back.lose = func([]byte) bool { return true }
	require.NoError(t, w.direct(w.a, "{directive: set_fop, window: 2, transmission_limit: 3}"))
	require.NoError(t, w.direct(w.a, "directive: initiate"))
	w.a.offer(nil, 5, 100)
	w.until(func() bool { return w.a.said("cop_suspended") == 1 })
	assert.Equal(t, 2, w.a.COP().FOPs[0].Outstanding)
	assert.EqualValues(t, 4, w.a.COP().Resent)
}

func TestCLCWsGoAtTheirPeriod(t *testing.T) {
	for keys, want := range map[string]int{"": 100, ", clcw_period: 2s": 5} {
		w, clcws := newWorld(t, cop1TC.a, cop1TC.b+keys, tick), 0
		w.wait(time.Second)
		w.back.lose = func([]byte) bool {
			clcws++
			return false
		}
		w.wait(10 * time.Second)
		assert.InDelta(t, want, clcws, 1, keys)
	}
}
