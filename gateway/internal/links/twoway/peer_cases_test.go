package twoway_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// These cases are so narrow that only a few of a thousand random missions meet them.

// eachMission runs a case in the first few missions that suit it, from an open session to the last packet.
func eachMission(t *testing.T, count int, suits func(peerMission) bool, run func(*peerWorld)) {
	for seed := uint64(0); count > 0; seed++ {
		if !suits(drawMission(missionRandom(seed))) {
			continue
		}
		count--
		fly := func(tracing bool) *peerWorld {
			w := newPeerWorld(t, seed, tracing)
			w.reconnects = 1
			w.runUntil(time.Minute, w.peer.Active)
			run(w)
			w.deliverTheRest()
			return w
		}
		if fly(false).fault != nil {
			w := fly(true)
			require.NoError(t, w.fault, w.lastSteps())
		}
	}
}

// countUpTo sends telemetry until the peer's frame numbers have just passed a value.
func (w *peerWorld) countUpTo(number uint8) {
	for w.fault == nil && w.peer.Counters().VS < number {
		w.offer(0, max(1, int(number-w.peer.Counters().VS)/8))
		w.awaitAcknowledgements()
	}
}

// loseCarrier leaves both ends waiting to reconnect.
func (w *peerWorld) loseCarrier() {
	w.block(true)
	w.run(5 * time.Second)
	w.block(false)
}

// The gateway sees a session end by agreement, and the peer, which missed its last words, sees only the carrier go.
// The peer then takes that session up again, from a frame number that a PLCW of 0 would soon acknowledge.
func TestAPeerMayGoOnWithASessionThatEnded(t *testing.T) {
	suits := func(m peerMission) bool { return !m.mib.HalfDuplex && m.mib.TransmissionWindow > 8 }
	eachMission(t, 6, suits, func(w *peerWorld) {
		w.countUpTo(250)
		w.run(time.Second)
		w.toPeer.blocked = true
		w.peerIsDone = true
		w.runUntil(time.Minute, func() bool { return !w.peer.Active() })
		w.peerIsDone = false
		w.offer(0, 40)
		w.loseCarrier()
		w.runUntil(time.Minute, w.peer.Active)
		w.toGateway.loss = 0.5
		w.run(time.Second)
	})
}

func interleavesSegments(m peerMission) bool {
	return !m.mib.HalfDuplex && m.ports > 1 && m.longestData > peerFrameLength
}

// loseAcknowledgements has the gateway accept a window of frames from about the given number, unknown to the peer.
func (w *peerWorld) loseAcknowledgements(number uint8) {
	w.countUpTo(number - 12)
	w.offer(0, 30)
	w.runUntil(time.Minute, func() bool { return w.peer.Counters().VS-number < 64 })
	w.toPeer.loss = 1
	w.run(peerRoundTrip)
}

// After a hail the peer goes back to frame 0, while packets on several ports are unfinished. It never sends their
// first segments again, so the gateway must keep them.
func TestGoingBackToZeroKeepsUnfinishedPackets(t *testing.T) {
	suits := func(m peerMission) bool { return interleavesSegments(m) && m.mib.TransmissionWindow == 8 }
	eachMission(t, 24, suits, func(w *peerWorld) {
		w.loseAcknowledgements(1)
		w.restartGateway()
		w.loseCarrier()
	})
}

// The same holds when it goes back with Set V(R).
func TestSetVRKeepsUnfinishedPackets(t *testing.T) {
	suits := func(m peerMission) bool {
		return interleavesSegments(m) && m.mib.TransmissionWindow == 1 && m.mib.ResyncLocal && m.mib.Version == 3
	}
	eachMission(t, 6, suits, func(w *peerWorld) {
		w.loseAcknowledgements(50)
		pcid := w.mib.PCID
		invalidPLCW := []byte{0xB0, gatewaySCID, pcid << 7, 6, 0, 0x80 | pcid<<4, 200}
		w.peer.Receive(invalidPLCW)
		w.run(w.mib.SynchTimeout + peerRoundTrip)
	})
}

// A half-duplex responder goes on taking turns in a silence. A caller that has restarted takes any of its frames for
// the answer to a hail, so the responder must be listening again by then.
func TestAHalfDuplexCallerRestarts(t *testing.T) {
	suits := func(m peerMission) bool { return m.mib.HalfDuplex && m.peerCalls }
	eachMission(t, 12, suits, func(w *peerWorld) {
		w.countUpTo(5)
		w.restartPeer()
		w.offer(30, 30) // so that the gateway's turns are long
		w.run(2 * w.mib.DropCarrier)
	})
}
