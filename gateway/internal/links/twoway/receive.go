package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Receive takes a good frame, whose marker ended at the given time. Every frame is listed to out; only those that are
// expedited, or that the FARM accepts, yield packets.
func (l *Link) Receive(now, marker time.Time, frame []byte, out datalink.Sink) {
	defer l.reportSecurity()
	oneWay := l.cop1 == nil && l.proximity == nil
	if oneWay && !l.ocf.wanted() {
		l.rx.Receive(frame, out)
		return
	}
	p, err := l.rx.Parse(frame)
	if err != nil {
		l.rx.Deliver(p, oneWay || p.Address.QoS == record.Expedited, out)
		return
	}
	if len(p.OCF) == protocol.OCFLength {
		l.ocf.receive([protocol.OCFLength]byte(p.OCF))
	}
	switch {
	case l.proximity != nil:
		l.proximity.receive(now, marker, &p, out)
	case l.cop1 != nil && !p.Idle && l.cop1.receives(p.Address.VCID):
		accepted := l.cop1.accept(&p)
		l.rx.Deliver(p, accepted, out)
	default:
		l.rx.Receive(frame, out)
	}
}

func (l *Link) reportSecurity() {
	if l.config.SecurityReport {
		l.reports.publishSecurity(l.rx.SecurityReport())
	}
}
