package config

import (
	"cmp"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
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
	COP        string `key:"cop" values:"none cop1 copp" absent:"copp in a session that is not simplex, else that of the channels, else none" help:"retransmission procedure"`
	ReportLink string `key:"report_link" absent:"this link" help:"the link whose OCF carries this link's CLCWs or security reports"`

	SecurityReport    bool `key:"security_report" help:"whether to send the SDLS frame security report in the OCF of report_link"`
	Window            int  `key:"cop_window" range:"1 127" absent:"10 for cop1, 127 for copp" help:"most frames that are sent and not yet acknowledged"`
	FARMWindow        int  `key:"farm_window" range:"2 254" step:"2" default:"254" help:"width of the sliding window of FARM-1, the receiving end of COP-1"`
	TransmissionLimit int  `key:"transmission_limit" range:"1 1000" default:"10" help:"how many times COP-1 sends a frame before it suspends"`

	RoundTrip  time.Duration  `key:"round_trip" default:"1s" help:"longest time from sending a frame to receiving its answer; the timers follow from it"`
	CLCWPeriod time.Duration  `key:"clcw_period" absent:"round_trip/4" help:"how often a CLCW or security report that has not changed is sent; at least 10ms"`
	Hold       *time.Duration `key:"hold" default:"10s" help:"without a COP, what routes sent in this last span of time is sent again after a crash"`

	Windows Windows `key:"windows" absent:"always" help:"when the link may hail and radiate, such as [{from: 2030-01-01T10:00:00Z, until: 2030-01-01T10:12:00Z}]"`

	Session string    `key:"session" values:"none caller responder" default:"none" help:"this end's role in a Proximity-1 session"`
	MIB     MIB       `key:"mib" help:"rates, channels and timers of a session, such as {duplex: half}"`
	Radio   *Endpoint `key:"radio" absent:"none" help:"endpoint that tells the flowgraph the rates, the channels and whether to transmit"`

	Spacecraft []Spacecraft `key:"spacecraft" absent:"one, whichever answers" help:"the spacecraft that a session serves in turn, such as [{scid: 77}, {scid: 78, version: 4}]"`
}

const (
	minCLCWPeriod     = 10 * time.Millisecond
	defaultCOP1Window = 10
	defaultCOPPWindow = 127
)

// Simplex reports whether the link's session runs one way, from the caller to the responder.
func (l *Link) Simplex() bool { return l.MIB.Duplex == "simplex" }

func (l *Link) resolveRelay(spec tree.Node) error {
	tree.FillDefaults(&l.Relay)
	if l.Session != None && !l.Simplex() {
		l.COP = cmp.Or(l.COP, COPP)
	}
	if err := l.adoptChannelCOP(); err != nil {
		return err
	}
	if err := l.checkRelayKeys(spec); err != nil {
		return err
	}
	l.CLCWPeriod = cmp.Or(l.CLCWPeriod, l.RoundTrip/4)
	if l.COP == COP1 {
		l.Window = cmp.Or(l.Window, defaultCOP1Window)
	} else {
		l.Window = cmp.Or(l.Window, defaultCOPPWindow)
	}
	if err := l.resolveIdentity(); err != nil {
		return err
	}
	l.resolveReports()
	l.limitFrames()
	return cmp.Or(l.Windows.check(), l.checkCOP(), l.checkProximity(), l.checkRadio(), tree.Under("mib", l.resolveMIB()))
}

// checkRelayKeys refuses the first key of spec that has no meaning on this link.
func (l *Link) checkRelayKeys(spec tree.Node) error {
	for _, member := range spec.Items {
		if why := l.whyMeaningless(member.Key); why != "" {
			return tree.Unused(member.Key, why)
		}
	}
	if spec.Has("clcw_period") && l.CLCWPeriod < minCLCWPeriod {
		return tree.Refuse("clcw_period", "%v would fill the link with reports; give %v or more",
			l.CLCWPeriod, minCLCWPeriod)
	}
	return nil
}

// whyMeaningless returns the end of "KEY has no meaning ...", or "" for a key that has one.
func (l *Link) whyMeaningless(key string) string {
	meaningful := true
	why := "with cop " + l.COP
	switch key {
	case "report_link":
		meaningful = l.hasReports() || l.Transmit != nil && l.Transmit.hasSDLS() // which may be told of refusals
	case "clcw_period":
		meaningful = l.hasReports()
	case "farm_window", "transmission_limit":
		meaningful = l.COP == COP1
	case "cop_window":
		meaningful = l.COP != None
	case "round_trip":
		meaningful = l.COP != None || l.Session != None
	case "mib":
		meaningful = l.runsProximity()
		why = "without a session or cop copp"
	case "spacecraft":
		meaningful = l.Session != None && !l.Simplex()
		why = "without a two-way session"
	case "radio", "hold", "windows":
		meaningful = l.Sink != nil
		why = "without a sink"
	}
	if meaningful {
		return ""
	}
	return why
}

func (l *Link) checkRadio() error {
	if l.Radio == nil {
		return nil
	}
	if !strings.HasPrefix(l.Radio.scheme(), "zmq+") {
		return tree.Refuse("radio", "the flowgraph takes its orders as ZeroMQ messages; "+
			"use an endpoint such as zmq+pub://127.0.0.1:5557")
	}
	return tree.Under("radio", l.Radio.CanSend())
}
