package twoway

import (
	"cmp"
	"math/bits"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// The coding field of the directives.
const (
	codingLDPC = iota
	codingConv
	codingNone
)

const (
	plainChannels = 8    // the frequency field's range; the extended table has the next eight
	plainRates    = 16   // the rate field's range
	lowestRate    = 1000 // bits per second, which each step of the extended table doubles

	changeTries = 3 // at a comm change
	silentTurns = 3 // of a half-duplex session, before the peer counts as lost
)

// sendingSide returns the side that sends or, where none does, the one that receives.
func sendingSide(c *config.Link) *config.Side { return cmp.Or(c.Transmit, c.Receive) }

func sessionConfig(c *config.Link) session.Config {
	m := c.MIB
	hailing := config.Tuning{
		TransmitRate:    m.HailRate,
		ReceiveRate:     m.HailRate,
		TransmitChannel: &m.HailChannel,
		ReceiveChannel:  &m.HailChannel,
	}
	s := session.Config{
		Duplex:            session.FullDuplex,
		Working:           encodeTuning(c, m.Tuning),
		Hailing:           encodeTuning(c, hailing),
		CarrierOnly:       m.CarrierOnly,
		AcquisitionIdle:   m.AcquisitionIdle,
		TailIdle:          m.TailIdle,
		HailWait:          m.HailWait,
		HailLifetime:      m.HailLifetime,
		CarrierLoss:       m.CarrierLoss,
		DropCarrier:       m.DropCarrier,
		PLCWRepeat:        m.PLCWRepeat,
		ChangeWait:        m.HailWait,
		ChangeLifetime:    changeTries,
		SendDuration:      m.SendDuration,
		ReceiveDuration:   m.ReceiveDuration,
		FailedTokenPasses: silentTurns,
		FrameLength:       max(c.Receive.LongestFrame(), sendingSide(c).LongestFrame()),
	}
	switch {
	case m.Duplex == "half":
		s.Duplex = session.HalfDuplex
	case c.Simplex() && c.Session == config.Caller:
		s.Duplex = session.SimplexTransmit
	case c.Simplex():
		s.Duplex = session.SimplexReceive
	}
	return s
}

func encodeTuning(c *config.Link, t config.Tuning) session.Tuning {
	return session.Tuning{
		Transmit: encodeSettings(sendingSide(c), t.TransmitRate, *t.TransmitChannel),
		Receive:  encodeSettings(c.Receive, t.ReceiveRate, *t.ReceiveChannel),
	}
}

// encodeSettings names a rate and a channel by the codes of the directives.
// It uses the extensions only where the plain tables fall short.
func encodeSettings(side *config.Side, rate, channel int) session.Settings {
	var s session.Settings
	s.Mode = 1 // Proximity-1
	s.NonCoherent = true
	s.Coding = codingOf(side)
	s.Frequency = uint8(channel % plainChannels)
	s.Extensions.FrequencyTable = channel >= plainChannels
	for s.Rate < plainRates && s.BitRate() != rate {
		s.Rate++
	}
	if s.Rate == plainRates {
		s.Rate = uint8(bits.TrailingZeros(uint(rate / lowestRate)))
		s.Extensions.RateTable = true
	}
	if s.Extensions != (prox1.SetExtensions{}) { // they must then name bi-phase PSK with a residual carrier
		s.Extensions.CarrierModulation = 1
		s.Extensions.DataModulation = 1
		s.Extensions.ModeSelect = 1
	}
	return s
}

func codingOf(side *config.Side) uint8 {
	switch {
	case side.CS.Code == cs.CodeLDPC:
		return codingLDPC
	case cmp.Or(side.CS.Conv, cs.RateNone) != cs.RateNone:
		return codingConv
	}
	return codingNone
}

func channelOf(s session.Settings) int {
	if s.Extensions.FrequencyTable {
		return int(s.Frequency) + plainChannels
	}
	return int(s.Frequency)
}

// symbolRate returns a side's symbol_rate, which holds whatever a session agrees, or else that of the agreed bit rate.
func symbolRate(side *config.Side, agreed session.Settings) float64 {
	switch {
	case side.SymbolRate != 0:
		return side.SymbolRate
	case codingOf(side) == codingNone:
		return float64(agreed.BitRate())
	}
	return 2 * float64(agreed.BitRate()) // both codes of Proximity-1 have rate 1/2
}
