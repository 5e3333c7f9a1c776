package twoway_test

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/uslpgw/uslpgw/testdata/prox1peer"
)

// The peer shares nothing with the gateway but the standard. Nothing may be acknowledged that was not delivered, all
// must arrive in the end, and a packet may come twice only where the protocol leaves the case undecidable.
// With -v, a seed that fails prints its whole timeline.
func TestPassesWithAnIndependentPeer(t *testing.T) {
	seeds := 48
	if os.Getenv("USLPGW_LONG") != "" {
		seeds = 1000
	}
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			if flyMission(t, seed, false).fault == nil {
				return
			}
			w := flyMission(t, seed, true)
			t.Fatalf("%v\n%s", w.fault, w.lastSteps())
		})
	}
}

func flyMission(t *testing.T, seed uint64, tracing bool) *peerWorld {
	w := newPeerWorld(t, seed, tracing)
	for range 3 + w.random.IntN(4) {
		w.beginPass()
		w.flyPass()
		oneOf(w.random, w.endCleanly, w.fade, w.fade, w.restartPeer, w.crashGateway, w.editGateway)()
		w.keepSilence()
	}
	w.beginPass()
	w.deliverTheRest()
	return w
}

func (w *peerWorld) block(blocked bool) {
	w.toPeer.blocked = blocked
	w.toGateway.blocked = blocked
}

func (w *peerWorld) beginPass() {
	w.block(false)
	w.toPeer.loss = oneOf(w.random, 0, 0.02, 0.1, 0.3)
	w.toGateway.loss = oneOf(w.random, 0, 0.02, 0.1, 0.3)
	w.note("PASS, losing %v to the peer and %v from it", w.toPeer.loss, w.toGateway.loss)
	if !w.peerCalls {
		w.direct("hail")
	}
}

// flyPass runs for a while, or until a frame number of the peer's comes to a place in its cycle.
func (w *peerWorld) flyPass() {
	const mostWaiting = 300
	commands := oneOf(w.random, 0, 6, 60, mostWaiting)
	if w.oneWay {
		commands = 0
	}
	w.offer(commands-w.commands.waiting, oneOf(w.random, 0, 20, 150, mostWaiting)-w.telemetry.waiting)
	w.runUntil(10*time.Second, w.peer.Active)
	if w.peerCalls && !w.mib.HalfDuplex && w.random.IntN(4) == 0 {
		w.run(w.upTo(time.Second))
		faster := w.peer.Transmitter
		faster.Rate = 13 // 64 kb/s
		faster.Coding = oneOf[uint8](w.random, prox1peer.Uncoded, prox1peer.Convolutional, prox1peer.LDPC)
		w.peer.Change(faster, faster)
	}

	place := oneOf(w.random, 0, 0, 1, 5, 127, 128, 129, 250, 255, uint8(w.random.Uint32()))
	watchesVR := oneOf(w.random, false, true)
	number := func() uint8 {
		if watchesVR {
			return w.peer.Counters().VR
		}
		return w.peer.Counters().VS
	}
	last := number()
	w.runUntil(w.upTo(8*time.Second), func() bool {
		passed := place-last-1 < number()-last
		last = number()
		return passed
	})
}

func (w *peerWorld) upTo(most time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(most)))
}

// endCleanly has both ends say that they have no more data. The pass may be over before they have sent what they had.
func (w *peerWorld) endCleanly() {
	w.note("END by agreement")
	if oneOf(w.random, false, true) {
		w.direct("end")
	}
	w.peerIsDone = true
	losesLastWords := w.random.IntN(3) == 0 // so that only the gateway knows that the session has ended
	w.runUntil(10*time.Second, func() bool {
		w.toPeer.blocked = losesLastWords && w.commands.waiting+w.telemetry.waiting == 0
		return !w.peerIsDone || !w.peer.Active()
	})
	w.peerIsDone = false
}

// fade takes one direction away before the other, so that frames arrive and their acknowledgements do not.
func (w *peerWorld) fade() {
	w.note("FADE")
	oneOf(w.random, w.toPeer, w.toGateway).blocked = true
	w.run(w.upTo(3 * peerRoundTrip))
}

func (w *peerWorld) crashGateway() {
	if oneOf(w.random, false, true) {
		w.fade()
	}
	w.restartGateway()
}

func (w *peerWorld) editGateway() {
	w.closeGateway()
	w.restartGateway()
}

// keepSilence is none at all, about as long as the carrier-loss timers, longer than they, or hours.
func (w *peerWorld) keepSilence() {
	w.block(true)
	length := oneOf(w.random, 0, w.upTo(2*time.Second), 2*w.mib.DropCarrier, 2*time.Hour)
	w.note("SILENCE of %v", length)
	const settling = 15 * time.Second
	if length < settling {
		w.run(length)
		return
	}
	w.runUntil(settling, func() bool { return !w.peer.Active() })
	w.run(w.mib.DropCarrier)
	for end := w.now + length; w.now < end; w.step() { // neither end has a session, so long steps miss nothing
		w.now += length / 20
	}
	if w.random.Float64() >= w.reconnects {
		w.restartPeer()
	}
}

// deliverTheRest is a last pass, which lasts for as long as it brings anything.
func (w *peerWorld) deliverTheRest() {
	w.toPeer.loss = min(w.toPeer.loss, 0.02)
	w.toGateway.loss = min(w.toGateway.loss, 0.02)
	w.offer(3, 3)
	w.awaitAcknowledgements()
}

func (w *peerWorld) awaitAcknowledgements() {
	waiting := func() int { return w.commands.waiting + w.telemetry.waiting }
	for waiting() > 0 && w.fault == nil {
		before := waiting()
		if !w.runUntil(time.Minute, func() bool { return waiting() < before }) {
			w.judge(fmt.Errorf("stuck: %d commands and %d telemetry packets wait; peer %+v, gateway %+v",
				w.commands.waiting, w.telemetry.waiting, w.peer.Counters(), w.gateway.COP()))
		}
	}
}
