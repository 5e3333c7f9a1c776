package config

import (
	"cmp"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// MIB is the part of Proximity-1's management information base that is not about frames. A zero time follows from round_trip.
type MIB struct {
	Duplex       string `key:"duplex" values:"full half simplex" help:"how the two ends share the link"`
	Hail         string `key:"hail" values:"auto manual" help:"whether a caller hails by itself"`
	HailLifetime int    `key:"hail_lifetime" help:"hails before a caller gives up; 0 for never"`
	HailRate     int    `key:"hail_rate" help:"bits per second of the hail"`
	HailChannel  int    `key:"hail_channel" range:"0 15" help:"channel of the hail"`
	Tuning

	CarrierOnly     time.Duration `key:"carrier_only" help:"bare carrier before modulation"`
	AcquisitionIdle time.Duration `key:"acquisition_idle" help:"idle before the first frame"`
	TailIdle        time.Duration `key:"tail_idle" help:"idle after the last frame"`
	HailWait        time.Duration `key:"hail_wait" help:"for the reply to a hail"`
	CarrierLoss     time.Duration `key:"carrier_loss" help:"silence after which the link counts as lost"`
	DropCarrier     time.Duration `key:"drop_carrier" help:"a caller's silence before it hails again"`
	PLCWRepeat      time.Duration `key:"plcw_repeat" help:"longest time between PLCWs"`
	SynchTimeout    time.Duration `key:"synch_timeout" help:"of invalid PLCWs, before resynchronising"`
	SendDuration    time.Duration `key:"send_duration" help:"longest half-duplex turn"`
	ReceiveDuration time.Duration `key:"receive_duration" help:"wait for the peer's half-duplex turn"`
}

// Tuning is the rates and channels that a caller asks for.
type Tuning struct {
	TransmitRate    int  `key:"transmit_rate" help:"bits per second that this end sends"`
	ReceiveRate     int  `key:"receive_rate" help:"bits per second that this end receives"`
	TransmitChannel *int `key:"transmit_channel" range:"0 15" help:"channel that this end sends on"`
	ReceiveChannel  *int `key:"receive_channel" range:"0 15" help:"channel that this end receives on"`
}

// Check refuses a rate that no directive can name. Zero is a rate left out.
func (t Tuning) Check() error {
	return cmp.Or(checkRate("transmit_rate", t.TransmitRate), checkRate("receive_rate", t.ReceiveRate))
}

func checkRate(key string, rate int) error {
	if k := rate / 1000; rate%1000 != 0 || k&(k-1) != 0 || k > 2048 {
		return tree.Refuse(key, "Proximity-1 has no rate of %d bits per second; use 1000, 2000, 4000 and so on up to 2048000", rate)
	}
	return nil
}

// resolveMIB derives the timers that are not given. Two ends with the same round_trip then suit each other.
func (l *Link) resolveMIB() error {
	m, rt := &l.MIB, l.RoundTrip
	m.HailRate = cmp.Or(m.HailRate, 8000)
	m.TransmitRate, m.ReceiveRate = cmp.Or(m.TransmitRate, 256000), cmp.Or(m.ReceiveRate, 256000)
	m.TransmitChannel, m.ReceiveChannel = cmp.Or(m.TransmitChannel, &m.HailChannel), cmp.Or(m.ReceiveChannel, &m.HailChannel)
	m.CarrierOnly, m.AcquisitionIdle, m.TailIdle = cmp.Or(m.CarrierOnly, rt/4), cmp.Or(m.AcquisitionIdle, rt/4), cmp.Or(m.TailIdle, rt/4)
	startUp := m.CarrierOnly + m.AcquisitionIdle
	m.HailWait, m.PLCWRepeat = cmp.Or(m.HailWait, startUp+2*rt), cmp.Or(m.PLCWRepeat, rt/4)
	frame := max(l.Receive.FrameTime(), l.Transmit.FrameTime()) // the session allows for frames at the rates that it agrees
	m.CarrierLoss = cmp.Or(m.CarrierLoss, 2*startUp+3*rt+m.PLCWRepeat+frame)
	m.DropCarrier, m.SynchTimeout = cmp.Or(m.DropCarrier, m.CarrierLoss+rt), cmp.Or(m.SynchTimeout, 3*rt)
	m.SendDuration = cmp.Or(m.SendDuration, 4*rt)
	m.ReceiveDuration = cmp.Or(m.ReceiveDuration, startUp+m.SendDuration+m.TailIdle+rt+frame)
	switch {
	case cmp.Or(m.Duplex, "full") != "full" && l.Session == None:
		return tree.Refuse("duplex", "the two ends of such a link play different parts; add session: caller or responder")
	case m.CarrierLoss <= m.PLCWRepeat:
		return tree.Refuse("carrier_loss", "%v would pass between two PLCWs; make it longer than plcw_repeat (%v)", m.CarrierLoss, m.PLCWRepeat)
	case m.DropCarrier <= m.CarrierLoss:
		return tree.Refuse("drop_carrier", "the responder would not notice %v of silence; make it longer than carrier_loss (%v)", m.DropCarrier, m.CarrierLoss)
	}
	return cmp.Or(checkRate("hail_rate", m.HailRate), m.Check())
}
