package twoway_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The gateway sees a session end by agreement, and the peer, which missed its last words, sees only the carrier go.
// The peer then takes that session up again, from a frame number that a PLCW of 0 would soon acknowledge.
func TestAPeerMayGoOnWithASessionThatEnded(t *testing.T) {
	for seed := range uint64(12) {
		w := newPeerWorld(t, seed, true)
		if w.mib.HalfDuplex {
			continue
		}
		w.reconnects = 1
		w.runUntil(time.Minute, w.peer.Active)
		for w.peer.Counters().VS < 250 && w.fault == nil {
			w.offer(0, 1)
			require.True(t, w.runUntil(time.Minute, func() bool { return w.telemetry.waiting == 0 }), w.fault)
		}
		w.run(time.Second)
		w.toPeer.blocked = true
		w.peerIsDone = true
		w.runUntil(time.Minute, func() bool { return !w.peer.Active() })
		w.peerIsDone = false

		w.block(true)
		w.run(5 * time.Second)
		w.offer(0, 40)
		w.block(false)
		w.runUntil(time.Minute, w.peer.Active)
		w.toGateway.loss = 0.5
		w.run(time.Second)
		w.deliverTheRest()
		require.NoError(t, w.fault, w.lastSteps())
	}
}
