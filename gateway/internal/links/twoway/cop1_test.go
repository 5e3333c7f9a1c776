package twoway_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/tc"
)

// frameEach is a size of packet of which the pairings' frames hold one.
const frameEach = 40

func loseAll([]byte) bool { return true }

func TestAFARM1ThatLostItsStateAcknowledgesNothingUnheard(t *testing.T) {
	for _, p := range []pairing{cop1USLP, cop1TC} {
		for _, before := range []int{3, 245, 246, 250, 254, 255, 256, 506} {
			for _, pause := range []time.Duration{0, 2 * time.Second, 20 * time.Second} {
				t.Run(fmt.Sprint(p.name, before, pause), func(t *testing.T) {
					w := p.world(t)
					w.a.offer(nil, before, frameEach)
					w.finish()
					w.forward.lose = loseAll
					w.a.offer(nil, 30, frameEach)
					w.wait(300 * time.Millisecond)
					w.back.lose = loseAll
					w.wait(pause)

					clear(w.b.disk)
					w.b.boot(w.now)
					w.forward.lose, w.back.lose = nil, nil
					w.until(w.a.done)
					assert.ElementsMatch(t, w.a.sent()[before:], firsts(w.b.got))
				})
			}
		}
	}
}

func TestASilenceAsTheNumbersComeRoundRepeatsNothing(t *testing.T) {
	for before := 246; before <= 256; before++ {
		w := cop1TC.world(t)
		w.a.offer(nil, before, frameEach)
		w.finish()
		w.a.offer(nil, 30, frameEach)
		w.until(func() bool { return len(w.b.got) > 255 })
		w.back.lose = loseAll
		w.wait(20 * time.Second)
		w.back.lose = nil
		w.finish()
	}
}

func TestWhatACLCWShowedAsAcceptedDoesNotGoAgain(t *testing.T) {
	far := tc.Frame{Header: tc.Header{SCID: 42, Number: 132}, Sequence: link.Whole, Data: []byte{0xE0}}
	stray, err := far.Append(nil, tc.Params{FECF: link.CRC16, SegmentHeader: true})
	require.NoError(t, err)
	for name, upset := range map[string]func(w *world){
		"lockout": func(w *world) {
			w.b.Receive(w.now, w.now, stray, w.b)
			require.True(t, w.b.COP().FARMs[0].Lockout)
			w.back.lose = nil
		},
		"alert T1": func(w *world) {
			require.NoError(t, w.direct(w.a, "{directive: set_fop, timeout: alert}"))
			w.until(func() bool { return w.a.said("cop_alert") > 0 })
			w.wait(5 * time.Second)
		},
		"terminate": func(w *world) {
			require.NoError(t, w.direct(w.a, "{directive: terminate}"))
			w.wait(time.Second)
			w.a.boot(w.now)
			w.forward.lose, w.back.lose = nil, nil
			w.wait(5 * time.Second)
			require.Len(t, w.b.got, 5, "nothing is sent while it is terminated")
			require.NoError(t, w.direct(w.a, "{directive: set_vr, value: 77}"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := cop1TC.world(t)
			w.a.crashes = true
			w.wait(time.Second)
			w.a.offer(nil, 10, frameEach)
			w.until(func() bool { return w.a.COP().FOPs[0].Outstanding > 0 })
			w.back.lose = loseAll
			w.forward.lose = func(frame []byte) bool { return frame[4] >= 5 }
			w.wait(300 * time.Millisecond)
			require.Len(t, w.b.got, 5)
			upset(w)
			w.forward.lose, w.back.lose = nil, nil
			w.finish()
		})
	}
}

func TestFramesStillOnTheirWayAreNotTakenForThoseOfAnEditedLink(t *testing.T) {
	for _, p := range []pairing{cop1USLP, copP} {
		for _, keepsItsState := range []bool{true, false} {
			w := newWorld(t, p.a, p.b, 150*time.Millisecond)
			w.a.crashes = true
			w.a.offer(nil, 60, frameEach)
			w.until(func() bool { return len(w.b.got) >= 20 })
			w.a.Close(w.now)
			w.a.commit()
			if keepsItsState {
				w.a.config.Transmit.MaxFrameLength++
			} else {
				maps.DeleteFunc(w.a.disk, func(name string, _ []byte) bool { return strings.HasPrefix(name, "link/") })
			}
			w.a.boot(w.now)
			for i := range w.a.fates[:40] { // so that other data takes the numbers of what is on its way
				w.a.fates[i] = twoway.Acknowledged
			}
			w.until(w.a.done)
			assert.Subset(t, w.b.got, w.a.sent()[40:], p.name)
		}
	}
}
