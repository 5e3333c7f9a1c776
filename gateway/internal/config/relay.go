package config

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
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
	SecurityReport    bool           `key:"security_report" help:"send the SDLS frame security report in the OCF of report_link"`
	Window            int            `key:"cop_window" range:"1 127" help:"frames that may be unacknowledged"`
	FARMWindow        int            `key:"farm_window" range:"2 254" help:"sliding window width of FARM-1"`
	TransmissionLimit int            `key:"transmission_limit" range:"1 1000" help:"times that COP-1 sends a frame before it suspends"`
	RoundTrip         time.Duration  `key:"round_trip" help:"longest time from sending a frame to hearing its answer; the timers follow from it"`
	CLCWPeriod        time.Duration  `key:"clcw_period" help:"how often a CLCW or security report that has not changed is sent (default a quarter of round_trip)"`
	Hold              *time.Duration `key:"hold" help:"without a COP, how much of what routes sent goes again after a crash"`
	Session           string         `key:"session" values:"none caller responder" help:"part played in a Proximity-1 session"`
	MIB               MIB            `key:"mib" help:"rates, channels and timers of a session, such as {duplex: half}"`
	Radio             *Endpoint      `key:"radio" help:"endpoint that tells the flowgraph the rates, channels and transmitter state"`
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

const leastCLCWPeriod = 10 * time.Millisecond

func (l *Link) resolveRelay(spec tree.Node) error {
	if l.Session = cmp.Or(l.Session, None); l.Session != None && !l.Simplex() {
		l.COP = cmp.Or(l.COP, COPP)
	}
	if err := l.adoptChannelCOP(); err != nil {
		return err
	}
	for key, meaningless := range map[string]bool{"report_link": l.COP != COP1 && !l.SecurityReport, "farm_window": l.COP != COP1,
		"clcw_period":        l.COP != COP1 && !l.SecurityReport,
		"transmission_limit": l.COP != COP1, "cop_window": l.COP == None, "round_trip": l.COP == None && l.Session == None} {
		if meaningless && spec.Has(key) {
			return tree.Unused(key, "with cop "+l.COP)
		}
	}
	switch {
	case spec.Has("mib") && l.Session == None && l.COP != COPP:
		return tree.Unused("mib", "without a session or cop copp")
	case spec.Has("clcw_period") && l.CLCWPeriod < leastCLCWPeriod:
		return tree.Refuse("clcw_period", "%v would fill the link with reports; give %v or more", l.CLCWPeriod, leastCLCWPeriod)
	case spec.Has("radio") && l.Sink == nil:
		return tree.Unused("radio", "without a sink")
	case spec.Has("hold") && l.Sink == nil:
		return tree.Unused("hold", "without a sink")
	}
	l.Hold, l.RoundTrip = cmp.Or(l.Hold, new(10*time.Second)), cmp.Or(l.RoundTrip, time.Second)
	l.CLCWPeriod = cmp.Or(l.CLCWPeriod, l.RoundTrip/4)
	l.TransmissionLimit, l.FARMWindow = cmp.Or(l.TransmissionLimit, 10), cmp.Or(l.FARMWindow, 254)
	if l.COP == COP1 {
		l.Window = cmp.Or(l.Window, 10)
	}
	if l.COP == COP1 || l.SecurityReport {
		l.ReportLink = cmp.Or(l.ReportLink, l.Name)
	}
	if l.ReportLink == l.Name && l.Transmit.admitsOCF() && (suits(COP1, l.Receive.Protocol) || l.SecurityReport) {
		l.Transmit.OCF = true
	}
	l.Window = cmp.Or(l.Window, 127)
	l.limitFrames()
	return cmp.Or(l.checkProcedure(), tree.Under("mib", l.resolveMIB()))
}

// The length of USLP frames that the keys leave open.
const (
	anyLength      = 65536
	answeredLength = 2048  // so that a loss costs little, and the timers can allow for a frame
	datagramLength = 65000 // with room for RTP's header or a PDU's
)

// limitFrames keeps the frames that the link makes from being longer than is good for it.
func (l *Link) limitFrames() {
	switch out := l.Transmit; {
	case out == nil || out.Protocol != record.USLP || out.MaxFrameLength != anyLength:
	case l.COP != None || l.Session != None:
		out.MaxFrameLength = answeredLength
	case out.Format.Framed() && (strings.HasPrefix(l.Sink.String(), "udp:") || strings.HasPrefix(l.Sink.String(), "rtp:")):
		out.MaxFrameLength = datagramLength
	}
}

// LongestFrame returns the octets of a frame that timers should allow for.
func (s *Side) LongestFrame() int {
	if s.MaxFrameLength == anyLength {
		return answeredLength
	}
	return max(s.FrameLength, s.MaxFrameLength)
}

