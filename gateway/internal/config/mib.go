package config

import (
	"cmp"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// MIB is the part of Proximity-1's management information base that is not about frames.
type MIB struct {
	LocalSCID  *uint16 `key:"local_scid" range:"0 65535" absent:"transmit.scid, unless that is a destination" help:"spacecraft id of this end"`
	RemoteSCID *uint16 `key:"remote_scid" range:"0 65535" absent:"by scid and transmit.scid" help:"spacecraft id of the other end"`
	TestSource *bool   `key:"test_source" absent:"true, but a link with no session and no remote id takes any source" help:"whether a frame that names its source must be from the other end"`
	PCID       *uint8  `key:"pcid" range:"0 1" absent:"the lowest under channels, else that of the peer's hail, else 0" help:"physical channel of this end's hails and PLCWs"`

	Duplex       string `key:"duplex" values:"full half simplex" default:"full" help:"whether the two ends send at once, take turns, or only the caller sends"`
	Hail         string `key:"hail" values:"auto manual" default:"auto" help:"whether a caller hails by itself or waits for a directive"`
	HailLifetime int    `key:"hail_lifetime" default:"0" help:"how many times a caller hails before it gives up; 0 means no limit"`
	HailRate     int    `key:"hail_rate" default:"8000" help:"bits per second of the hail: 1000, 2000, 4000 and so on to 2048000"`
	HailChannel  *int   `key:"hail_channel" range:"0 15" default:"1" help:"frequency channel of the hail"`
	HailCoding   string `key:"hail_coding" values:"none conv ldpc" absent:"the link's own" help:"coding of the hail"`
	HailResponse string `key:"hail_response" values:"frame idle" default:"frame" help:"whether only a frame answers a full-duplex hail, or the peer's idle sequence too"`
	Tuning

	Codings []string `key:"codings" values:"none conv ldpc" absent:"all three in mode pltu; for decoded frames, none and those named under mib" help:"codings that a session may change to"`

	ChangeLifetime    int   `key:"change_lifetime" range:"1 1000" default:"3" help:"how many times a comm change is tried"`
	FailedTokenPasses int   `key:"failed_token_passes" range:"1 1000" default:"3" help:"silent half-duplex turns in a row that are tolerated"`
	ResyncLocal       *bool `key:"resync_local" absent:"true" help:"whether COP-P resynchronizes by itself after synch_timeout"`

	CarrierOnly     time.Duration `key:"carrier_only" absent:"round_trip/4" help:"how long the carrier is sent before it is modulated"`
	AcquisitionIdle time.Duration `key:"acquisition_idle" absent:"round_trip/4" help:"how long the idle pattern is sent before the first frame"`
	TailIdle        time.Duration `key:"tail_idle" absent:"round_trip/4" help:"how long the idle pattern is sent after the last frame"`
	HailWait        time.Duration `key:"hail_wait" absent:"carrier_only + acquisition_idle + 2 round_trip" help:"how long a caller waits for the reply to a hail"`
	CarrierLoss     time.Duration `key:"carrier_loss" absent:"2 carrier_only + 2 acquisition_idle + 3 round_trip + plcw_repeat + one frame's time" help:"how long a silence means that the link is lost"`
	DropCarrier     time.Duration `key:"drop_carrier" absent:"carrier_loss + round_trip" help:"how long a caller stays silent before it hails again; half duplex adds both turns to the default"`
	PLCWRepeat      time.Duration `key:"plcw_repeat" absent:"round_trip/4" help:"longest time between two PLCWs"`
	SynchTimeout    time.Duration `key:"synch_timeout" absent:"3 round_trip" help:"how long invalid PLCWs may arrive before COP-P resynchronizes; half duplex adds both turns to the default"`
	SendDuration    time.Duration `key:"send_duration" absent:"4 round_trip" help:"longest turn to send, in half duplex"`
	ReceiveDuration time.Duration `key:"receive_duration" absent:"carrier_only + acquisition_idle + send_duration + tail_idle + round_trip + one frame's time" help:"longest wait for the other end's turn to finish, in half duplex"`

	ChangeWait        time.Duration `key:"change_wait" absent:"hail_wait" help:"how long a comm change waits for its answer"`
	ResyncWait        time.Duration `key:"resync_wait" absent:"round_trip + one frame's time + one frame's time" help:"time between two Set V(R) directives"`
	ResyncLifetime    time.Duration `key:"resync_lifetime" absent:"no limit" help:"how long Set V(R) is repeated"`
	ReconnectLifetime time.Duration `key:"reconnect_lifetime" absent:"drop_carrier + 60 round_trip" help:"how long a lost session waits to be reconnected before it ends"`
	ContactTime       time.Duration `key:"contact_time" absent:"60 round_trip" help:"how long one of several spacecraft is served before the next is hailed"`
}

// Tuning is the rates, channels and codings that a caller asks for, in the MIB or in a directive.
type Tuning struct {
	TransmitRate    int  `key:"transmit_rate" absent:"256000 under mib" help:"bits per second that this end sends: 1000, 2000, 4000 and so on to 2048000"`
	ReceiveRate     int  `key:"receive_rate" absent:"256000 under mib" help:"bits per second that this end receives: 1000, 2000, 4000 and so on to 2048000"`
	TransmitChannel *int `key:"transmit_channel" range:"0 15" absent:"hail_channel under mib" help:"frequency channel that this end sends on"`
	ReceiveChannel  *int `key:"receive_channel" range:"0 15" absent:"hail_channel under mib" help:"frequency channel that this end receives on"`

	TransmitCoding string `key:"transmit_coding" values:"none conv ldpc" absent:"the link's own under mib" help:"coding that this end sends"`
	ReceiveCoding  string `key:"receive_coding" values:"none conv ldpc" absent:"the link's own under mib" help:"coding that this end receives"`
}

const (
	defaultDataRate = 256000 // bits per second
	maxKilobits     = 2048   // per second
)

// Check refuses a rate that no directive can name. Zero is a rate left out.
func (t Tuning) Check() error {
	return cmp.Or(checkRate("transmit_rate", t.TransmitRate), checkRate("receive_rate", t.ReceiveRate))
}

func checkRate(key string, rate int) error {
	kilobits := rate / 1000
	zeroOrPowerOfTwo := kilobits&(kilobits-1) == 0
	if rate%1000 != 0 || !zeroOrPowerOfTwo || kilobits > maxKilobits {
		return tree.Refuse(key, "Proximity-1 has no rate of %d bits per second; "+
			"use 1000, 2000, 4000 and so on up to 2048000", rate)
	}
	return nil
}

func (l *Link) resolveMIB() error {
	m := &l.MIB
	m.TransmitRate = cmp.Or(m.TransmitRate, defaultDataRate)
	m.ReceiveRate = cmp.Or(m.ReceiveRate, defaultDataRate)
	m.TransmitChannel = cmp.Or(m.TransmitChannel, m.HailChannel)
	m.ReceiveChannel = cmp.Or(m.ReceiveChannel, m.HailChannel)

	// This is a frame's time at symbol_rate. The session itself allows for frames at the rates that it agrees.
	m.fillTimers(l.RoundTrip, max(l.Receive.FrameTime(), l.Transmit.FrameTime()))

	switch {
	case m.Duplex != "full" && l.Session == None:
		return tree.Refuse("duplex", "the two ends of such a link play different parts; add session: caller or responder")
	case m.CarrierLoss <= m.PLCWRepeat:
		return tree.Refuse("carrier_loss", "%v would pass between two PLCWs; make it longer than plcw_repeat (%v)",
			m.CarrierLoss, m.PLCWRepeat)
	case m.DropCarrier <= m.CarrierLoss:
		return tree.Refuse("drop_carrier", "the responder would not notice %v of silence; "+
			"make it longer than carrier_loss (%v)", m.DropCarrier, m.CarrierLoss)
	}
	return cmp.Or(checkRate("hail_rate", m.HailRate), m.Check(), l.resolveCodings())
}

// fillTimers derives the timers that are not given, so that two ends with the same round_trip suit each other.
func (m *MIB) fillTimers(roundTrip, frameTime time.Duration) {
	m.CarrierOnly = cmp.Or(m.CarrierOnly, roundTrip/4)
	m.AcquisitionIdle = cmp.Or(m.AcquisitionIdle, roundTrip/4)
	m.TailIdle = cmp.Or(m.TailIdle, roundTrip/4)
	m.PLCWRepeat = cmp.Or(m.PLCWRepeat, roundTrip/4)
	m.SendDuration = cmp.Or(m.SendDuration, 4*roundTrip)

	startUp := m.CarrierOnly + m.AcquisitionIdle
	m.HailWait = cmp.Or(m.HailWait, startUp+2*roundTrip)
	m.CarrierLoss = cmp.Or(m.CarrierLoss, 2*startUp+3*roundTrip+m.PLCWRepeat+frameTime)
	m.ReceiveDuration = cmp.Or(m.ReceiveDuration, startUp+m.SendDuration+m.TailIdle+roundTrip+frameTime)
	var turns time.Duration // how long a half-duplex peer may rightly be silent
	if m.Duplex == "half" {
		turns = m.SendDuration + m.ReceiveDuration
	}
	m.DropCarrier = cmp.Or(m.DropCarrier, m.CarrierLoss+turns+roundTrip)
	m.SynchTimeout = cmp.Or(m.SynchTimeout, 3*roundTrip+turns)
	m.ResyncWait = cmp.Or(m.ResyncWait, roundTrip+2*frameTime)
	m.ChangeWait = cmp.Or(m.ChangeWait, m.HailWait)
	m.ReconnectLifetime = cmp.Or(m.ReconnectLifetime, m.DropCarrier+60*roundTrip)
	m.ContactTime = cmp.Or(m.ContactTime, 60*roundTrip)
}
