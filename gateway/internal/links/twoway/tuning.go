package twoway

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// codings names the values of the coding field of the directives. The fourth, Reed-Solomon, is always refused.
var codings = []string{config.LDPC, config.Conv, config.None}

const (
	plainChannels = 8    // the frequency field's range; the extended table has the next eight
	plainRates    = 16   // the rate field's range
	lowestRate    = 1000 // bits per second, which each step of the extended table doubles
	hailsInATurn  = 3    // to each of several spacecraft, unless hail_lifetime is given
)

// sendingSide returns the side that sends or, where none does, the one that receives.
func sendingSide(c *config.Link) *config.Side { return cmp.Or(c.Transmit, c.Receive) }

func sessionConfig(c *config.Link) session.Config {
	m := c.MIB
	hailing := config.Tuning{
		TransmitRate:    m.HailRate,
		ReceiveRate:     m.HailRate,
		TransmitChannel: m.HailChannel,
		ReceiveChannel:  m.HailChannel,
		TransmitCoding:  cmp.Or(m.HailCoding, sendingSide(c).SessionCoding()),
		ReceiveCoding:   cmp.Or(m.HailCoding, c.Receive.SessionCoding()),
	}
	s := session.Config{
		Duplex:            session.FullDuplex,
		Working:           encodeTuning(m.Tuning),
		Hailing:           encodeTuning(hailing),
		CarrierOnly:       m.CarrierOnly,
		AcquisitionIdle:   m.AcquisitionIdle,
		TailIdle:          m.TailIdle,
		HailWait:          m.HailWait,
		HailLifetime:      m.HailLifetime,
		CarrierLoss:       m.CarrierLoss,
		DropCarrier:       m.DropCarrier,
		PLCWRepeat:        m.PLCWRepeat,
		ReconnectLifetime: m.ReconnectLifetime,
		IdleAnswersHail:   m.HailResponse == "idle",
		Resumption:        resumption,
		ChangeWait:        m.ChangeWait,
		ChangeLifetime:    m.ChangeLifetime,
		SendDuration:      m.SendDuration,
		ReceiveDuration:   m.ReceiveDuration,
		FailedTokenPasses: m.FailedTokenPasses,
		FrameLength:       max(c.Receive.LongestFrame(), sendingSide(c).LongestFrame()),
	}
	if len(c.Spacecraft) > 1 { // one that is out of view must not keep the others waiting
		s.HailLifetime = cmp.Or(s.HailLifetime, hailsInATurn)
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

func encodeTuning(t config.Tuning) session.Tuning {
	return session.Tuning{
		Transmit: encodeSettings(t.TransmitRate, *t.TransmitChannel, t.TransmitCoding),
		Receive:  encodeSettings(t.ReceiveRate, *t.ReceiveChannel, t.ReceiveCoding),
	}
}

// encodeSettings names a rate, a channel and a coding by the codes of the directives.
// It uses the extensions only where the plain tables fall short.
func encodeSettings(rate, channel int, coding string) session.Settings {
	var s session.Settings
	s.Mode = modeProximity1
	s.NonCoherent = true
	s.Coding = uint8(slices.Index(codings, coding))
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
		s.Extensions.CarrierModulation = carrierPSK
		s.Extensions.DataModulation = dataBiphase
		s.Extensions.ModeSelect = residualCarrier
	}
	return s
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
	case side.Format.Framed() || codings[agreed.Coding] == config.None:
		return float64(agreed.BitRate())
	}
	return 2 * float64(agreed.BitRate()) // both codes of Proximity-1 have rate 1/2
}