// FrameTime returns about how long the longest frame takes, with those that share its CLTU, or 0 without a symbol_rate.
func (s *Side) FrameTime() time.Duration {
	if s == nil || s.SymbolRate == 0 {
		return 0
	}
	symbolsPerBit := 2.5 // enough for a concatenated code
	if s.CS.Code == cs.CodeTurbo {
		symbolsPerBit = 6
	}
	return time.Duration(float64(8*s.LongestFrame()*max(s.FramesPerCLTU, 1)) * symbolsPerBit / s.SymbolRate * 1e9)
}

// Simplex reports whether the link's session runs one way, from the caller to the responder.
func (l *Link) Simplex() bool { return l.MIB.Duplex == "simplex" }

// adoptChannelCOP lets a channel's cop stand for the link's, since a link runs one procedure.
func (l *Link) adoptChannelCOP() error {
	for _, side := range l.sides() {
		for _, c := range side.Channels {
			if c.SequenceCountLength != nil && *c.SequenceCountLength != 1 && side == l.Transmit && cmp.Or(c.COP, l.COP, None) != None {
				return tree.Refuse("channels", "a COP numbers its frames in one octet; remove sequence_count_length")
			}
			if c.COP == "" || c.COP == None {
				continue
			}
			if l.COP = cmp.Or(l.COP, c.COP); l.COP != c.COP {
				return tree.Refuse("cop", "the link has cop %s and a channel has %s, but a link runs one procedure; make them agree", l.COP, c.COP)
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
		return tree.Refuse("cop", "a Proximity-1 session runs copp or none, not cop1; remove cop or session")
	case l.COP == COP1 && !slices.ContainsFunc(l.sides(), suited):
		return tree.Refuse("cop", "COP-1 runs over tc or uslp frames, not %s; put cop on the link that has those", l.Receive.Protocol)
	case l.FARMWindow%2 != 0:
		return tree.Refuse("farm_window", "%d is odd, and the window has two equal halves; use an even number", l.FARMWindow)
	case l.Simplex() && l.COP != None:
		return tree.Refuse("cop", "no report can come back on a simplex link; remove cop")
	case l.Simplex() && l.Session == Responder && l.Transmit != nil:
		return tree.Refuse("sink", "the responder of a simplex session only receives; remove sink, or make this end the caller")
	case l.Simplex() && l.Session == Responder && suits(COPP, l.Receive.Protocol):
	case proximity && l.Transmit == nil:
		return tree.Refuse(key, "a link that answers needs a sink; add one, or remove %s to only listen", key)
	case proximity && (!suits(COPP, l.Receive.Protocol) || !suits(COPP, l.Transmit.Protocol)):
		return tree.Refuse(key, "Proximity-1 needs prox1 or uslp frames both ways; change protocol, or remove %s", key)
	case l.COP != None && l.Transmit != nil && suited(l.Transmit) && len(l.Transmit.SCID) == 0, proximity && len(l.Transmit.SCID) == 0:
		return tree.Refuse("transmit.scid", "making frames needs a spacecraft id; add transmit: {scid: N}")
	case l.Radio != nil && !strings.HasPrefix(l.Radio.String(), "zmq+"):
		return tree.Refuse("radio", "the flowgraph takes its orders as ZeroMQ messages; use an endpoint such as zmq+pub://127.0.0.1:5557")
	case l.Radio != nil:
		return tree.Under("radio", l.Radio.CanSend())
	}
	return nil
}

// checkReports makes sure that the CLCWs of a link with COP-1 have a way to go and to come.
func (p *Plan) checkReports(l *Link) error {
	if l.ReportLink == "" {
		return nil
	}
	carrier := p.Links[l.ReportLink]
	if carrier == nil {
		return tree.Refuse("report_link", "there is no link %q; name the link whose frames have the OCF", l.ReportLink)
	}
	out := carrier.Transmit
	carries := out.admitsOCF() && len(out.SCID) > 0 &&
		(out.OCF || slices.ContainsFunc(out.Channels, func(c Channel) bool { return c.OCF != nil && *c.OCF }))
	if l.SecurityReport && (!carries || len(l.Receive.KeyFiles()) == 0) {
		return tree.Refuse("security_report", "it needs a key_file under channels, and a report_link that sends tm, aos or uslp frames with an OCF")
	}
	sends := suits(COP1, l.Receive.Protocol) && carries
	hears := l.Transmit != nil && suits(COP1, l.Transmit.Protocol) && carrier.Receive.admitsOCF()
	if sends || hears || l.COP != COP1 {
		return nil
	}
	return tree.Refuse("report_link", "link %q cannot carry this link's CLCWs; name a tm, aos or uslp link that runs the other way, "+
		"with a sink, transmit.scid and ocf: true if it is to send them", l.ReportLink)
}
