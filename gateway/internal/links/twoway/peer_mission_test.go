package twoway_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/testdata/prox1peer"
)

const (
	peerRoundTrip         = 200 * time.Millisecond
	peerReconnectLifetime = 30 * time.Second
	peerFrameLength       = 32

	gatewaySCID = 42
	peerSCID    = 77
)

// peerMission is what stays the same through a seed's passes.
type peerMission struct {
	mib        prox1peer.MIB
	peerCalls  bool    // it is the orbiter
	reconnects float64 // how often its controller keeps COP-P after carrier loss
	ports      int

	keys        string // of the gateway's link
	carrierLock bool   // the gateway's radio reports it
	hearsIdle   bool   // its decoder reports the idle sequence
	commitTicks int

	delayTicks  int
	longestData int
	strangers   bool // the gateway hears other spacecraft too
	oneWay      bool // the peer gets no commands, so its V(R) stays where a new session's is
}

func missionRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 211)) }

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// drawMission takes each freedom that the standard gives the peer at random.
// The gateway is told only what two agencies would agree on.
func drawMission(random *rand.Rand) peerMission {
	m := peerMission{
		peerCalls:   oneOf(random, false, true),
		reconnects:  oneOf(random, 0, 0.5, 0.5, 1),
		ports:       oneOf(random, 1, 3),
		carrierLock: oneOf(random, false, true),
		hearsIdle:   oneOf(random, false, true),
		strangers:   oneOf(random, false, false, true),
		commitTicks: oneOf(random, 0, 1, 4),
		delayTicks:  oneOf(random, 1, 4),
		longestData: oneOf(random, 16, 16, 80),
		oneWay:      oneOf(random, false, false, false, true),
	}
	hailing := prox1peer.Physical{Rate: 0, Modulation: 1, Coding: prox1peer.Uncoded, Channel: 1}
	working := hailing
	working.Rate = oneOf[uint8](random, 0, 2, 13) // 8, 32 or 64 kb/s
	working.Channel = oneOf[uint8](random, 1, 2)
	working.Coding = oneOf[uint8](random, prox1peer.Uncoded, prox1peer.Uncoded, prox1peer.Convolutional, prox1peer.LDPC)
	m.mib = prox1peer.MIB{
		Version:     oneOf(random, 3, 4),
		HalfDuplex:  oneOf(random, false, false, false, true),
		LocalSCID:   peerSCID,
		RemoteSCID:  gatewaySCID,
		Destination: oneOf(random, false, true),
		TestSource:  oneOf(random, false, true),
		PCID:        oneOf[uint8](random, 0, 1),

		Hailing: hailing,
		Forward: working,
		Return:  working,

		CarrierOnly:     peerRoundTrip / 4,
		AcquisitionIdle: peerRoundTrip / 4,
		TailIdle:        peerRoundTrip / 4,
		HailWait:        3 * peerRoundTrip,
		CarrierLoss:     oneOf[time.Duration](random, 2, 4) * peerRoundTrip,
		DropCarrier:     7 * peerRoundTrip,
		PersistenceWait: 3 * peerRoundTrip,
		ChangeLifetime:  4,

		SendDuration:             3 * peerRoundTrip,
		ReceiveDuration:          6 * peerRoundTrip,
		MaximumFailedTokenPasses: 2,

		TransmissionWindow:  oneOf(random, 1, 8, 30, 127, 127),
		PLCWRepeatInterval:  oneOf(random, peerRoundTrip/4, peerRoundTrip),
		SynchTimeout:        oneOf[time.Duration](random, 2, 10) * peerRoundTrip,
		ResyncLocal:         oneOf(random, false, true),
		ResyncWaitingPeriod: peerRoundTrip,
		ResyncLifetime:      20 * peerRoundTrip,

		MaximumFrameLength: peerFrameLength,
		AlwaysSegment:      oneOf(random, false, true),
		StatusReports:      oneOf(random, false, true),
	}
	if m.mib.HalfDuplex {
		m.mib.DropCarrier *= 3 // a carrier-loss timer runs only between a responder's turns
	}
	if (m.carrierLock || m.hearsIdle) && random.IntN(4) == 0 {
		m.mib.PLCWRepeatInterval = 0
	}
	m.keys = m.gatewayKeys(random)
	return m
}

func (m peerMission) gatewayKeys(random *rand.Rand) string {
	protocol := fmt.Sprintf("protocol: prox1, channels: [{pcid: %d}]", m.mib.PCID)
	if m.mib.Version == 4 {
		protocol = fmt.Sprintf("protocol: uslp, fecf: none, channels: [{vcid: %d}]", 32*m.mib.PCID)
	}
	role := "caller"
	if m.peerCalls {
		role = "responder"
	}
	duplex := "full"
	if m.mib.HalfDuplex {
		duplex = "half"
	}
	keys := []string{
		protocol,
		"session: " + role,
		fmt.Sprintf("round_trip: %v, max_frame_length: %d", peerRoundTrip, peerFrameLength),
		fmt.Sprintf("cop_window: %d", oneOf(random, 4, 30, 127)),
	}
	mib := []string{
		"duplex: " + duplex,
		fmt.Sprintf("local_scid: %d, remote_scid: %d", gatewaySCID, peerSCID),
		fmt.Sprintf("drop_carrier: %v, reconnect_lifetime: %v", m.mib.DropCarrier, peerReconnectLifetime),
		"codings: [none, conv, ldpc]",
	}
	if oneOf(random, false, true) {
		keys = append(keys, fmt.Sprintf("transmit: {scid: %d}", gatewaySCID))
	} else {
		keys = append(keys, fmt.Sprintf("transmit: {scid: %d, destination: true}", peerSCID))
	}
	if !m.peerCalls {
		working := m.mib.Forward
		for _, way := range []string{"transmit", "receive"} {
			mib = append(mib, fmt.Sprintf("%s_rate: %d, %[1]s_channel: %[3]d, %[1]s_coding: %[4]s",
				way, working.BitRate(), working.Channel, codingNames[working.Coding]))
		}
	}
	return fmt.Sprintf("%s, mib: {%s}", strings.Join(keys, ", "), strings.Join(mib, ", "))
}
