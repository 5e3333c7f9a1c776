package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// Receive takes a good frame, whose marker ended at the given time. Every frame is listed to out; only those that are
// expedited, or that the FARM accepts, yield packets.
func (l *Link) Receive(now, marker time.Time, frame []byte, out datalink.Sink) {
	defer l.reportSecurity()
	plain := l.config.COP == config.None && l.session == nil
	if plain && !l.carried.wanted() {
		l.rx.Receive(frame, out)
		return
	}
	p, err := l.rx.Parse(frame)
	if err == nil && len(p.OCF) == 4 {
		l.carried.hear([4]byte(p.OCF))
	}
	switch {
	case err != nil && (plain || p.Address.QoS == record.Expedited):
		l.rx.Deliver(p, true, out)
	case err != nil || l.foreign(&p):
		l.rx.Deliver(p, false, out)
	case l.session != nil:
		l.receiveInSession(now, marker, &p, frame, out)
	case !p.Idle && l.config.Procedure(l.config.Receive, p.Address.VCID) == config.COP1:
		l.rx.Deliver(p, l.judge1(&p), out)
	default:
		l.rx.Receive(frame, out)
	}
}

func (l *Link) reportSecurity() {
	if l.config.SecurityReport && l.reports != nil {
		l.reports.publishSecurity(l.config.Name, l.rx.SecurityReport())
	}
}

// foreign reports whether a frame on a Proximity-1 link is addressed to another spacecraft (211.0 table 3-3). The key scid, where
// it is given, has been applied already; without it, this end's own id is the one that it sends as the source.
func (l *Link) foreign(p *datalink.Parsed) bool {
	out := l.config.Transmit
	if l.session == nil || out == nil || !p.Destination || len(l.config.Receive.SCID) > 0 || out.Destination || p.Address.SCID == out.SCID[0] {
		return false
	}
	l.event(events.OtherSpacecraft.New(events.Channel{SCID: new(p.Address.SCID)}, "a frame for spacecraft %d was ignored; this one is %d", p.Address.SCID, out.SCID[0]))
	return true
}

// pcidOf returns the physical channel of a Version-3 or Version-4 frame.
func pcidOf(p *datalink.Parsed) uint8 { return p.Address.VCID >> pcidShift(p.Protocol) }

func (l *Link) receiveInSession(now, marker time.Time, p *datalink.Parsed, frame []byte, out datalink.Sink) {
	var objects []prox1.Object
	if p.Control {
		var err error
		if objects, err = prox1.ParseSPDUs(p.Data); err != nil {
			l.event(events.BadDirective.New("a P-frame was ignored: %v", err))
			l.rx.Deliver(*p, true, out)
			return
		}
	}
	expedited := p.Address.QoS == record.Expedited
	inSession := l.session.Receive(now, session.Frame{Marker: marker, Number: uint16(p.Count), Expedited: expedited}, objects)
	if l.follow(now); inSession {
		l.supervise(now, marker, pcidOf(p), objects)
	}
	l.tally = tally{Sink: out}
	switch {
	case p.Control || p.Idle:
		l.rx.Deliver(*p, true, out)
	case l.config.Procedure(l.config.Receive, p.Address.VCID) == config.None:
		l.rx.Receive(frame, &l.tally)
		l.account()
	case inSession && l.judgeP(p) || expedited:
		l.rx.Deliver(*p, true, &l.tally)
		l.account()
	default:
		l.rx.Deliver(*p, false, out)
	}
}

// account puts what a frame has yielded into the session's report.
func (l *Link) account() {
	c := l.rx.Counters()
	discarded := c["units_incomplete"] + c["units_malformed"] + c["units_too_long"]
	l.session.Delivered(l.tally.octets, int(discarded-l.discarded))
	l.discarded = discarded
}

// tally counts what one frame yields, for the session's report.
type tally struct {
	datalink.Sink
	octets int
}

func (t *tally) Packet(p *record.Packet) {
	t.octets += len(p.Data)
	t.Sink.Packet(p)
}

// noRoom counts a frame that was not taken into custody, and says so at the first of a run.
func (l *Link) noRoom() {
	if l.refused++; !l.refusing {
		l.refusing = true
		l.event(events.CustodyRefused.New("the store is full, so frames are not acknowledged; their sender keeps them"))
	}
}
