package twoway

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// complaintPeriod is how soon the same complaint about the frames that come is made again.
const complaintPeriod = 10 * time.Second

// proximity is the frame sublayer of Proximity-1. It divides the frames that arrive between the session and COP-P,
// and has the session choose each frame to send (proximity_send.go).
type proximity struct {
	config      *config.Link
	emit        func(events.Event)
	rx          *datalink.Receiver
	sender      *sender // nil at the receiving end of a simplex link
	passThrough *passThrough
	session     *sessionControl
	copp        *coppProcedure
	ids         *identities

	pcid      uint8  // of our P-frames
	replyPCID *uint8 // that of a report request which has not been answered

	radioDelay time.Duration // from when a symbol is due to when it leaves the antenna

	// Of the frame in hand, for a session that it begins.
	source      *uint16 // nil, or the address of sourceID
	sourceID    uint16
	arrivalPCID uint8

	delivered octetCounter // kept here so that a frame costs no allocation
	discarded uint64       // packets that reassembly had given up, as of the last frame

	lastComplaint   string
	lastComplaintAt time.Time
}

// octetCounter counts what one frame yields, for the session's report.
type octetCounter struct {
	datalink.Sink
	octets int
}

func (c *octetCounter) Packet(p *record.Packet) {
	c.octets += len(p.Data)
	c.Sink.Packet(p)
}

// receive takes a frame.
func (x *proximity) receive(now, marker time.Time, p *datalink.Parsed, out datalink.Sink) {
	objects, err := objectsOf(p)
	x.noteSource(p, objects)
	x.arrivalPCID = pcidOf(p)
	if why := x.whyForeign(p); why != "" {
		x.complain(now, events.OtherSpacecraft.New(events.Channel{SCID: new(p.Address.SCID)}, "%s", why))
		x.rx.Deliver(*p, false, out)
		return
	}
	if err != nil {
		x.emit(events.BadDirective.New("a P-frame was ignored: %v", err))
		x.rx.Deliver(*p, true, out)
		return
	}
	objects = x.screen(now, objects)
	inSession := x.showSession(now, marker, p, objects)
	if p.Destination && x.config.NamesRemotes() && x.ids.peer != nil {
		p.From(*x.ids.peer)
	}
	if inSession {
		x.copp.heard(now, p)
		x.obey(now, marker, p, objects)
	}
	if p.Control && !inSession { // as a hail or a reply that came too early, it is in no sequence
		x.rx.RestartExpedited()
	}
	if p.Control || p.Idle {
		x.rx.Deliver(*p, true, out)
		return
	}
	x.receiveData(now, p, inSession, out)
}

// objectsOf returns the reports and directives of a P-frame, and none for a U-frame.
func objectsOf(p *datalink.Parsed) ([]prox1.Object, error) {
	if !p.Control {
		return nil, nil
	}
	return prox1.ParseSPDUs(p.Data)
}

// noteSource notes the sender of a frame, if its header or Report Source SCID names that.
func (x *proximity) noteSource(p *datalink.Parsed, objects []prox1.Object) {
	x.source = &x.sourceID
	x.sourceID = p.Address.SCID
	if !p.Destination {
		return
	}
	for _, object := range objects {
		if report, ok := object.(prox1.ReportSCID); ok {
			x.sourceID = report.SCID
			return
		}
	}
	x.source = nil
}

// whyForeign says why a frame is not the peer's (211.0 table 3-3), or returns "".
func (x *proximity) whyForeign(p *datalink.Parsed) string {
	ids := x.ids
	// A responder that has lost one of its listed spacecraft need not wait for it.
	available := len(ids.remotes) > 1 && x.session.listening()
	switch {
	case p.Destination && !ids.isLocal(p.Address.SCID):
		return fmt.Sprintf("a frame for spacecraft %d was ignored, as that is not this end's id", p.Address.SCID)
	case x.source == nil && available && len(x.config.Spacecraft) > 0:
		return "a frame was ignored, as it does not say which of the listed spacecraft sent it"
	case x.source == nil:
		return ""
	case !ids.isSource(*x.source):
		return fmt.Sprintf("a frame from spacecraft %d was ignored; this link takes those of %v", *x.source, ids.sources)
	case ids.isAnother(*x.source) && !available:
		return fmt.Sprintf("a frame from spacecraft %d was ignored; the session is with %d", *x.source, *ids.peer)
	}
	return ""
}

