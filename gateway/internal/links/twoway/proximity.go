package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// proximity is the frame sublayer of Proximity-1. It divides the frames that arrive between the session and COP-P,
// and has the session choose each frame to send.
type proximity struct {
	config  *config.Link
	emit    func(events.Event)
	rx      *datalink.Receiver
	sender  *sender // nil at the receiving end of a simplex link
	session *sessionControl
	copp    *coppProcedure

	delivered octetCounter // kept here so that a frame costs no allocation
	discarded uint64       // packets that reassembly had given up, as of the last frame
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

// receive takes a frame, as parsed and as it came.
func (x *proximity) receive(now, marker time.Time, p *datalink.Parsed, frame []byte, out datalink.Sink) {
	if x.forAnother(p) {
		own := x.config.Transmit.SCID[0]
		x.emit(events.OtherSpacecraft.New(events.Channel{SCID: new(p.Address.SCID)},
			"a frame for spacecraft %d was ignored; this one is %d", p.Address.SCID, own))
		x.rx.Deliver(*p, false, out)
		return
	}
	objects, err := objectsOf(p)
	if err != nil {
		x.emit(events.BadDirective.New("a P-frame was ignored: %v", err))
		x.rx.Deliver(*p, true, out)
		return
	}
	arrival := session.Frame{Marker: marker, Number: uint16(p.Count), Expedited: p.Address.QoS == record.Expedited}
	inSession := x.session.receive(now, arrival, objects)
	if inSession {
		x.obey(now, marker, pcidOf(p), objects)
	}
	if p.Control || p.Idle {
		x.rx.Deliver(*p, true, out)
		return
	}
	x.receiveData(p, frame, inSession, out)
}

// forAnother reports whether a frame is addressed to another spacecraft (211.0 table 3-3). The key scid, where it is
// given, has been applied already. Without it, this end's own id is the one that it sends as the source.
func (x *proximity) forAnother(p *datalink.Parsed) bool {
	sending := x.config.Transmit
	knowsOwnID := sending != nil && !sending.Destination && len(x.config.Receive.SCID) == 0
	return knowsOwnID && p.Destination && p.Address.SCID != sending.SCID[0]
}

// objectsOf returns the reports and directives of a P-frame, and none for a U-frame.
func objectsOf(p *datalink.Parsed) ([]prox1.Object, error) {
	if !p.Control {
		return nil, nil
	}
	return prox1.ParseSPDUs(p.Data)
}

// receiveData takes a U-frame. An expedited one is delivered even outside a session.
func (x *proximity) receiveData(p *datalink.Parsed, frame []byte, inSession bool, out datalink.Sink) {
	x.delivered = octetCounter{Sink: out}
	if x.config.Procedure(x.config.Receive, p.Address.VCID) == config.None {
		x.rx.Receive(frame, &x.delivered)
		x.account()
		return
	}
	accepted := p.Address.QoS == record.Expedited
	if inSession {
		accepted = x.copp.accept(p)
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
func (x *proximity) obey(now, marker time.Time, pcid uint8, objects []prox1.Object) {
	for _, object := range objects {
		switch o := object.(type) {
		case prox1.PLCW:
			x.copp.receivePLCW(now, o)
		case prox1.SetVR:
			x.copp.receiveSetVR(pcid, o)
		case prox1.ReportRequest:
			x.copp.receiveReportRequest(o)
		case prox1.TimeDistribution:
			x.session.receiveTime(marker, o)
		case prox1.StatusReport:
			x.emit(events.StatusReport.New("%x", []byte(o)))
		case prox1.ReservedSPDU, prox1.ReservedDirective:
			x.emit(events.BadDirective.New("a reserved object was ignored: %+v", o))
		}
	}
}

// next returns the frame to send, on loan, or nil.
func (x *proximity) next(now time.Time) []byte {
	out := x.choose(now)
	if out.frame != nil {
		x.session.machine.Sent(session.Frame{
			Marker:    now,
			Number:    x.sender.framer.numberOf(out.frame),
			Expedited: out.expedited,
			Again:     out.again,
			Octets:    out.octets,
		})
	}
	x.session.handleEvents(now)
	return out.frame
}

// choose picks a frame by the priorities of Proximity-1.
func (x *proximity) choose(now time.Time) outgoing {
	machine := x.session.machine
	if machine.Sending() {
		// Set V(R) acts on the channel that it comes by, so it goes in a frame of its own.
		pcid, setVR := x.copp.takeSetVR()
		if setVR != nil {
			return x.pFrame(pcid, *setVR)
		}
	}
	selection := machine.Select(now, session.Pending{
		Expedited:      x.sender.hasExpedited(),
		Sequenced:      x.sender.hasNewSequenced() || x.copp.resendDue(now),
		Unacknowledged: x.sender.hasUnacknowledged(),
	})
	switch selection.Source {
	case session.Expedited:
		return x.sender.nextExpedited(now)
	case session.Sequenced:
		return x.sender.nextSequenced(now)
	case session.Supervisory:
		return x.pFrame(0, x.objectsToSend(now, selection)...)
	}
	return outgoing{}
}

// objectsToSend adds the reports to a selection, and reads the clock for time distribution.
func (x *proximity) objectsToSend(now time.Time, selection session.Selection) []prox1.Object {
	objects := selection.Objects
	for i, object := range objects {
		if d, ok := object.(prox1.TimeDistribution); ok {
			objects[i] = withClock(d, now)
		}
	}
	if selection.PLCW {
		for _, plcw := range x.copp.plcws() {
			objects = append(objects, plcw)
		}
	}
	if selection.Status {
		objects = append(objects, prox1.StatusReport{}) // its content is a mission's own, and the gateway has none
	}
	return objects
}

func (x *proximity) pFrame(pcid uint8, objects ...prox1.Object) outgoing {
	data, _ := prox1.AppendSPDUs(nil, objects...) // each was checked when it was made
	return x.sender.control(protocol.Of(x.config.Transmit.Protocol).VCID(pcid), data)
}
