package twoway_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/prox1peer"
)

// peerWorld is the gateway's link and the independent peer in simulated time, with the peer's vehicle controller.
type peerWorld struct {
	peerMission
	random *rand.Rand
	start  time.Time
	now    time.Duration
	fault  error // the first one

	gateway      *node
	peer         *prox1peer.Radio
	toPeer       *airPath
	toGateway    *airPath
	commands     *ledger // to the peer
	telemetry    *ledger // from the peer
	stored       int     // how many of the gateway's packets the ledger has seen
	carrier      bool    // as last told to the gateway
	gatewayHeard time.Duration

	peerReadyAt time.Duration // when its controller may begin a session
	peerGivesUp bool          // its controller is about to end the session
	peerIsDone  bool          // it has no more data for this pass

	tracing    bool
	timeline   []string
	eventsSeen int
}

func newPeerWorld(t testing.TB, seed uint64, tracing bool) *peerWorld {
	random := missionRandom(seed)
	w := &peerWorld{
		peerMission: drawMission(random),
		random:      random,
		start:       time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
		commands:    newLedger("gateway to peer"),
		telemetry:   newLedger("peer to gateway"),
		tracing:     tracing,
	}
	w.toPeer = &airPath{random: random, flying: make([]emission, w.delayTicks)}
	w.toGateway = &airPath{random: random, flying: make([]emission, w.delayTicks)}

	w.gateway = newNode(t, w.start, w.keys)
	w.gateway.crashes = true
	w.gateway.commitTicks = w.commitTicks
	w.gateway.SetSupply(w)

	w.peer = prox1peer.New(w.mib)
	w.peer.Delivered = func(_ uint8, packet []byte) { w.judge(w.commands.arrive(w.now, packet)) }
	w.peer.Confirmed = func(packet []byte) { w.judge(w.telemetry.acknowledge(ledgerPlace(packet))) }
	w.peer.Notified = w.peerNotified
	if tracing {
		w.peer.Trace = func(what string) { w.note("peer: %s %+v", what, w.peer.Counters()) }
	}
	return w
}

func (w *peerWorld) clock() time.Time { return w.start.Add(w.now) }

func (w *peerWorld) note(format string, args ...any) {
	if w.tracing && w.fault == nil {
		w.timeline = append(w.timeline, fmt.Sprintf("%9.2f ", w.now.Seconds())+fmt.Sprintf(format, args...))
	}
}

func (w *peerWorld) noteFrame(direction string, frame []byte, arrives bool) {
	if !w.tracing || !arrives && (w.toPeer.blocked && w.toGateway.blocked) {
		return
	}
	outcome := ""
	if !arrives {
		outcome = " (lost)"
	}
	parsed, valid := prox1peer.Parse(w.mib.Version, frame)
	if !valid {
		w.note("%s INVALID %x", direction, frame)
		return
	}
	w.note("%s %v%s", direction, parsed, outcome)
}

// lastSteps describes the mission and the end of its timeline or, with -v, all of it.
func (w *peerWorld) lastSteps() string {
	const shown = 60
	timeline := w.timeline
	if !testing.Verbose() {
		timeline = timeline[max(0, len(timeline)-shown):]
	}
	return fmt.Sprintf("%+v\n%s", w.peerMission, strings.Join(timeline, "\n"))
}

func (w *peerWorld) judge(err error) { w.fault = cmp.Or(w.fault, err) }

// Take makes the world the gateway's supply, so that it sees each acknowledgement as it happens.
func (w *peerWorld) Take(now time.Time, readiness func(*twoway.Unit) twoway.Readiness) (twoway.Unit, bool) {
	return w.gateway.Take(now, readiness)
}

func (w *peerWorld) Settle(now time.Time, m twoway.Mark, fate twoway.Fate, why error) {
	if fate == twoway.Acknowledged {
		w.judge(w.commands.acknowledge(int(m.ID)))
	}
	w.gateway.Settle(now, m, fate, why)
}

// offer gives each end packets to send. Some need several frames.
func (w *peerWorld) offer(commands, telemetry int) {
	n := w.gateway
	for range commands {
		n.units = append(n.units, twoway.Unit{
			Mark:    twoway.Mark{ID: uint64(len(n.units))},
			Address: n.config.Address(config.Target{}, record.Address{}),
			Kind:    record.KindPacket,
			Data:    w.commands.add(w.random, 0, 1+w.random.IntN(w.longestData)),
		})
		n.fates = append(n.fates, 0)
	}
	for range telemetry {
		port := w.random.IntN(w.ports)
		w.peer.Send(uint8(port), w.telemetry.add(w.random, port, 1+w.random.IntN(w.longestData)))
	}
}

// undecided notes a moment after which neither end can know what the other has, so that repeats are allowed.
func (w *peerWorld) undecided() {
	w.commands.undecidedAt = w.now
	w.telemetry.undecidedAt = w.now
}

func (w *peerWorld) peerNotified(notice prox1peer.Notice) {
	switch notice {
	case prox1peer.CarrierLost:
		w.peerGivesUp = w.random.Float64() >= w.reconnects
	case prox1peer.SynchLost:
		w.undecided() // 4.3.2, note 1
		w.peerGivesUp = !w.mib.ResyncLocal
	case prox1peer.ResyncFailed:
		w.peerGivesUp = true
	case prox1peer.Ended:
		w.undecided()
		w.peerIsDone = false
		w.peerReadyAt = w.now + w.mib.DropCarrier
	case prox1peer.Connected:
	}
}