// complain raises an event, unless it only repeats the last one.
func (x *proximity) complain(now time.Time, e events.Event) {
	if e.Text != x.lastComplaint || now.Sub(x.lastComplaintAt) >= complaintPeriod {
		x.lastComplaint = e.Text
		x.lastComplaintAt = now
		x.emit(e)
	}
}

// screen returns a P-frame's objects without the directives that the link cannot obey.
// A hail or a comm change is obeyed wholly or not at all.
func (x *proximity) screen(now time.Time, objects []prox1.Object) []prox1.Object {
	if !slices.ContainsFunc(objects, isMACDirective) {
		return objects
	}
	if why := cmp.Or(whyNotRetune(x.config, objects), whyNotDuplex(x.session.machine, objects)); why != nil {
		x.complain(now, events.DirectiveRefused.New("the peer's directives were not obeyed: %v", why))
		return slices.DeleteFunc(objects, isMACDirective)
	}
	if slices.ContainsFunc(objects, ordersCoherence) {
		x.complain(now, events.DirectiveRefused.New(
			"the peer asks for a coherent carrier, which is left to the radio; its other directives were obeyed"))
	}
	return objects
}

// showSession reports whether a frame belongs to an open session.
func (x *proximity) showSession(now, marker time.Time, p *datalink.Parsed, objects []prox1.Object) bool {
	if x.source != nil && x.ids.isAnother(*x.source) && slices.ContainsFunc(objects, isMACDirective) {
		x.session.abandonLost(now)
	}
	arrival := session.Frame{Marker: marker, Number: uint16(p.Count), Expedited: p.Address.QoS == record.Expedited}
	inSession := x.session.receive(now, arrival, objects)
	if inSession && x.ids.peer == nil && x.source != nil {
		x.ids.meet(*x.source)
	}
	return inSession
}

// receiveData takes a U-frame. An expedited one is delivered even outside a session.
func (x *proximity) receiveData(now time.Time, p *datalink.Parsed, inSession bool, out datalink.Sink) {
	x.delivered = octetCounter{Sink: out}
	if inSession {
		x.session.turns.lastBusy = now
	}
	if x.config.Procedure(x.config.Receive, p.Address.VCID) == config.None {
		x.rx.Listen(*p, &x.delivered)
		x.account()
		return
	}
	accepted := p.Address.QoS == record.Expedited
	if inSession {
		accepted = x.copp.accept(now, p)
	}
	x.rx.Deliver(*p, accepted, &x.delivered)
	if accepted {
		x.account()
	}
}

// account puts what a frame has yielded into the session's report.
func (x *proximity) account() {
	c := x.rx.Counters()
	discarded := c["units_incomplete"] + c["units_malformed"] + c["units_too_long"]
	x.session.machine.Delivered(x.delivered.octets, int(discarded-x.discarded))
	x.discarded = discarded
}

// obey handles the objects of a P-frame that the session's state machine leaves to its user.
func (x *proximity) obey(now, marker time.Time, p *datalink.Parsed, objects []prox1.Object) {
	uncounted := false
	for _, object := range objects {
		switch o := object.(type) {
		case prox1.PLCW:
			x.copp.receivePLCW(now, o, uncounted)
			uncounted = false
		case prox1.SetVR:
			x.copp.receiveSetVR(p, o)
		case prox1.ReportRequest:
			x.receiveReportRequest(now, o)
		case prox1.TimeDistribution:
			x.receiveTime(now, marker, o)
		case prox1.StatusReport:
			uncounted = string(o) == noCount
			if !uncounted && string(o) != resumption {
				x.emit(events.StatusReport.New("%x", []byte(o)))
			}
		case prox1.ReservedSPDU, prox1.ReservedDirective:
			x.emit(events.BadDirective.New("a reserved object was ignored: %+v", o))
		}
	}
}

func (x *proximity) receiveReportRequest(now time.Time, request prox1.ReportRequest) {
	x.copp.receiveReportRequest(request)
	if request.Status != 0 || request.PLCW != [2]bool{} {
		x.replyPCID = new(x.arrivalPCID)
	}
	if request.TimeTag != 0 {
		x.complain(now, events.DirectiveRefused.New(
			"the peer asks for time tags, for which the standard has no format; they are in the session's report"))
	}
}

func (x *proximity) receiveTime(now, marker time.Time, d prox1.TimeDistribution) {
	switch {
	case d.Kind == timeTransfer:
		x.session.receiveTime(marker, d)
	case d.Kind > timeTransfer:
		x.complain(now, events.BadDirective.New("a time distribution of the reserved type %d was ignored", d.Kind))
	}
}
