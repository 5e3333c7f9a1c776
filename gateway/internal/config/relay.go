package config

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// The retransmission procedures, the parts in a session, and the word for neither.
const (
	COP1      = "cop1"
	COPP      = "copp"
	Caller    = "caller"
	Responder = "responder"
	None      = "none"
)

// Relay is the keys that make a link two-way.
type Relay struct {
	COP               string         `key:"cop" values:"none cop1 copp" help:"retransmission procedure; copp in a session"`
	ReportLink        string         `key:"report_link" help:"the link whose OCF carries the CLCW; this one by default"`
	Window            int            `key:"cop_window" range:"1 127" help:"frames that may be unacknowledged"`
	FARMWindow        int            `key:"farm_window" range:"2 254" help:"sliding window width of FARM-1"`
	TransmissionLimit int            `key:"transmission_limit" range:"1 1000" help:"times that COP-1 sends a frame before it suspends"`
	RoundTrip         time.Duration  `key:"round_trip" help:"longest time from sending a frame to hearing its answer; the timers follow from it"`
	Hold              *time.Duration `key:"hold" help:"without a COP, how much of what routes sent goes again after a crash"`
	Session           string         `key:"session" values:"none caller responder" help:"part played in a Proximity-1 session"`
	MIB               MIB            `key:"mib" help:"rates, channels and timers of a session, such as {duplex: half}"`
	Radio             *Endpoint      `key:"radio" help:"endpoint that tells the flowgraph the rates, channels and transmitter state"`
}

// MIB is the part of Proximity-1's management information base that is not about frames. A zero time follows from round_trip.
type MIB struct {
	Duplex       string `key:"duplex" values:"full half" help:"how the two ends share the link"`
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
		return Refuse(key, "Proximity-1 has no rate of %d bits per second; use 1000, 2000, 4000 and so on up to 2048000", rate)
	}
	return nil
}

// Procedure returns the COP of a virtual channel (for Version-3 frames, of a PCID) in one direction of the link.
func (l *Link) Procedure(side *Side, vcid uint8) string {
	for _, c := range side.Channels {
		if c.COP == None && matches(c.VCID, vcid) {
			return None
		}
	}
	opposite := l.Transmit
	if side == l.Transmit {
		opposite = l.Receive
	}
	if !suits(l.COP, side.Protocol) || l.ReportLink == l.Name && !opposite.admitsOCF() {
		return None
	}
	return l.COP
}

func (s *Side) admitsOCF() bool {
	return s != nil && (s.Protocol == record.TM || s.Protocol == record.AOS || s.Protocol == record.USLP)
}

func suits(cop string, p record.Protocol) bool {
	return cop == COP1 && (p == record.TC || p == record.USLP) || cop == COPP && (p == record.Prox1 || p == record.USLP)
}

func (l *Link) sides() []*Side {
	if l.Transmit == nil {
		return []*Side{l.Receive}
	}
	return []*Side{l.Receive, l.Transmit}
}

func (l *Link) resolveRelay(spec Node) error {
	if l.Session = cmp.Or(l.Session, None); l.Session != None {
		l.COP = cmp.Or(l.COP, COPP)
	}
	if err := l.adoptChannelCOP(); err != nil {
		return err
	}
	for key, meaningless := range map[string]bool{"report_link": l.COP != COP1, "farm_window": l.COP != COP1,
		"transmission_limit": l.COP != COP1, "cop_window": l.COP == None, "round_trip": l.COP == None && l.Session == None} {
		if meaningless && spec.Has(key) {
			return unused(key, "with cop "+l.COP)
		}
	}
	switch {
	case spec.Has("mib") && l.Session == None && l.COP != COPP:
		return unused("mib", "without a session or cop copp")
	case spec.Has("radio") && l.Session == None:
		return unused("radio", "without a session")
	case spec.Has("hold") && l.Sink == nil:
		return unused("hold", "without a sink")
	}
	l.Hold, l.RoundTrip = cmp.Or(l.Hold, new(10*time.Second)), cmp.Or(l.RoundTrip, time.Second)
	l.TransmissionLimit, l.FARMWindow = cmp.Or(l.TransmissionLimit, 10), cmp.Or(l.FARMWindow, 254)
	if l.COP == COP1 {
		l.ReportLink, l.Window = cmp.Or(l.ReportLink, l.Name), cmp.Or(l.Window, 10)
	}
	if l.ReportLink == l.Name && l.Transmit.admitsOCF() && suits(COP1, l.Receive.Protocol) {
		l.Transmit.OCF = true
	}
	l.Window = cmp.Or(l.Window, 127)
	return cmp.Or(l.checkProcedure(), under("mib", l.resolveMIB()))
}