// restartPeer begins a new session from frame 0, with no word of that on the air.
// A caller first drops its carrier, for otherwise no responder could know that it had been away.
func (w *peerWorld) restartPeer() {
	w.note("peer: INITIALIZED from %+v", w.peer.Counters())
	w.peer.Initialize()
	w.toGateway.sending = nil
	w.undecided()
	w.peerGivesUp = false
	w.peerReadyAt = w.now
	if w.peerCalls {
		w.peerReadyAt += w.mib.DropCarrier
	}
}

// restartGateway starts the link again from its last commit.
func (w *peerWorld) restartGateway() {
	w.note("gateway: RESTARTED")
	w.gateway.boot(w.clock())
	w.gateway.SetSupply(w)
	w.toPeer.sending = nil
	w.carrier = false
	w.undecided()
}

// closeGateway is an orderly stop, as for an edit.
func (w *peerWorld) closeGateway() {
	n := w.gateway
	if n.committing != nil {
		n.committing()
	}
	n.Close(w.clock())
	n.checkpoint()()
	w.readStore()
}

func (w *peerWorld) controlPeer() {
	if w.peerGivesUp {
		w.restartPeer()
	}
	switch {
	case w.peerIsDone && w.peer.Active():
		w.peer.NoMoreData()
	case !w.peer.Inactive() || w.now < w.peerReadyAt:
	case w.peerCalls:
		w.peer.Hail()
	default:
		w.peer.Listen()
	}
}

// readStore shows the ledger the packets that the gateway has committed. No others count as delivered.
func (w *peerWorld) readStore() {
	for ; w.stored < w.gateway.savedGot; w.stored++ {
		w.judge(w.telemetry.arrive(w.now, w.gateway.got[w.stored]))
	}
}

func (w *peerWorld) step() {
	w.now += tick
	w.gateway.commit()
	w.readStore()
	w.gateway.Tick(w.clock())
	w.controlPeer()
	w.sendToPeer()
	w.sendToGateway()

	// A PLCW of 0 is also what a new session begins with. And a session that has expired is not taken up again.
	if w.peer.Counters().VR == 0 || w.now-w.gatewayHeard > peerReconnectLifetime {
		w.undecided()
	}
	for ; w.eventsSeen < len(w.gateway.events); w.eventsSeen++ {
		w.note("gateway: %s", w.gateway.events[w.eventsSeen])
	}
}

func (w *peerWorld) sendToPeer() {
	radio := w.gateway.Radio()
	signal := prox1peer.Silent
	switch {
	case radio.Transmit && radio.Modulate:
		signal = prox1peer.Modulated
	case radio.Transmit:
		signal = prox1peer.Carrier
	}
	coding, _ := w.gateway.Codings()
	transmitter := airSetting{rate: radio.TxRate, channel: radio.TxChannel, coding: coding}
	arriving := w.toPeer.carry(signal, transmitter, func() []byte {
		frame := bytes.Clone(w.gateway.Next(w.clock()))
		w.gateway.Radiated(w.clock())
		return frame
	})
	w.peer.Sense(w.now, w.toPeer.heard(arriving, settingOf(w.peer.Receiver)))
	for _, frame := range arriving.frames {
		arrives := w.toPeer.decodes(arriving, settingOf(w.peer.Receiver)) && w.peer.Receiving()
		w.noteFrame("gateway >", frame, arrives)
		if arrives {
			w.peer.Receive(frame)
		}
	}
}

func (w *peerWorld) sendToGateway() {
	arriving := w.toGateway.carry(w.peer.Radiating(), settingOf(w.peer.Transmitter), w.peer.Transmit)
	radio := w.gateway.Radio()
	_, coding := w.gateway.Codings()
	receiver := airSetting{rate: radio.RxRate, channel: radio.RxChannel, coding: coding}
	deaf := w.mib.HalfDuplex && radio.Transmit
	carrier := !deaf && w.toGateway.heard(arriving, receiver) != prox1peer.Silent
	if w.carrierLock && carrier != w.carrier {
		w.carrier = carrier
		w.gateway.Carrier(w.clock(), carrier)
	}
	onlyIdle := len(arriving.frames) == 0 && w.toGateway.heard(arriving, receiver) == prox1peer.Modulated
	if w.hearsIdle && onlyIdle && !deaf {
		w.gateway.HeardIdle(w.clock())
	}
	for _, frame := range arriving.frames {
		if w.strangers && !deaf && w.random.IntN(8) == 0 {
			w.gateway.Receive(w.clock(), w.clock(), w.ofAStranger(frame), w.gateway)
		}
		arrives := !deaf && w.toGateway.decodes(arriving, receiver)
		w.noteFrame("                              peer >", frame, arrives)
		if arrives {
			w.gatewayHeard = w.now
			w.gateway.Receive(w.clock(), w.clock(), frame, w.gateway)
		}
	}
}

// ofAStranger returns a frame like the peer's, from or to another spacecraft and with other data or another report.
func (w *peerWorld) ofAStranger(frame []byte) []byte {
	frame = bytes.Clone(frame)
	frame[1] ^= 0x80 // a bit of the spacecraft id, in either version
	frame[len(frame)-1]++
	return frame
}

// runUntil reports whether the condition came to hold within the limit. It stops at a fault.
func (w *peerWorld) runUntil(limit time.Duration, holds func() bool) bool {
	for end := w.now + limit; w.now < end && w.fault == nil; w.step() {
		if holds() {
			return true
		}
	}
	return false
}

func (w *peerWorld) run(length time.Duration) { w.runUntil(length, func() bool { return false }) }

func (w *peerWorld) direct(name string) {
	w.note("gateway: directive %s", name)
	w.judge(w.gateway.Direct(w.clock(), twoway.Directive{Name: name}))
}