// adoptChannelCOP lets a channel's cop stand for the link's, since a link runs one procedure.
func (l *Link) adoptChannelCOP() error {
	for _, side := range l.sides() {
		for _, c := range side.Channels {
			if c.SequenceCountLength != nil && *c.SequenceCountLength != 1 && side == l.Transmit && cmp.Or(c.COP, l.COP, None) != None {
				return Refuse("channels", "a COP numbers its frames in one octet; remove sequence_count_length")
			}
			if c.COP == "" || c.COP == None {
				continue
			}
			if l.COP = cmp.Or(l.COP, c.COP); l.COP != c.COP {
				return Refuse("cop", "the link has cop %s and a channel has %s, but a link runs one procedure; make them agree", l.COP, c.COP)
			}
		}
	}
	l.COP = cmp.Or(l.COP, None)
	return nil
}

func (l *Link) checkProcedure() error {
	suited := func(s *Side) bool { return suits(l.COP, s.Protocol) }
	proximity, key := l.Session != None || l.COP == COPP, "cop"
	if l.Session != None {
		key = "session"
	}
	switch {
	case l.COP == COP1 && l.Session != None:
		return Refuse("cop", "a Proximity-1 session runs copp or none, not cop1; remove cop or session")
	case l.COP == COP1 && !slices.ContainsFunc(l.sides(), suited):
		return Refuse("cop", "COP-1 runs over tc or uslp frames, not %s; put cop on the link that has those", l.Receive.Protocol)
	case l.FARMWindow%2 != 0:
		return Refuse("farm_window", "%d is odd, and the window has two equal halves; use an even number", l.FARMWindow)
	case proximity && l.Transmit == nil:
		return Refuse(key, "a link that answers needs a sink; add one, or remove %s to only listen", key)
	case proximity && !(suits(COPP, l.Receive.Protocol) && suits(COPP, l.Transmit.Protocol)):
		return Refuse(key, "Proximity-1 needs prox1 or uslp frames both ways; change protocol, or remove %s", key)
	case l.COP != None && l.Transmit != nil && suited(l.Transmit) && len(l.Transmit.SCID) == 0, proximity && len(l.Transmit.SCID) == 0:
		return Refuse("transmit.scid", "making frames needs a spacecraft id; add transmit: {scid: N}")
	case l.Radio != nil && !strings.HasPrefix(l.Radio.String(), "zmq+"):
		return Refuse("radio", "the flowgraph takes its orders as ZeroMQ messages; use an endpoint such as zmq+pub://127.0.0.1:5557")
	case l.Radio != nil:
		return under("radio", l.Radio.CanSend())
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
	m.CarrierLoss = cmp.Or(m.CarrierLoss, 2*startUp+3*rt+m.PLCWRepeat)
	m.DropCarrier, m.SynchTimeout = cmp.Or(m.DropCarrier, m.CarrierLoss+rt), cmp.Or(m.SynchTimeout, 3*rt)
	m.SendDuration = cmp.Or(m.SendDuration, 4*rt)
	m.ReceiveDuration = cmp.Or(m.ReceiveDuration, startUp+m.TailIdle+2*rt)
	switch {
	case m.Duplex == "half" && l.Session == None:
		return Refuse("duplex", "half duplex begins with a hail; add session: caller or responder")
	case m.CarrierLoss <= m.PLCWRepeat:
		return Refuse("carrier_loss", "%v would pass between two PLCWs; make it longer than plcw_repeat (%v)", m.CarrierLoss, m.PLCWRepeat)
	case m.DropCarrier <= m.CarrierLoss:
		return Refuse("drop_carrier", "the responder would not notice %v of silence; make it longer than carrier_loss (%v)", m.DropCarrier, m.CarrierLoss)
	}
	return cmp.Or(checkRate("hail_rate", m.HailRate), m.Check())
}

// checkReports makes sure that the CLCWs of a link with COP-1 have a way to go and to come.
func (p *Plan) checkReports(l *Link) error {
	if l.COP != COP1 {
		return nil
	}
	carrier := p.Links[l.ReportLink]
	if carrier == nil {
		return Refuse("report_link", "there is no link %q; name the link whose frames have the OCF", l.ReportLink)
	}
	out := carrier.Transmit
	sends := suits(COP1, l.Receive.Protocol) && out.admitsOCF() && len(out.SCID) > 0 &&
		(out.OCF || slices.ContainsFunc(out.Channels, func(c Channel) bool { return c.OCF != nil && *c.OCF }))
	hears := l.Transmit != nil && suits(COP1, l.Transmit.Protocol) && carrier.Receive.admitsOCF()
	if sends || hears {
		return nil
	}
	return Refuse("report_link", "link %q cannot carry this link's CLCWs; name a tm, aos or uslp link that runs the other way, "+
		"with a sink, transmit.scid and ocf: true if it is to send them", l.ReportLink)
}
